"""Find where a table starts, and the names of its columns."""

import itertools
import re
from collections import Counter
from statistics import mode
from typing import NamedTuple

from ...errors import InputError
from ..opening.limits import HEAD_ROWS
from ..times.names import TIME_NAME, find_parts, weekday
from ..times.stamps import EPOCH, SERIAL_DAY, STAMP
from ..values.units import UNIT

NUMBER = re.compile(r"[-+]?[\d.,]+")
_MOST_HEADER_ROWS = 8
_SHORT_UNIT = re.compile(r"[\[(].*[\])]|\S{0,4}|\S+/\S+")
_KNOWN_UNIT = re.compile(
    rf"[\[(].*[\])]|{UNIT.pattern}|°.?|deg\w*|[km]?(V|A|VA|var|Hz|Pa|bar)|[kMGT]?(B|bps|bit/s)"
    r"|volts?|amps?|mm|min|[hs-]|TS|RN|",
    re.I,
)
# What loggers write between a column's name and its unit.
_TAG = re.compile(r"analog|counter|status|avg|smp|min|max|tot|std|wvc|", re.I)
_EPW_COLUMNS = {
    **dict(enumerate(("Year", "Month", "Day", "Hour"))),
    6: "Dry Bulb Temperature",
    13: "Global Horizontal Radiation",
    14: "Direct Normal Radiation",
    15: "Diffuse Horizontal Radiation",
    21: "Wind Speed",
}


class NoTableError(InputError):
    """Nothing in a file looks like a table of times."""


class Header(NamedTuple):
    """Where a table starts, and the names of its columns."""

    first: int  # the row that the data starts on
    names: list[str]
    rows: list[list[str]]  # each row of a header that has several


def stamp_position(row: list[str]) -> int | None:
    """Return the first cell of a row that holds a time."""
    return next((i for i, c in enumerate(row) if STAMP.fullmatch(c) or EPOCH.fullmatch(c)), None)


def distinct(names: list[str]) -> list[str]:
    """Return the names, with its column's number after each that is blank or repeated."""
    unique = dict[str, None]()
    for n, name in enumerate(names, 1):
        unique[name if name and name not in unique else f"{name} (column {n})".strip()] = None
    return [*unique]


def find_header(rows: list[list[str]]) -> Header:
    """Return the header among the first rows of a file."""
    if widths := [len(row) for row in rows if stamp_position(row) is not None]:
        width = mode(widths)
        rows = [row[1:] if len(row) == width + 1 and _is_labelled(row) else row for row in rows]
    for i, row in enumerate(rows[:-1]):
        if row[0] == "DATA PERIODS":
            return Header(i + 1, [_EPW_COLUMNS.get(n, "") for n in range(len(rows[i + 1]))], [])
        if {"month", "day", "hour"} <= find_parts(row).keys():
            return Header(i + 1, row, [])
    first = _first_data_row(rows)
    if first == 0:
        return Header(0, [f"column {n + 1}" for n in range(len(rows[0]))], [])
    names, above = rows[first - 1], rows[max(first - 2, 0)]
    times_at = min(stamp_position(rows[first]) or 0, len(names) - 1)
    block = _header_rows(rows[max(first - _MOST_HEADER_ROWS, 0) : first], times_at)
    is_units = all(map(_SHORT_UNIT.fullmatch, names[1:])) and not any(map(TIME_NAME.search, names))
    if is_units and len(above) == len(names) and all(above) and any(map(TIME_NAME.search, above)):
        pairs = zip(above, names, strict=True)
        paired = [f"{name} {unit.strip('-')}".strip() for name, unit in pairs]
        return Header(first, _told_apart(paired, block[:-2]), [*block[:-1], paired])
    return Header(first, _join(block, times_at), block)


def _is_labelled(row: list[str]) -> bool:
    """Say whether a first cell such as "#fields:" introduces the names, and isn't one of them."""
    is_label = re.fullmatch(r"[#%!;/]+( ?\w+)?|.*:", row[0]) and not TIME_NAME.search(row[0])
    return bool(is_label and row[-1]) and stamp_position(row) is None


def _first_data_row(rows: list[list[str]]) -> int:
    positions = [stamp_position(row) for row in rows]
    if found := [position for position in positions if position is not None]:
        usual = mode(found)
        for first, row in enumerate(rows):
            # A date in the preamble is in another column, or has no number beside it.
            if positions[first] == usual and any(map(NUMBER.fullmatch, row)):
                while first and positions[first - 1] is not None:
                    first -= 1
                return first
        return positions.index(usual)
    pairs = list(enumerate(itertools.pairwise(rows), 1))
    for i, (row, below) in pairs:
        is_named = any(map(TIME_NAME.search, row)) or {"day"} < find_parts(row).keys()
        if is_named and any(map(NUMBER.fullmatch, below)):
            return i
    is_by_day = False
    for i, (row, below) in pairs:
        is_by_day = is_by_day or "day" in find_parts(row)
        has_day = any(SERIAL_DAY.fullmatch(cell) or weekday(cell) is not None for cell in below)
        if len(row) > 1 and (has_day or (is_by_day and any(cell[:1].isdigit() for cell in below))):
            return i
    raise NoTableError(
        f"no table with dates starts in its first {HEAD_ROWS} lines. "
        "It needs a column of times, such as 2024-01-31 13:00, and a column of values."
    )


def _header_rows(rows: list[list[str]], times_at: int) -> list[list[str]]:
    """Return the last row and those above it that are as wide and are no line of a preamble."""

    def belongs(row: list[str]) -> bool:
        if len(row) != len(rows[-1]) or not any(row[1:]) or stamp_position(row) is not None:
            return False
        cell, is_full = row[times_at], len(row) > 2 and all(row)
        return bool(is_full or TIME_NAME.search(cell) or _KNOWN_UNIT.fullmatch(cell))

    return [*reversed([*itertools.takewhile(belongs, rows[-2::-1])]), rows[-1]]


def _join(block: list[list[str]], times_at: int) -> list[str]:
    """Name each column by the lowest row that holds names, with the unit from below it."""

    def holds(pattern: re.Pattern[str], row: list[str]) -> bool:
        cells = [cell for n, cell in enumerate(row) if n != times_at and not TIME_NAME.search(cell)]
        return sum(bool(pattern.fullmatch(cell)) for cell in cells) > 0.7 * len(cells)

    named = [n for n, row in enumerate(block) if not (holds(_TAG, row) or holds(_KNOWN_UNIT, row))]
    if not named:
        return block[-1]
    names, below = block[named[-1]], block[named[-1] + 1 :]
    if not names[times_at] and named[1:] and TIME_NAME.search(block[named[-2]][times_at]):
        # The row that names the times holds the names, and this one adds to them.
        names = [" ".join(pair).strip() for pair in zip(block[named[-2]], names, strict=True)]
    if below:
        units = next((row for row in below if not holds(_TAG, row)), below[-1])
        names = [
            f"{name} [{unit.strip('[]()')}]" if name and not _TAG.fullmatch(unit) else name or unit
            for name, unit in zip(names, units, strict=True)
        ]
    return _told_apart(names, block[: named[-1]])


def _or_the_one_before(before: str, cell: str) -> str:
    return cell or before  # a merged cell is written once


def _told_apart(names: list[str], above: list[list[str]]) -> list[str]:
    """Put before repeated names the heading, such as an inverter's, that they stand under."""
    for row in reversed(above):
        counts = Counter(names)
        headings = itertools.accumulate(row, _or_the_one_before)
        longer = [
            f"{heading} {name}".strip() if counts[name] > 1 else name
            for heading, name in zip(headings, names, strict=True)
        ]
        if len(set(longer)) > len(counts):
            names = longer
    return names
