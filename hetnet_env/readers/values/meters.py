"""Meters that count up, for ever or until they reset, and what they gain in each hour."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from ...support.arrays import Floats
from ..notes import Notes
from ..times.hourly import HOUR, LONGEST_STEP_H, find_step, in_order, start_of_hour

NOTE_ON_METERS = "so each hour got what the meter gained (see meter)"
_LEAST_SPAN_H = 23  # a morning's yield also only rises
_LEAST_RISES = 4
_RISES_FOR_EACH_RESET = 3  # amounts per row fall about as often as they rise
_MOST_SLIPS = 0.02  # small falls for each rise, from rounding or a correction
_LONGEST_NIGHT_H = 20
_IDLE = 0.1  # of a high gain
_JUMP = 20  # a gain this many times a high one is a new meter, and not energy


def is_meter(values: pd.Series) -> bool:
    """Say whether values over a day or more only rise, apart from resets at most daily."""
    values = values.dropna()
    if values.empty or values.min() < 0:
        return False
    is_sorted = values.index.is_monotonic_increasing
    values = _without_dropouts(values if is_sorted else values.sort_index(kind="stable"))
    readings, at_h = values.to_numpy(), np.asarray((values.index - values.index[0]) / HOUR)
    changes, resets = np.diff(readings), _resets(readings)
    rises = changes > 0
    if not (
        at_h[-1] >= _LEAST_SPAN_H
        and rises.sum() >= max(_LEAST_RISES, _RISES_FOR_EACH_RESET * resets.sum())
        and resets.sum() <= at_h[-1] / 24 + 1
        and ((changes < 0) & ~resets).sum() <= _MOST_SLIPS * rises.sum()
    ):
        return False
    # A straight line counts rows or hours, and measures nothing.
    paces = np.diff(at_h)[rises] / changes[rises]
    return not ((rises | resets).all() and np.allclose(paces, paces[0], atol=0))


def meter_to_hourly(
    rows: pd.DataFrame, zone: tzinfo | None, *, read_at_end: bool, notes: Notes
) -> pd.DataFrame:
    """Return each hour's gain. A reading is made at its time, or `read_at_end` of its row."""
    step = find_step(rows.index, per_row=False)
    given = in_order(rows, zone, 0 * step, notes, "mean" if step < HOUR else None)["values"]
    values = _without_dropouts(given.dropna())
    notes.leave_out(given.count() - len(values), "in which the meter dropped to 0")
    times, readings = values.index + step * int(read_at_end), values.to_numpy()
    resets = _resets(readings)
    habit = "resets" if resets.any() else "only rises"
    notes.append(f"the values are a meter that {habit}, {NOTE_ON_METERS}")
    gains = np.where(resets, readings[1:], np.diff(readings).clip(min=0))
    at_h = np.asarray((times - times[0]) / HOUR)
    length_h = np.diff(at_h)
    rates = gains / length_h
    high_rate = np.quantile(rates[rates > 0], 0.9) if rates.any() else 0.0
    # A reset to 0 hides what a running meter gained since its last reading.
    hidden = resets & (gains == 0) & (np.r_[0, rates[:-1]] > _IDLE * high_rate)
    jumps = rates > _JUMP * high_rate
    if jumps.any():
        notes.append(f"jumps of the meter were left out: {jumps.sum()}, from {times[1:][jumps][0]}")
    # What an inverter gained while it wrote nothing, it gained on waking.
    is_long = length_h > LONGEST_STEP_H
    is_small = (gains > 0) & (gains <= high_rate * max(step / HOUR, 1))
    slept = is_long & is_small & (length_h <= _LONGEST_NIGHT_H)
    known_h = np.where(slept, step / HOUR, np.where(is_long, 0, length_h))
    known_h[hidden | jumps] = 0

    first, last = start_of_hour(times[[0, -1]])
    edges = pd.date_range(first, last + HOUR, freq="h")
    edges_h = np.asarray((edges - times[0]) / HOUR)
    gain, covered = (
        by_hour(at_h[1:] - known_h, at_h[1:], amounts, edges_h)
        for amounts in (np.where(known_h > 0, gains, 0.0), known_h)
    )
    hourly = pd.DataFrame({"values": gain, "covered": covered}, edges[:-1])
    hourly["values"] /= hourly["covered"].where(covered > 1e-6)
    return hourly.loc[: hourly["values"].last_valid_index()]


def by_hour(starts_h: Floats, ends_h: Floats, amounts: Floats, edges_h: Floats) -> Floats:
    """Spread amounts evenly over intervals that follow each other, and sum between the edges."""
    if not len(amounts):
        return np.zeros(len(edges_h) - 1)
    totals = np.cumsum(amounts)
    corners_h = np.maximum.accumulate(np.column_stack([starts_h, ends_h]).ravel())
    before = np.r_[0, totals[:-1]]
    return np.diff(np.interp(edges_h, corners_h, np.column_stack([before, totals]).ravel()))


def _resets(readings: Floats) -> np.ndarray:
    return readings[1:] < readings[:-1] / 2


def _without_dropouts(values: pd.Series) -> pd.Series:
    """Drop the zeros of a lifetime meter that reads 0 while its inverter is off."""
    counting = values[values > 0]
    drops_out = _resets(values.to_numpy()).any() and not _resets(counting.to_numpy()).any()
    # One day of a daily meter never resets either, but it starts from nearly nothing.
    return counting if drops_out and counting.iloc[0] > counting.diff().max() else values
