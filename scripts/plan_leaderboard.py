"""Benchmark the built-in agents on the site plans, into docs/plan-results.csv.

    python scripts/plan_leaderboard.py [TABLE ...] [--agents A,B] [--jobs N]

Each agent's weeks on each table are kept in runs/plan-results as they finish, so a stopped run goes
on from there. Delete a file to measure it again.
"""

import argparse
import json
import multiprocessing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hetnet_env import PRESETS, GreenHetNetEnv, Scenario
from hetnet_env.support.files import write_atomically
from hetnet_env.train.benchmarking.intervals import paired_saving
from hetnet_env.train.benchmarking.players import make_player
from hetnet_env.train.benchmarking.playing import play_episode

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "docs/plan-results.csv"
MEASURED = ROOT / "runs/plan-results"
FIGURES = ("objective_w", "grid_power_w", "generator_power_w", "lost_users", "overloaded")
RULES = ("random", "greedy", "teato", "thresholds", "timetable")
AGENTS = (*RULES, "ppo", "search", "mpc")


class Table(NamedTuple):
    scenario: Scenario
    weeks: int
    agents: tuple[str, ...]


def on_fresh_spots(seed: int) -> Table:
    town = PRESETS["town"]
    return Table(town.replace(plan=town.plan.replace(seed=seed)), 10, ("greedy", "timetable"))


TABLES = {
    "overlap": Table(PRESETS["overlap"], 50, (*AGENTS, "ppo-shared", "exhaustive", "oracle")),
    "town": Table(PRESETS["town"], 50, AGENTS),
    "town-bad-grid": Table(PRESETS["town-bad-grid"], 50, (*AGENTS, "ppo-shared")),
    "city": Table(PRESETS["city"], 3, (*RULES, "ppo")),
    # The oracle takes up to half a minute for a week of the town.
    "town-oracle": Table(PRESETS["town"], 10, ("mpc", "oracle")),
    "town-bad-grid-oracle": Table(PRESETS["town-bad-grid"], 10, ("mpc", "oracle")),
    **{f"town-spots-{seed}": on_fresh_spots(seed) for seed in range(5)},
}


def weeks_of(table: str, agent: str) -> list[dict[str, float]]:
    path = MEASURED / table / f"{agent}.json"
    return json.loads(path.read_text()) if path.exists() else []


def measure(table: str, agent: str) -> None:
    """Play the test weeks that the agent has not yet played."""
    scenario, count, _ = TABLES[table]
    if len(weeks := weeks_of(table, agent)) >= count:
        return
    if agent == "random":  # its generator runs on through the weeks
        weeks = []
    player = make_player(agent, partial(GreenHetNetEnv, scenario, split="test"))
    for seed in range(len(weeks), count):
        hourly, decision_s, _ = play_episode(agent, player, seed, keep_cells=False)
        means = {key: float(hourly[key].mean()) for key in (*FIGURES, "switches")}
        weeks.append(means | {"decision_s": decision_s})
        write_atomically(MEASURED / table / f"{agent}.json", json.dumps(weeks))
    print(f"Measured {agent} on {table}", flush=True)


def row_of(table: str, agent: str) -> dict[str, Any] | None:
    count = TABLES[table].weeks
    if len(weeks := pd.DataFrame(weeks_of(table, agent))) < count:
        return None
    row = {"table": table, "episodes": count, "agent": agent, **weeks[list(FIGURES)].mean()}
    row["overloaded_share"] = row.pop("overloaded")
    row["switches_per_day"] = 24 * weeks["switches"].mean()
    row["decision_ms"] = 1000 * weeks["decision_s"].median()
    for rival in ("teato", "search"):
        if len(theirs := pd.DataFrame(weeks_of(table, rival))) == count:
            pair = (own["objective_w"].to_numpy() for own in (weeks, theirs))
            saving = paired_saving(*pair, np.arange(count))
            row |= {f"vs_{rival}_{key}": value for key, value in saving.items()}
    return row


def gather() -> None:
    """Put what has been measured in the place of those agents' earlier rows."""
    rows = [row_of(name, agent) for name, table in TABLES.items() for agent in table.agents]
    earlier = [pd.read_csv(RESULTS)] if RESULTS.exists() else []
    merged = pd.concat([*earlier, pd.DataFrame(filter(None, rows))])
    merged = merged.drop_duplicates(["table", "agent"], keep="last")
    merged = merged.sort_values(["table", "objective_w"], ascending=[True, False])
    write_atomically(RESULTS, merged.to_csv(index=False, float_format="%.6g"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--agents", type=lambda names: names.split(","))
    parser.add_argument("--jobs", type=int, help="processes; by default, one for each core")
    options = parser.parse_args()
    jobs = [
        (table, agent)
        for table in options.tables
        for agent in TABLES[table].agents
        if agent in (options.agents or [agent])
    ]
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        pool.starmap(measure, jobs, chunksize=1)
    gather()
