"""Run by `make test-libraries`."""

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv
from hetnet_env.multi_agent import parallel_env

envs = pytest.importorskip("torchrl.envs", reason="needs TorchRL: make test-libraries")

DAYS = [PRESETS[name].replace(episode_hours=24) for name in ("default", "bad-grid")]
each_day = pytest.mark.parametrize("day", DAYS, ids=lambda day: day.name)


def replayed(day, mode, actions):
    """Return the rewards and costs of those actions, in the episode of seed 3."""
    env = GreenHetNetEnv(day, action_mode=mode)
    env.reset(seed=3)
    steps = [env.step(action) for action in actions]
    return [step[1] for step in steps], [step[4]["cost"] for step in steps]


@each_day
@pytest.mark.parametrize("mode", ["share", "switch", "discrete"])
def test_gym_env_reads_the_cost(day, mode):
    env = envs.GymEnv(
        "hetnet_env:GreenHetNet-v0",
        scenario=day,
        action_mode=mode,
        categorical_action_encoding=True,
    )
    env.set_info_dict_reader(envs.default_info_dict_reader(["cost"]))
    rollout = env.rollout(30, tensordict=env.reset(seed=3), auto_reset=False)
    rewards, costs = replayed(day, mode, rollout["action"].numpy())
    assert rollout["next", "reward"].ravel().tolist() == pytest.approx(rewards, rel=1e-5, abs=1e-6)
    assert rollout["next", "cost"].ravel().tolist() == pytest.approx(costs, rel=1e-5)
    assert len(costs) == 24


def test_gym_env_passes_its_check_once_told_the_costs_type():
    from torch import float64
    from torchrl.data import Unbounded

    env = envs.GymEnv("hetnet_env:GreenHetNet-v0")
    reader = envs.default_info_dict_reader(["cost"], [Unbounded((), dtype=float64)])
    envs.check_env_specs(env.set_info_dict_reader(reader))


@each_day
def test_the_other_keys_of_info_come_with_a_vector_environment(day):
    copies = gym.make_vec("GreenHetNet-v0", 2, scenario=day, autoreset_mode="Disabled")
    env = envs.GymWrapper(copies).auto_register_info_dict()
    rollout = env.rollout(30)
    assert rollout["next", "grid_power_w"].shape == (2, 24)
    assert rollout["next", "macro_load"].min() > 0


@pytest.mark.parametrize("mode", ["share", "switch"])
def test_the_petting_zoo_wrapper_plays_the_same_day(mode):
    env = envs.PettingZooWrapper(parallel_env(DAYS[0], action_mode=mode), return_state=True)
    envs.check_env_specs(env)
    rollout = env.rollout(30, tensordict=env.reset(seed=3), auto_reset=False)
    rewards, costs = replayed(DAYS[0], mode, rollout["cell", "action"].reshape(24, 5).numpy())
    assert rollout["next", "cell", "reward"][:, 0, 0].tolist() == pytest.approx(rewards, abs=1e-5)
    assert rollout["next", "cell", "info", "cost"][:, 0].ravel().tolist() == pytest.approx(costs)
    assert np.any(costs)


@pytest.mark.parametrize("mode", ["share", "switch"])
def test_the_petting_zoo_wrapper_steps_the_macro_and_reserves(mode):
    cells = parallel_env(DAYS[1], action_mode=mode)
    env = envs.PettingZooWrapper(cells, group_map=envs.MarlGroupMapType.ONE_GROUP_PER_AGENT)
    envs.check_env_specs(env)
    rollout = env.rollout(30)
    assert rollout["next", "macro", "truncated"].ravel().tolist() == [False] * 23 + [True]
