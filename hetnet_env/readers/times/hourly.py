"""From rows at any step to one mean for every hour."""

from datetime import tzinfo
from typing import Literal

import numpy as np
import pandas as pd

from ...errors import InputError
from ..notes import Notes
from .clocks import localise
from .periods import could_change_clocks

HOUR, MINUTE = pd.Timedelta(hours=1), pd.Timedelta(minutes=1)
LONGEST_STEP_H = 3
MOST_YEARS = 50
_LEAST_ROWS_OF_A_STEP = 12  # fewer in a row are gaps, and not another step
_MOST_DOUBLED = 0.25  # of the times. More are another series, and no quirk of a logger


def check_span(times: pd.DatetimeIndex) -> None:
    """Refuse times so far apart that the hours between them would fill the memory."""
    if times.max() - times.min() > MOST_YEARS * pd.Timedelta(days=365.25):
        raise InputError(
            f"its times run from {times.min()} to {times.max()}, and the limit is "
            f"{MOST_YEARS} years. Remove any stray row, or give a shorter period."
        )


def in_order(
    rows: pd.DataFrame,
    zone: tzinfo | None,
    lead: pd.Timedelta,
    notes: Notes,
    doubles: Literal["mean", "last"] | None = None,
) -> pd.DataFrame:
    """Return the rows oldest first, once each, in their zone and `lead` before their time.

    `doubles` says what stands for rows that follow each other with one time and different values.
    """
    check_span(rows.index)
    if np.sign(np.diff(rows.index.asi8)).sum() < 0:
        rows = rows.iloc[::-1]
    notes.leave_out(rows["values"].isna().sum(), "with no value")
    if doubles == "last" and (early := np.r_[rows.index[1:] == rows.index[:-1], False]).any():
        notes.leave_out(rows["values"][early].count(), "that the next replaced at once")
        rows = rows[~early]
    return _merge_repeats(_place(rows, zone, lead), doubles == "mean", notes).sort_index()


def start_of_hour(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Floor on the wall clock, which suits zones half an hour off UTC and clock changes."""
    wall = times.tz_localize(None)
    return times - (wall - wall.floor("h"))


def to_hourly(
    rows: pd.DataFrame, zone: tzinfo | None, *, ending: bool, per_row: bool, notes: Notes
) -> tuple[pd.DataFrame, float]:
    """Return hourly means of rows indexed by time, and the rows' step in hours.

    `per_row` says that a value is an amount for its row's interval, so the step mustn't change.
    The column `covered` is the share of each hour that has values, and `offset_min` the minutes
    from the hour to the start of its rows.
    """
    check_span(rows.index)
    step = find_step(rows.index, per_row)
    are_samples = step < HOUR and not per_row
    lead = step if ending else pd.Timedelta(0)
    rows = in_order(rows, zone, lead, notes, "mean" if are_samples else None)
    starts = rows.index
    if ending and step == HOUR:  # the hour that ends at 10:59 is mostly that from 10:00
        rows.index += pd.Timedelta(minutes=29)
    if step > HOUR:
        notes.append(f"each row's value was held for its {step / HOUR:g} hours")
        held = [rows.set_axis(rows.index + n * HOUR) for n in range(round(step / HOUR))]
        rows = pd.concat(held)
        is_first = ~rows.index.duplicated()
        rows, starts = rows[is_first], starts.append([starts] * (len(held) - 1))[is_first]
    elif step < HOUR:
        notes.append(f"rows {step.total_seconds() / 60:g} minutes apart were averaged by the hour")
    labels = start_of_hour(rows.index)
    offsets = (starts - labels) % step if step < HOUR else starts - labels
    hours = rows.groupby(labels)
    means = hours.mean().assign(
        covered=(hours["values"].count() * (step / HOUR)).clip(upper=1),
        offset_min=pd.Series(offsets / MINUTE).groupby(labels).mean(),
    )
    return means.reindex(pd.date_range(means.index[0], means.index[-1], freq="h")), step / HOUR


def find_step(times: pd.DatetimeIndex, per_row: bool) -> pd.Timedelta:
    """Return the usual time between rows."""
    gaps = times.unique().sort_values().to_series().diff().dropna()
    if gaps.empty:
        return HOUR
    step = gaps.mode().iloc[0]
    if step > LONGEST_STEP_H * HOUR:
        raise InputError(
            f"its rows are {step / HOUR:g} hours apart, too far to show the shape of a day. "
            "Export hourly or finer data."
        )
    if per_row:
        runs = gaps.groupby(gaps.ne(gaps.shift()).cumsum()).transform("size")
        changes = gaps.index[(runs >= _LEAST_ROWS_OF_A_STEP) & (gaps != step)]
        if len(changes):
            raise InputError(
                f"its step changes near {changes[0]}, so its amounts per row can't be compared. "
                "Export it at one step."
            )
    return step


def _place(rows: pd.DataFrame, zone: tzinfo | None, lead: pd.Timedelta) -> pd.DataFrame:
    """Index rows by the start of their interval, which is `lead` before their time."""
    if rows.index.tz is not None:
        times = rows.index - lead
        return rows.set_axis(times.tz_convert(zone or times.tz))
    # At a clock change, an interval's end may be written on the old clock or on the new one.
    readings = [localise(rows.index, zone) - lead]
    if lead:
        readings.append(localise(rows.index - lead, zone))
    times = min(readings, key=lambda times: times.isna().sum() + times.duplicated().sum())
    skipped = rows.index[times.isna() & rows["values"].notna().to_numpy()]
    if len(skipped):
        raise InputError(
            f"{skipped[0]} doesn't exist in {zone}, where the clocks skip it. If the file keeps "
            'one offset all year, set time_zone to it, as in "UTC+01:00".'
        )
    return rows.set_axis(times)[times.notna()]


def _merge_repeats(rows: pd.DataFrame, are_samples: bool, notes: Notes) -> pd.DataFrame:
    if rows.index.is_unique:
        return rows
    numbered = rows.assign(position=np.arange(len(rows)))[rows.index.duplicated(keep=False)]
    repeated = numbered.groupby(level=0)
    differing = repeated["values"].nunique() > 1
    times, copies = differing.index[differing], repeated["values"].count()[~differing] - 1
    notes.leave_out(copies.clip(lower=0).sum(), "that repeat another")
    adjoin = repeated["position"].max() - repeated["position"].min() < repeated.size()
    # A logger that samples every second or faster often writes a second twice.
    is_fast = are_samples and find_step(rows.index, per_row=False) <= HOUR / 3600
    is_quirk = is_fast or len(times) <= _MOST_DOUBLED * rows.index.nunique()
    if len(times) and are_samples and is_quirk and adjoin[times].all():
        notes.append(f"samples that share a time were averaged: {len(times)}, from {times[0]}")
    elif len(times) and times.tz is None and _at_a_clock_change(times):
        notes.append(f"the repeated hour at {times[0]} was averaged (see time_zone)")
    elif len(times):
        raise InputError(
            f"{times[0]} has several different values. Keep one series with select, "
            "set time_zone if the clocks went back, or remove the extra rows."
        )
    return rows.groupby(level=0).mean()


def _at_a_clock_change(times: pd.DatetimeIndex) -> bool:
    hours = times.floor("h").unique()
    at_night = (hours.hour <= 3) & could_change_clocks(hours)
    return bool(at_night.all() and hours.year.is_unique)
