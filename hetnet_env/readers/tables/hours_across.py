"""From a row for each day, with the hours across the columns, to a row for each hour."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...errors import InputError
from ..publishers import search
from ..times.names import find_parts
from ..times.periods import periods_a_day
from ..times.stamps import STAMP
from .headers import distinct

_LABEL = re.compile(
    r"(?:(?:h|he|hr|hh|hour|hora|heure|ora|uur|stunde|p|period|sp|q|v|value)\D{0,8})?(\d{1,3})"
    r"(?:[:.h](\d\d)(?::00)?|Q([1-4]))? ?(?:h|时|時|([ap])m)?(?: ?[-–] ?\d[\d:.]*h?)?",
    re.I,
)
_HALF_DAY_H = {"a": 0, "p": 12}
_SUMMARY = r"\b(total|sum|mean|average|avg|min|max|minimum|maximum|peak)\b"
_DAY_MIN = 1440


def find_hours(rows: list[list[str]]) -> tuple[int, dict[int, str]] | None:
    """Return the header row that counts through a day, and the time or period of each column."""
    for n, row in enumerate(rows[:-1]):
        if periods_a_day(len(row), at_least=True) and not any(map(STAMP.fullmatch, row)):
            labels = {i: label for i, cell in enumerate(row) if (label := _LABEL.fullmatch(cell))}
            times = _count_through_a_day(list(labels.values()))
            if times and not _tells_the_hour(row, rows[n + 1 :], min(labels)):
                return n, dict(zip(labels, times, strict=True))
    return None


def _count_through_a_day(labels: list[re.Match[str]]) -> list[str] | None:
    if not periods_a_day(len(labels)):
        return None
    if not any(label[2] or label[4] for label in labels):
        numbers = [4 * int(n[1]) + int(n[3]) - 4 if n[3] else int(n[1]) for n in labels]
        return [*map(str, numbers)] if numbers[0] <= 1 and {*np.diff(numbers)} == {1} else None
    hours = [int(n[1]) % 12 + _HALF_DAY_H[n[4].lower()] if n[4] else int(n[1]) for n in labels]
    minutes = [60 * hour + int(n[2] or 0) for hour, n in zip(hours, labels, strict=True)]
    minutes[-1] = minutes[-1] or _DAY_MIN
    if {*np.diff(minutes)} != {_DAY_MIN / len(labels)}:
        return None
    return [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes]


def _tells_the_hour(header: list[str], rows: list[list[str]], width: int) -> bool:
    """Say whether the rows have their own time of day, so that the columns count something else."""
    cells = [cell for row in rows for cell in row[:width]]
    clocks = {m[0] for cell in cells if (m := re.search(r"\d:\d\d|^\d{10,}$", cell))}
    return len(clocks) > 1 or any(search(r"^(hour|hr|he|period)$", c) for c in header[:width])


def lengthen(
    above: list[list[str]], header: list[str], rows: Iterable[list[str]], hours: dict[int, str]
) -> pd.DataFrame:
    """Return a row for each hour. If the only date is in the title, each row is its own series."""
    first, clock = min(hours), "Time" if ":" in hours[min(hours)] else "Period"
    width = max(hours) + 1
    wide = pd.DataFrame([(row + [""] * width)[:width] for row in rows], dtype=object)
    wide = wide[wide[[*hours]].ne("").any(axis=1)].drop_duplicates()
    labels = wide.iloc[:, :first].set_axis(distinct(header[:first]), axis=1)
    is_dated = labels.map(STAMP.fullmatch).notna().to_numpy().any()
    if is_dated or "day" in find_parts(labels):
        labels = labels[[name for name in labels if not search(_SUMMARY, name)]]
        long = labels.loc[labels.index.repeat(len(hours))].assign(
            **{clock: np.tile([*hours.values()], len(wide)), "value": wide[[*hours]].values.ravel()}
        )
        # Only the day on which the clocks go back fills the last of 25 columns.
        return long[long["value"].ne("")].astype(object)
    dates = {cell for row in (*above, header) for cell in row if STAMP.fullmatch(cell)}
    if len(dates) != 1:
        raise InputError("its hours run across the columns, but its rows have no date. Add one.")
    names = distinct([" ".join(row).strip() for row in labels.to_numpy()])
    series = dict(zip(names, wide[[*hours]].to_numpy(), strict=True))
    return pd.DataFrame({"Date": dates.pop(), clock: [*hours.values()], **series}, dtype=object)
