"""Benchmark every agent on every preset, into docs/results.csv.

    python scripts/leaderboard.py [TABLE ...] [--belgian-sun FILE] [--karachi-sun FILE]

It needs the runs of train_policies.py and train_algorithms.py. A table that is already in
runs/results is not measured again. The files are those that fit_weather.py and fit_karachi.py
describe; without one, the rows of its real weeks stay as they are.
"""

import argparse
import multiprocessing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import train_algorithms
from train_policies import ROOT, SEEDS, UNASKED, run_folder

from hetnet_env import PRESETS, Scenario
from hetnet_env.agents import AGENT_NAMES, make_agent
from hetnet_env.agents.policies.policy_agent import SHIFTED_PRESETS
from hetnet_env.baselines import MAX_EXHAUSTIVE_CELLS
from hetnet_env.support.files import write_atomically
from hetnet_env.train import benchmark
from hetnet_env.train.learning.random_networks import random_field_network, random_network

RESULTS = ROOT / "docs/results.csv"
MEASURED = ROOT / "runs/results"
EPISODES = 100
UNSEEN = {"unseen-networks": random_network, "unseen-field-networks": random_field_network}
UNSEEN_SIZES = np.linspace(3, 30, 20).round().astype(int).tolist()
# In episodes this long, mpc gains little by knowing when they end.
LONG = {"bad-grid-long": PRESETS["bad-grid"].replace(episode_hours=25 * 168)}
LONG_EPISODES = 4
_FIGURES = ("grid_power_w", "generator_power_w", "wear_w", "lost_users", "overloaded_share")


class Mixed:
    """Takes its switches from one agent and its reserves from another."""

    def __init__(self, switches: str, reserves: str, env: Any) -> None:
        self._agents = make_agent(switches, env), make_agent(reserves, env)
        self._cells = len(env.unwrapped.scenario.cells)

    def predict(self, observation: Any) -> tuple[Any, None]:
        switches, reserves = (agent.predict(observation)[0] for agent in self._agents)
        return np.r_[switches[: self._cells], reserves[self._cells :]], None


def built_in(scenario: Scenario) -> dict[str, Any]:
    left_out = {
        "exhaustive": len(scenario.cells) > MAX_EXHAUSTIVE_CELLS,
        "teato-tuned": not scenario.field,
    }
    return {name: name for name in AGENT_NAMES if not (left_out.get(name) or name.endswith("-raw"))}


def agents_for(table: str, scenario: Scenario) -> dict[str, Any]:
    if table in LONG:
        return {"ppo": "ppo", "mpc": "mpc"}
    agents = built_in(scenario)
    if run := UNASKED.get(SHIFTED_PRESETS.get(scenario.name, scenario.name)):
        agents["hetnet train"] = [run_folder(run, seed) for seed in SEEDS]
    if table in train_algorithms.PRESETS:
        for name in train_algorithms.ALGORITHMS:
            seeds = train_algorithms.SEEDS
            agents[name] = [train_algorithms.model_path(table, name, seed) for seed in seeds]
    if table in ("field", "bad-grid", "load-shedding"):
        agents["ppo's switches"] = partial(Mixed, "ppo", "teato-tuned")
        agents["ppo's reserves"] = partial(Mixed, "teato-tuned", "ppo")
    return agents


def rows_of(table: str, scenario: Scenario, agents: dict[str, Any], episodes: int) -> pd.DataFrame:
    def objective_w(row: dict[str, Any]) -> float:
        return row.get("objective_w", row["grid_power_w"])

    rows = []
    for name, row in benchmark(scenario, agents, episodes=episodes).summary["agents"].items():
        runs_w = [objective_w(run) for run in row.get("runs", {}).values()]
        rows.append(
            {"table": table, "scenario": scenario.name, "episodes": episodes, "agent": name}
            | {"objective_w": objective_w(row)}
            | {key: row.get(key) for key in (*_FIGURES, "gap_closed", "switches_per_day")}
            | {f"saving_{key}": value for key, value in row["saving_vs_teato"].items()}
            | {"best_run_w": min(runs_w, default=None), "worst_run_w": max(runs_w, default=None)}
            | {"decision_ms": 1000 * row["decision_s"], "lower_bound_w": row.get("lower_bound_w")}
        )
    return pd.DataFrame(rows)


def measure(table: str, scenario: Scenario | None, episodes: int) -> None:
    if (path := MEASURED / f"{table}.csv").exists():
        return
    if scenario:
        rows = rows_of(table, scenario, agents_for(table, scenario), episodes)
    else:
        networks = [UNSEEN[table](seed, cells) for seed, cells in enumerate(UNSEEN_SIZES)]
        wanted = ("on-demand", "teato-battery", "teato-tuned", "ppo-shared", "mpc", "oracle")
        agents = {name: name for name in wanted if name in built_in(networks[0])}
        rows = pd.concat([rows_of(table, n, agents, episodes // len(networks)) for n in networks])
    write_atomically(path, rows.to_csv(index=False))
    print(f"Measured {table}", flush=True)


def real_weeks(belgian_sun: Path | None, karachi_sun: Path | None) -> dict[str, Scenario]:
    scenarios = {}
    if belgian_sun:
        columns = {"column": "capacity_factor", "forecast_column": "day_ahead_forecast"}
        site = {"time_zone": "Europe/Brussels", "test_from": "2023-01-01"}
        solar = {"file": belgian_sun, **columns}
        scenarios["default-real-sun"] = PRESETS["default"].replace(site=site, solar=solar)
    if karachi_sun:
        site = {"time_zone": "Asia/Karachi", "test_from": "2018-01-01"}
        scenarios["bad-grid-real-sun"] = PRESETS["bad-grid"].replace(site=site, solar=karachi_sun)
    return scenarios


def gather() -> None:
    """Put what has been measured in the place of those tables' earlier rows."""
    fresh = pd.concat(map(pd.read_csv, sorted(MEASURED.glob("*.csv"))))
    earlier = pd.read_csv(RESULTS) if RESULTS.exists() else fresh
    rows = pd.concat([earlier[~earlier["table"].isin(fresh["table"])], fresh])
    rows = rows.sort_values("table", kind="stable")
    write_atomically(RESULTS, rows.to_csv(index=False, float_format="%.6g"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*")
    parser.add_argument("--belgian-sun", type=Path)
    parser.add_argument("--karachi-sun", type=Path)
    options = parser.parse_args()
    real = real_weeks(options.belgian_sun, options.karachi_sun)
    jobs = [
        *((table, None, EPISODES) for table in UNSEEN),
        *((table, scenario, EPISODES) for table, scenario in PRESETS.items()),
        *((table, scenario, LONG_EPISODES) for table, scenario in LONG.items()),
        *((table, scenario, 2 * 52) for table, scenario in real.items()),
    ]
    jobs = [job for job in jobs if job[0] in options.tables or not options.tables]
    with multiprocessing.get_context("spawn").Pool() as pool:
        pool.starmap(measure, jobs, chunksize=1)
    gather()
