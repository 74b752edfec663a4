import re
import subprocess
import sys

import numba
import pytest
from typer.testing import CliRunner

import hetnet_env
from hetnet_env.agents import names
from hetnet_env.train.cli import app
from hetnet_env.train.cli.progress import saying_when_compiling


@pytest.mark.parametrize("command", [[], ["benchmark"], ["dataset"]])
def test_the_help_lists_every_preset_and_agent(command):
    text = CliRunner().invoke(app, [*command, "--help"]).stdout
    presets, agents = re.search(r"Presets:(.*)Agents:(.*)", " ".join(text.split())).groups()
    assert presets.replace(",", " ").split() == list(hetnet_env.PRESETS)
    assert agents.replace(",", " ").replace("; for site plans:", "").split() == list(
        names.ALL_NAMES
    )


def test_the_version_is_the_packages(hetnet):
    assert hetnet("--version").stdout == f"green-hetnet {hetnet_env.__version__}\n"


def test_the_help_waits_for_no_heavy_library():
    code = "import sys, hetnet_env.train.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numba", "pandas", "pydantic", "torch"} & set(loaded.stdout.split())


def test_compiling_is_announced_once_and_only_for_our_own_code(capsys):
    def compile_one(module):
        def one():
            return 1

        one.__module__ = module
        numba.njit(one)()

    with saying_when_compiling():
        compile_one("mine")
        assert capsys.readouterr().err == ""
        compile_one("hetnet_env.model")
        compile_one("hetnet_env.model")
    assert capsys.readouterr().err.count("Compiling") == 1
