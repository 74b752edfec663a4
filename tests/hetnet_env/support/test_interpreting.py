import json
import os
import subprocess
import sys

import numpy as np
import pytest

from hetnet_env.support.interpreting import interpreted

FIGURES = """
import json
import gymnasium as gym
from hetnet_env import PRESETS
from hetnet_env.agents import make_agent
from hetnet_env.train import benchmark

day = PRESETS["default"].replace(episode_hours=24)
rows = benchmark(day, ["exhaustive", "milp", "ppo-shared"], episodes=1).summary["agents"]
figures = [row["grid_power_w"] for row in rows.values()]
env = gym.make("GreenHetNet-BadGrid-v0")
for agent in (make_agent(name, env) for name in ("teato-battery", "ppo")):
    observation, _ = env.reset(seed=0)
    for _ in range(24):
        observation, reward, *_ = env.step(agent.predict(observation)[0])
        figures.append(reward)
print(json.dumps(figures))
"""
_POINT = np.dtype([("x", "f8")])


@pytest.mark.slow
def test_without_the_jit_the_figures_are_the_same(capsys):
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    plain = subprocess.check_output([sys.executable, "-c", FIGURES], env=variables)
    exec(FIGURES, {})
    assert json.loads(plain) == pytest.approx(json.loads(capsys.readouterr().out), abs=1e-5)


def test_a_kernel_reads_makes_and_writes_records_and_divides_as_numpy_does():
    points = np.ones(2, [("x", "f8")])

    @interpreted
    def kernel(given, point, zero):
        made = np.ones(1, _POINT)
        given[0][0].x = point.x = made[0].x + given[0].x.sum()
        return 1.0 / zero

    assert kernel((points,), points[1], zero=0.0) == np.inf
    assert points["x"].tolist() == [3, 3]
