import json

import numpy as np
import pytest
from typer.testing import CliRunner

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import make_agent
from hetnet_env.train import train
from hetnet_env.train.cli import app
from hetnet_env.train.learning import hyperparameters

SMALL = {
    "flat": ("default", {"copies": 4, "n_steps": 6, "minibatches": 2, "width": 10}),
    "shared": ("default", {"copies": 10, "n_steps": 6, "minibatches": 2, "width": 10}),
    "pooled": ("bad-grid", {"stations": 24, "n_steps": 6, "pool_width": 3, "width": 10}),
}


def small_run(folder, architecture="flat", resume=False, **changes):
    preset, settings = SMALL[architecture]
    scenario = PRESETS[preset].replace(episode_hours=24)
    options = {"architecture": architecture, "hyperparameters": settings | changes}
    return scenario, train(scenario, folder, steps=1, resume=resume, **options)


@pytest.mark.parametrize("architecture", SMALL)
def test_they_are_used_and_recorded_and_the_policy_plays(tmp_path, play, architecture):
    scenario, usual = small_run(tmp_path / "usual", architecture)
    _, policy = small_run(tmp_path / "other", architecture, gamma=np.float32(0.5))
    assert len(policy.layers[1][1]) == 10
    assert not np.array_equal(policy.layers[0][0], usual.layers[0][0])
    recorded = json.loads((tmp_path / "other/policy.json").read_text())["hyperparameters"]
    assert (recorded["gamma"], recorded["width"]) == (0.5, 10)
    assert recorded.keys() == hyperparameters.HYPERPARAMETERS[architecture].keys()
    env = GreenHetNetEnv(scenario)
    assert np.isfinite(play(env, make_agent(tmp_path / "other", env), seed=0)["reward"]).all()


def test_a_resumed_run_keeps_its_own_and_refuses_others(tmp_path):
    _, first = small_run(tmp_path, gamma=0.5)
    assert small_run(tmp_path, resume=True)[1].record == first.record
    with pytest.raises(InputError, match=r"gamma was 0\.5, now 0\.6"):
        small_run(tmp_path, resume=True, gamma=0.6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"learningrate": 0.1}, "learning_rate"),
        ({"pool_width": 8}, "flat policy has no"),
        ({"gamma": 1.5}, "gamma = 1.5: give a number from 0.0 to 1.0"),
        ({"gamma": np.nan}, "gamma = nan"),
        ({"gamma": "0.9"}, "gamma = '0.9'"),
        ({"width": 2.5}, "whole number"),
        ({"width": True}, "whole number"),
        ({"copies": 1, "n_steps": 2}, "two for each minibatch"),
        ({"copies": 10_000, "n_steps": 1000}, "10,000,000"),
        (["gamma"], "give a dict"),
    ],
)
def test_bad_ones_are_refused_before_anything_is_written(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        train("default", tmp_path / "run", hyperparameters=given)
    assert not (tmp_path / "run").exists()


def test_each_default_is_a_value_that_a_user_could_give():
    for architecture, usual in hyperparameters.HYPERPARAMETERS.items():
        assert hyperparameters.chosen_hyperparameters(architecture, usual) == usual


def test_the_command_takes_them(tmp_path):
    def run(*pairs):
        options = [f"--hyperparameter={pair}" for pair in pairs]
        return CliRunner().invoke(app, ["train", f"--out={tmp_path}", "--steps=1", *options])

    assert run("gamma").exit_code == run("gamma=0.1", "gamma=0.2").exit_code == 1
    assert run("copies=4", "learning_rate=1e-4").exit_code == 0
    recorded = json.loads((tmp_path / "policy.json").read_text())["hyperparameters"]
    assert (recorded["copies"], recorded["learning_rate"]) == (4, 1e-4)
