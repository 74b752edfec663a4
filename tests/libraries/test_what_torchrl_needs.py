"""What TorchRL relies on, held without it, as `make test` doesn't install it."""

import gymnasium as gym
import numpy as np

from hetnet_env import GreenHetNetEnv


def test_the_cost_is_both_numpys_float_and_pythons():
    env = GreenHetNetEnv()
    env.reset(seed=0)
    cost = env.step(np.zeros(5))[4]["cost"]
    assert isinstance(cost, np.floating)
    assert isinstance(cost, float)


def test_the_vector_environment_shows_its_autoreset_mode_as_gymnasiums_do():
    native, synchronous = (
        gym.make_vec("GreenHetNet-v0", 2, mode) for mode in ("vector_entry_point", "sync")
    )
    assert native.autoreset_mode == synchronous.autoreset_mode
