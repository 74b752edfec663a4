"""Run by `make test-libraries`."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from hetnet_env.train import record_dataset

pytest.importorskip("d3rlpy", reason="needs d3rlpy: make test-libraries")

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/d3rlpy_offline.py"


@pytest.fixture(autouse=True)
def empty_store(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))


@pytest.mark.parametrize("mode", ["share", "discrete"])
def test_each_transition_is_an_hour_of_the_environment(mode):
    dataset = record_dataset("random-v0", "random", episodes=3, action_mode=mode)
    buffer, env = runpy.run_path(str(EXAMPLE))["to_d3rlpy"](dataset), dataset.recover_environment()
    assert buffer.transition_count == 3 * 168
    facts = dataset.storage.get_episode_metadata(range(3))
    for episode, fact in zip(buffer.episodes, facts, strict=True):
        observation, _ = env.reset(seed=fact["seed"])
        for hour in range(168):
            transition = buffer.transition_picker(episode, hour)
            assert np.array_equal(transition.observation, observation)
            observation, reward, *_ = env.step(transition.action)
            assert np.array_equal(transition.next_observation, observation)
            assert (transition.reward, transition.terminal) == (np.float32(reward), 0)


def test_q_learning_on_a_recorded_planner_beats_teato(run_example):
    record_dataset("mpc-v0", "mpc", episodes=20, action_mode="discrete")
    rows = run_example("d3rlpy_offline.py", "mpc-v0", "--updates=1500", "--episodes=5")
    assert rows["cql"].power_w < rows["teato"].power_w
    assert rows["cql-raw"].overloaded_percent < 10  # with every cell asleep, over a quarter
