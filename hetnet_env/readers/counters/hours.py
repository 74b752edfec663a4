"""From readings at any period to a table of hours, with a column for each cell."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array, Floats
from ..notes import Notes
from ..questions import OpenQuestions, Question
from ..times.hourly import HOUR, LONGEST_STEP_H, check_span, in_order, start_of_hour
from .readings import NoCountersError, Readings

HOUR_S = 3600
_STEADY_ROWS = 12  # so many equal gaps in a row show a period, and are not just missing rows
_MOST_REPEATED = 0.05  # of the rows: the hour that autumn repeats, in one day
_PERIODS_MIN = (5, 10, 15, 30, 60)
_MAIN_ROLES = ("traffic", "load", "energy")


class Hours:
    """Places readings in their hours. Each row keeps its own period.

    Args:
        readings: The rows. The role "period" may state their lengths in minutes or seconds.

    Attributes:
        readings: The rows by cell and time, without those that repeat another.
        period_s: The length of each row's interval, in seconds.
        index: Every hour from the first to the last.
        cells: The cells that have rows.
        minutes_past: How long after the start of its hour an hourly row really starts.
    """

    def __init__(self, readings: Readings) -> None:
        check_span(readings.stamps)
        self.readings, turn = _once_each(readings)
        self.period_s = _periods_s(self.readings)
        self.cells, self._column = np.unique(self.readings.cell, return_inverse=True)
        periods_s = pd.unique(self.period_s)
        minutes = " or ".join(f"{period_s / 60:g}" for period_s in sorted(periods_s))
        readings.notes.append(f"times: a row covers {minutes} minutes")

        slot = 2 * self.readings.time + turn
        is_filled = np.any([~np.isnan(own) for own in self.readings.values.values()], axis=0)
        if not is_filled.any():
            first = next(iter(readings.columns.values())).name
            raise InputError(f"{first!r} has no values. Choose another column.")
        starts, self.minutes_past = {}, 0
        for period_s in pd.unique(self.period_s[is_filled]):
            own = _starts_of(readings, slot[is_filled & (self.period_s == period_s)], period_s)
            starts[period_s] = _hours_of(readings, own, period_s)
            if period_s == HOUR_S:
                self.minutes_past = 15 * round((own - starts[period_s]).median() / (HOUR / 4))
        every = pd.DatetimeIndex(pd.concat(starts.values()))
        self._held_h = np.maximum(np.round(self.period_s / HOUR_S), 1).astype(np.int8)
        last = every.max() + int(self._held_h.max() - 1) * HOUR
        self.index = pd.date_range(every.min(), last, freq="h")
        self._hour = np.full(len(slot), -1, np.int32)
        for period_s, own in starts.items():
            hour_of_slot = np.full(2 * len(readings.stamps), -1)
            hour_of_slot[own.index] = self.index.get_indexer(own)
            rows = self.period_s == period_s
            self._hour[rows] = hour_of_slot[slot[rows]]

    def total(self, values: Floats) -> pd.DataFrame:
        """Return each hour's sum of values, each times the share of the hour that it covers."""
        sums = np.zeros(len(self.index) * len(self.cells))
        known = ~np.isnan(values) & (self._hour >= 0)
        for later in range(self._held_h.max()):
            rows = known & (self._held_h > later)
            bins = (self._hour[rows] + np.int64(later)) * len(self.cells) + self._column[rows]
            weights = np.minimum(self.period_s[rows] / HOUR_S, 1)
            sums += np.bincount(bins, values[rows] * weights, len(sums))
        return pd.DataFrame(sums.reshape(len(self.index), -1), self.index, self.cells)

    def covered(self, values: Floats) -> pd.DataFrame:
        """Return the share of each hour that has values."""
        return self.total(np.where(np.isnan(values), np.nan, 1.0))

    def mean(self, values: Floats) -> pd.DataFrame:
        """Return each hour's mean over the rows that have values, or NaN if none has."""
        covered = self.covered(values)
        return self.total(values) / covered.where(covered > 0)

    def of_cell(self, values: Floats, cell: int) -> pd.Series:
        """Return one cell's values, indexed by their stamps."""
        rows = slice(*np.searchsorted(self.readings.cell, [cell, cell + 1]))
        return pd.Series(values[rows], self.readings.stamps[self.readings.time[rows]])


def _once_each(readings: Readings) -> tuple[Readings, Array]:
    """Return the rows in order, and a 1 for each whose time comes again as the clocks go back."""
    key = readings.cell.astype(np.int64) * len(readings.stamps) + readings.time
    order = np.argsort(key, kind="stable")
    again = np.r_[False, np.diff(key[order]) == 0]
    if len(shared := np.flatnonzero(again | np.roll(again, -1))):
        roles = [role for role in _MAIN_ROLES if role in readings.values] or [*readings.values]
        rows = pd.DataFrame({role: readings.values[role][order[shared]] for role in roles})
        is_blank, rows["key"] = rows.isna().all(axis=1), key[order[shared]]
        has_values = (~is_blank).groupby(rows["key"]).transform("any")
        repeats = shared[rows.duplicated() | (is_blank & has_values)]
        if len(repeats):
            readings.notes.append(f"left out: {len(repeats):,} readings that repeat another")
        order = np.delete(order, repeats)
        again = np.r_[False, np.diff(key[order]) == 0]
    values = readings.values
    for role in values:  # one at a time, to save memory
        values[role] = values[role][order]
    readings = replace(
        readings, cell=readings.cell[order], time=readings.time[order], line=readings.line[order]
    )
    if again.mean() > _MOST_REPEATED or (again[1:] & again[:-1]).any():
        raise _several_rows(readings, int(again.argmax()))
    return readings, again.astype(np.int32)


def _several_rows(readings: Readings, row: int) -> InputError:
    why = f"a cell has several rows at {readings.stamps[readings.time[row]]}."
    if not readings.splits:
        return InputError(
            f"{why} Keep one kind of row with select, or give the times of day a column."
        )
    why += " Keep the rows that hold its total with select. If all are parts, add them up first."
    return OpenQuestions(Question("select", why, readings.splits))


def _periods_s(readings: Readings) -> Floats:
    """Return each row's period: the one stated, or else the steady gap between its cell's rows."""
    at_s = np.asarray((readings.stamps - readings.stamps[0]).total_seconds())[readings.time]
    # A row lasts until the next, or since the one before if its stamp is its end.
    direction = slice(None, None, -1 if readings.ending else 1)
    cell = readings.cell[direction]
    gaps_s = np.abs(np.diff(at_s[direction], append=np.nan))
    gaps_s[np.r_[cell[1:] != cell[:-1], True] | (gaps_s == 0)] = np.nan
    gaps_s = np.where(gaps_s > 120, np.round(gaps_s / 60) * 60, gaps_s)  # stamps may be seconds off
    counts = pd.Series(gaps_s).value_counts()
    if 2 * counts[counts.index > LONGEST_STEP_H * HOUR_S].sum() > counts.sum():
        raise NoCountersError(
            f"a cell's rows are {np.nanmedian(gaps_s) / HOUR_S:g} hours apart, as in a busy-hour "
            "or daily report, which can't show the shape of a day. Export hourly or finer data."
        )
    if (stated_s := _stated_periods_s(readings)) is not None:
        return stated_s
    counts = counts[counts.index <= LONGEST_STEP_H * HOUR_S]
    usual_s = counts.idxmax() if len(counts) else HOUR_S
    if len(counts) <= 1:
        return np.full(len(cell), float(usual_s))

    run = np.cumsum(np.r_[True, gaps_s[1:] != gaps_s[:-1]])
    is_steady = (np.bincount(run)[run] >= _STEADY_ROWS) & (gaps_s <= LONGEST_STEP_H * HOUR_S)
    steady_s = pd.Series(np.where(is_steady, gaps_s, np.nan)).groupby(cell).ffill()
    steady_s = steady_s.groupby(cell).bfill()
    # A cell with few rows goes by its shortest gap, if most of its gaps are that one.
    shortest_s = pd.Series(gaps_s).groupby(cell).transform("min")
    agreeing, gaps = (np.bincount(cell, own)[cell] for own in (gaps_s == shortest_s, gaps_s > 0))
    shortest_s = shortest_s.where((2 * agreeing > gaps) & (shortest_s <= HOUR_S))
    periods_s = steady_s.fillna(shortest_s).fillna(usual_s).to_numpy()
    return np.where(gaps_s <= periods_s / 2, gaps_s, periods_s)[direction]


def _stated_periods_s(readings: Readings) -> Floats | None:
    stated = readings.values.pop("period", None)
    if stated is not None:
        for unit_s in (60, 1):
            if np.isin(stated * unit_s / 60, _PERIODS_MIN).all():
                return stated * unit_s
    return None


def _starts_of(readings: Readings, slots: Array, period_s: float) -> pd.Series:
    """Return when the interval of each slot starts."""
    slots = np.flatnonzero(np.bincount(slots))
    stamps, zone = readings.stamps[slots // 2], readings.clock.zone
    lead = pd.Timedelta(seconds=period_s if readings.ending else 0)
    # This refuses a time that comes twice, unless the clocks went back.
    placed = in_order(pd.DataFrame({"values": 1.0 * slots}, stamps), zone, lead, Notes())
    if placed.index.tz is None:
        return pd.Series(stamps - lead, slots)
    return pd.Series(placed.index, placed["values"].to_numpy(int))


def _hours_of(readings: Readings, begun: pd.Series, period_s: float) -> pd.Series:
    """Return the hour that each slot belongs to, given when it starts."""
    starts, slots = pd.DatetimeIndex(begun), begun.index
    if readings.ending and period_s == HOUR_S:  # the hour to 10:59 is mostly that from 10:00
        starts += pd.Timedelta(minutes=29)
    if starts.tz and (local := readings.request.local_zone):  # whose hours may start at half past
        return pd.Series(start_of_hour(starts.tz_convert(local)).tz_convert(starts.tz), slots)
    return pd.Series(start_of_hour(starts), slots)


def side_by_side(tables: list[pd.DataFrame], names: list[str], what: str) -> pd.DataFrame:
    """Join the tables of several files, and refuse two values for one cell and hour."""
    if len({table.index.tz is None for table in tables}) > 1:
        why = "Some of the files state their time zone, and others don't."
        raise OpenQuestions(Question("time_zone", why))
    joined = tables[0]
    for table in tables[1:]:
        table = table.tz_convert(joined.index.tz) if table.index.tz else table
        joined, table = joined.align(table)
        differs = (joined.notna() & table.notna()).to_numpy() & ~np.isclose(joined, table)
        if differs.any():
            hour, column = np.argwhere(differs)[0]
            raise InputError(
                f"two files give {names[joined.columns[column]]!r} different {what} at "
                f"{joined.index[hour]}. Leave one out."
            )
        joined = joined.where(joined.notna(), table)
    check_span(joined.index)
    return joined.asfreq("h")
