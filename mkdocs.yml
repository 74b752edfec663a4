# `make docs` builds the manual. scripts/manual.py adds the pages that are not in docs/.
site_name: Green HetNet
site_dir: build/manual
strict: true
hooks: [scripts/manual.py]

nav:
  - Home: index.md
  - Getting started:
      - First steps: getting-started.md
      - A tour in a notebook: examples/tour.ipynb.md
      - Glossary: glossary.md
      - Upgrading: upgrading.md
  - For RL researchers:
      - Benchmark your agent: agents.md
      - Train a policy: training.md
      - Play a site plan: plans.md
      - Learn on site plans: plan-learning.md
      - Use other RL libraries: integrations.md
      - Environment: environment.md
  - For radio engineers:
      - Bring your list of cells: site-lists.md
      - Get a sleep timetable: timetable.md
      - Size panels and batteries: sizing.md
      - Counters and meters: counters.md
      - Calibrate and check a plan: calibration.md
      - Run a site on a bad grid: bad-grid.md
      - Use your own data: your-data.md
      - Sweep a grid of runs: sweeps.md
  - Reference:
      - Interface:
          - Presets and scenario keys: scenarios.md
          - Baselines and planners: baselines.md
      - Files:
          - Data files: file-formats.md
          - Benchmark outputs: outputs.md
      - Models:
          - The paper's model: model.md
          - The plan model: plan-model.md
      - Measurements:
          - Results: results.md
          - Reproducing the paper: paper.md
          - Performance: performance.md
      - Python:
          - hetnet_env: python/hetnet_env.md
          - .agents: python/hetnet_env.agents.md
          - .train: python/hetnet_env.train.md
          - .sb3: python/hetnet_env.sb3.md
          - .multi_agent: python/hetnet_env.multi_agent.md
          - .wrappers: python/hetnet_env.wrappers.md
          - .baselines: python/hetnet_env.baselines.md
          - .baselines.paper: python/hetnet_env.baselines.paper.md
          - .model: python/hetnet_env.model.md
          - .readers: python/hetnet_env.readers.md
  - Contributing: CONTRIBUTING.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The site asks the network for nothing: so no web font, and no repo_url, which fetches star counts.
theme:
  name: material
  font: false
  icon:
    logo: material/radio-tower
  palette:
    primary: teal
    accent: teal
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
extra:
  generator: false
  polyfills: [assets/iframe-worker.js] # with this name, the offline plugin adds none from a CDN
extra_css: [assets/manual.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warn_missing_types: false
              warn_unknown_params: false # a named tuple has no signature until it is imported
            docstring_section_style: list
            docstring_style: google
            extensions: ["scripts/manual.py:KeysInDocstrings"]
            filters:
              - "!^_"
              # Members that only the package itself uses.
              - "!^(LATER_KEYS|STATION|later_keys_in_use|meaning_of|model_config|simulator|unused_keys)$"
            heading_level: 1
            inherited_members: true
            line_length: 88
            members_order: [__all__, source] # the order of a named tuple's fields matters
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
