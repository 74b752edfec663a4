"""Benchmark every agent on every preset, and rewrite the tables in docs/results.md and README.md.

    python scripts/leaderboard.py [TABLE ...] [--belgian-sun FILE.csv]

It needs the runs of train_policies.py. The file is Elia's hourly solar capacity factor, as
described in fit_weather.py; without it, the table of real weeks stays as it is.
"""

import argparse
import multiprocessing
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from train_policies import ROOT, RUNS, SEEDS

from hetnet_env import PRESETS, Scenario
from hetnet_env.agents import AGENT_NAMES
from hetnet_env.agents.learned import SHIFTED_PRESETS
from hetnet_env.support.files import write_atomically
from hetnet_env.train import benchmark
from hetnet_env.train.benchmarking.leaderboard import caption, leaderboard
from hetnet_env.train.learning.random_networks import random_network

EPISODES = 100
HEADLINE = (
    "greedy",
    "teato",
    "on-demand",
    "teato-battery",
    "flat PPO",
    "flat PPO, raw",
    "ppo",
    "mpc",
    "oracle",
)


def markdown(rows: list[list[str]]) -> str:
    rule = ["---", *["--:"] * (len(rows[0]) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (rows[0], rule, *rows[1:]))


def preset_tables(name: str, scenario: Scenario, episodes: int) -> dict[str, str]:
    on_default = name in ("default", "real-weeks", *SHIFTED_PRESETS)
    recipes = {"ppo": "default", "flat PPO": "flat"} if on_default else {"ppo": name}
    runs = {label: [str(RUNS / f"{r}-{seed}") for seed in SEEDS] for label, r in recipes.items()}
    agents = [a for a in AGENT_NAMES if a != "exhaustive" or name != "dense"]
    trained = [run for seeds in runs.values() for run in seeds]
    summary = benchmark(scenario, agents + trained, episodes=episodes).summary
    rows = summary["agents"]
    if on_default:
        first = runs["flat PPO"][0]
        rows |= {"flat PPO": rows[first], "flat PPO, raw": rows[f"{first}-raw"]}
        agents += ["flat PPO", "flat PPO, raw"]

    def table(names: Iterable[str]) -> str:
        shown = summary | {"agents": {agent: rows[agent] for agent in names}}
        return f"{markdown(leaderboard(shown))}\n{caption(summary)}"

    def spread(label: str) -> str:
        power_w = np.array([rows[run]["grid_power_w"] for run in runs[label]])
        gaps = np.array([rows[run]["gap_closed"] for run in runs[label]], float)
        raw_overload = max(rows[f"{run}-raw"]["overloaded_share"] for run in runs[label])
        return (
            f"- {label} over five training seeds: {power_w.mean():.2f} ± {power_w.std(ddof=1):.2f} "
            f"W; gap closed {gaps.min():.1%} to {gaps.max():.1%}; at most {raw_overload:.2%} of "
            "hours overloaded before repair."
        )

    headline = {"headline": table(HEADLINE)} if name == "default" else {}
    return {name: "\n".join([table(agents), "", *map(spread, runs)]), **headline}


def unseen_networks_table() -> dict[str, str]:
    agents = ["on-demand", "teato-battery", "milp", "ppo-shared", "mpc", "oracle"]
    networks = [random_network(seed, round(n)) for seed, n in enumerate(np.linspace(3, 30, 20))]
    results = [
        benchmark(net, agents, episodes=EPISODES // 20).summary["agents"] for net in networks
    ]

    def figures(agent: str, key: str) -> np.ndarray:
        return np.array([result[agent][key] for result in results], float)

    teato_w, oracle_w, battery_w = (
        figures(a, "grid_power_w") for a in ("teato", "oracle", "teato-battery")
    )
    rows = [["Agent", "Grid W", "Gap closed, mean", "Worst", "Below teato-battery on", "Overload"]]
    for agent in ["teato", *agents[:4], "ppo-shared-raw", *agents[4:]]:
        power_w = figures(agent, "grid_power_w")
        gap = (teato_w - power_w) / (teato_w - oracle_w)
        wins = f"{(power_w < battery_w - 1e-6).sum()} of {len(networks)}"
        overload = f"{figures(agent, 'overloaded_share').mean():.2%}"
        rows.append(
            [
                agent,
                f"{power_w.mean():.2f}",
                f"{gap.mean():z.0%}",
                f"{gap.min():z.0%}",
                wins,
                overload,
            ]
        )
    return {"unseen-networks": markdown(rows).strip()}


def publish(tables: dict[str, str]) -> None:
    for path in (ROOT / "docs/results.md", ROOT / "README.md"):
        text = path.read_text(encoding="utf-8")
        for name, table in tables.items():
            marked = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
            text = marked.sub(rf"\g<1>{table}\n\g<2>", text)
        write_atomically(path, text)
    print(f"Measured {', '.join(tables)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["unseen-networks", *PRESETS])
    parser.add_argument("--belgian-sun", type=Path)
    options = parser.parse_args()
    jobs = [(name, PRESETS[name], EPISODES) for name in options.tables if name != "unseen-networks"]
    if options.belgian_sun:
        columns = {"column": "capacity_factor", "forecast_column": "day_ahead_forecast"}
        solar = {"file": options.belgian_sun, **columns}
        site = {"time_zone": "Europe/Brussels", "test_from": "2023-01-01"}
        real = PRESETS["default"].replace(name="real-weeks", site=site, solar=solar)
        jobs.append(("real-weeks", real, 2 * 52))
    with multiprocessing.get_context("spawn").Pool() as pool:
        waiting = [pool.apply_async(preset_tables, job, callback=publish) for job in jobs]
        if "unseen-networks" in options.tables:
            waiting.append(pool.apply_async(unseen_networks_table, callback=publish))
        for result in waiting:
            result.get()
