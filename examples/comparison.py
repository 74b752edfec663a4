"""How the learning examples are judged: beside the baselines, on the benchmark's 20 weeks."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np

from hetnet_env.agents import make_agent
from hetnet_env.wrappers import RepairOverload

# Libraries seed their environments from this number upward, well clear of the weeks below.
TRAINING_SEED = 1_000_000
TEST_SEEDS = range(20)

Act = Callable[[np.ndarray], Any]


def compare(name: str, act: Act, env: gym.Env) -> None:
    """Print the power and overload of `act`, which maps an observation to an action."""
    teato, on_demand = make_agent("teato", env), make_agent("on-demand", env)
    print(f"{'agent':<16}{'grid power':>12}{'overloaded':>12}")
    _print_row("teato", lambda observation: teato.predict(observation)[0], env)
    # Repair alone beats TEATO, so this is the row that a repaired policy has to beat.
    _print_row("on-demand", lambda observation: on_demand.predict(observation)[0], env)
    _print_row(name, act, env)
    _print_row(f"{name}+repair", act, RepairOverload(env))


def _print_row(name: str, act: Act, env: gym.Env) -> None:
    hours = []
    for seed in TEST_SEEDS:
        observation, _ = env.reset(seed=seed)
        truncated = False
        while not truncated:
            observation, _, _, truncated, info = env.step(act(observation))
            hours.append((info["grid_power_w"], info["overloaded"]))
    power_w, overloaded_share = np.mean(hours, axis=0)
    print(f"{name:<16}{power_w:>10.1f} W{overloaded_share:>12.2%}")
