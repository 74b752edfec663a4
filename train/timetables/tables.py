"""Windows as the rows that an operator configures, and as a table of a weekday's hours."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from hetnet_env.baselines import windows
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.readers import parse_zone

from ..results.spreadsheet import Verbatim, to_csv

_DAY_MIN, _WEDNESDAY = 24 * 60, 2
_OWN_COLUMNS = ("cell", "site", "carrier", "days", "sleep_from", "sleep_until")
_UTC_COLUMNS = ("utc_offset_h", "days_utc", "sleep_from_utc", "sleep_until_utc")
_LAST_COLUMNS = ("covering_cells", "sleep_below_load", "wake_above_load", "kwh_saved_per_day")
_UTC_PREFIXES = ("", "other_")


class Clock(NamedTuple):
    """The local time that windows are in.

    Attributes:
        zone: Its name, if the scenario or its data gives one.
        words: The clock in words, whether it has a name or not.
        minutes_past: When each hour starts, in minutes past the local hour.
        offsets_min: How far it is ahead of UTC: on the last day counted or else today, and then
            in the other part of the year if the clocks change.
    """

    zone: str | None
    words: str
    minutes_past: int
    offsets_min: tuple[int, ...]


def clock_of(network: PlanNetwork) -> Clock:
    """Return the clock of a plan's hours."""
    data = load_site_data(network.scenario)
    counted = data.counted if data else None
    zone = data.time_zone if data else network.scenario.site.time_zone
    noon = datetime.now().replace(hour=12)
    if counted and counted.dates is not None:
        noon = (np.nanmax(counted.dates) + np.timedelta64(12, "h")).item()
    offsets_min = []
    if zone:
        weeks = (parse_zone(zone).utcoffset(noon + timedelta(weeks=n)) for n in range(53))
        offsets_min = [round(offset.total_seconds() / 60) for offset in weeks if offset is not None]
    return Clock(
        zone=zone,
        words=counted.clock if counted else zone or "the sites' local time",
        minutes_past=counted.minutes_past if counted else 0,
        offsets_min=tuple(dict.fromkeys(offsets_min))[: len(_UTC_PREFIXES)],
    )


def window_rows(
    network: PlanNetwork, chosen: windows.Windows, clock: Clock, saved_kwh: float
) -> list[dict[str, Any]]:
    """Return a row for each window. They share a day's saving as the arithmetic does."""
    cells, rows = network.plan.cells, []
    weekly_wh = [w.saving_wh * len(w.span.weekdays) for w in chosen.windows]
    kwh_per_wh = saved_kwh / (sum(weekly_wh) or 1.0)
    for window, own_wh in zip(chosen.windows, weekly_wh, strict=True):
        cell, span = cells[window.cell], window.span
        own = (cell.name, cell.site, cell.carrier, *_times(span, clock.minutes_past))
        row: dict[str, Any] = dict(zip(_OWN_COLUMNS, own, strict=True))
        if clock.zone:
            row["time_zone"] = clock.zone
        for prefix, offset_min in zip(_UTC_PREFIXES, clock.offsets_min, strict=False):
            in_utc = (offset_min / 60, *_times(span, clock.minutes_past - offset_min))
            row |= {prefix + name: value for name, value in zip(_UTC_COLUMNS, in_utc, strict=True)}
        covering = [cells[n].name for n in window.covering]
        last = (covering, window.sleep_below, chosen.max_load, round(own_wh * kwh_per_wh, 4))
        rows.append(row | dict(zip(_LAST_COLUMNS, last, strict=True)))
    return rows


def _times(span: windows.Span, ahead_min: int) -> tuple[str, str, str]:
    """Return a window's days, start and end on a clock that is so far ahead of its hours."""
    days_ahead, start_min = divmod(60 * span.start_h + ahead_min, _DAY_MIN)
    days = span.days
    if len(span.weekdays) < 7:
        names = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]  # not the locale's
        days = "-".join(names[(span.weekdays[n] + days_ahead) % 7] for n in (0, -1))
    return days, _time_of_day(start_min), _time_of_day(start_min + 60 * span.hours)


def _time_of_day(minutes: int) -> str:
    return "{:02}:{:02}".format(*divmod(minutes % _DAY_MIN, 60))


def windows_csv(rows: list[dict[str, Any]]) -> str:
    """Return the rows of `window_rows` as CSV."""

    def field(column: str, value: Any) -> Any:
        if isinstance(value, list):
            return "; ".join(value)
        return Verbatim(value) if "sleep_from" in column or "sleep_until" in column else value

    header = list(rows[0]) if rows else [*_OWN_COLUMNS, *_LAST_COLUMNS]
    return to_csv([header, *([field(*item) for item in row.items()] for row in rows)])


def weekday_csv(network: PlanNetwork, chosen: windows.Windows, clock: Clock) -> str:
    """Return a row for each cell, with 1 for the hours of a weekday in which it is awake."""
    hours = [_time_of_day(60 * hour + clock.minutes_past) for hour in range(24)]
    zone = {"time_zone": clock.zone} if clock.zone else {}
    awake = chosen.awake[24 * _WEDNESDAY :][:24].T.astype(int).tolist()
    rows = zip(network.plan.cells, awake, strict=True)
    body = ([cell.name, cell.site, cell.carrier, *on, *zone.values()] for cell, on in rows)
    return to_csv([["cell", "site", "carrier", *hours, *zone], *body])
