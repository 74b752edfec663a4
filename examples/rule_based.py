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

    def __init__(self, env: gym.Env) -> None:
        self.layout, cells = env.unwrapped.layout, env.unwrapped.scenario.cells
        self.idle_w = np.array([cell.station.constant_w for cell in cells])
        # A renewable cell may drop out, so the macro keeps room for its users anyway.
        relieving = [n for n, cell in enumerate(cells) if cell.supply != "renewable"]
        # Distant users take the most of the macro's band.
        self.reserves = sorted(relieving, key=lambda n: -cells[n].distance_m)

    def predict(self, observation: np.ndarray, **_: Any) -> tuple[np.ndarray, None]:
        seen = self.layout.decode(observation)
        awake = (seen["harvest_w"] > self.idle_w) | (seen["battery_hours"] >= 1)
        for n in self.reserves:
            if seen["asleep_macro_load"] - RELIEF * awake[self.reserves].sum() > 1:
                awake[n] = True
        return awake.astype(np.float32), None  # 1 and 0 mean the same in both action modes


def factory(env: gym.Env) -> SunFirst:
    return SunFirst(env)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--episodes", type=int, default=20)
    agents = {"teato": "teato", "on-demand": "on-demand", "sun-first": f"{__file__}:factory"}
    result = benchmark(agents=list(agents.values()), episodes=parser.parse_args().episodes)
    print(f"{'agent':<16}{'grid power':>12}{'overloaded':>12}")
    for label, name in agents.items():
        row = result.summary["agents"][name]
        print(f"{label:<16}{row['grid_power_w']:>10.1f} W{row['overloaded_share']:>12.2%}")
