"""From the times when the grid failed and came back to the hours that were mostly down."""

from datetime import date, tzinfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Floats
from ..times.clocks import Clock
from ..times.hourly import HOUR, LONGEST_STEP_H, check_span, in_order, start_of_hour
from ..values.meters import by_hour
from .logs import Log

_ALTERNATING = 0.8  # of the rows differ from the one before
_ROUNDING_H = 1e-6
_DAY = pd.Timedelta(days=1)


def entries(
    log: Log, times: pd.DatetimeIndex, clock: Clock
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Return the start and the end of each entry, in the clock's zone."""
    check_span(times)
    times = _placed(times, clock.zone)
    starts, ends = times[: len(log.lines)], times[len(log.lines) :]
    if log.duration_s is not None:
        for line in log.lines[log.duration_s.abs() > 366 * 86400]:
            raise InputError(f"line {line}: the outage lasts over a year. Correct it, or set unit.")
        ends = starts + pd.to_timedelta(log.duration_s.to_numpy(), unit="s")
    for line in log.lines[ends < starts]:
        raise InputError(f"line {line}: the outage ends before it starts. Correct the row.")
    return starts, ends


def _placed(times: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    if times.tz is not None:
        return times.tz_convert(zone or times.tz)
    return times.tz_localize(zone, np.ones(len(times), bool), nonexistent="shift_forward")


def from_entries(
    log: Log, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, span: str | None, notes: list[str]
) -> pd.Series:
    """Return the hours of a log, which is up wherever it has no entry."""
    for line in log.lines[log.is_open & (starts < starts.max())]:
        raise InputError(f"line {line}: the outage has no end. Add one, or remove the row.")
    first, last = _covered(starts.min(), max(ends.max() - HOUR / 3600, starts.max()), span, notes)
    if log.is_open.any():
        notes.append(f"the last outage has no end, so the record stops at {starts.max()}")
        last = min(last, starts.max())
    # Overlapping entries are one outage: the grid is down while more have started than ended.
    changes = pd.concat([pd.Series(1, starts), pd.Series(-1, ends)]).groupby(level=0).sum()
    shares = (changes.cumsum() > 0).astype(float)
    notes.append("the rows are a log of outages, with the grid up between them")
    return _hours(shares.index[:-1], shares.index[1:], shares.to_numpy()[:-1], (first, last), 0.0)


def from_states(
    shares: pd.Series, clock: Clock, ending: bool, span: str | None, notes: list[str]
) -> pd.Series:
    """Return the hours of rows that come at a steady step, or else at each change."""
    rows = pd.DataFrame({"values": shares})
    placed = in_order(rows, clock.zone, 0 * HOUR, notes)["values"]
    gaps = placed.index[1:] - placed.index[:-1]
    step = gaps.median() if len(gaps) else HOUR
    is_steady = len(gaps) == 0 or (abs(gaps - step) <= step / 4).mean() > 0.5
    alternates = len(gaps) > 0 and (placed.diff().iloc[1:] != 0).mean() >= _ALTERNATING
    has_long_stays = step < _DAY and (step > HOUR or gaps.max() > LONGEST_STEP_H * HOUR)
    if is_steady and not (alternates and has_long_stays):
        if step > LONGEST_STEP_H * HOUR:
            raise InputError(
                f"its rows are {step / HOUR:g} hours apart, too far to show when the grid was "
                "down. Export hourly or finer data, or a log of starts and ends."
            )
        if span:
            raise InputError("span is for a log, and this is a series of its own span. Remove it.")
        if ending:
            notes.append("each time was read as the end of its interval (see stamps)")
            placed = in_order(rows, clock.zone, step, notes)["values"]
        starts = placed.index
        held = (starts[1:] - starts[:-1]).append(pd.TimedeltaIndex([step]))
        ends = starts + held.where(held <= 1.5 * step, step)
        return _hours(starts, ends, placed.to_numpy(), (starts[0], ends[-1]), np.nan)

    if placed.min() == 1:
        raise InputError("its rows say when the grid went down, but never when it came back.")
    notes.append("the rows are changes of state, so each holds until the next")
    starts = placed.index
    first, last = _covered(starts[0], starts[-1], span, notes)
    # The grid was up before it first failed, but a first row of "up" may end an unseen outage.
    if placed.iloc[0] != 1 and not span:
        first = starts[0]
    if placed.iloc[-1] != 0:
        last = min(last, starts[-1] + HOUR)
    ends = starts[1:].append(pd.DatetimeIndex([max(last, starts[-1])]))
    return _hours(starts, ends, placed.to_numpy(), (first, last), 0.0)


def _covered(
    first: pd.Timestamp, last: pd.Timestamp, span: str | None, notes: list[str]
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the midnights between which a log holds every outage."""
    days = [first.date(), last.date()]
    if span:
        try:
            days = [date.fromisoformat(day.strip()) for day in span.split("/")]
        except ValueError:
            days = []
        if len(days) != 2 or not date(1900, 1, 1) <= days[0] <= days[1] < date(2101, 1, 1):
            raise InputError(f'span is {span!r}. Write it like "2024-01-01/2024-03-31".')
        if days[1] < first.date() or days[0] > last.date():
            raise InputError(f"span is {span!r}, but the log runs from {first} to {last}.")
    else:
        notes.append(f"the record is taken to cover {days[0]} to {days[1]} (see span)")
    midnights = _placed(pd.DatetimeIndex([days[0], days[1] + _DAY]), first.tz)
    check_span(midnights)
    return midnights[0], midnights[1]


def _hours(
    starts: pd.DatetimeIndex,
    ends: pd.DatetimeIndex,
    shares: Floats,
    covered: tuple[pd.Timestamp, pd.Timestamp],
    elsewhere: float,
) -> pd.Series:
    """Return 1 for the hours that are mostly down. Time in no interval is up (0) or NaN."""
    first = start_of_hour(pd.DatetimeIndex(covered[:1]))[0]
    count = int(np.ceil((covered[1] - first) / HOUR - 0.5 + _ROUNDING_H))
    starts_h, ends_h = (np.asarray((times - first) / HOUR) for times in (starts, ends))

    def within(weights: Floats) -> Floats:
        return by_hour(
            starts_h, ends_h, weights * (ends_h - starts_h), np.arange(max(count, 0) + 1.0)
        )

    is_known = 1.0 - np.isnan(shares)
    known_h = within(is_known) if np.isnan(elsewhere) else 1 - within(1 - is_known)
    is_down = within(np.nan_to_num(shares)) > known_h / 2 + _ROUNDING_H
    values = np.where(known_h >= 0.5 - _ROUNDING_H, is_down, np.nan)
    return pd.Series(values, pd.date_range(first, periods=len(values), freq="h"))
