PYTHON ?= python3
BIN := .venv/bin
INSTALL := pip install --quiet --constraint constraints.txt

.PHONY: demo demo-field docs keys layers test test-quick test-rllib test-libraries test-floors results speed

demo: .venv/installed
	$(BIN)/hetnet train --out runs/demo --resume
	$(BIN)/hetnet benchmark --episodes 50 --report runs/demo/report.html --overwrite \
		--agents greedy,teato,on-demand,teato-battery,exhaustive,runs/demo,oracle

demo-field: .venv/installed
	$(BIN)/hetnet train --scenario bad-grid --out runs/demo-field --resume
	$(BIN)/hetnet benchmark --scenario bad-grid --episodes 50 --report runs/demo-field/report.html \
		--overwrite --agents teato,teato-timer,runs/demo-field,mpc,oracle

test: .venv/installed-dev layers docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2

# The tests that are not marked slow.
test-quick: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 -m "not slow"

# The tables of keys in docs/scenarios.md, from the schema.
keys: .venv/installed
	$(BIN)/python scripts/publish_keys.py

# The manual, as a site that opens from build/manual/index.html. Any warning fails the build.
docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

# import-linter reads folders, so it is shown the package as it installs.
layers: .venv/installed-dev
	rm -rf build/layers && mkdir -p build/layers/hetnet_env
	tar -c --exclude __pycache__ agents baselines train -C hetnet_env . | tar -x -C build/layers/hetnet_env
	cp pyproject.toml build/layers
	cd build/layers && ../../$(BIN)/lint-imports --no-cache

# RLlib pins an older Gymnasium, so it gets an environment of its own.
test-rllib: .venv-rllib/installed
	OMP_NUM_THREADS=1 .venv-rllib/bin/python examples/rllib_ppo.py --steps 1000
	.venv-rllib/bin/pytest tests/hetnet_env/test_contract.py tests/hetnet_env/test_vector.py \
		tests/hetnet_env/test_multi_agent.py

# TorchRL and d3rlpy are too heavy for every checkout, and `make test` skips their tests.
test-libraries: .venv-libraries/installed
	.venv-libraries/bin/python -c "import d3rlpy, torchrl"
	OMP_NUM_THREADS=1 .venv-libraries/bin/pytest tests/libraries

# The oldest versions that pyproject.toml allows. An older torch is a CUDA build of several GB on
# Linux, so it keeps its pinned version unless you ask: make test-floors TORCH=torch==2.4.0
TORCH ?= $(shell grep '^torch==' constraints.txt)
TESTS ?= tests --ignore tests/train/sweeps/test_cluster.py --ignore tests/train/report/test_report.py \
	--ignore tests/manual
test-floors:
	$(PYTHON) -m venv .venv-floors
	$(PYTHON) scripts/floors.py | sed 's/^torch==.*/$(TORCH)/' > .venv-floors/constraints.txt
	.venv-floors/bin/pip install --quiet --constraint .venv-floors/constraints.txt \
		--editable ".[minari,pettingzoo,tensorboard]" \
		build hypothesis moviepy openpyxl pytest sb3-contrib setuptools
	OMP_NUM_THREADS=1 .venv-floors/bin/pytest $(TESTS)

results: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python scripts/train_policies.py
	OMP_NUM_THREADS=1 $(BIN)/python scripts/train_algorithms.py
	OMP_NUM_THREADS=1 $(BIN)/python scripts/measure_results.py \
		$(if $(BELGIAN_SUN),--belgian-sun $(BELGIAN_SUN)) $(if $(KARACHI_SUN),--karachi-sun $(KARACHI_SUN)) \
		$(if $(REAL_DATA),--real-data $(REAL_DATA))
	$(BIN)/python scripts/publish_results.py

speed: .venv/installed
	$(BIN)/$(INSTALL) mobile-env CRRM
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/shared_policy.py
	$(BIN)/python benchmarks/jobs.py
	$(BIN)/python benchmarks/plans.py
	$(BIN)/python benchmarks/plan_decisions.py
	$(BIN)/python benchmarks/plan_policy.py
	$(BIN)/python benchmarks/sizing.py
	$(BIN)/python benchmarks/timetable.py

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/$(INSTALL) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/$(INSTALL) --editable ".[dev]"
	touch $@

.venv-rllib/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-rllib
	grep -v '^gymnasium==' constraints.txt > .venv-rllib/constraints.txt
	.venv-rllib/bin/pip install --quiet --constraint .venv-rllib/constraints.txt \
		--editable ".[pettingzoo]" "ray[rllib]" pytest hypothesis
	touch $@

# d3rlpy pins Gymnasium 1.0.0 but runs on ours, so it goes in first and is then overruled.
.venv-libraries/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-libraries
	grep -v '^gymnasium==' constraints.txt > .venv-libraries/constraints.txt
	.venv-libraries/bin/pip install --quiet --constraint .venv-libraries/constraints.txt d3rlpy==2.8.1
	.venv-libraries/bin/$(INSTALL) --editable ".[minari,pettingzoo]" torchrl==0.15.0 pytest hypothesis
	touch $@
