"""From a file to its table of text cells, apart from the preamble and the footer."""

import csv
import functools
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from ..errors import InputError, suggest
from .decoding import decode, find_separator, unwrap
from .publishers import Publisher, recognise
from .stamps import EPOCH, STAMP, refuse_stray_years
from .times import TIME_NAME, find_parts

MOST_BYTES = 100_000_000
MOST_CELLS = 20_000_000
_HEAD_ROWS = 300
_FOOT_ROWS = 40
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_UNIT = re.compile(r"[\[(].*[\])]|\S{0,4}|\S+/\S+")
_EPW_COLUMNS = {
    **dict(enumerate(("Year", "Month", "Day", "Hour"))),
    13: "Global Horizontal Radiation",
    14: "Direct Normal Radiation",
    15: "Diffuse Horizontal Radiation",
    21: "Wind Speed",
}


@dataclass(frozen=True)
class Table:
    cells: pd.DataFrame  # text, indexed by line number; the footer is still among the rows
    about: str  # the preamble, header and footer, with commas between cells
    separator: str
    publisher: Publisher
    notes: tuple[str, ...]


def load_table(path: Path, sheet: str | None, encoding: str | None) -> Table:
    """Return the file's table, parsing it again only if it has changed. Don't modify it."""
    if not path.is_file():
        raise InputError("there is no such file.")
    status = path.stat()
    _check_size(status.st_size)
    return _parse(path.resolve(), sheet, encoding, (status.st_size, status.st_mtime_ns))


def _check_size(size_bytes: int) -> None:
    if size_bytes > MOST_BYTES:
        raise InputError(
            f"it holds {size_bytes / 1e6:.0f} MB and the limit is {MOST_BYTES / 1e6:.0f} MB. "
            "Export fewer columns or a shorter period, as CSV."
        )


@functools.lru_cache(maxsize=2)
def _parse(path: Path, sheet: str | None, encoding: str | None, _version: object) -> Table:
    data, notes = path.read_bytes(), list[str]()
    is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    text = unwrap(_sheet_as_text(data, sheet) if is_workbook else decode(data, encoding, notes))
    del data
    refuse_stray_years(text)
    try:
        return _split(text, notes)
    except (csv.Error, pd.errors.ParserError) as error:
        raise InputError(f"its rows can't be split ({error}). Look for a stray quote.") from None


def _sheet_as_text(data: bytes, sheet: str | None) -> str:
    try:
        if data.startswith(b"PK"):
            _check_size(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).filelist))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"it has no sheet {sheet!r}. {suggest(sheet, book.sheet_names)}")
        names = [sheet] if sheet else book.sheet_names
        sheets = {name: book.get_sheet_by_name(name).to_python() for name in names}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"it can't be opened as a workbook ({error}). Save it again.") from None
    dated = [
        name
        for name, rows in sheets.items()
        if sum(_stamp_position(list(map(str, row))) is not None for row in rows[:_HEAD_ROWS]) > 2
    ] or names
    if len(dated) > 1:
        raise InputError(f"it has several sheets. Set sheet to one of: {', '.join(dated)}.")
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]
        for row in sheets[dated[0]]
    )
    return text.getvalue()


def _split(text: str, notes: list[str]) -> Table:
    lines = text.split("\n")
    separator = find_separator(lines[:_HEAD_ROWS])
    reader = csv.reader(lines[:_HEAD_ROWS], delimiter=separator, skipinitialspace=True)
    numbered = [(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]
    numbered = [(line, row) for line, row in numbered if any(row)]
    rows = [row for _, row in numbered]
    first, names = _find_header(rows)
    skipped = numbered[first - 1][0] if first else 0

    width = max(len(names), *(line.count(separator) + 1 for line in lines[skipped:]))
    if width * len(lines) > MOST_CELLS:
        raise InputError(f"it has over {MOST_CELLS:,} cells. Export fewer columns or rows.")
    body = io.BytesIO("\n".join(lines[skipped:]).encode())
    del lines
    cells = pd.read_csv(
        body,
        sep=separator,
        names=range(width),
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    cells.index += skipped + 1
    footer = [row for row in cells.tail(_FOOT_ROWS).to_numpy() if _stamp_position([*row]) is None]
    about = "\n".join(",".join(row).rstrip(",") for row in [*rows[:first], *footer])
    return Table(_name_columns(cells, names), about, separator, recognise(about), tuple(notes))


def _stamp_position(row: list[str]) -> int | None:
    return next((i for i, c in enumerate(row) if STAMP.fullmatch(c) or EPOCH.fullmatch(c)), None)


def _find_header(rows: list[list[str]]) -> tuple[int, list[str]]:
    """Return which row the data starts on, and the names of its columns."""
    for i, row in enumerate(rows[:-1]):
        if row[0] == "DATA PERIODS":
            return i + 1, [_EPW_COLUMNS.get(n, "") for n in range(len(rows[i + 1]))]
        if {"month", "day", "hour"} <= find_parts(row).keys():
            return i + 1, row
    first = _first_data_row(rows)
    if first == 0:
        return 0, [f"column {n + 1}" for n in range(len(rows[0]))]
    names, above = rows[first - 1], rows[max(first - 2, 0)]
    is_units = all(map(_UNIT.fullmatch, names[1:])) and not any(map(TIME_NAME.search, names))
    if is_units and len(above) == len(names) and all(above) and any(map(TIME_NAME.search, above)):
        pairs = zip(above, names, strict=True)
        return first, [f"{name} {unit.strip('-')}".strip() for name, unit in pairs]
    return first, names


def _first_data_row(rows: list[list[str]]) -> int:
    positions = [_stamp_position(row) for row in rows]
    for usual, _ in Counter(p for p in positions if p is not None).most_common(1):
        for first, row in enumerate(rows):
            # A date in the preamble is in another column, or has no number beside it.
            if positions[first] == usual and any(map(_NUMBER.fullmatch, row)):
                while first and positions[first - 1] is not None:
                    first -= 1
                return first
        return positions.index(usual)
    for i, row in enumerate(rows[:-1]):
        if any(map(TIME_NAME.search, row)) and any(map(_NUMBER.fullmatch, rows[i + 1])):
            return i + 1
    raise InputError(
        f"no table with dates starts in its first {_HEAD_ROWS} lines. "
        "It needs a column of times, such as 2024-01-31 13:00, and a column of values."
    )


def _name_columns(cells: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    spilled = cells.iloc[:, len(names) :]
    for line in spilled.index[spilled.ne("").any(axis=1)]:
        if _stamp_position([*cells.loc[line]]) is not None and any(
            map(_NUMBER.fullmatch, spilled.loc[line])
        ):
            raise InputError(
                f"line {line} has more fields than the header. "
                "Put quotes round numbers that hold the separator, or name every column."
            )
    unique = list[str]()
    for n, name in enumerate(names, 1):
        unique.append(name if name and name not in unique else f"{name} (column {n})".strip())
    return cells.iloc[:, : len(names)].set_axis(unique, axis=1)
