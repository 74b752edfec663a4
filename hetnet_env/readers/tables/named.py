"""A table without times, whose header is found by the names in it."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError
from ..opening.archives import unpack
from ..opening.decoding import decode, find_separator, unwrap
from ..opening.limits import HEAD_ROWS, check_bytes, check_cells
from ..opening.workbooks import WORKBOOK_MARKS, read_sheet, sheet_names
from .headers import distinct
from .json_tables import parse_json

Score = Callable[[list[str]], int]  # how many names of a header a row has; 0 if it can't be one
# OpenCelliD's files for single countries come without a header.
_OPENCELLID_ROW = re.compile(r"(GSM|UMTS|CDMA|LTE|NR)(,[-.\d]*){13}\n")
_OPENCELLID = (
    "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,signal\n"
)
_DEEPEST = 4  # levels of JSON


class Named(NamedTuple):
    cells: pd.DataFrame  # text, indexed by line number or by entry of JSON; no blank rows
    separator: str
    notes: list[str]
    sheets: list[str]  # all of a workbook's
    crs: str | None = None  # as GeoJSON states it


def load_named(
    path: Path, score: Score, sheet: str | None = None, encoding: str | None = None
) -> Named:
    """Return the table under the row that scores best, or under the first if none scores."""
    if not path.is_file():
        raise InputError("there is no such file.")
    check_bytes(path.stat().st_size)
    notes, sheets = list[str](), list[str]()
    data, sheet = unpack(path.read_bytes(), sheet, notes)
    if data.startswith(WORKBOOK_MARKS):
        text, _ = read_sheet(data, sheet, lambda rows: any(score([*map(str, r)]) for r in rows))
        separator, sheets = "\t", sheet_names(data)
    else:
        text = decode(data, encoding, notes)
        if (document := parse_json(text)) is not None:
            cells, crs = _records(document)
            return Named(cells, ",", notes, sheets, crs)
        text = unwrap(text)
        separator = _separator(text.split("\n", HEAD_ROWS)[:HEAD_ROWS], score)
    added = _OPENCELLID if _OPENCELLID_ROW.match(text) else ""
    try:
        cells = _split(added + text, separator, score)
    except csv.Error as error:
        raise InputError(f"its rows can't be split ({error}). Look for a stray quote.") from None
    return Named(cells.set_axis(cells.index - bool(added)), separator, notes, sheets)


def _separator(lines: list[str], score: Score) -> str:
    """Return the separator that gives the best header."""
    marks = dict.fromkeys(find_separator(lines) + "\t;|,")
    return max(marks, key=lambda mark: max(score(line.split(mark)) for line in lines))


def _split(text: str, separator: str, score: Score) -> pd.DataFrame:
    reader = csv.reader(
        io.StringIO(unicodedata.normalize("NFC", text)), delimiter=separator, skipinitialspace=True
    )
    rows, start, fields = dict[int, list[str]](), 1, 0
    for row in reader:
        check_cells(fields := fields + len(row), 1)
        if reader.line_num > start + 1 and sum(c.count(separator) for c in row) > len(row):
            raise InputError(f"a quote on line {start} swallows the lines below it. Close it.")
        if any(cells := [" ".join(cell.split()) for cell in row]):
            rows[start] = cells
        start = reader.line_num + 1
    if not rows:
        raise InputError("it is empty.")
    header = max([*rows][:HEAD_ROWS], key=lambda line: score(rows[line]))
    names, width = rows[header], len(rows[header])
    body = {line: row for line, row in rows.items() if line > header and row != names}
    check_cells(len(body), width)
    for line, row in body.items():
        if any(row[width:]):
            raise InputError(
                f"line {line} has more fields than the header, ending in {row[-1]!r}. "
                "Put quotes round values that hold the separator, or name every column."
            )
        row[:] = [*row, *[""] * width][:width]
    return pd.DataFrame([*body.values()], [*body], distinct(names), dtype=object)


def _records(document: Any) -> tuple[pd.DataFrame, str | None]:
    """Return the longest list of records. GeoJSON's points become WKT, in the column "geometry"."""
    records = max(_lists(document, _DEEPEST), key=len, default=None)
    if records is None:
        raise InputError("its JSON holds no list of records or GeoJSON features.")
    rows = [dict(_fields(record, _DEEPEST)) for record in records]
    check_cells(len(rows), len({name for row in rows for name in row}))
    cells = pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object).fillna("")
    stated = document.get("crs") if isinstance(document, dict) else None
    return cells, dict(_fields(stated, _DEEPEST)).get("name") if isinstance(stated, dict) else None


def _lists(value: Any, depth: int) -> Iterator[list[dict[str, Any]]]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        yield value
    elif isinstance(value, dict) and value.get("type") == "Feature":
        yield [value]
    elif isinstance(value, dict) and depth:
        for inner in value.values():
            yield from _lists(inner, depth - 1)


def _fields(record: dict[str, Any], depth: int) -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, dict) and "coordinates" in value and "type" in value:
            numbers = re.findall(r"[-+.\deE]*\d", str(value["coordinates"]))
            yield "geometry", f"{value['type']} ({' '.join(numbers)})"
        elif isinstance(value, dict):
            yield from _fields(value, depth - 1) if depth else ()
        elif isinstance(value, list):
            yield name, "; ".join(map(str, value))
        elif value not in (None, "Feature"):
            yield name, " ".join(str(value).split())
