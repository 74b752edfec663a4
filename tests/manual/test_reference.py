"""The docstrings of the public names, the tables of keys, and the imports that the docs teach."""

import doctest
import importlib
import inspect
import json
import re
import runpy
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODULES = re.findall(
    r"^\| \[`(hetnet_env.*?)`\]", (ROOT / "docs/index.md").read_text("utf-8"), re.M
)
NAMES = {
    f"{module}.{name}": getattr(importlib.import_module(module), name)
    for module in MODULES
    for name in importlib.import_module(module).__all__
}
PUBLIC = {
    name: getattr(thing, "py_func", thing) for name, thing in NAMES.items() if callable(thing)
}


def section_of(docstring, titles):
    found = re.findall(rf"^(?:{titles}):\n((?:    .*\n?|\n(?=    ))*)", docstring, re.M)
    return "".join(map(textwrap.dedent, found))


def parameters_of(thing):
    if hasattr(thing, "model_fields"):
        return list(thing.model_fields)
    if inspect.isclass(thing) and (issubclass(thing, Exception) or vars(thing).get("_is_protocol")):
        return []
    found = inspect.signature(thing).parameters.values()
    return [p.name for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def lacks(thing):
    """Return what the docstring of a function or class leaves unexplained."""
    docstring = inspect.cleandoc(thing.__doc__ or "")
    explained = re.findall(r"^(\w+): +\S", section_of(docstring, "Args|Attributes"), re.M)
    missing = [name for name in parameters_of(thing) if name not in explained]
    returns = inspect.isfunction(thing) and thing.__annotations__.get("return") not in (
        None,
        "None",
    )
    if returns and not section_of(docstring, "Returns|Yields"):
        missing.append("Returns")
    return missing if docstring else ["a docstring"]


def examples_of(thing):
    """Return the doctests of a function or class, and those of our own methods of the class."""
    methods = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
    ours = [it for it in (thing, *dict(methods).values()) if "hetnet_env" in (it.__module__ or "")]
    return {f"{it.__module__}.{it.__qualname__}": it for it in ours if ">>>" in (it.__doc__ or "")}


EXAMPLES = {name: it for thing in PUBLIC.values() for name, it in examples_of(thing).items()}


def private_imports(text):
    found = re.findall(r"from (hetnet_env[\w.]*) import (\([^)]*|[\w, ]*)", text)
    names = [
        f"{module}.{name}"
        for module, listed in found
        for name in re.findall(r"(\w+)(?: as \w+)?", listed)
    ]
    names += re.findall(r"(?:import |`)(hetnet_env(?:\.\w+)+)", text)
    known = {*MODULES, *NAMES}
    return [name for name in names if name not in known and name.rpartition(".")[0] not in NAMES]


def test_every_public_name_explains_its_parameters_and_its_result():
    assert len(PUBLIC) > 90
    assert {name: lacks(thing) for name, thing in PUBLIC.items() if lacks(thing)} == {}


def test_an_unexplained_parameter_or_result_is_found():
    def power_w(energy_wh: float, hours: float) -> float:  # noqa: D417
        """Return the power.

        Args:
            energy_wh: The energy, over some
                hours: not a parameter here.
        """

    assert lacks(power_w) == ["hours", "Returns"]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow) if ".train." in name else name
        for name in EXAMPLES
    ],
)
def test_the_example_in_a_docstring_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing, report = EXAMPLES[name], []
    names = dict(vars(sys.modules[thing.__module__]))
    test = doctest.DocTestParser().get_doctest(thing.__doc__, names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(test, out=report.append).failed == 0, "".join(report)


def test_the_docs_teach_only_public_imports():
    paths = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.py")]
    texts = {path.name: path.read_text("utf-8") for path in paths}
    cells = json.loads((ROOT / "examples/tour.ipynb").read_text("utf-8"))["cells"]
    texts["tour.ipynb"] = "\n".join("".join(cell["source"]) for cell in cells)
    texts |= {name: thing.__doc__ for name, thing in EXAMPLES.items()}
    assert {name: found for name, text in texts.items() if (found := private_imports(text))} == {}


def test_a_private_import_is_found():
    text = "from hetnet_env import Cell as C, errors\nSee `hetnet_env.inputs.generators`."
    assert private_imports(text) == ["hetnet_env.errors", "hetnet_env.inputs.generators"]


def test_the_tables_of_keys_are_those_of_the_schema():
    script = runpy.run_path(str(ROOT / "scripts/publish_keys.py"))
    page = script["PAGE"].read_text("utf-8")
    assert script["rewritten"](page) == page, "run `make keys`"
    assert "| `macro_bandwidth_hz` | `10000000` |" in page
    assert re.findall(r"^\| (\S+) \|.*\|  \|$", page, re.M) == [], "these keys need a description"
