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

from hetnet_env import PRESETS, Scenario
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


def playing(name: str, scenario: str) -> Work:
    """Return work that plays one episode with an agent."""
    env = gym.make(ID, scenario=scenario)
    agent = make_agent(name, env)

    def work() -> None:
        observation, _ = env.reset(seed=0)
        for _ in range(168):
            observation = env.step(agent.predict(observation)[0])[0]

    return work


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


def scenarios() -> dict[str, Any]:
    price = {"values": np.random.default_rng(0).uniform(20, 200, 8760), "unit": "EUR/MWh"}
    priced = PRESETS["default"].replace(objective="cost", price=price)
    return {"`default`": "default", "a cost objective": priced, "`bad-grid`": "bad-grid"}


def one_environment() -> Rows:
    steps = 100 * 168
    works = [stepping(gym.make(ID, scenario=scenario), steps) for scenario in scenarios().values()]
    cartpole, *times_s = seconds(stepping(gym.make("CartPole-v1"), steps), *works)
    for label, ours in zip(scenarios(), times_s, strict=True):
        ratio = f"{cartpole / ours:.2f} × CartPole-v1"
        yield f"One environment, {label}", f"{steps / ours:,.0f} steps/s", ratio
    step_s = times_s[0] / steps
    if importlib.util.find_spec("mobile_env"):
        (peer,) = seconds(stepping(gym.make("mobile_env:mobile-small-central-v0"), 100), rounds=3)
        ratio = f"ours is {peer / 100 / step_s:,.0f} × that"
        yield "mobile-env, small", f"{100 / peer:,.0f} steps/s", ratio
    (teato,) = seconds(deciding("teato", gym.make(ID), 168), rounds=25)
    yield (
        "`teato`, one decision",
        f"{teato / 168 * 1e6:.0f} µs",
        f"{teato / 168 / step_s:.1f} steps",
    )

    # mpc reads its environment, so both agents play, and the environment's own time is left in.
    ppo, mpc = seconds(*(playing(name, "bad-grid") for name in ("ppo", "mpc")), rounds=3)
    yield (
        "`ppo` playing `bad-grid`",
        f"{ppo / 168 * 1e6:.0f} µs an hour",
        f"{mpc / ppo:.0f} × `mpc`",
    )


def many_copies() -> Rows:
    calls, hours = 338, 336  # two of the calls are resets
    rate = hours * 1024 / 1e6

    def copies(scenario: Any) -> Work:
        return stepping(gym.make_vec(ID, 1024, scenario=scenario), calls)

    peer = stepping(gym.make_vec("CartPole-v1", 1024), hours)
    cartpole, *times_s = seconds(peer, *map(copies, scenarios().values()))
    for label, ours in zip(scenarios(), times_s, strict=True):
        ratio = f"{cartpole / ours:.2f} × CartPole-v1's"
        yield f"1,024 copies, {label}", f"{rate / ours:.1f} M steps/s", ratio
    pair = copies("default"), copies("default")
    with ThreadPoolExecutor(2) as pool:
        one, both = seconds(pair[0], lambda: list(pool.map(lambda work: work(), pair)))
    ratio = f"{2 * one / both:.2f} × one"
    yield "Two of `default`, a thread each", f"{2 * rate / both:.1f} M steps/s", ratio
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

    with tempfile.TemporaryDirectory() as cache:
        command = [Path(sys.executable).with_name("hetnet"), "benchmark"]
        quietly = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
        times_s = []
        for _ in range(2):
            started = time.perf_counter()
            subprocess.run(command, check=True, **quietly)
            times_s.append(time.perf_counter() - started)
    compiling = f"{times_s[0] - times_s[1]:.0f} s more than the second"
    yield "The first `hetnet benchmark`", f"{times_s[0]:.0f} s", compiling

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
    for measure in (one_environment, many_copies, training, scaling, processes):
        for row in measure():
            print(f"| {' | '.join(row)} |", flush=True)
