"""From a file to its table of text cells, apart from the preamble and the footer."""

import functools
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ...support.file_version import file_version
from ..opening.decoding import find_separator, unwrap
from ..opening.limits import HEAD_ROWS, check_cells
from ..opening.text import open_file
from ..publishers import Publisher, recognise
from ..times.names import TIME_NAME
from ..times.stamps import STAMP, refuse_stray_years
from .headers import NUMBER, distinct, find_header, stamp_position
from .hours_across import find_hours, lengthen
from .json_tables import parse_json, read_json
from .rows import numbered_rows, split_rows, too_many_fields

_FOOT_ROWS = 40
_TIME = re.compile(r"date|time|date.?time|time.?stamp", re.I)
_MESSAGE = re.compile(
    r"^(\d[-/.\d]{7,9}[T ][:.\d]{5,}(?: ?[-+][:\d]+|Z)?) +(?=[^\W\d]{5}|\w+ )(?![AP]M)(.*)"
)


@dataclass(frozen=True)
class Table:
    """A file's rows as text, and what stands round them."""

    cells: pd.DataFrame  # by line number; the footer is among the rows, and blank ones aren't
    about: str  # the preamble, header and footer, with commas between cells
    separator: str
    publisher: Publisher
    notes: tuple[str, ...] = ()
    other_names: dict[str, str] = field(default_factory=dict)  # from each row of the header
    percent_columns: frozenset[str] = frozenset()  # a workbook shows their 0.5 as 50%
    reshaped: bool = False  # then the index counts entries, and not lines of the file
    title: str = ""  # the preamble alone


def load_table(path: Path, sheet: str | None, encoding: str | None) -> Table:
    """Return the file's table, parsing it again only if it has changed. Don't modify it."""
    version = file_version(path) if path.is_file() else None
    return _parse(path.resolve(), sheet, encoding, version)


@functools.lru_cache(maxsize=2)
def _parse(path: Path, sheet: str | None, encoding: str | None, _version: object) -> Table:
    opened = open_file(path, sheet)
    (text, percent), sheet, notes = opened.text(encoding), opened.sheet, opened.notes
    del opened
    if (document := parse_json(text)) is not None:
        return replace(_reshaped(*read_json(document, sheet), ","), notes=tuple(notes))
    return parse_text(unwrap(text), percent, notes)


def parse_text(text: str, percent: set[int], notes: list[str]) -> Table:
    """Return the table in a text, of which the columns numbered `percent` show 0.5 as 50%."""
    refuse_stray_years(text)
    table = _split(text, percent, notes)
    return replace(table, notes=tuple(notes))


def _reshaped(cells: pd.DataFrame, preamble: list[str], separator: str) -> Table:
    about = "\n".join([*preamble, ",".join(cells.columns)])
    cells = cells.set_axis(range(1, len(cells) + 1))
    return Table(
        cells, about, separator, recognise(about), reshaped=True, title="\n".join(preamble)
    )


def _rows(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    """Return the rows that aren't empty, each with the number of its last line."""
    rows = numbered_rows(lines, separator)
    return [(at[-1], [" ".join(cell.split()) for cell in row]) for at, row in rows]


def _with_messages_apart(lines: list[str]) -> list[str]:
    """Give two columns to a plain log, whose every line is a time and then a message."""
    if not all(
        _MESSAGE.match(line) and not re.search("[\t;]", line)
        for line in lines[:HEAD_ROWS]
        if line.strip()
    ):
        return lines
    return [_MESSAGE.sub("\\1\t\\2", line) for line in lines]


def _split(text: str, percent: set[int], notes: list[str]) -> Table:
    lines = _with_messages_apart(text.split("\n"))
    separator = find_separator(lines[:HEAD_ROWS])
    numbered = _rows(lines[:HEAD_ROWS], separator)
    rows = [row for _, row in numbered]
    if across := find_hours(rows):
        at, hours = across
        check_cells(len(lines) * len(hours), min(hours) + 2)
        days = (row for _, row in _rows(lines[numbered[at][0] :], separator))
        notes.append("the hours run across the columns")
        cells = lengthen(rows[:at], rows[at], days, hours)
        table = _reshaped(cells, [",".join(row).rstrip(",") for row in rows[:at]], separator)
        return replace(table, percent_columns=frozenset(["value"] if percent & {*hours} else []))
    first, names, header_rows = find_header(rows)
    skipped = numbered[first - 1][0] if first else 0

    widths = pd.Series([line.count(separator) + 1 for line in lines[skipped:]], dtype=int)
    width = max(len(names), widths.max())
    check_cells(len(lines), width)
    body = "\n".join(lines[skipped:]).encode()
    del lines
    cells = split_rows(body, separator, width, skipped + 1)
    footer = [row for row in cells.tail(_FOOT_ROWS).to_numpy() if stamp_position([*row]) is None]
    about = "\n".join(",".join(row).rstrip(",") for row in [*rows[:first], *footer])
    widths.index += skipped + 1
    cells = cells[(cells.to_numpy() != "").any(axis=1)]
    # Line breaks within quotes leave the lines' widths unknown.
    if first and len(widths) - widths.eq(1).sum() <= len(cells):
        _check_short_rows(cells, widths, names, notes)
    refuse_spilled(cells, len(names))
    names = distinct(names)
    return Table(
        cells.iloc[:, : len(names)].set_axis(names, axis=1),
        about,
        separator,
        recognise(about),
        other_names=_other_names(names, header_rows),
        percent_columns=frozenset(name for n, name in enumerate(names) if n in percent),
        title="\n".join(
            ",".join(row) for row in rows[: first - len(header_rows or [names])] if first
        ),
    )


def _other_names(names: list[str], header_rows: list[list[str]]) -> dict[str, str]:
    """Let a column also go by its cell in the last header row, or one that only it has above."""
    others = {
        cell: name
        for row in header_rows[:-1]
        for cell, name in zip(row, names, strict=True)
        if row.count(cell) == 1
    }
    for row in header_rows[-1:]:
        others |= dict(zip(distinct(row), names, strict=True))
    return {other: name for other, name in others.items() if other not in names}


def _check_short_rows(
    cells: pd.DataFrame, widths: pd.Series, names: list[str], notes: list[str]
) -> None:
    """Take the fields that a row lacks for its last ones, unless its times show otherwise."""
    named = max((n for n, name in enumerate(names, 1) if name), default=0)
    short = cells[widths.reindex(cells.index) < named]
    for line, row in zip(short.index[:HEAD_ROWS], short.to_numpy(), strict=False):
        if (at := stamp_position([*row])) is None or widths[line] == 1:
            continue
        pairs = zip(names, row[: widths[line]], strict=False)
        misfits = [n for n, cell in pairs if _TIME.fullmatch(n) and NUMBER.fullmatch(cell)]
        is_moved = not TIME_NAME.search(names[at]) and any(map(_TIME.fullmatch, names[at:]))
        if 2 * len(short) > len(cells) and (is_moved or (misfits and ":" in row[at])):
            raise InputError(
                f"line {line} has {widths[line]} fields under {named} names, and they don't line "
                "up. Give the header one name for each field."
            )
        notes.append(
            f"line {line} has fewer fields than the header, and such rows were taken to lack "
            f"their last, such as {names[named - 1]!r}"
        )
        return


def refuse_spilled(cells: pd.DataFrame, width: int) -> None:
    """Refuse a row that has data past the `width` of the header."""
    spilled = cells.iloc[:, width:]
    for line in spilled.index[spilled.ne("").any(axis=1)]:
        is_data = any(NUMBER.fullmatch(cell) or STAMP.fullmatch(cell) for cell in spilled.loc[line])
        if is_data and stamp_position([*cells.loc[line]]) is not None:
            raise too_many_fields(line, [*filter(None, spilled.loc[line])][-1])
