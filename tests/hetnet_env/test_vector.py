import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetVectorEnv, InputError

WINDY = PRESETS["default"].replace(
    episode_hours=10, cells=[{"turbine_w": 100}, {"supply": "renewable"}, {"supply": "grid"}]
)


@pytest.mark.parametrize("limit", [{}, {"max_episode_steps": 4}])
@pytest.mark.parametrize("mode", ["share", "switch"])
def test_the_native_vector_environment_equals_single_ones_across_resets(mode, limit):
    native, singles = (
        gym.make_vec("GreenHetNet-v0", 3, how, scenario=WINDY, action_mode=mode, **limit)
        for how in (None, "sync")
    )
    assert isinstance(native.unwrapped, GreenHetNetVectorEnv)
    np.testing.assert_equal(native.reset(seed=11), singles.reset(seed=11))
    native.action_space.seed(0)
    for _ in range(35):
        actions = native.action_space.sample()
        np.testing.assert_equal(native.step(actions), singles.step(actions))


def test_the_sb3_environment_equals_single_ones_across_resets():
    vec_env = pytest.importorskip("stable_baselines3.common.vec_env")
    from hetnet_env.sb3 import GreenHetNetVecEnv

    native = GreenHetNetVecEnv(3, WINDY)
    singles = vec_env.DummyVecEnv([lambda: gym.make("GreenHetNet-v0", scenario=WINDY)] * 3)
    native.seed(11), singles.seed(11)
    np.testing.assert_equal(native.reset(), singles.reset())
    for actions in np.random.default_rng(0).uniform(-1, 1, (25, 3, 3)):
        (*ours, our_infos), (*theirs, their_infos) = native.step(actions), singles.step(actions)
        np.testing.assert_equal(ours, theirs)
        for our_info, their_info in zip(our_infos, their_infos, strict=True):
            np.testing.assert_equal({"TimeLimit.truncated": False} | our_info, their_info)


def test_one_bad_action_in_a_batch_is_named_and_steps_no_copy():
    envs = gym.make_vec("GreenHetNet-v0", 3)
    before, _ = envs.reset(seed=0)
    actions = np.ones((3, 5))
    actions[2, 4] = np.nan
    with pytest.raises(InputError, match=r"action\[2, 4\] is nan"):
        envs.step(actions)
    assert np.array_equal(envs.simulator.observations(), before)


def test_more_copies_than_memory_allows_are_refused():
    with pytest.raises(InputError, match="num_envs = 10000000: give 1 to"):
        gym.make_vec("GreenHetNet-v0", 10**7)
