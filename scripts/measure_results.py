"""Play the tables of result_tables.py, and put their rows into docs/results.csv.

    python scripts/measure_results.py [TABLE ...] [--agents A,B] [--again] [--jobs N]
        [--belgian-sun FILE] [--karachi-sun FILE] [--real-data FOLDER]

Each agent's episodes on each scenario are kept in runs/results, and every table that needs them
reads them there. So nothing is played twice, and a stopped run goes on. --again plays the chosen
agents anew. Rows of other tables and agents stay as they are.

The paper's presets need the runs of train_policies.py and train_algorithms.py. The files of real
sun are those that fit_weather.py and fit_karachi.py describe, and real_plans.py names those of the
real networks.
"""

import argparse
import hashlib
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import loky
import numpy as np
import pandas as pd
from result_tables import Contest, contests
from scipy import stats

from hetnet_env import GreenHetNetEnv, Scenario
from hetnet_env.support.files import write_atomically
from hetnet_env.train.benchmarking.entries import Entry, make_entries
from hetnet_env.train.benchmarking.episodes import select_episodes
from hetnet_env.train.benchmarking.playing import play_episode
from hetnet_env.train.benchmarking.scoring.intervals import paired_saving
from hetnet_env.train.benchmarking.scoring.scores import mean_throughput_bps

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "docs/results.csv"
CACHE = ROOT / "runs/results"
ROW = ["table", "scenario", "agent"]
_FIGURES = ["objective_w", "grid_power_w", "generator_power_w", "wear_w", "lost_users"]
_FIGURES += ["overloaded_share", "overload_cost", "switches_per_day", "lower_bound_w"]
_FIGURES += ["congested_users", "throughput_bps"]
_SAVINGS = {"teato": "saving", "search": "vs_search"}  # each rival, and the prefix of its columns
_COST_ROUNDING = 1e-4  # as shares reach the environment in float32


class Job(NamedTuple):
    """One agent's episodes on one scenario, which one file of the cache holds."""

    path: Path
    scenario: Scenario
    episodes: int
    agent: str
    source: Any


def cache_file(cache: Path, scenario: Scenario, agent: str) -> Path:
    """Return the file of an agent's episodes. Another scenario of the same name has another."""
    digest = hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()[:8]
    return cache / f"{scenario.name}-{digest}" / (re.sub(r"\W+", "-", agent) + ".csv")


def cached(path: Path, episodes: int) -> pd.DataFrame | None:
    """Return the first `episodes` of each run in a file, or None if it has fewer."""
    if not path.exists():
        return None
    played = pd.read_csv(path)
    return played[played["seed"] < episodes] if played["seed"].max() >= episodes - 1 else None


def play(job: Job) -> None:
    """Play the episodes that the cache lacks: of each training run, with and without repair."""
    runs = job.source if isinstance(job.source, list) else [job.source]
    entries = make_entries({job.agent: runs}, partial(GreenHetNetEnv, job.scenario, split="test"))
    rows = []
    # An agent with a memory, such as `random`'s generator, has to start from the first episode.
    if job.path.exists() and all(entry.player.is_memoryless for entry in entries):
        rows = pd.read_csv(job.path).to_dict("records")
    for seed in range(len(rows) // len(entries), job.episodes):
        rows += [_episode(entry, seed) for entry in entries]
        write_atomically(job.path, pd.DataFrame(rows).to_csv(index=False))
    print(f"Measured {job.agent} on {job.path.parent.name}", flush=True)


def _episode(entry: Entry, seed: int) -> dict[str, Any]:
    episode = play_episode(entry.name, entry.player, seed, keep_cells=False)
    means = {key: float(hours.mean()) for key, hours in episode.hourly.items()}
    if "throughput_bps" in means:
        means["throughput_bps"] = mean_throughput_bps(episode.hourly)
    return {key: means.get(key) for key in _FIGURES} | {
        "agent": entry.name,
        "run": entry.label,
        "seed": seed,
        "objective_w": means.get("objective_w", means["grid_power_w"]),
        "overloaded_share": means["overloaded"],
        "overload_cost": means["cost"],
        "switches_per_day": 24 * means["switches"],
        "lower_bound_w": episode.lower_bound_w,
        "decision_ms": 1000 * episode.decision_s,
    }


def rows_of(contest: Contest, agent: str, cache: Path) -> Iterator[dict[str, Any]]:
    """Yield an agent's row, and any without repair. Each is compared with the cached rivals."""
    table, scenario, episodes, agents = contest
    groups, rivals_w = select_episodes(scenario, 0, episodes).groups, {}
    for rival in agents.keys() & {*_SAVINGS, "timetable"}:
        if (theirs := cached(cache_file(cache, scenario, rival), episodes)) is not None:
            rivals_w[rival] = theirs["objective_w"].to_numpy()
    played = cached(cache_file(cache, scenario, agent), episodes)
    for name, own in played.groupby("agent", sort=False):
        runs_w = own.pivot(index="run", columns="seed", values="objective_w").to_numpy()
        row = {"table": table, "scenario": scenario.name, "cells": scenario.cell_count}
        row |= {"episodes": episodes, "agent": name, **own.reindex(columns=_FIGURES).mean()}
        row["decision_ms"] = own["decision_ms"].median()
        if len(runs_w) > 1:
            row |= {"best_run_w": min(runs_w.mean(1)), "worst_run_w": max(runs_w.mean(1))}
        for rival, prefix in _SAVINGS.items():
            if rival in rivals_w:
                saving = paired_saving(runs_w, rivals_w[rival], groups)
                row |= {f"{prefix}_{key}": value for key, value in saving.items()}
        if "timetable" in rivals_w and episodes > 1:
            over_w = runs_w.mean(0) - rivals_w["timetable"]
            row["over_timetable_w"] = over_w.mean()
            row["over_timetable_margin_w"] = stats.t.ppf(0.975, episodes - 1) * stats.sem(over_w)
        yield row


def gap_closed(own: pd.Series, rows: pd.DataFrame) -> float:
    """Return (teato − agent) / (teato − oracle), from the rows of the agent's own contest."""
    rivals = rows[(rows["table"] == own.table) & (rows["scenario"] == own.scenario)]
    rivals = rivals.set_index("agent")
    if not {"teato", "oracle"} <= set(rivals.index):
        return np.nan
    teato, oracle = rivals.loc["teato"], rivals.loc["oracle"]
    overloads_more = own.overloaded_share > oracle.overloaded_share * (1 + _COST_ROUNDING)
    overloads_more |= own.overload_cost > oracle.overload_cost * (1 + _COST_ROUNDING)
    # Overload saves power, unless the objective counts the users that it loses.
    if overloads_more and pd.isna(own.lost_users):
        return np.nan
    return (teato.objective_w - own.objective_w) / (teato.objective_w - oracle.objective_w)


def gather(fresh: pd.DataFrame, results: Path) -> None:
    """Put the fresh rows in the place of those agents' earlier ones."""
    earlier = [pd.read_csv(results)] if results.exists() else []
    rows = pd.concat([*earlier, fresh], ignore_index=True).drop_duplicates(ROW, keep="last")
    own = rows.tail(len(fresh))
    rows.loc[own.index, "gap_closed"] = [gap_closed(row, rows) for _, row in own.iterrows()]
    rows = rows.sort_values("table", kind="stable")
    write_atomically(results, rows.to_csv(index=False, float_format="%.6g"))


def measure(
    chosen: list[Contest],
    agents: list[str] | None = None,
    again: bool = False,
    processes: int | None = None,
    cache: Path = CACHE,
    results: Path = RESULTS,
) -> None:
    """Play what the cache lacks of the chosen contests and agents, and write their rows."""
    wanted = [(c, name) for c in chosen for name in c.agents if not agents or name in agents]
    if not wanted:
        raise SystemExit("No table has such an agent. scripts/result_tables.py lists them.")
    if again:
        for contest, agent in wanted:
            cache_file(cache, contest.scenario, agent).unlink(missing_ok=True)
    # A saving's interval needs teato's own episodes, and its published row has only their mean.
    references = [(contest, "teato") for contest, _ in wanted if "teato" in contest.agents]
    jobs = {}
    for contest, agent in sorted(wanted + references, key=lambda pair: pair[0].episodes):
        path = cache_file(cache, contest.scenario, agent)
        if cached(path, contest.episodes) is None:  # of two contests, the longer has the last word
            jobs[path] = Job(path, contest.scenario, contest.episodes, agent, contest.agents[agent])
    if processes == 1:
        for job in jobs.values():
            play(job)
    else:
        list(loky.get_reusable_executor(processes).map(play, jobs.values()))
    gather(pd.DataFrame(row for pair in wanted for row in rows_of(*pair, cache)), results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="by default, all")
    parser.add_argument(
        "--agents",
        type=partial(re.split, r",(?! )"),
        help="names, parted by commas with no space; by default, all",
    )
    parser.add_argument("--again", action="store_true", help="play cached episodes anew")
    parser.add_argument("--jobs", type=int, help="processes; by default, one for each core")
    parser.add_argument("--belgian-sun", type=Path)
    parser.add_argument("--karachi-sun", type=Path)
    parser.add_argument("--real-data", type=Path)
    options = parser.parse_args()
    chosen = list(contests(options.belgian_sun, options.karachi_sun, options.real_data))
    known = dict.fromkeys(contest.table for contest in chosen)
    if unknown := [table for table in options.tables if table not in known]:
        parser.error(f"{unknown[0]} is not a table. Choose from: {', '.join(known)}.")
    chosen = [contest for contest in chosen if contest.table in (options.tables or known)]
    measure(chosen, options.agents, options.again, options.jobs)


if __name__ == "__main__":
    main()
