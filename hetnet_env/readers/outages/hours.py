"""From the times when the grid failed and came back to whole hours without it."""

from datetime import date, tzinfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array, Floats
from ..notes import Notes
from ..times.clocks import Clock
from ..times.hourly import HOUR, LONGEST_STEP_H, check_span, in_order, start_of_hour
from ..values.meters import by_hour
from .logs import Log

_ALTERNATING = 0.8  # of the rows differ from the one before
_JITTER = 1.5  # a gap up to this many times another is at the same pace
_ROUNDING_H = 1e-6
_SECOND, _DAY = pd.Timedelta(seconds=1), pd.Timedelta(days=1)


def entries(
    log: Log, times: pd.DatetimeIndex, clock: Clock
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Return the start and the end of each entry, in the clock's zone."""
    check_span(times)
    times = _placed(times, clock.zone)
    starts, ends = times[: len(log.lines)], times[len(log.lines) :]
    if log.duration_s is not None:
        is_too_long = log.duration_s.abs() > 366 * 86400
        _refuse_any(log, is_too_long, "the outage lasts over a year. Correct it, or set unit.")
        ends = starts + pd.to_timedelta(log.duration_s.to_numpy(), unit="s")
    _refuse_any(log, ends < starts, "the outage ends before it starts. Correct the row.")
    return starts, ends


def _refuse_any(log: Log, is_wrong: Array, problem: str) -> None:
    if is_wrong.any():
        raise InputError(f"line {log.lines[is_wrong][0]}: {problem}")


def _placed(times: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    if times.tz is not None:
        return times.tz_convert(zone or times.tz)
    return times.tz_localize(zone, np.ones(len(times), bool), nonexistent="shift_forward")


def from_entries(
    log: Log, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, span: str | None, notes: Notes
) -> pd.Series:
    """Return the hours of a log, which is up wherever it has no entry."""
    lacks_end = log.is_open & (starts < starts.max())
    _refuse_any(log, lacks_end, "the outage has no end. Add one, or remove the row.")
    first, last = _covered(starts.min(), max(ends.max() - _SECOND, starts.max()), span, notes)
    if log.is_open.any():
        notes.append(f"the last outage has no end, so the record stops at {starts.max()}")
        last = min(last, starts.max())
    notes.leave_out(log.is_open.sum(), "with no end")
    notes.leave_out((~log.is_open & ((ends < first) | (starts > last))).sum(), "outside span")
    # Overlapping entries are one outage: the grid is down while more have started than ended.
    changes = pd.concat([pd.Series(1, starts), pd.Series(-1, ends)]).groupby(level=0).sum()
    shares = (changes.cumsum() > 0).astype(float)
    notes.append("the rows are a log of outages, with the grid up between them")
    stays = (shares.index[:-1], shares.index[1:], shares.to_numpy()[:-1])
    return _hours(*stays, (first, last), 0.0, notes)


def find_pace(shares: pd.Series) -> pd.Timedelta | None:
    """Return the usual step of a series of states, or None if a row comes only at each change."""
    shares = shares[~shares.index.duplicated()].sort_index()
    gaps = shares.index[1:] - shares.index[:-1]
    if gaps.empty:
        return HOUR
    step = gaps.median()
    is_steady = (abs(gaps - step) <= step / 4).mean() > 0.5
    alternates = (shares.diff().iloc[1:] != 0).mean() >= _ALTERNATING
    has_long_stays = step < _DAY and (step > HOUR or gaps.max() > LONGEST_STEP_H * HOUR)
    return step if is_steady and not (alternates and has_long_stays) else None


def from_series(
    shares: pd.Series, step: pd.Timedelta, clock: Clock, ending: bool, notes: Notes
) -> pd.Series:
    """Return the hours of rows that come at a step, or more slowly for a while."""
    if step > LONGEST_STEP_H * HOUR:
        raise InputError(
            f"its rows are {step / HOUR:g} hours apart, too far to show when the grid was "
            "down. Export hourly or finer data, or a log of starts and ends."
        )
    if ending:
        notes.append("each time was read as the end of its interval (see stamps)")
    rows, doubles = shares.to_frame("values"), step < HOUR
    lead = step if ending else pd.Timedelta(0)
    placed = in_order(rows, clock.zone, lead, notes, "mean" if doubles else None)
    times, states = placed.index, placed["values"].to_numpy()
    step_h, gaps_h = step / HOUR, np.asarray((times[1:] - times[:-1]) / HOUR)
    # A gap like the one next to it is a slower pace, as many loggers keep on battery.
    alike = np.maximum(gaps_h[1:] / gaps_h[:-1], gaps_h[:-1] / gaps_h[1:]) <= _JITTER
    is_paced = (np.r_[alike, False] | np.r_[False, alike])[: len(gaps_h)]
    is_down = (states[1:] if ending else states[:-1]) == 1
    is_short = gaps_h <= LONGEST_STEP_H
    is_held = (gaps_h <= max(_JITTER * step_h, 1)) | np.where(
        is_short, (is_down | is_paced) & (step < HOUR), is_down & is_paced & (gaps_h <= _DAY / HOUR)
    )
    breaks = times[:-1][~is_held & ~is_short & is_down]
    if len(breaks):
        notes.append(f"the rows break off while the grid is down, first at {breaks[0]}")
    gaps = (times[1:] - times[:-1]).where(is_held, step)
    # The row at the end, with no gap of its own, keeps any slower pace of those before it.
    end = 0 if ending else -1
    pace = gaps[end] if len(gaps) and is_paced[end] and gaps[end] > _JITTER * step else step
    if ending:
        starts, ends = times + step - gaps.insert(0, pace), times + step
    else:
        starts, ends = times, times + gaps.insert(len(gaps), pace)
    hours = _hours(starts, ends, states, (starts[0], ends[-1]), np.nan, notes)
    known = hours.dropna().index
    is_used = start_of_hour(starts).isin(known) | start_of_hour(ends - _SECOND).isin(known)
    notes.leave_out((~is_used & ~np.isnan(states)).sum(), "in hours that are mostly unrecorded")
    return hours


def from_changes(shares: pd.Series, clock: Clock, span: str | None, notes: Notes) -> pd.Series:
    """Return the hours of rows that each hold until the next."""
    placed = in_order(shares.to_frame("values"), clock.zone, 0 * HOUR, notes, "last")["values"]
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
    notes.leave_out(placed[(ends < first) | (starts > last)].count(), "outside span")
    return _hours(starts, ends, placed.to_numpy(), (first, last), 0.0, notes)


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
    notes: list[str],
) -> pd.Series:
    """Return 1 for the hours down. Time in no interval is up (0) or NaN."""
    first = start_of_hour(pd.DatetimeIndex(covered[:1]))[0]
    count = int(np.ceil((covered[1] - first) / HOUR - 0.5 + _ROUNDING_H))
    starts_h, ends_h = (np.asarray((times - first) / HOUR) for times in (starts, ends))

    def within(weights: Floats) -> Floats:
        return by_hour(
            starts_h, ends_h, weights * (ends_h - starts_h), np.arange(max(count, 0) + 1.0)
        )

    is_known = 1.0 - np.isnan(shares)
    known_h = within(is_known) if np.isnan(elsewhere) else 1 - within(1 - is_known)
    down_h = within(np.nan_to_num(shares))
    is_recorded = known_h >= 0.5 - _ROUNDING_H
    down_h[is_recorded] /= known_h[is_recorded]  # the rest of an hour is like what is known of it
    values = _rounded(np.where(is_recorded, down_h, np.nan))
    notes.append(
        f"the record has {round(down_h.sum(), 2):g} hours of outage, "
        f"which became {np.nansum(values):g} whole hours"
    )
    return pd.Series(values, pd.date_range(first, periods=len(values), freq="h"))


def _rounded(down_h: Floats) -> Floats:
    """Give each hour its main state, unless the downtime so far would then be an hour out."""
    values = np.where(np.isnan(down_h), np.nan, down_h > 0.5 + _ROUNDING_H)
    owed_h = 0.0
    for hour in np.flatnonzero(abs(down_h - values) > _ROUNDING_H):
        owed_h += down_h[hour] - values[hour]
        if abs(owed_h) >= 1 - _ROUNDING_H:
            values[hour] += np.sign(owed_h)
            owed_h -= np.sign(owed_h)
    return values
