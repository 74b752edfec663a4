"""Benchmark every agent on every preset, and rewrite the tables in docs/results.md and README.md.

    python scripts/leaderboard.py [BELGIAN_SUN.csv]

It needs the runs of train_policies.py. The file is Elia's hourly solar capacity factor, as
described in fit_weather.py; without it, the table of real weeks stays as it is.
"""

import multiprocessing
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
from train_policies import ROOT, RUNS, SEEDS

from hetnet_env import PRESETS, Scenario
from hetnet_env._files import write_atomically
from hetnet_env.agents import AGENT_NAMES
from hetnet_env.agents.learned import SHIFTED_PRESETS
from hetnet_env.train import benchmark
from hetnet_env.train.leaderboard import caption, leaderboard
from hetnet_env.train.random_networks import random_network

EPISODES = 100
HEADLINE = ("greedy", "teato", "on-demand", "teato-battery", "ppo", "ppo-raw", "mpc", "oracle")


def markdown(rows: list[list[str]]) -> str:
    rule = ["---", *["--:"] * (len(rows[0]) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (rows[0], rule, *rows[1:]))


def preset_tables(name: str, scenario: Scenario, episodes: int) -> dict[str, str]:
    trained_on = "default" if name in (*SHIFTED_PRESETS, "real-weeks") else name
    runs = [str(RUNS / f"{trained_on}-{seed}") for seed in SEEDS]
    agents = [a for a in AGENT_NAMES if a != "exhaustive" or name != "dense"]
    summary = benchmark(scenario, agents + runs, episodes=episodes).summary
    rows = summary["agents"]
    power_w, gap = (
        np.array([rows[r][key] for r in runs], float) for key in ("grid_power_w", "gap_closed")
    )
    raw_overload = max(rows[f"{run}-raw"]["overloaded_share"] for run in runs)
    spread = (
        f"`ppo` over five training seeds: {power_w.mean():.2f} ± {power_w.std(ddof=1):.2f} W; gap "
        f"closed {', '.join(f'{g:.0%}' for g in gap)}; at most {raw_overload:.2%} of hours "
        "overloaded before repair."
    )

    def table(names: Any) -> str:
        shown = summary | {"agents": {agent: rows[agent] for agent in names}}
        return f"{markdown(leaderboard(shown))}\n{caption(summary)}"

    headline = {"headline": table(HEADLINE)} if name == "default" else {}
    return {name: f"{table(agents)}\n\n{spread}", **headline}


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
    jobs = [(name, scenario, EPISODES) for name, scenario in PRESETS.items()]
    for file in sys.argv[1:]:
        solar = {"column": "capacity_factor", "forecast_column": "day_ahead_forecast"}
        site = {"time_zone": "Europe/Brussels", "test_from": "2023-01-01"}
        real = PRESETS["default"].replace(
            name="real-weeks", site=site, solar=solar | {"file": Path(file)}
        )
        jobs.append(("real-weeks", real, 2 * 52))
    with multiprocessing.get_context("spawn").Pool() as pool:
        waiting = [pool.apply_async(unseen_networks_table, callback=publish)]
        waiting += [pool.apply_async(preset_tables, job, callback=publish) for job in jobs]
        for result in waiting:
            result.get()
