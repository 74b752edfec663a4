"""The examples run as a user would run them, at a small size. RLlib's has `make test-rllib`,
and d3rlpy's `make test-libraries`.
"""

import json
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from hetnet_env import GreenHetNetEnv
from hetnet_env.agents import make_agent
from hetnet_env.train import benchmark, record_dataset

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))


def test_the_rule_based_agent_keeps_up_with_teato(run_example):
    rows = run_example("rule_based.py", "--episodes=4")
    assert rows["sun-first"].power_w < 1.02 * rows["teato"].power_w
    assert rows["sun-first"].overloaded_percent < 1


@pytest.mark.parametrize("scenario", ["dense", "bad-grid"])
@pytest.mark.parametrize("action_mode", ["share", "switch"])
def test_the_rule_based_factory_plays_any_network_in_the_benchmark(scenario, action_mode):
    name = f"{EXAMPLES / 'rule_based.py'}:factory"
    result = benchmark(scenario, [name, "greedy"], episodes=1, action_mode=action_mode)
    rows = result.summary["agents"]
    assert rows[name]["grid_power_w"] < rows["greedy"]["grid_power_w"]


@pytest.mark.parametrize(
    ("script", "name", "steps"), [("ppo", "my-ppo", 1), ("sac", "sac", 192), ("dqn", "dqn", 192)]
)
def test_stable_baselines_trains_and_plays_with_and_without_repair(
    run_example, script, name, steps
):
    rows = run_example(f"sb3_{script}.py", f"--steps={steps}", "--episodes=1")
    assert set(rows) == {"teato", "on-demand", name, f"{name}-raw"}
    assert rows[name].overloaded_percent == 0


def test_sites_that_share_a_policy_train_and_play_as_one_agent(run_example):
    rows = run_example("shared_parameters.py", "--steps=1", "--episodes=1")
    assert set(rows) >= {"greedy", "thresholds", "sites"}
    assert rows["sites"].power_w != rows["greedy"].power_w  # its own switches were played


@pytest.mark.parametrize(("budget", "rises"), [(1e-6, True), (1e6, False)])
def test_the_lagrange_multiplier_rises_only_over_budget(budget, rises, monkeypatch):
    options = [f"--budget={budget}", "--steps=1", "--episodes=1"]
    monkeypatch.setattr(sys, "argv", ["constrained_ppo.py", *options])
    lagrangian = runpy.run_path(str(EXAMPLES / "constrained_ppo.py"))["lagrangian"]
    assert (lagrangian.multiplier > 0.1) == rises
    lagrangian.reset()
    for _ in range(24):
        _, rewards, _, infos = lagrangian.step(np.zeros((16, *lagrangian.action_space.shape)))
    unpriced, cost = lagrangian.venv.simulator.outputs.totals[-1, 0], infos[0]["cost"]
    assert cost > 0
    assert infos[0]["lost_w"] == 0
    assert rewards[0] == pytest.approx(unpriced - lagrangian.multiplier * cost, rel=1e-5)


def test_every_example_that_trains_in_an_environment_keeps_clear_of_the_test_episodes():
    texts = [path.read_text("utf-8") for path in EXAMPLES.glob("*.py")]
    training = [text for text in texts if "VecEnv(" in text or "parallel_env(" in text]
    assert len(training) >= 4
    assert all("training_run" in text for text in training)


def test_a_clone_of_eight_oracle_weeks_beats_teato_once_repaired(run_example):
    record_dataset("oracle-v0", "oracle", episodes=8, action_mode="switch")
    rows = run_example("clone_oracle.py", "oracle-v0", "--updates=1000")
    assert rows["clone"].power_w < rows["teato"].power_w
    assert rows["clone"].overloaded_percent == 0
    assert rows["clone-raw"].overloaded_percent < 10  # with every cell asleep, over a quarter


def test_a_policy_decides_on_a_sites_readings_as_it_does_in_the_environment(monkeypatch, capsys):
    def printed(*arguments):
        monkeypatch.setattr(sys, "argv", ["site_measurements.py", *arguments])
        runpy.run_path(str(EXAMPLES / "site_measurements.py"))
        lines = capsys.readouterr().out
        return [int(percent or 0) for percent in re.findall(r": (?:take (\d+)%|sleep)", lines)]

    assert len(printed()) == 5
    env = GreenHetNetEnv("bad-grid")
    agent, (observation, _) = make_agent("ppo", env), env.reset(seed=0)
    for _ in range(20):
        observation = env.step(agent.predict(observation)[0])[0]
    unmeasured = ("clock_sin", "clock_cos", *env.layout.derived_fields)
    seen = {k: v.tolist() for k, v in env.layout.decode(observation).items() if k not in unmeasured}
    Path("now.json").write_text(json.dumps(seen | {"hour": 20}))
    played = env.step(agent.predict(observation)[0])[-1]["share"]
    assert played.any()
    assert printed("--scenario=bad-grid", "--readings=now.json") == (100 * played).round().tolist()
