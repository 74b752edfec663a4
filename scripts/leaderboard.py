"""Benchmark every agent on every preset of the paper's network, into docs/results.csv.

    python scripts/leaderboard.py [TABLE ...] [--agents A,B] [--jobs N]
        [--belgian-sun FILE] [--karachi-sun FILE]

It needs the runs of train_policies.py and train_algorithms.py. A table that is already in
runs/results is not measured again. The files are those that fit_weather.py and fit_karachi.py
describe; without one, the rows of its real weeks stay as they are. With --agents, only those
agents are measured, and the other rows stay.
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
from hetnet_env.agents import make_agent
from hetnet_env.agents.policies.policy_agent import SHIFTED_PRESETS
from hetnet_env.support.files import write_atomically
from hetnet_env.train import benchmark
from hetnet_env.train.benchmarking.entries import default_agents, rule_for
from hetnet_env.train.learning.random_networks import random_field_network, random_network

RESULTS = ROOT / "docs/results.csv"
MEASURED = ROOT / "runs/results"
EPISODES = 100
UNSEEN = {"unseen-networks": random_network, "unseen-field-networks": random_field_network}
UNSEEN_SIZES = np.linspace(3, 30, 20).round().astype(int).tolist()
# In episodes this long, mpc gains little by knowing when they end.
LONG = {"bad-grid-long": PRESETS["bad-grid"].replace(episode_hours=25 * 168)}
LONG_EPISODES = 4
_ON_UNSEEN = ("on-demand", "teato-battery", "teato-tuned", "ppo-shared", "mpc", "oracle")
_ROW = ["table", "scenario", "agent"]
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
    return {name: name for name in default_agents(scenario) if not name.endswith("-raw")}


def agents_for(table: str, scenario: Scenario) -> dict[str, Any]:
    if table in LONG:
        return {name: name for name in ("teato-tuned", rule_for(scenario), "ppo", "mpc")}
    agents = built_in(scenario)
    if table in UNSEEN:
        return {name: name for name in (*_ON_UNSEEN, rule_for(scenario)) if name in agents}
    if run := UNASKED.get(SHIFTED_PRESETS.get(scenario.name, scenario.name)):
        agents["hetnet train"] = [run_folder(run, seed) for seed in SEEDS]
    if table in train_algorithms.PRESETS:
        for name in train_algorithms.ALGORITHMS:
            seeds = train_algorithms.SEEDS
            agents[name] = [train_algorithms.model_path(table, name, seed) for seed in seeds]
    if table in ("field", "bad-grid", "load-shedding"):
        agents["ppo's switches"] = partial(Mixed, "ppo", rule_for(scenario))
        agents["ppo's reserves"] = partial(Mixed, rule_for(scenario), "ppo")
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


def measure(
    table: str, scenario: Scenario | None, episodes: int, only: list[str]
) -> pd.DataFrame | None:
    """Return a table's rows, or those of the agents in `only` if it has any of them."""
    if (path := MEASURED / f"{table}.csv").exists() and not only:
        return pd.read_csv(path)
    unseen = (UNSEEN[table](seed, cells) for seed, cells in enumerate(UNSEEN_SIZES))
    networks = [scenario] if scenario else list(unseen)
    agents = agents_for(table, networks[0])
    if only:
        if not (agents := {name: agents[name] for name in only if name in agents}):
            return None
        if not networks[0].field:  # the gap closed then depends on the oracle's hours
            agents["oracle"] = "oracle"
    rows = pd.concat([rows_of(table, n, agents, episodes // len(networks)) for n in networks])
    print(f"Measured {table}", flush=True)
    if only:
        path.unlink(missing_ok=True)  # or a later run would bring its older rows back
        return rows[rows["agent"].str.removesuffix("-raw").isin(only)]
    write_atomically(path, rows.to_csv(index=False))
    return rows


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


def gather(measured: list[pd.DataFrame], whole_tables: bool) -> None:
    """Put what has been measured in the place of those tables' or agents' earlier rows."""
    fresh = pd.concat(measured).astype({"gap_closed": float})
    earlier = pd.read_csv(RESULTS) if RESULTS.exists() else fresh
    if whole_tables:
        earlier = earlier[~earlier["table"].isin(fresh["table"])]
    rows = pd.concat([earlier, fresh]).drop_duplicates(_ROW, keep="last").set_index(_ROW[:2])
    teato_w, oracle_w = (
        rows["objective_w"][rows["agent"] == agent].reindex(rows.index)
        for agent in ("teato", "oracle")
    )
    # In the field, the gap closed needs only the objectives, so the oracle need not play again.
    gap = (teato_w - rows["objective_w"]) / (teato_w - oracle_w)
    lacks_it = rows["gap_closed"].isna() & rows["lost_users"].notna()
    rows["gap_closed"] = np.where(lacks_it, gap, rows["gap_closed"])
    rows = rows.reset_index().sort_values("table", kind="stable")
    write_atomically(RESULTS, rows.to_csv(index=False, float_format="%.6g"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*")
    parser.add_argument("--belgian-sun", type=Path)
    parser.add_argument("--karachi-sun", type=Path)
    parser.add_argument("--agents", type=lambda names: names.split(","), default=[])
    parser.add_argument("--jobs", type=int, help="processes; by default, one for each core")
    options = parser.parse_args()
    real = real_weeks(options.belgian_sun, options.karachi_sun)
    jobs = [
        *((table, None, EPISODES) for table in UNSEEN),
        *((table, scenario, EPISODES) for table, scenario in PRESETS.items() if not scenario.plan),
        *((table, scenario, LONG_EPISODES) for table, scenario in LONG.items()),
        *((table, scenario, 2 * 52) for table, scenario in real.items()),
    ]
    jobs = [(*job, options.agents) for job in jobs if job[0] in (options.tables or [job[0]])]
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        measured = pool.starmap(measure, jobs, chunksize=1)
    gather([rows for rows in measured if rows is not None], whole_tables=not options.agents)
