import csv
import json
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import SubprocVecEnv

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import Policy, make_agent
from hetnet_env.engine import seeds
from hetnet_env.train import benchmark, train
from hetnet_env.train.learning import ppo
from hetnet_env.train.learning.run_folder import RunFolder
from hetnet_env.train.learning.validation import validate, validation_simulators

STEPS = 250_000  # three rounds


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    train("default", folder, steps=STEPS, seed=3)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_short_run_beats_teato_and_doing_nothing(run):
    agents = benchmark(agents=["on-demand", run], episodes=20).summary["agents"]
    assert agents[str(run)]["grid_power_w"] < agents["teato"]["grid_power_w"]
    assert agents[str(run)]["overloaded_share"] == 0
    assert agents[f"{run}-raw"]["overloaded_share"] < 0.05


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
    record = train("default", tmp_path, steps=1, architecture=architecture).record
    model = ppo.build_model(PRESETS["default"], record).learn(30_000)
    ppo.live_policy(model, record).save(tmp_path)
    env = GreenHetNetEnv(action_mode="switch")
    agent, (observation, _), actions = make_agent(f"{tmp_path}-raw", env), env.reset(seed=0), []
    for _ in range(168):
        actions.append(agent.predict(observation)[0])
        if architecture == "shared":
            observation = agent.policy.turns(agent.network, env.layout, observation[None]).features[
                0
            ]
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


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT], ids=["kill-9", "ctrl-c"])
def test_a_killed_run_resumes_to_exactly_the_unbroken_result(run, tmp_path, hetnet, ending):
    command = [Path(sys.executable).with_name("hetnet"), "train", "--out", tmp_path]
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
    assert 1 <= len(RunFolder(tmp_path).load().curve) < 3
    assert hetnet("train", "--out", tmp_path, "--resume").returncode == 0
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
def test_a_run_is_not_disturbed_by_another(run, hetnet, arguments, message):
    before = contents(run)
    result = hetnet("train", "--out", run, *arguments)
    assert (result.returncode, contents(run)) == (1, before)
    assert message in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("damage", [lambda b: b[:-100], lambda b: b[:-4] + b"oops", lambda b: b""])
def test_a_damaged_checkpoint_is_refused_and_the_policy_is_left_intact(run, tmp_path, damage):
    for name, content in contents(run).items():
        (tmp_path / name).write_bytes(damage(content) if "checkpoint" in name else content)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="truncated or damaged"):
        train("default", tmp_path, steps=STEPS, seed=3, resume=True)
    assert contents(tmp_path) == before


def test_a_full_disk_gives_a_clear_error_and_leaves_a_checkpoint_to_resume(run, tmp_path, hetnet):
    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    result = hetnet("train", "--out", tmp_path, "--steps", 1, preexec_fn=small_files_only)
    assert result.returncode == 1
    assert "checkpoint.safetensors: can't be written" in result.stderr
    assert list(contents(tmp_path)) == ["checkpoint.safetensors"]
    assert RunFolder(tmp_path).load().record["steps"] == 1


@pytest.mark.parametrize("subprocesses", [False, True])
def test_a_users_own_untuned_ppo_learns(subprocesses):
    env = gym.make("GreenHetNet-v0")
    if subprocesses:
        env = make_vec_env("hetnet_env:GreenHetNet-v0", 2, vec_env_cls=SubprocVecEnv)
    model = PPO("MlpPolicy", env, seed=0)

    def score():
        judge = make_vec_env("GreenHetNet-v0", 10, seed=1000)
        return evaluate_policy(model, judge, 10, deterministic=False)[0]

    untrained = score()
    model.learn(16_000)
    env.close()
    assert score() > untrained + 30
