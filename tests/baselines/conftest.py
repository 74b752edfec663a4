import numpy as np
import pytest

from hetnet_env import GreenHetNetVectorEnv


@pytest.fixture(scope="session")
def replaying():
    """Return many copies that will only replay a trace, and so need no generator each."""

    def make(copies, scenario, action_mode="share"):
        envs = GreenHetNetVectorEnv(copies, scenario, action_mode=action_mode)
        envs.simulator.rngs = [np.random.default_rng(0)] * copies  # seeding them is most of a reset
        return envs

    return make
