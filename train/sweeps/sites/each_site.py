"""Changing one site at a time, and ranking the sites by what the change saves."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hetnet_env.errors import InputError
from hetnet_env.rendering.recent import shown
from hetnet_env.scenario import Scenario

from ...benchmarking.kinds import network_of
from ...benchmarking.scoring.intervals import paired_saving
from ..costs import Costs, yearly_costs
from ..job import Job, Outcome, in_words
from ..variation import vary
from .keys import names_chosen

COLUMN, AS_IT_IS = "each_site", "(none)"
_RUNNING = ("grid_cost", "generator_cost", "lost_user_cost")
_KEY = re.compile(r"each_site(?:\[(.*)\])?\.([\w.]+)", re.S)


def is_in_turn(key: str) -> bool:
    """Return whether a grid key changes each site in turn."""
    return bool(_KEY.fullmatch(key))


def turns(
    scenario: Scenario, grid: Mapping[str, list[Any]]
) -> Iterator[tuple[dict[str, Any], Scenario]]:
    """Yield the scenario as it is, then with each site changed by each mix of `grid`'s values."""
    if not grid:
        yield {}, scenario
        return
    names = [site.name for site in network_of(scenario).sites]
    if not names:
        raise InputError('each_site is for site plans. Change one cell with "cells[0].panel_w".')
    choices, keys = zip(*(m.groups() for key in grid if (m := _KEY.fullmatch(key))), strict=True)
    if len(set(choices)) > 1:
        raise InputError(f"{' and '.join(grid)} must choose the same sites. Give each the same [].")
    yield {COLUMN: AS_IT_IS} | dict.fromkeys(grid), scenario
    if choices[0] is not None:
        names = names_chosen(choices[0], names)
    for name in names:
        for values in itertools.product(*grid.values()):
            changes = {f"sites[{name}].{key}": v for key, v in zip(keys, values, strict=True)}
            yield {COLUMN: name} | dict(zip(grid, values, strict=True)), vary(scenario, changes)


def ranking_rows(
    jobs: Sequence[Job], outcomes: Mapping[str, Outcome], costs: Costs | None
) -> list[dict[str, Any]]:
    """Return what each change saves the whole network in a year, the best first.

    The interval is over the episodes, in which both scenarios met the same traffic and weather.
    """
    done = [(job, s) for job in jobs if COLUMN in job.point and (s := outcomes[job.name].summary)]
    if costs is None:
        return []
    before = {_setting(job): (job, summary) for job, summary in done if _is_as_it_is(job)}
    rows = []
    for job, summary in done:
        if _is_as_it_is(job) or _setting(job) not in before:
            continue
        old_job, old_summary = before[_setting(job)]
        old, new = _by_episode(old_job, old_summary, costs), _by_episode(job, summary, costs)
        saved = old["total_cost"] - new["total_cost"]
        # A saving against a reference of ones is the mean difference.
        net = paired_saving(1 - saved, np.ones_like(saved), np.array(summary["episode_groups"]))
        rows.append(
            job.columns
            | {
                "net_saving_per_year": net["mean"],
                "net_saving_low": net["low"],
                "net_saving_high": net["high"],
                "added_hardware_cost_per_year": new["hardware_cost"] - old["hardware_cost"],
            }
            | {f"{part}_saved_per_year": np.mean(old[part] - new[part]) for part in _RUNNING}
            | {"year_caveat": summary["year_caveat"] or old_summary["year_caveat"]}
        )
    return sorted(rows, key=lambda row: -row["net_saving_per_year"])


def changes_in_words(ranking: pd.DataFrame) -> list[str]:
    """Return each row's site and change, with whatever else tells the rows apart."""
    settings = ranking.columns[1 : ranking.columns.get_loc("net_saving_per_year")].drop(COLUMN)
    keys = [key for key in settings if is_in_turn(key) or ranking[key].nunique() > 1]
    short = {key: key.rpartition(".")[2] if is_in_turn(key) else key for key in keys}
    return [
        f"{shown(row[COLUMN], 40)}: {in_words({short[key]: row[key] for key in keys})}"
        for row in ranking.to_dict("records")
    ]


def _is_as_it_is(job: Job) -> bool:
    return any(value is None for value in job.point.values())  # which TOML can't give


def _setting(job: Job) -> str:
    """Return all that a job shares with the one that it is measured against."""
    rest = [value for key, value in job.point.items() if key != COLUMN and not is_in_turn(key)]
    return repr((rest, job.label, job.training_seed))


def _by_episode(job: Job, summary: dict[str, Any], costs: Costs) -> dict[str, Any]:
    row = summary["agents"][job.label]
    figures = row | {key: np.array(values) for key, values in row["by_episode"].items()}
    yearly = yearly_costs(job.scenario, network_of(job.scenario).stations, figures, costs)
    return {key.removesuffix("_per_year"): value for key, value in yearly.items()}
