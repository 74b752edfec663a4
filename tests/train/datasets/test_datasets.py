import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import gymnasium as gym
import minari
import numpy as np
import pandas as pd
import pytest
from minari.namespace import list_local_namespaces

from hetnet_env import PRESETS, InputError, to_toml
from hetnet_env.agents import Wrapped
from hetnet_env.train import benchmark, record_dataset

ID = "hetnet/sample-v0"
CLI = "from hetnet_env.train.cli import main; main()"
REPLAY = """
import json, sys, minari
dataset = minari.load_dataset(sys.argv[1])
assert "hetnet_env" not in sys.modules
env, rewards = dataset.recover_environment(), []
for episode, facts in zip(dataset, dataset.storage.get_episode_metadata(range(len(dataset)))):
    env.reset(seed=facts["seed"])
    rewards.append([env.step(action)[1] for action in episode.actions])
print(json.dumps(rewards))
"""


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "store"))
    return tmp_path / "store"


def python(code, *arguments, **settings):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, **settings)


def agent_that(*statements):
    """Return the name of an agent whose `predict` runs those statements."""
    Path("mine.py").write_text(
        "import os, numpy as np\n"
        "class Agent:\n"
        "    def __init__(self, env): self.env = env\n"
        "    def predict(self, observation, deterministic):\n"
        + "".join(f"        {statement}\n" for statement in statements)
    )
    return "mine.py:Agent"


def seeds_of(dataset):
    return [facts["seed"] for facts in dataset.storage.get_episode_metadata(range(len(dataset)))]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_the_command_records_teatos_213_watts_on_the_papers_day():
    result = python(CLI, "dataset", ID, "--agent=teato", "--scenario=paper", "--episodes=2")
    assert "48 hours of teato: 213.0 W, 0.00% of hours overloaded" in result.stdout
    dataset = minari.load_dataset(ID)
    assert (dataset.total_episodes, dataset.total_steps) == (2, 48)
    assert dataset[1].infos["grid_power_w"][1:].mean() == pytest.approx(213.00, abs=0.01)
    assert list(minari.list_local_datasets()) == [ID]
    assert list_local_namespaces() == ["hetnet"]


@pytest.mark.parametrize(
    ("agent", "action_mode"), [("oracle", "switch"), ("oracle", "share"), ("random", "share")]
)
def test_replaying_an_episode_gives_all_that_was_stored(agent, action_mode):
    scenario = PRESETS["default"].replace(episode_hours=30)
    dataset = record_dataset(ID, agent, scenario, episodes=2, action_mode=action_mode)
    env = dataset.recover_environment()
    assert env.action_space == dataset.action_space
    for episode, seed in zip(dataset, seeds_of(dataset), strict=True):
        np.testing.assert_array_equal(env.reset(seed=seed)[0], episode.observations[0])
        assert episode.truncations.tolist() == [False] * 29 + [True]
        assert not episode.terminations.any()
        for hour, action in enumerate(episode.actions):
            assert action in dataset.action_space
            observation, reward, _, _, info = env.step(action)
            np.testing.assert_array_equal(observation, episode.observations[hour + 1])
            assert reward == episode.rewards[hour]
            np.testing.assert_equal({k: v[hour + 1] for k, v in episode.infos.items()}, info)


@pytest.mark.slow
def test_a_users_scenario_with_data_replays_in_a_new_process_elsewhere(tmp_path):
    times = pd.date_range("2023-01-01", periods=8760, freq="h")
    prices = np.random.default_rng(0).uniform(10, 300, len(times)).round(2)
    pd.DataFrame({"time": times, "price (EUR/MWh)": prices}).to_csv("price.csv", index=False)
    scenario = PRESETS["village"].replace(episode_hours=24, objective="cost", price="price.csv")
    Path("mine.toml").write_text(to_toml(scenario))
    dataset = record_dataset(ID, "random", "mine.toml", episodes=2)
    Path("mine.toml").unlink()
    result = python(REPLAY, ID, cwd=tmp_path.parent)
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout) == [episode.rewards.tolist() for episode in dataset]
    assert dataset.recover_environment().spec.kwargs["split"] == "train"
    assert dataset.recover_environment(eval_env=True).spec.kwargs["split"] == "test"


def test_no_episode_is_in_the_benchmark_or_in_another_seeds_dataset():
    power_w = benchmark(agents=["teato"]).summary["agents"]["teato"]["episode_grid_power_w"]
    for seed in (0, 1, 10**9):
        dataset = record_dataset(f"seed-v{seed}", "teato", episodes=3, seed=seed)
        power_w += [episode.infos["grid_power_w"][1:].mean() for episode in dataset]
    assert len(set(np.round(power_w, 8))) == 20 + 9


def test_a_careless_agent_is_stored_as_the_environment_understood_it():
    agent = agent_that("observation[:] = 0", "return [7, -7, 0.1, 0, 1], None")
    dataset = record_dataset(ID, agent, "paper", episodes=1)
    np.testing.assert_array_equal(dataset[0].actions[0], np.float32([1, -1, 0.1, 0, 1]))
    env = gym.make("GreenHetNet-Paper-v0")
    np.testing.assert_array_equal(dataset[0].observations[0], env.reset()[0])
    np.testing.assert_array_equal(dataset[0].observations[1], env.step(dataset[0].actions[0])[0])


def test_a_dataset_is_replaced_only_when_asked(store):
    record_dataset(ID, "greedy", "paper", episodes=1)
    before = contents(store)
    with pytest.raises(InputError, match=r"already exists.*--overwrite"):
        record_dataset(ID, "teato", "paper", episodes=2)
    assert contents(store) == before
    assert len(record_dataset(ID, "teato", "paper", episodes=2, overwrite=True)) == 2
    assert contents(store).keys() == before.keys()


def test_a_dataset_that_appears_during_the_run_is_kept():
    def rival(done, wanted):
        record_dataset(ID, "greedy", "paper", episodes=1)

    with pytest.raises(InputError, match="already exists"):
        record_dataset(ID, "teato", "paper", episodes=1, on_progress=rival)
    assert minari.load_dataset(ID).storage.metadata["algorithm_name"] == "greedy"


def test_overwrite_never_removes_a_namespace():
    record_dataset("study-v0/greedy-v0", "greedy", "paper", episodes=1)
    with pytest.raises(InputError, match="is not a dataset"):
        record_dataset("study-v0", "teato", "paper", episodes=1, overwrite=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_killed_run_leaves_the_earlier_dataset_and_no_other(store):
    record_dataset(ID, "greedy", "paper", episodes=1)
    before = contents(store / ID)
    agent = agent_that("if self.env.simulator.resets == 3: os._exit(9)", "return np.ones(5), None")
    result = python(CLI, "dataset", ID, "--agent", agent, "--scenario=paper", "--overwrite")
    assert result.returncode == 9
    assert contents(store / ID) == before
    assert list(minari.list_local_datasets()) == [ID]


@pytest.mark.parametrize(
    ("action", "action_mode", "message"),
    [
        ("[1, 1, np.inf, 1, 1]", "share", r"hour 0 of seed \d+: action\[2\] is inf"),
        ("[1, 0.5, 1, 1, 1]", "switch", r"action\[1\] is 0.5; give 0 or 1"),
        ("[1, 1]", "share", r"shape \(2,\)"),
    ],
)
def test_a_bad_action_is_refused_and_leaves_nothing(store, action, action_mode, message):
    with pytest.raises(InputError, match=message):
        record_dataset(ID, agent_that(f"return {action}, None"), action_mode=action_mode)
    assert not list(store.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dataset_id": "oracle"}, "'oracle' is not a Minari id"),
        ({"dataset_id": "../oracle-v0"}, "not a Minari id"),
        ({"dataset_id": "my/data/oracle-v0"}, "not a Minari id"),
        ({"agent": "orcale"}, "Did you mean 'oracle'"),
        ({"episodes": 0}, "episodes = 0"),
        ({"seed": -1}, "seed = -1"),
        ({"seed": 2**32}, "seed = 4294967296"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        record_dataset(**{"dataset_id": ID, "agent": "teato"} | change)


def test_a_disk_that_fills_up_is_reported_and_left_clean(store, monkeypatch):
    free_bytes = iter([10**9, 1000])
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=next(free_bytes)))
    with pytest.raises(InputError, match="the disk is full"):
        record_dataset(ID, "teato", "paper", episodes=3)
    assert not list(store.iterdir())


def test_a_relative_store_works(monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", "here")
    record_dataset(ID, "teato", "paper", episodes=1)
    assert Path("here", ID).is_dir()


def test_recording_opens_no_connection(monkeypatch):
    for name in ("socket.socket.connect", "socket.getaddrinfo"):
        monkeypatch.setattr(name, lambda *address, **_: pytest.fail(f"reached for {address}"))
    record_dataset(ID, "teato", "paper", episodes=1).recover_environment()


@pytest.mark.slow
def test_without_minari_the_command_gives_the_install_command():
    result = python(f"import sys; sys.modules['minari'] = None; {CLI}", "dataset", ID, "--agent=x")
    assert result.returncode == 1
    assert 'pip install ".[minari]"' in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("mode", ["share", "switch", "discrete"])
def test_a_field_dataset_replays_with_its_reserves(mode):
    day = PRESETS["bad-grid"].replace(episode_hours=24)
    dataset = record_dataset(ID, "random", day, episodes=1, action_mode=mode)
    env, (episode,) = dataset.recover_environment(), dataset
    env.reset(seed=seeds_of(dataset)[0])
    assert all(action in env.action_space for action in episode.actions)
    objectives_w = [env.step(action)[4]["objective_w"] for action in episode.actions]
    assert objectives_w == episode.infos["objective_w"][1:].tolist()
    assert episode.infos["reserve"].any()
    assert dataset.storage.metadata["green_hetnet"]["objective_w"] == np.mean(objectives_w)


def test_an_agent_behind_wrappers_is_recorded_as_the_environment_saw_it():
    def negated(env):
        env = gym.wrappers.TransformObservation(env, np.negative, None)
        return gym.wrappers.TransformAction(env, np.negative, None)

    asks_for_sleep = SimpleNamespace(predict=lambda observation: (np.full(5, -1.0), None))
    (episode,) = record_dataset(ID, Wrapped(asks_for_sleep, negated), "paper", episodes=1)
    (greedy,) = record_dataset("greedy-v0", "greedy", "paper", episodes=1)
    assert np.array_equal(episode.observations, greedy.observations)
    assert np.array_equal(episode.actions, greedy.actions)
    with pytest.raises(InputError, match="action mode 'switch'"):
        record_dataset("other-v0", Wrapped(asks_for_sleep, action_mode="switch"), episodes=1)
