import json
import re
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout, which only developers have."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "values.json").exists():
        pytest.skip("needs the reference values and real data files in ../shared")
    return folder


@pytest.fixture(scope="session")
def values(shared):
    return json.loads((shared / "values.json").read_text())


@pytest.fixture(scope="session")
def hetnet():
    """Run the command line in a process of its own, and return it finished."""

    def run(*arguments, **options):
        command = [Path(sys.executable).with_name("hetnet"), *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    return run


@pytest.fixture(scope="session")
def play():
    """Play an episode with an agent, and return each key of `info` as an array over the hours."""

    def run(env, agent, **reset):
        observation, _ = env.reset(**reset)
        infos, truncated = [], False
        while not truncated:
            observation, reward, _, truncated, info = env.step(agent.predict(observation)[0])
            infos.append(info | {"reward": reward})
        return {key: np.array([info[key] for info in infos]) for key in infos[0]}

    return run


@pytest.fixture
def run_example(monkeypatch, capsys):
    """Run a script of examples/, or any by its full path, and return the table that it prints."""

    def run(script, *arguments):
        monkeypatch.setattr(sys, "argv", [str(script), *arguments])
        runpy.run_path(str(Path(__file__).parents[1] / "examples" / script), run_name="__main__")
        rows = re.findall(r"^(\S+) +([\d.]+) .* ([\d.]+)% ", capsys.readouterr().out, re.MULTILINE)
        return {
            name: SimpleNamespace(power_w=float(power_w), overloaded_percent=float(percent))
            for name, power_w, percent in rows
        }

    return run
