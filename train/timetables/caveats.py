"""What must be said beside a timetable. Warnings undermine the answer, and notes don't."""

from typing import Any

import numpy as np

from hetnet_env.baselines import windows
from hetnet_env.errors import first_few
from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.notes import notes_on_measurements, notes_on_spots
from hetnet_env.support.arrays import Array

from ..benchmarking.scoring.year import year_caveat
from .tables import Clock
from .trial import Trial

_ILLUSTRATION = (
    "This is only an illustration: the plan has no counters, so its traffic is assumed. Don't "
    "deploy these windows. Give your cells' counters to hetnet init, with --counters."
)
# A warning is given past this much more than with every cell awake.
_MOST_ADDED = {"over_limit_share": 0.02, "full_share": 0.005}
_MOST_LOST = 0.001
_LEAST_SAVING_KWH = -0.005  # against today: anything nearer 0 is shown as 0
_MOST_UNKNOWN = 0.1  # of the cells
_WHOLE_YEAR_DAYS = 350
_USUALLY = 0.5  # of the days, for a cell's sleep in some hour to be the network's practice


def on_a_year(trial: Trial) -> str | None:
    """Return what must be said beside a yearly figure, if anything."""
    caveat = year_caveat(trial.source, trial.seeds)
    days = round((len(trial.days.hours) + len(trial.seen.days.hours)) / 24)
    if trial.network.plan.counters and days < _WHOLE_YEAR_DAYS:
        opening = caveat or "This is not a whole year."
        return f"{opening} The counters cover {days} days, and traffic changes with the season."
    return caveat


def on_a_timetable(
    trial: Trial, chosen: windows.Windows, clock: Clock, summary: dict[str, Any]
) -> tuple[list[str], list[str]]:
    """Return the warnings and the notes."""
    network, data = trial.network, trial.source.data
    warnings, notes = [_ILLUSTRATION], _on_the_clock(clock)
    if network.plan.counters:
        warnings = [*_on_the_days(trial), *notes_on_measurements(network)]
        if question := history.counted_of(network).zone_question:
            warnings.append(f"Check the counters' clock. {question}")
        for share, text in _on_the_cells(trial):
            (warnings if share > _MOST_UNKNOWN else notes).append(text)
        if summary["saving"]["today"]["kwh"] < _LEAST_SAVING_KWH:
            warnings += _on_saving_less(trial, chosen)
        notes = _on_sleep_that_ends(trial, chosen) + notes
    warnings += _on_the_test(summary)
    notes += [*network.plan.notes, *notes_on_spots(network), *(data.notes if data else ())]
    return warnings, notes


def _on_the_days(trial: Trial) -> list[str]:
    days, said = trial.seen.days, []
    if (count := round(len(days.hours) / 24)) < windows.ENOUGH_DAYS:
        said.append(
            f"The windows rest on only {count} {'day' if count == 1 else 'days'}, so they "
            "keep a wider margin than usual. Export two weeks or more."
        )
    if history.counted_of(trial.network).dates is not None and len(set(days.is_weekend)) == 1:
        kind = "weekday" if days.is_weekend[0] else "Saturday or Sunday"
        said.append(
            f"No {kind} is among the days that the windows were chosen on, so they may not be safe "
            "on one. Export whole weeks."
        )
    return said


def _on_the_cells(trial: Trial) -> list[tuple[float, str]]:
    """Return what the counters lack, each with the share of the cells that it bears on."""
    network, said = trial.network, []
    names = np.array([cell.name for cell in network.plan.cells])
    is_known = trial.seen.is_known.any(axis=1)
    if not is_known.all():
        text = "No window is for, or relies on, a cell that has no counters or never had traffic"
        said.append((np.mean(~is_known), f"{text}: {first_few(names[~is_known])}."))
    is_assumed = is_known & np.isnan(windows.measured_capacity_users(network, trial.seen.days))
    if is_assumed.any():
        whose = "any cell" if np.array_equal(is_assumed, is_known) else first_few(names[is_assumed])
        text = (
            f"The counters have too little PRB use to give the capacity of {whose}. It is taken "
            f"as {windows.CAUTIOUS_BPS_PER_HZ:g} bit/s for each Hz at most, unless the cell has "
            "carried more. Export the downlink PRB use too."
        )
        said.append((np.mean(is_assumed), text))
    counted = history.counted_of(network)
    if counted.served_bps is None and counted.load is not None:
        text = (
            "The counters have no volume, so a cell's capacity is taken to go by its bandwidth. "
            "Real cells differ from that by up to a half. Export the downlink volume too."
        )
        said.append((1.0, text))
    return said


def _usual_sleep(trial: Trial) -> Array:
    """Return (24, cells): whether a cell sleeps today in that hour, on most days."""
    hours = trial.seen.days.hours
    return history.by_hour_of_day(history.asleep_share(trial.network, hours), hours) > _USUALLY


def _on_sleep_that_ends(trial: Trial, chosen: windows.Windows) -> list[str]:
    woken = np.flatnonzero(np.any(np.tile(_usual_sleep(trial), (7, 1)) & chosen.awake, axis=0))
    if not (len(woken) and chosen.windows):
        return []
    return [
        "The windows replace today's settings. These cells now sleep in hours when the windows "
        f"have them awake: {first_few(trial.network.plan.cells[n].name for n in woken)}."
    ]


def _on_saving_less(trial: Trial, chosen: windows.Windows) -> list[str]:
    names, slept = np.array([cell.name for cell in trial.network.plan.cells]), _usual_sleep(trial)
    said = "The network saves more today than these windows would."
    uncovered = [n for n, why in chosen.reasons.items() if why == windows.NO_COVER]
    uncovered = [n for n in uncovered if slept[:, n].any()]
    if not uncovered:
        return [f"{said} Compare the loads that each leaves, before you change anything."]
    return [
        f"{said} Some cells sleep today, although the plan has no cell that covers all their area: "
        f"{first_few(names[uncovered])}. The list of cells may lack a carrier or a site. Keep "
        "today's settings until you have checked it."
    ]


def _on_the_test(summary: dict[str, Any]) -> list[str]:
    before, after = summary["a_day"]["all_awake"], summary["a_day"]["windows"]
    said = []
    for key, what in (("over_limit_share", "over the limit"), ("full_share", "full")):
        added = max(after[key][by] - before[key][by] for by in after[key])
        if added > _MOST_ADDED[key]:
            said.append(
                f"On the test days, {added:.1%} of all cell-hours were {what} only because of the "
                "windows. See the riskiest cells, and lower --max-load or narrow --only."
            )
    uncovered = (after["uncovered_share"] or 0) - (before["uncovered_share"] or 0)
    if uncovered > _MOST_LOST:
        said.append(
            f"On other places than they were chosen for, the windows leave {uncovered:.2%} more of "
            "the traffic without coverage. Raise plan.spots_per_cell."
        )
    if (lost := after["lost_share"] - before["lost_share"]) > _MOST_LOST:
        cause = "See the riskiest cells."
        if not summary["buys_what_it_draws"]:
            cause = "A clock wakes no cell when the site that covers for it goes dark."
        said.append(f"On the test days, the windows lose {lost:.2%} more of the traffic. {cause}")
    return said


def _on_the_clock(clock: Clock) -> list[str]:
    said = []
    if not clock.zone:
        said.append("For the windows in UTC too, set time_zone under [site].")
    if len(clock.offsets_min) > 1:
        now, other = (f"UTC{minutes / 60:+g}" for minutes in clock.offsets_min)
        said.append(
            f"The clocks change in {clock.zone}. The UTC columns of windows.csv hold at {now}, and "
            f"those that start with other_ at {other}. Change a window that is set in UTC twice a "
            "year."
        )
    if clock.minutes_past:
        said.append(
            f"The counters' hours start {clock.minutes_past % 60} minutes past the local hour, "
            "and so do the windows."
        )
    return said
