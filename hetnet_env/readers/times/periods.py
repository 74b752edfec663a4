"""Times of day given as the number of an hour, a half-hour or a shorter period."""

from collections.abc import Iterable
from datetime import tzinfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ..publishers import search
from .names import words

_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_HOUR_S, _DAY_S = 3600, 86400
_USUAL_CHANGE_S = 2 * _HOUR_S  # when the clocks change, if the zone is unknown
_PERIOD_NAME = (
    r"hour|hora|heure|stunde|time|zeit|p[eé]riod|interval|slot|block|quart|時|时|час|godz|hodin"
    r"|\b(hr|hh|he|h|ora|uur|sp|tp|isp|ptu|mtu|[a-z][sd]t|utc|gmt)\b"
)
_LABEL_NAME = r"cell|site|sector|station|node|zone|region|meter|inverter|string|\b(id|ci|pci)\b"


def periods_a_day(count: int, at_least: bool = False) -> int | None:
    """Return the periods of a day that has `count`, give or take the hour of a clock change."""
    fitting = (n for n in _PERIODS_A_DAY if 23 * n <= 24 * count)
    return next((n for n in fitting if at_least or 24 * count <= 25 * n), None)


def could_change_clocks(days: pd.DatetimeIndex) -> np.ndarray:
    """Mark the Sundays of spring and autumn."""
    return np.asarray((days.day_of_week == 6) & days.month.isin((3, 4, 9, 10, 11)))


def read_periods(
    cells: pd.DataFrame,
    candidates: Iterable[str],
    days: pd.Series,
    zone: tzinfo | None,
    notes: list[str],
) -> tuple[list[str], pd.Series] | None:
    """Return the columns that count through each day, and each row's seconds into its day.

    A period counted from 1 gets the time of its end, as hour 24 does.
    """
    cells = cells.loc[days.index]
    for name in sorted(candidates, key=lambda name: not _is_named(name)):
        numbers = _whole_numbers(cells[name])
        if numbers is None:
            continue
        first, last = int(numbers.min()), int(numbers.max())
        if _is_named(name) and 2300 <= last <= 2400 and (numbers % 100 < 60).all():
            return [name], _HOUR_S * (numbers // 100) + 60 * (numbers % 100)
        per_day = periods_a_day(last + 1 - first)
        if not per_day or first > 1 or not (_is_named(name) or _counts_up(name, numbers)):
            continue
        if first == 0 and last == per_day:  # midnight is written both ways
            return [name], numbers * _DAY_S / per_day
        used, position = [name], numbers - first
        if per_day == 24 and (within := _within_the_hour(cells)):
            used, share = [name, within[0]], int(within[1].max())
            position, per_day, first = position * share + within[1] - 1, 24 * share, 1
        step_s = _DAY_S / per_day
        if per_day > 24 or not _is_named(name):
            notes.append(f"{used[-1]!r} was read as the number of a {step_s / 60:g}-minute period")
        starts_s = _on_the_wall_clock(position * step_s, step_s, days, zone)
        if (is_late := starts_s >= _DAY_S).any():
            line = is_late.idxmax()
            raise InputError(
                f"line {line}: {name!r} is {numbers[line]:g}, past the end of a day on which the "
                "clocks don't go back. Correct it, or set time_zone."
            )
        return used, starts_s + first * step_s
    return None


def _is_named(name: str) -> bool:
    return bool(search(_PERIOD_NAME, words(name)))


def _whole_numbers(texts: pd.Series) -> pd.Series | None:
    codes, unique = pd.factorize(texts)
    found = pd.Series(unique).str.extract(r"(?i)^\s*(?:he?|hour|p|sp)? ?(\d{1,4})(?:\.0|h)?\s*$")[0]
    if found.isna().all() or (found.isna() & (unique != "")).any():
        return None
    return pd.Series(found.to_numpy(float, na_value=np.nan)[codes], texts.index).dropna()


def _counts_up(name: str, numbers: pd.Series) -> bool:
    """Say whether a column under an unknown name steps by one, and isn't a cell's number."""
    steps = numbers.diff().abs()
    return not search(_LABEL_NAME, words(name)) and (steps[steps > 0] == 1).mean() > 0.9


def _within_the_hour(cells: pd.DataFrame) -> tuple[str, pd.Series] | None:
    for name in cells.columns:
        numbers = _whole_numbers(cells[name]) if search("interval|quarter", name) else None
        if numbers is not None and numbers.min() == 1 and numbers.max() in (2, 4, 6, 12):
            return name, numbers
    return None


def _on_the_wall_clock(
    elapsed_s: pd.Series, step_s: float, days: pd.Series, zone: tzinfo | None
) -> pd.Series:
    """Correct the days of 23 and 25 hours, whose periods count on through the clock change."""
    days = days.loc[elapsed_s.index]
    length_s = elapsed_s.groupby(days).transform("max") + step_s
    extra_s = (length_s - _DAY_S).where(could_change_clocks(pd.DatetimeIndex(days)), 0)
    is_cut_short = (extra_s < 0) & (days == days.max()) & (days.nunique() > 1)
    changing = (extra_s.abs() == _HOUR_S) & ~is_cut_short
    if not changing.any():
        return elapsed_s
    if zone is None:
        is_after = changing & (elapsed_s >= _USUAL_CHANGE_S + extra_s.clip(lower=0))
        return elapsed_s - extra_s.where(is_after, 0)
    midnights = days[changing].dt.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    wall = (midnights + pd.to_timedelta(elapsed_s[changing], unit="s")).dt.tz_localize(None)
    return elapsed_s.mask(changing, (wall - days[changing]).dt.total_seconds())
