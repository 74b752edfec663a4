"""RepairOverload around many copies does what it does around each."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.train import benchmark
from hetnet_env.wrappers import RepairOverload

COPIES = 3
CASES = pytest.mark.parametrize(
    "settings",
    [
        {"scenario": PRESETS[name].replace(episode_hours=24), "action_mode": mode}
        for name in ("default", "bad-grid")
        for mode in ("share", "switch", "discrete")
    ],
)


def actions_for(settings):
    """Return 30 hours of actions, past a restart. The first copy sleeps, and so overloads."""
    space = GreenHetNetEnv(**settings).action_space
    space.seed(0)
    actions = np.array([[space.sample() for _ in range(COPIES)] for _ in range(30)])
    actions[:, 0] = 0
    return actions


@CASES
@pytest.mark.parametrize("autoreset", ["NextStep", "SameStep"])
def test_gymnasiums_vector_environment_is_repaired_as_each_copy_would_be(settings, autoreset):
    mode = {"autoreset_mode": autoreset}
    together = RepairOverload(gym.make_vec("GreenHetNet-v0", COPIES, **settings, **mode))
    apart = gym.make_vec("GreenHetNet-v0", COPIES, "sync", mode, [RepairOverload], **settings)
    repaired = []
    for envs in (together, apart):
        envs.reset(seed=0)
    for actions in actions_for(settings):
        (*ours, info), (*theirs, expected) = together.step(actions), apart.step(actions)
        np.testing.assert_equal(ours, theirs)
        info, expected = (i.get("final_info", i) for i in (info, expected))
        np.testing.assert_equal(info.get("repaired"), expected.get("repaired"))
        repaired += list(info.get("repaired", []))
    assert 0 < np.mean(repaired) < 1


@CASES
def test_stable_baselines3s_is_too(settings):
    together = RepairOverload(GreenHetNetVecEnv(COPIES, **settings))
    apart = DummyVecEnv([lambda: RepairOverload(GreenHetNetEnv(**settings))] * COPIES)
    for envs in (together, apart):
        envs.seed(0)
        envs.reset()
    for actions in actions_for(settings):
        (*ours, infos), (*theirs, expected) = together.step(actions), apart.step(actions)
        np.testing.assert_equal(ours, theirs)
        assert [i["repaired"] for i in infos] == [i["repaired"] for i in expected]


def test_a_model_trains_behind_it_and_is_benchmarked():
    envs = VecNormalize(RepairOverload(GreenHetNetVecEnv(2, full_info=False, training_run=0)))
    model = PPO("MlpPolicy", envs, n_steps=32, n_epochs=1).learn(64)
    rows = benchmark(agents={"mine": model}, episodes=1).summary["agents"]
    assert rows["mine"]["overloaded_share"] == 0


def test_it_refuses_copies_that_it_cannot_reach_and_changed_actions():
    for envs in (gym.make_vec("GreenHetNet-v0", 2, "sync"), DummyVecEnv([GreenHetNetEnv])):
        with pytest.raises(InputError, match="Wrap each of those"):
            RepairOverload(envs)
    flipped = gym.wrappers.vector.TransformAction(gym.make_vec("GreenHetNet-v0", 2), np.negative)
    envs = RepairOverload(flipped)
    envs.reset(seed=0)
    with pytest.raises(InputError, match="Put RepairOverload beneath"):
        envs.step(np.ones((2, 5), np.float32))


def test_it_can_be_copied_and_made_again_from_its_spec():
    env = RepairOverload(gym.make("GreenHetNet-v0"))
    assert type(copy.deepcopy(env)) is type(gym.make(env.spec)) is RepairOverload
