import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import GreenHetNetEnv, InputError
from hetnet_env.sb3 import GreenHetNetVecEnv


def episodes(envs, seed):
    """Return a mark of the episode that each copy starts."""
    if isinstance(envs, GreenHetNetVecEnv):
        envs.seed(seed)
        envs.reset()
    else:
        envs.reset(seed=seed)
    return set(envs.simulator.episodes.users_per_km2[5, :, 0])


@pytest.mark.parametrize("preset", ["field", "bad-grid"])
def test_the_splits_of_a_field_scenario_share_no_episode(preset):
    found = [
        episodes(gym.make_vec("GreenHetNet-v0", 50, scenario=preset, split=split), seed)
        for split in ("train", "validation", "test")
        for seed in (0, 2**32, 3 * 2**128)
    ]
    assert len(set.union(*found)) == 9 * 50


@pytest.mark.parametrize("preset", ["default", "bad-grid"])
def test_a_training_run_meets_no_test_episode_and_no_other_runs(preset):
    tested = episodes(gym.make_vec("GreenHetNet-v0", 100, scenario=preset, split="test"), 0)
    runs = [
        episodes(GreenHetNetVecEnv(100, preset, training_run=run), seed)
        for run in (0, 1)
        for seed in (0, 1)
    ]
    assert len(tested.union(*runs)) == 500
    assert episodes(GreenHetNetVecEnv(100, preset, training_run=1), 1) == runs[-1]


def test_without_it_a_seed_gives_gymnasiums_stream():
    env = GreenHetNetEnv("paper")
    env.reset()
    env.reset(seed=7, options={"trace": env.trace()})  # a replay draws nothing
    assert env.np_random.random() == gym.utils.seeding.np_random(7)[0].random()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"training_run": -1}, "whole number"),
        ({"training_run": 1.5}, "whole number"),
        ({"training_run": 2**32}, "give 0 to"),
        ({"training_run": 1, "split": "test"}, "for training"),
    ],
)
def test_a_bad_training_run_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        GreenHetNetEnv(**settings)


@pytest.mark.parametrize("seed", [np.array([0]), np.array([5, 0, 2]), np.int64(4)], ids=repr)
def test_numpys_integers_seed_as_pythons_do(seed):
    envs = gym.make_vec("GreenHetNet-v0", max(1, np.size(seed)))
    assert np.array_equal(envs.reset(seed=seed)[0], envs.reset(seed=seed.tolist())[0])
