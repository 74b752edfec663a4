"""A timetable's figures, as `hetnet timetable --json` prints them."""

import functools
from typing import Any

import numpy as np

from hetnet_env.baselines import windows
from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.calibration.checks import Checks
from hetnet_env.support.arrays import Array, Floats

from ..results.provenance import describe, versions
from . import bills, caveats, tables
from .trial import Outcome, Trial

FORMAT_VERSION = 1
_RISKIEST_SHOWN, _LEAST_RISKY = 10, 0.6  # cells, and their load over the limit
_FULL = 0.999


def summary_of(
    trial: Trial,
    chosen: windows.Windows,
    by_limit: dict[float, Outcome],
    checks: Checks,
    only: str | None,
) -> dict[str, Any]:
    """Return every figure, given how the windows for each limit fared on the test days."""
    network, scenario = trial.network, trial.network.scenario
    clock, schedules = tables.clock_of(network), _schedules(trial, chosen)
    outcomes = {
        way: by_limit[chosen.max_load] if way == "windows" else trial.play(own(trial.days.hours))
        for way, own in schedules.items()
    }
    ways = _figures(trial, schedules, outcomes, checks, chosen.max_load)
    saved_kwh = ways["all_awake"]["drawn_kwh"] - ways["windows"]["drawn_kwh"]
    names, data = [cell.name for cell in network.plan.cells], trial.source.data
    summary: dict[str, Any] = {
        "version": FORMAT_VERSION,
        "name": scenario.name,
        "is_illustration": not network.plan.counters,
        "max_load": chosen.max_load,
        "only": only,
        "time_zone": clock.zone,
        "clock": clock.words,
        "currency": data.currency if data else None,
        "cells": len(names),
        "sleeping_cells": len(names) - len(chosen.reasons),
        "days_chosen_on": round(len(trial.seen.days.hours) / 24, 2),
        "days_tested_on": round(len(trial.days.hours) / 24, 1),
        "buys_what_it_draws": bills.buys_what_it_draws(trial),
        "is_throughput_scaled": bool(checks.scales.is_measured.any()),
        "is_saving_metered": _is_saving_metered(checks, chosen),
        "saving": {way: _saving(ways.get(way), ways["windows"]) for way in ("all_awake", "today")},
        "year_caveat": caveats.on_a_year(trial),
        "a_day": {"all_awake": ways["all_awake"], "today": None} | ways,
        "limits": [
            _at_limit(trial, limit, by_limit[limit], outcomes["all_awake"])
            for limit in sorted(by_limit)
        ],
        "riskiest_cells": _riskiest(trial, outcomes, chosen),
        "windows": tables.window_rows(network, chosen, clock, saved_kwh),
        "awake_cells": {names[n]: reason for n, reason in chosen.reasons.items()},
    }
    summary["warnings"], summary["notes"] = caveats.on_a_timetable(trial, chosen, clock, summary)
    return summary | {"versions": versions(), "data_sha256": describe(scenario)["data_sha256"]}


def _schedules(trial: Trial, chosen: windows.Windows) -> dict[str, bills.Schedule]:
    network = trial.network

    def under_windows(hours: Array) -> Floats:
        return np.asarray(1.0 - chosen.awake[windows.hours_of_week(network, hours)])

    schedules: dict[str, bills.Schedule] = {
        "all_awake": lambda hours: np.zeros((len(hours), len(network.cells))),
        "windows": under_windows,
    }
    if network.plan.counters:
        schedules["today"] = functools.partial(history.asleep_share, network)
    return schedules


def _figures(
    trial: Trial,
    schedules: dict[str, bills.Schedule],
    outcomes: dict[str, Outcome],
    checks: Checks,
    max_load: float,
) -> dict[str, dict[str, Any]]:
    """Return a mean day under each schedule."""
    fresh, ways = trial.fresh_routes(), {}
    for way, outcome in outcomes.items():
        if bills.buys_what_it_draws(trial):
            bill = bills.bill_of_draws(trial, outcome)
        else:
            bill = bills.bill_of_episodes(trial, schedules[way])
        whole_bps, by_hour_bps = trial.throughput_bps(outcome, checks.scales.scale)
        loads = {"arithmetic": outcome.load_by_arithmetic, "radio": outcome.radio.load}
        ways[way] = {
            "asleep_share": trial.mean(outcome.asleep),
            "drawn_kwh": trial.drawn_kwh(outcome),
            **bill._asdict(),
            "uncovered_share": fresh and trial.uncovered_share(outcome, fresh),
            "over_limit_share": {by: trial.mean(load > max_load) for by, load in loads.items()},
            "full_share": {by: trial.mean(load > _FULL) for by, load in loads.items()},
            "throughput_bps": _or_none(whole_bps),
            "throughput_by_hour_bps": [*map(_or_none, by_hour_bps)],
        }
    return ways


def _or_none(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _saving(before: dict[str, Any] | None, after: dict[str, Any]) -> dict[str, Any] | None:
    if before is None:
        return None
    kwh = before["bought_kwh"] - after["bought_kwh"]
    saving = {"kwh": kwh, "share": kwh / before["bought_kwh"] if before["bought_kwh"] else None}
    for key in ("cost", "emissions_kg"):
        saving[key] = None if after[key] is None else before[key] - after[key]
    return saving


def _is_saving_metered(checks: Checks, chosen: windows.Windows) -> bool:
    """Return whether meters gave the saving of most cells that sleep."""
    is_measured = dict(checks.inputs)["saving by sleep"][~chosen.awake.all(axis=0)]
    return bool(2 * is_measured.sum() > len(is_measured))


def _at_limit(trial: Trial, limit: float, outcome: Outcome, all_awake: Outcome) -> dict[str, float]:
    is_pushed = (outcome.load_by_arithmetic > limit) & (all_awake.load_by_arithmetic <= limit)
    return {
        "max_load": limit,
        "drawn_kwh_saved": trial.drawn_kwh(all_awake) - trial.drawn_kwh(outcome),
        "asleep_share": trial.mean(outcome.asleep),
        "pushed_over_limit_share": trial.mean(is_pushed),
    }


def _riskiest(
    trial: Trial, outcomes: dict[str, Outcome], chosen: windows.Windows
) -> list[dict[str, Any]]:
    """Return the cells with the highest loads in hours when others' sleep adds to them."""
    before, after = (
        np.stack([outcomes[way].load_by_arithmetic, outcomes[way].radio.load])
        for way in ("all_awake", "windows")
    )
    is_raised = np.any(after > before + windows.SLIGHT_LOAD, axis=0)
    raised = np.where(is_raised, after.max(axis=0), 0.0)
    cells, rows = trial.network.plan.cells, []
    for n in np.argsort(-raised.max(axis=0), kind="stable")[:_RISKIEST_SHOWN]:
        worst = raised[:, n].argmax()
        if raised[worst, n] < _LEAST_RISKY * chosen.max_load:
            break
        covered = dict.fromkeys(cells[w.cell].name for w in chosen.windows if n in w.covering)
        rows.append(
            {
                "cell": cells[n].name,
                "covers_for": list(covered),
                "hours_over_limit": int(np.sum(raised[:, n] > chosen.max_load)),
                "worst_hour": int(trial.days.hours[worst] % 24),
                "load_all_awake": float(before[0, worst, n]),
                "load_by_arithmetic": float(after[0, worst, n]),
                "load_by_radio": float(after[1, worst, n]),
            }
        )
    return rows
