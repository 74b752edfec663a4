"""Your own agent: anything with `predict`, and a function that makes it for an environment.

hetnet benchmark --agents examples/rule_based.py:factory,on-demand
"""

import argparse
from typing import Any

import gymnasium as gym
import numpy as np

from hetnet_env.train import benchmark

# In the default network, a cell that wakes takes about this much of the macro's load.
RELIEF = 0.1


class SunFirst:
    """Wakes the cells that can run on harvest, then others while the macro looks too full."""

    memoryless = True  # it carries nothing between episodes, so --jobs may share them out

    def __init__(self, env: gym.Env) -> None:
        self.layout, cells = env.unwrapped.layout, env.unwrapped.scenario.cells
        self.no_reserves = np.zeros(env.action_space.shape[0] - len(cells))  # under [field] only
        self.idle_w = np.array([cell.station.constant_w for cell in cells])
        # A renewable cell may drop out, so the macro keeps room for its users anyway.
        relieving = [n for n, cell in enumerate(cells) if cell.supply != "renewable"]
        # Distant users take the most of the macro's band.
        self.standby = sorted(relieving, key=lambda n: -cells[n].distance_m)

    def predict(self, observation: np.ndarray, **_: Any) -> tuple[np.ndarray, None]:
        seen = self.layout.decode(observation)
        awake = (seen["harvest_w"] > self.idle_w) | (seen["battery_hours"] >= 1)
        for n in self.standby:
            if seen["asleep_macro_load"] - RELIEF * awake[self.standby].sum() > 1:
                awake[n] = True
        return np.r_[awake, self.no_reserves], None  # 1 and 0 serve as shares and as switches


def factory(env: gym.Env) -> SunFirst:
    return SunFirst(env)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--episodes", type=int, default=20)
    agents = {"on-demand": "on-demand", "sun-first": factory}
    print(benchmark(agents=agents, episodes=parser.parse_args().episodes))
