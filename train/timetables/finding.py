"""A plan's sleep timetable: its windows, and what they save and cost on unseen days."""

import itertools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hetnet_env.baselines import windows
from hetnet_env.errors import InputError
from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.calibration.checks import check_plan
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.scenario import Scenario, ScenarioLike, load_scenario
from hetnet_env.support.arrays import Array

from . import tables, wording
from .summary import summary_of
from .trial import Trial

LIMITS = (0.5, 0.6, 0.7, 0.8)  # at which the saving is also shown
_LEAST_LIMIT = 0.1
_OTHER_STEPS = 4  # of the progress bar, beside one for each limit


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
    minutes_past = tables.clock_of(network).minutes_past
    allowed = None if only is None else windows.hours_between(only, minutes_past)
    seen = windows.WeekLoads(network)
    advance()
    chosen, trial = windows.choose_windows(seen, max_load, allowed), Trial(seen)
    by_limit = {chosen.max_load: trial.play(trial.asleep_under(chosen.awake))}
    advance()
    for limit in LIMITS:
        if limit not in by_limit:
            awake = windows.choose_windows(seen, limit, allowed).awake
            by_limit[limit] = trial.play(trial.asleep_under(awake))
        advance()
    checks = check_plan(network)
    advance()
    summary = summary_of(trial, chosen, by_limit, checks, only)
    advance()

    def page() -> str:
        from ..report.timetable.page import timetable_html  # matplotlib is slow to import

        return timetable_html(summary, trial, by_limit[chosen.max_load], checks)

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
