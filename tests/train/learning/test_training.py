import csv
import json
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import SubprocVecEnv
from typer.testing import CliRunner

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import Policy, make_agent
from hetnet_env.engine import seeds
from hetnet_env.train import benchmark, train
from hetnet_env.train.cli import app
from hetnet_env.train.learning import ppo
from hetnet_env.train.learning.run_folder import RunFolder
from hetnet_env.train.learning.validation import validate, validation_simulators

# Twelve rounds of about a tenth of a second, which leaves time to stop the run part of the way.
SMALL = {"copies": 8, "n_steps": 12, "n_epochs": 1, "minibatches": 2}
ROUNDS = 12
STEPS = ROUNDS * 7 * 8 * 12


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    train("default", folder, steps=STEPS, seed=3, hyperparameters=SMALL)
    return folder


def hetnet_train(*arguments):
    return CliRunner().invoke(app, ["train", *map(str, arguments)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.slow
def test_a_short_run_beats_teato_and_doing_nothing(tmp_path):
    run = tmp_path
    train("default", run, steps=100_000, seed=3, hyperparameters={"copies": 128, "minibatches": 6})
    agents = benchmark(agents=["on-demand", run], episodes=20).summary["agents"]
    assert agents[str(run)]["grid_power_w"] < agents["teato"]["grid_power_w"]
    assert agents[str(run)]["overloaded_share"] == 0
    assert agents[f"{run}-raw"]["overloaded_share"] < 0.05


@pytest.mark.slow
def test_the_run_records_how_it_was_made_and_keeps_its_best_round(run):
    record = json.loads((run / "policy.json").read_text())
    assert (record["seed"], record["steps"], record["scenario"]["name"]) == (3, STEPS, "default")
    assert {"hyperparameters", "observation", "versions", "version"} <= record.keys()
    assert list((run / "tensorboard").iterdir())
    curve = list(csv.DictReader((run / "curve.csv").read_text().splitlines()))
    kept = validate(Policy.load(run), validation_simulators(PRESETS["default"], "flat"))
    assert kept["score_w"] == pytest.approx(min(float(row["score_w"]) for row in curve))


@pytest.mark.parametrize("architecture", ["flat", "shared"])
def test_a_saved_policy_picks_the_actions_of_its_model(tmp_path, architecture):
    options = {"architecture": architecture, "hyperparameters": SMALL}
    record = train("default", tmp_path, steps=1, **options).record
    model = ppo.build_model(PRESETS["default"], record).learn(1000)
    ppo.live_policy(model, record).save(tmp_path)
    env = GreenHetNetEnv(action_mode="switch")
    agent, (observation, _), actions = make_agent(f"{tmp_path}-raw", env), env.reset(seed=0), []
    for _ in range(168):
        actions.append(agent.predict(observation)[0])
        if architecture == "shared":
            turns = agent.policy.turns(agent.network, env.layout, observation[None])
            observation = turns.features[0]
        assert np.array_equal(
            actions[-1], model.predict(observation, deterministic=True)[0].ravel()
        )
        observation = env.step(actions[-1])[0]
    assert 0 < np.mean(actions) < 1


def test_training_validation_and_test_seeds_never_overlap():
    validation = seeds.validation_seeds(10**6)
    assert seeds.test_seeds(2**32 - 5, 5)[-1] < validation[0]
    assert validation[-1] < seeds.first_training_seed(0, 0)
    assert seeds.first_training_seed(0, 10**6) < seeds.first_training_seed(1, 0)
    with pytest.raises(InputError, match="Higher seeds train"):
        seeds.test_seeds(2**32 - 5, 6)


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT], ids=["kill-9", "ctrl-c"])
def test_a_killed_run_resumes_to_exactly_the_unbroken_result(run, tmp_path, ending):
    command = [Path(sys.executable).with_name("hetnet"), "train", "--out", tmp_path]
    command += [f"--hyperparameter={name}={value}" for name, value in SMALL.items()]
    with subprocess.Popen(
        [*command, "--steps", str(STEPS), "--seed", "3"],
        stderr=subprocess.PIPE,
        # A shell's background jobs inherit Ctrl-C as ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not (tmp_path / "curve.csv").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(ending)
        assert b"Traceback" not in process.communicate()[1]
    assert 1 <= len(RunFolder(tmp_path).load().curve) < ROUNDS
    assert hetnet_train("--out", tmp_path, "--resume").exit_code == 0
    for name in ("policy.safetensors", "curve.csv"):
        assert contents(tmp_path)[name] == contents(run)[name]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "already holds a run"),
        (["--resume", "--seed", "4"], "seed was 3, now 4"),
        (["--resume", "--steps", "9"], f"steps was {STEPS}, now 9"),
        (["--resume", "--scenario", "paper"], "scenario.name was 'default', now 'paper'"),
    ],
)
def test_a_run_is_not_disturbed_by_another(run, arguments, message):
    before = contents(run)
    error = hetnet_train("--out", run, *arguments).exception
    assert isinstance(error, InputError)
    assert message in str(error)
    assert contents(run) == before


@pytest.mark.slow
def test_runs_in_two_threads_end_as_each_would_alone(run, tmp_path):
    def train_into(folder):
        train("default", folder, steps=STEPS, seed=3, hyperparameters=SMALL)
        return contents(folder)["curve.csv"]

    with ThreadPoolExecutor(2) as threads:
        curves = list(threads.map(train_into, [tmp_path / "one", tmp_path / "two"]))
    assert curves == 2 * [contents(run)["curve.csv"]]


@pytest.mark.parametrize("damage", [lambda b: b[:-100], lambda b: b[:-4] + b"oops", lambda b: b""])
def test_a_damaged_checkpoint_is_refused_and_the_policy_is_left_intact(run, tmp_path, damage):
    for name, content in contents(run).items():
        (tmp_path / name).write_bytes(damage(content) if "checkpoint" in name else content)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="truncated or damaged"):
        train("default", tmp_path, steps=STEPS, seed=3, resume=True)
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_a_full_disk_gives_a_clear_error_and_leaves_a_checkpoint_to_resume(tmp_path, hetnet):
    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    result = hetnet("train", "--out", tmp_path, "--steps", 1, preexec_fn=small_files_only)
    assert result.returncode == 1
    assert "checkpoint.safetensors: can't be written" in result.stderr
    assert list(contents(tmp_path)) == ["checkpoint.safetensors"]
    assert RunFolder(tmp_path).load().record["steps"] == 1


@pytest.fixture
def one_torch_thread():
    """More threads only wait for each other on networks this small."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(threads)


def gain_from_learning(model, steps):
    """Return by how much training raises a model's mean return on ten other episodes."""

    def score():
        judge = make_vec_env("GreenHetNet-v0", 10, seed=1000)
        return evaluate_policy(model, judge, 10, deterministic=False)[0]

    untrained = score()
    model.learn(steps).get_env().close()
    return score() - untrained


@pytest.mark.slow
def test_a_users_own_untuned_ppo_learns(one_torch_thread):
    model = PPO("MlpPolicy", gym.make("GreenHetNet-v0"), seed=0)
    assert gain_from_learning(model, 6144) > 12  # two untrained policies differ by about 2


@pytest.mark.slow
def test_a_users_ppo_learns_from_environments_in_subprocesses(one_torch_thread):
    env = make_vec_env("hetnet_env:GreenHetNet-v0", 2, vec_env_cls=SubprocVecEnv)
    quick = {"n_steps": 128, "batch_size": 128, "learning_rate": 2e-3, "n_epochs": 4}
    assert gain_from_learning(PPO("MlpPolicy", env, seed=0, **quick), 3584) > 30
