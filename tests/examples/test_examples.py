"""The examples run as a user would run them, at a small size. RLlib's has `make test-rllib`."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from hetnet_env.train import benchmark, record_dataset

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))


def run(script, *arguments):
    """Return the (watts, percent of hours overloaded) that an example prints for each agent."""
    result = subprocess.run(
        [sys.executable, EXAMPLES / script, *arguments],
        capture_output=True,
        text=True,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
    )
    assert result.returncode == 0, result.stderr
    rows = re.findall(r"^(\S+) +([\d.]+) W +([\d.]+)%$", result.stdout, re.MULTILINE)
    return {name: (float(power_w), float(percent)) for name, power_w, percent in rows}


def test_the_rule_based_agent_keeps_up_with_teato():
    rows = run("rule_based.py", "--episodes=4")
    assert rows["sun-first"][0] < 1.02 * rows["teato"][0]
    assert rows["sun-first"][1] < 1


@pytest.mark.parametrize("action_mode", ["share", "switch"])
def test_the_rule_based_factory_plays_any_network_in_the_benchmark(action_mode):
    name = f"{EXAMPLES / 'rule_based.py'}:factory"
    result = benchmark("dense", [name, "greedy"], episodes=1, action_mode=action_mode)
    rows = result.summary["agents"]
    assert rows[name]["grid_power_w"] < rows["greedy"]["grid_power_w"]


@pytest.mark.parametrize(
    ("name", "steps", "mode"), [("ppo", 6000, "switch"), ("sac", 640, "share")]
)
def test_stable_baselines_trains_and_is_judged_on_the_benchmarks_weeks(name, steps, mode):
    rows = run(f"sb3_{name}.py", f"--steps={steps}")
    assert list(rows) == ["teato", "on-demand", name, f"{name}+repair"]
    assert rows[f"{name}+repair"][1] == 0
    teato = benchmark(agents=["teato"], action_mode=mode).summary["agents"]["teato"]
    assert rows["teato"][0] == pytest.approx(teato["grid_power_w"], abs=0.05)


def test_a_clone_of_eight_oracle_weeks_beats_teato_once_repaired():
    record_dataset("oracle-v0", "oracle", episodes=8, action_mode="switch")
    rows = run("clone_oracle.py", "oracle-v0", "--updates=1000")
    assert rows["clone+repair"][0] < rows["teato"][0]
    assert rows["clone+repair"][1] == 0
    assert rows["clone"][1] < 10  # with every cell asleep, over a quarter of the hours
