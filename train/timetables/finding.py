"""A plan's sleep timetable: its windows, and what they save and cost on unseen days."""

import functools
import itertools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hetnet_env.baselines import windows
from hetnet_env.errors import InputError
from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.calibration.checks import Checks, check_plan
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.scenario import Scenario, ScenarioLike, load_scenario
from hetnet_env.support.arrays import Array, Floats

from ..results.provenance import describe, versions
from . import bills, caveats, tables, wording
from .trial import Outcome, Trial

FORMAT_VERSION = 1
LIMITS = (0.5, 0.6, 0.7, 0.8)  # at which the saving is also shown
_LEAST_LIMIT = 0.1
_RISKIEST_SHOWN, _LEAST_RISKY = 10, 0.6  # cells, and their load over the limit
_FULL = 0.999
_OTHER_STEPS = 6  # of the progress bar, beside one for each limit


@dataclass(frozen=True)
class Timetable:
    """A plan's sleep windows, and how they fared. Printing it gives the answer in words.

    Attributes:
        summary: Every figure and window, as `hetnet timetable --json` prints them.
        awake: (168, cells): whether each cell is awake in each hour, from Monday 00:00.
        _page: Draws the report, which takes seconds and so waits until it is asked for.
    """

    summary: dict[str, Any]
    awake: Array
    _page: Callable[[], str] = field(repr=False)

    def windows_csv(self) -> str:
        """Return the windows in the form that operators configure.

        Returns:
            The text of `windows.csv`.
        """
        return tables.windows_csv(self.summary["windows"])

    def report_html(self) -> str:
        """Return the report for a radio engineer.

        Returns:
            One HTML page that needs no other file.
        """
        return self._page()

    def __str__(self) -> str:
        return wording.as_text(self.summary)


def timetable(
    scenario: ScenarioLike,
    max_load: float | None = None,
    only: str | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Timetable:
    """Find when each cell of a site plan can sleep, and try that on days that it has not seen.

    Args:
        scenario: A `Scenario`, a preset's name or the path of a scenario file. It needs a plan.
            Without counters, the result is only an illustration.
        max_load: The load (PRB use) past which no window may push a cell, from 0.1 to 1. By
            default the plan's `max_load`, or 0.7 if it sets none.
        only: The local times between which cells may sleep, such as `"23:00-07:00"`.
        on_progress: Called with how many steps are done, and how many there are.

    Returns:
        The windows, with their saving and their costs.

    Examples:
        >>> found = timetable("overlap", only="23:00-07:00")
        >>> bool(found.awake[12].all()), found.summary["saving"]["all_awake"]["kwh"] > 0
        (True, True)
    """
    scenario = load_scenario(scenario)
    check_can_sleep(scenario)
    _check_options(max_load, only)
    steps = itertools.count()

    def advance() -> None:
        if on_progress:
            on_progress(next(steps), len(LIMITS) + _OTHER_STEPS)

    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        found = _find(scenario, max_load, only, advance)
    said = [str(w.message) for w in warned if issubclass(w.category, UserWarning)]
    notes = dict.fromkeys([*found.summary["notes"], *said])
    found.summary["notes"] = [note for note in notes if note not in found.summary["warnings"]]
    return found


def weekday_csv(scenario: Scenario) -> str:
    """Return the windows of a weekday as a table of cells and hours, without trying them."""
    network = PlanNetwork(scenario)
    return tables.weekday_csv(network, windows.find_windows(network), tables.clock_of(network))


def check_can_sleep(scenario: Scenario) -> None:
    """Raise unless the scenario has cells to make a timetable for."""
    if not scenario.plan:
        raise InputError(
            f"A timetable is for site plans, and {scenario.name!r} has no [plan]. Start one with "
            "`hetnet init --sites`, or try the preset town."
        )
    if all(cell.always_on for cell in scenario.plan.cells):
        raise InputError(
            f"Every cell of {scenario.name!r} is always_on, so none can sleep. Set "
            "always_on = false for some."
        )


def _check_options(max_load: Any, only: str | None) -> None:
    is_number = isinstance(max_load, int | float | np.floating)
    if max_load is not None and not (is_number and _LEAST_LIMIT <= max_load <= 1):
        raise InputError(
            f"--max-load is {max_load!r}. Give a share of the band from {_LEAST_LIMIT} to 1, such "
            "as 0.7 for 70%."
        )
    if only is not None:
        windows.hours_between(only)


def _find(
    scenario: Scenario, max_load: float | None, only: str | None, advance: Callable[[], None]
) -> Timetable:
    advance()
    network = PlanNetwork(scenario)
    _check_days(network)
    clock, chooser = tables.clock_of(network), windows.Chooser(network)
    allowed = None if only is None else windows.hours_between(only, clock.minutes_past)
    advance()
    chosen, trial = chooser.choose(max_load, allowed), Trial(chooser)
    advance()
    checks = check_plan(network)
    advance()
    schedules = _schedules(trial, chosen)
    outcomes = {way: trial.play(own(trial.days.hours)) for way, own in schedules.items()}
    advance()
    ways = _figures(trial, schedules, outcomes, checks, chosen.max_load)
    advance()
    limits = {chosen.max_load: outcomes["windows"]}
    for limit in LIMITS:
        if limit not in limits:
            limits[limit] = trial.play(trial.asleep_under(chooser.choose(limit, allowed).awake))
        advance()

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
        "days_chosen_on": round(len(chooser.days.hours) / 24, 1),
        "days_tested_on": round(len(trial.days.hours) / 24, 1),
        "buys_what_it_draws": bills.buys_what_it_draws(trial),
        "is_throughput_scaled": bool(checks.scales.is_measured.any()),
        "is_saving_metered": _is_saving_metered(checks, chosen),
        "saving": {way: _saving(ways.get(way), ways["windows"]) for way in ("all_awake", "today")},
        "year_caveat": caveats.on_a_year(trial),
        "a_day": {"all_awake": ways["all_awake"], "today": None} | ways,
        "limits": [
            _at_limit(trial, limit, limits[limit], outcomes["all_awake"])
            for limit in sorted(limits)
        ],
        "riskiest_cells": _riskiest(trial, outcomes, chosen),
        "windows": tables.window_rows(network, chosen, clock, saved_kwh),
        "awake_cells": {names[n]: reason for n, reason in chosen.reasons.items()},
    }
    summary["warnings"], summary["notes"] = caveats.on_a_timetable(trial, chosen, clock, summary)
    summary |= {"versions": versions(), "data_sha256": describe(scenario)["data_sha256"]}
    advance()

    def page() -> str:
        from ..report.timetable.page import timetable_html  # matplotlib is slow to import

        return timetable_html(summary, trial, outcomes["windows"], checks)

    return Timetable(summary, chosen.awake, page)


def _check_days(network: PlanNetwork) -> None:
    if not network.plan.counters:
        return
    counts = [len(own(network)) for own in (history.hours_to_fit, history.hours_to_check)]
    if min(counts) < 24:
        raise InputError(
            f"The counters leave {counts[0]} hours to choose windows on, and {counts[1]} to test "
            f"them on. Each needs a whole day, and the test takes whole episodes of "
            f"{network.scenario.episode_hours} hours. Export a week or more, lower episode_hours, "
            "or move site.test_from."
        )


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
