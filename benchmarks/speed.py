"""Measure speed and memory, each figure beside its peer in the same run, as a Markdown table.

    python benchmarks/speed.py

Run it on an idle machine. mobile-env gets a row if it is installed.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from hetnet_env import Scenario
from hetnet_env.agents import make_agent
from hetnet_env.train import train

ID = "GreenHetNet-v0"
Work = Callable[[], Any]
Rows = Iterator[tuple[str, str, str]]


def seconds(*works: Work, rounds: int = 7) -> list[float]:
    """Return each work's median time. They take turns, so that a drifting machine slows all."""
    times = np.empty((1 + rounds, len(works)))
    for turn, i in np.ndindex(times.shape):
        started = time.perf_counter()
        works[i]()
        times[turn, i] = time.perf_counter() - started
    return np.median(times[1:], axis=0).tolist()


def stepping(env: Any, steps: int) -> Work:
    """Return work that plays random actions, resets included."""
    env.reset(seed=0)
    env.action_space.seed(0)
    actions, single = [env.action_space.sample() for _ in range(64)], isinstance(env, gym.Env)

    def work() -> None:
        for step in range(steps):
            _, _, terminated, truncated, _ = env.step(actions[step % 64])
            if single and (terminated or truncated):
                env.reset()

    return work


def deciding(name: str, env: Any, hours: int = 24) -> Work:
    """Return work that decides the hours of an episode that TEATO plays."""
    agent, teato, seen = make_agent(name, env), make_agent("teato", env), [env.reset(seed=0)[0]]
    for _ in range(hours - 1):
        seen.append(env.step(teato.predict(seen[-1])[0])[0])
    return lambda: [agent.predict(observation) for observation in seen]


def lattice(cells: int) -> Scenario:
    """Return pico cells of every supply on a spiral, with a macro too narrow for the evening."""
    radius_m = 300 / cells**0.5
    keys = [
        {
            "size": "pico",
            "supply": ("grid", "hybrid", "renewable")[n % 3],
            "distance_m": 300 + 550 * ((n + 0.5) / cells) ** 0.5,
            "bearing_deg": 137.508 * n,
            "radius_m": radius_m / 3,
            "peak_users_per_km2": 2 / (np.pi * (radius_m / 3000) ** 2),
        }
        for n in range(cells)
    ]
    return Scenario(cells=keys, radio={"macro_bandwidth_hz": 8e6 + 0.28e6 * cells})


def environments() -> Rows:
    ours, cartpole = seconds(*(stepping(gym.make(name), 16_800) for name in (ID, "CartPole-v1")))
    yield "One environment", f"{16_800 / ours:,.0f} steps/s", f"{cartpole / ours:.2f} × CartPole-v1"
    if importlib.util.find_spec("mobile_env"):
        (peer,) = seconds(stepping(gym.make("mobile_env:mobile-small-central-v0"), 100), rounds=3)
        yield (
            "mobile-env, small",
            f"{100 / peer:,.0f} steps/s",
            f"ours is {168 * peer / ours:,.0f} × that",
        )
    (teato,) = seconds(deciding("teato", gym.make(ID), 168), rounds=25)
    yield "`teato`, one decision", f"{teato / 168 * 1e6:.0f} µs", f"{100 * teato / ours:.1f} steps"

    one, other, peer = (stepping(gym.make_vec(name, 1024), 338) for name in (ID, ID, "CartPole-v1"))
    with ThreadPoolExecutor(2) as pool:
        ours, cartpole, both = seconds(
            one, peer, lambda: list(pool.map(lambda w: w(), (one, other)))
        )
    rate = 336 * 1024 / 1e6  # two of the steps are resets
    ratio = f"{cartpole / ours * 336 / 338:.2f} × CartPole-v1's"
    yield "`make_vec`, 1,024 copies", f"{rate / ours:.1f} M steps/s", ratio
    yield (
        "Two of those, a thread each",
        f"{2 * rate / both:.1f} M steps/s",
        f"{2 * ours / both:.2f} × one",
    )
    (batch,) = seconds(deciding("teato", gym.make_vec(ID, 1024)))
    yield "`teato`, batch of 1,024", f"{batch / 24 / 1024 * 1e6:.2f} µs a decision", ""


def training() -> Rows:
    from hetnet_env.train.learning.training_envs import WholeNetworkEnv

    inside_s, plain_step = [], WholeNetworkEnv.step

    def timed_step(env: WholeNetworkEnv, actions: Any) -> Any:
        started = time.perf_counter()
        result = plain_step(env, actions)
        inside_s.append(time.perf_counter() - started)
        return result

    WholeNetworkEnv.step = timed_step
    with tempfile.TemporaryDirectory() as folder:
        train("default", Path(folder, "warm-up"), steps=1)
        inside_s.clear()
        started = time.perf_counter()
        train("default", Path(folder, "run"), steps=500_000)
        share = sum(inside_s) / (time.perf_counter() - started)
    yield "The environment and its adapter in `hetnet train`", f"{share:.1%} of wall time", ""


def scaling() -> Rows:
    for cells in (10, 100, 1000, 10_000):
        scenario = lattice(cells)
        tracemalloc.start()
        env = gym.make(ID, scenario=scenario)
        env.step(make_agent("teato", env).predict(env.reset(seed=0)[0])[0])
        peak_kb = tracemalloc.get_traced_memory()[1] / 1e3
        tracemalloc.stop()
        step, teato = seconds(
            stepping(gym.make(ID, scenario=scenario), 168), deciding("teato", env)
        )
        step_us, teato_us = step / 168 * 1e6, teato / 24 * 1e6
        each = (
            f"a cell: {step_us / cells:.2f} µs, {teato_us / cells:.2f} µs, {peak_kb / cells:.0f} kB"
        )
        yield f"{cells:,} cells", f"step {step_us:,.0f} µs, `teato` {teato_us:,.0f} µs", each

    all_grid = lattice(20).replace(cells=[c.replace(supply="grid") for c in lattice(20).cells])
    for name, scenario in (("exhaustive", all_grid), ("milp", lattice(200))):
        env = gym.make(ID, scenario=scenario)
        agent, (observation, _), times = make_agent(name, env), env.reset(seed=0), []
        for _ in range(24):
            times += seconds(lambda: agent.predict(observation), rounds=1)  # noqa: B023
            observation = env.step(agent.predict(observation)[0])[0]
        yield (
            f"`{name}`, {len(scenario.cells)} cells",
            f"{max(times) * 1e3:.0f} ms in the slowest hour",
            "",
        )


def processes() -> Rows:
    def run(*command: Any) -> Work:
        return lambda: subprocess.check_output(command)

    def first_step(name: str) -> Work:
        code = f"import gymnasium; e = gymnasium.make({name!r}); e.reset()"
        return run(sys.executable, "-c", f"{code}; e.step(e.action_space.sample())")

    hetnet = run(Path(sys.executable).with_name("hetnet"), "--help")
    ours, cartpole, helped = seconds(
        first_step(f"hetnet_env:{ID}"), first_step("CartPole-v1"), hetnet
    )
    yield (
        "Import and first step, once compiled",
        f"{ours:.2f} s",
        f"{ours / cartpole:.1f} × CartPole-v1",
    )
    yield (
        "`hetnet --help`",
        f"{helped:.2f} s",
        f"{helped / cartpole:.1f} × CartPole-v1's first step",
    )

    code = """
import gymnasium as gym, hetnet_env
envs = gym.make_vec({!r}, {}, scenario=hetnet_env.PRESETS["default"].replace(episode_hours={}))
for _ in range(12):
    envs.reset(), envs.step(envs.action_space.sample())
    print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    for label, copies, hours in (("16,384 copies", 16_384, 168), ("A ten-year episode", 1, 87_600)):
        peaks_mb = [
            int(kb) / 1e3
            for kb in run(sys.executable, "-c", code.format(ID, copies, hours))().split()
        ]
        yield (
            label,
            f"{peaks_mb[-1]:,.0f} MB at most",
            f"{peaks_mb[-1] - peaks_mb[2]:+.0f} MB from reset 3 to 12",
        )


if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}\n")
    print("| What | Measured | Compared |\n|---|---|---|")
    for measure in (environments, training, scaling, processes):
        for row in measure():
            print(f"| {' | '.join(row)} |", flush=True)
