import functools

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import DummyVecEnv

from hetnet_env import PRESETS, GreenHetNetVectorEnv, InputError
from hetnet_env.sb3 import GreenHetNetVecEnv

WINDY = PRESETS["default"].replace(
    episode_hours=10, cells=[{"turbine_w": 100}, {"supply": "renewable"}, {"supply": "grid"}]
)


IN_FIELD = PRESETS["load-shedding"].replace(episode_hours=10)
each_scenario = pytest.mark.parametrize("scenario", [WINDY, IN_FIELD], ids=["windy", "field"])


def assert_same(ours, theirs):
    """Compare nested results. Final observations come as an array of arrays."""
    for info in (ours[-1], theirs[-1]):
        if "final_obs" in info:
            info["final_obs"] = np.stack(info["final_obs"])
    np.testing.assert_equal(ours, theirs)


@each_scenario
@pytest.mark.parametrize("autoreset_mode", list(AutoresetMode))
@pytest.mark.parametrize(
    "settings", [{}, {"action_mode": "switch", "max_episode_steps": 4}, {"action_mode": "discrete"}]
)
def test_the_native_vector_environment_equals_single_ones(scenario, settings, autoreset_mode):
    make = functools.partial(gym.make_vec, "GreenHetNet-v0", 3, scenario=scenario, **settings)
    native = make(autoreset_mode=autoreset_mode)
    singles = make("sync", {"autoreset_mode": autoreset_mode})
    assert isinstance(native.unwrapped, GreenHetNetVectorEnv)
    assert native.metadata["autoreset_mode"] is autoreset_mode
    assert_same(native.reset(seed=11), singles.reset(seed=11))
    native.action_space.seed(0)
    for _ in range(25):
        actions = native.action_space.sample()
        assert_same(ours := native.step(actions), singles.step(actions))
        if autoreset_mode is AutoresetMode.DISABLED and ours[3].any():
            assert_same(
                *(envs.reset(options={"reset_mask": ours[3]}) for envs in (native, singles))
            )


def test_a_mask_that_leaves_a_copy_out_is_refused():
    envs = gym.make_vec("GreenHetNet-v0", 3)
    with pytest.raises(InputError, match=r"leaves out copy 1.*sync"):
        envs.reset(options={"reset_mask": np.array([True, False, True])})


def sb3_pair(scenario, **settings):
    def make():
        return gym.make("GreenHetNet-v0", scenario=scenario, **settings)

    return GreenHetNetVecEnv(3, scenario, **settings), DummyVecEnv([make] * 3)


@each_scenario
@pytest.mark.parametrize("mode", ["share", "discrete"])
def test_the_sb3_environment_equals_dummy_vec_env(scenario, mode):
    pair = native, singles = sb3_pair(scenario, action_mode=mode)
    charge_wh = [cell.battery_wh / 2 for cell in scenario.cells]
    for envs in pair:
        envs.seed(11)
        envs.set_options([{"battery_wh": charge_wh}, {}, {}])
    np.testing.assert_equal(native.reset(), singles.reset())
    for envs in pair:
        envs.seed(5)  # which waits for the next reset(), not the next episode
    native.action_space.seed(0)
    for _ in range(25):
        np.testing.assert_equal(native.reset_infos, singles.reset_infos)
        actions = np.array([native.action_space.sample() for _ in range(3)])
        np.testing.assert_equal(native.step(actions), singles.step(actions))


def test_the_sb3_environment_refuses_what_its_copies_cannot_do_apart():
    envs = GreenHetNetVecEnv(2)
    envs.reset()
    with pytest.raises(InputError, match="share overload_penalty"):
        envs.set_attr("overload_penalty", 20, indices=0)
    with pytest.raises(InputError, match="Make a new environment"):
        envs.set_attr("scenario", "dense")
    envs.set_options([{"trace": envs.simulator.trace(0)}, {}])
    with pytest.raises(InputError, match="one trace or none"):
        envs.reset()


def test_set_attr_reaches_the_reward_and_keeps_a_users_own_attributes_apart():
    envs = GreenHetNetVecEnv(2, "paper")
    envs.set_attr("overload_penalty", 20)
    envs.set_attr("label", "all")
    envs.set_attr("label", "last", indices=[-1])
    assert envs.get_attr("label") + envs.get_attr("overload_penalty") == ["all", "last", 20, 20]
    envs.reset()
    _, rewards, _, infos = [envs.step(-np.ones((2, 5))) for _ in range(22)][-1]
    assert rewards[0] == pytest.approx(-20 * infos[0]["cost"]) != 0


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
