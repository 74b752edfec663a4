"""MkDocs hooks, which add to the site what is not in docs/. `make docs` runs them.

Pages link to files as they lie in the repository, so that they read well there. In the site, each
file outside docs/ that a link leads to gets a page, and a public module's page is its reference.
"""

import importlib
import json
import posixpath
import re
import shutil
import tempfile
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
PACKAGE = "hetnet_env"
NESTED = ("agents", "baselines", "train")  # as in setup.py
MODULE_INDEX = "docs/index.md"  # its links to source files say which modules are public

# Code is matched first, so that `f[0](x)` is not taken for a link.
_CODE_OR_LINK = re.compile(
    r"^```.*?^```|`[^`\n]*`|(?<=\]\()(?P<target>[^)#:\s]+)(?=[)#])", re.M | re.S
)

_installed = tempfile.TemporaryDirectory(prefix="hetnet-manual-")
_origins: dict[str, str] = {}  # the file that each added page stands for


class KeysInDocstrings(griffe.Extension):
    """Gives a scenario's sections the docstrings that they have once imported, with their keys."""

    def on_class_instance(self, *, cls: griffe.Class, **_: object) -> None:
        if cls.docstring and cls.parent.is_module and cls.path.startswith(f"{PACKAGE}.scenario."):
            imported = getattr(importlib.import_module(cls.module.path), cls.name)
            if getattr(imported, "model_fields", None):
                cls.docstring.value = imported.__doc__


@event_priority(50)  # before mkdocstrings reads its settings
def on_config(config: MkDocsConfig) -> None:
    """Lay the package out as it installs, since docstrings are read from folders, not imported."""
    package = Path(_installed.name, PACKAGE)
    shutil.rmtree(package, ignore_errors=True)
    left_out = shutil.ignore_patterns("__pycache__", "*.pyi", "shipped")
    shutil.copytree(ROOT / PACKAGE, package, ignore=left_out)
    for name in NESTED:
        shutil.copytree(ROOT / name, package / name, ignore=left_out)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_installed.name]


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add a page for each file outside docs/ that a chain of links leads to."""
    _origins.clear()
    modules = {path for path in _links_in(MODULE_INDEX) if path.endswith(".py")}
    unread = [f"docs/{file.src_uri}" for file in files.documentation_pages()]
    while unread:
        for path in _links_in(unread.pop()):
            # A link to no file is left for MkDocs to report.
            if path.startswith("docs/") or path in _origins.values() or not (ROOT / path).is_file():
                continue
            if path in modules:
                module = _module_name(path)
                uri, content = f"python/{module}.md", f"::: {module}"
            else:
                uri, content = path.removesuffix(".md") + ".md", _as_markdown(path)
                unread.append(path)
            _origins[uri] = path
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, uri, content=content, inclusion=unlisted))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point each link at the page that stands for its file."""
    uri = page.file.src_uri
    origin = _origins.get(uri, f"docs/{uri}")
    pages = {path: added for added, path in _origins.items()}

    def relink(match: re.Match[str]) -> str:
        if not match["target"]:
            return match[0]
        path = _resolve(match["target"], origin)
        if path not in pages and not path.startswith("docs/"):
            return match[0]
        target = pages.get(path, path.removeprefix("docs/"))
        return posixpath.relpath(target, posixpath.dirname(uri) or ".")

    return _CODE_OR_LINK.sub(relink, markdown)


def _links_in(path: str) -> list[str]:
    targets = (match["target"] for match in _CODE_OR_LINK.finditer(_as_markdown(path)))
    return [_resolve(target, path) for target in targets if target]


def _resolve(target: str, origin: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(origin), target))


def _module_name(path: str) -> str:
    name = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    return f"{PACKAGE}.{name}" if name.startswith(NESTED) else name


def _as_markdown(path: str) -> str:
    text, suffix = (ROOT / path).read_text(encoding="utf-8"), Path(path).suffix
    if suffix == ".md":
        return text
    if suffix == ".ipynb":
        cells = ((cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"])
        return "\n\n".join(
            _fenced(body, "python") if kind == "code" else body for kind, body in cells
        )
    return f"# `{path}`\n\n{_fenced(text, suffix.removeprefix('.'))}"


def _fenced(code: str, language: str) -> str:
    return f"```{language}\n{code.rstrip()}\n```"
