"""A table without times, whose header is found by the names in it."""

import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ..opening.decoding import find_separator, unwrap
from ..opening.limits import HEAD_ROWS, check_cells
from ..opening.text import open_file
from ..opening.workbooks import sheet_names
from .headers import distinct
from .json_tables import parse_json
from .kml import is_kml, read_placemarks
from .rows import numbered_rows, too_many_fields

Score = Callable[[list[str]], int]  # how many names of a header a row has; 0 if it can't be one
# OpenCelliD's files for single countries come without a header.
_OPENCELLID_ROW = re.compile(r"(GSM|UMTS|CDMA|LTE|NR)(,[-.\d]*){13}\n")
_OPENCELLID = (
    "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,signal\n"
)
# Western text has single accents. Runs of them are another code page.
ACCENT_RUN = re.compile(r"[^\x00-\x7f]{3,20}")
_DEEPEST = 4  # levels of JSON
_SAMPLED_ROWS = 20_000
_CHUNK_ROWS = 500  # few enough to be gone before the garbage collector walks through them


class Named(NamedTuple):
    """A table of text.

    Attributes:
        cells: Its rows, but for blank ones, indexed by line or by entry of JSON or KML.
        separator: What stands between its fields.
        notes: What was assumed.
        sheets: The names of all sheets, if the file is a workbook.
        crs: The coordinate system, if GeoJSON states it.
        stride: Above 1 if `cells` is a sample, with one in so many rows.
    """

    cells: pd.DataFrame
    separator: str
    notes: list[str]
    sheets: list[str]
    crs: str | None = None
    stride: int = 1


def load_named(
    path: Path,
    score: Score,
    sheet: str | None = None,
    encoding: str | None = None,
    most_lines: int | None = None,
) -> Named:
    """Return the table under the row that scores best, or under the first if none scores.

    Args:
        path: A text file, workbook, JSON or KML, or an archive of one.
        score: Says how well a row fits as the header.
        sheet: The worksheet, or the file within an archive.
        encoding: The text's encoding, or None to find it.
        most_lines: Of a longer table only a sample is read, which is enough to word a refusal.
    """
    opened = open_file(path, sheet)
    notes = opened.notes
    if is_kml(opened.data):
        return Named(_as_table(read_placemarks(opened.data)), ",", notes, [])
    text, _ = opened.text(encoding, lambda rows: any(score([*map(str, row)]) for row in rows))
    if opened.is_workbook:
        separator, sheets = "\t", sheet_names(opened.data)
    elif (document := parse_json(text)) is not None:
        cells, crs = _records(document)
        return Named(cells, ",", notes, [], crs)
    else:
        text, sheets = unwrap(text), []
        separator = _separator(text.split("\n", HEAD_ROWS)[:HEAD_ROWS], score)
    del opened
    added = _OPENCELLID if _OPENCELLID_ROW.match(text) else ""
    lines = text.count("\n")
    stride = max(1, lines // _SAMPLED_ROWS) if most_lines and lines > most_lines else 1
    cells = _split(unicodedata.normalize("NFC", added + text), separator, score, stride)
    return Named(cells.set_axis(cells.index - bool(added)), separator, notes, sheets, None, stride)


def _separator(lines: list[str], score: Score) -> str:
    """Return the separator that gives the best header."""
    marks = dict.fromkeys(find_separator(lines) + "\t;|,")
    return max(marks, key=lambda mark: max(score(line.split(mark)) for line in lines))


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that isn't blank, with the number of its first line."""
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    for at, row in numbered_rows(lines, separator):
        if len(at) > 2 and sum(cell.count(separator) for cell in row) > len(row):
            raise InputError(f"a quote on line {at[0]} swallows the lines below it. Close it.")
        yield at[0], row


def _trimmed(texts: Iterable[str]) -> list[str]:
    """Return texts with single spaces within, and none around. Joined, they are quick to trim."""
    joined = " ".join("\0".join(texts).split())
    return joined.replace(" \0", "\0").replace("\0 ", "\0").split("\0")


def _split(text: str, separator: str, score: Score, stride: int) -> pd.DataFrame:
    rows = _rows(text, separator)
    head = [*itertools.islice(rows, HEAD_ROWS)]
    if not head:
        raise InputError("it is empty.")
    at = max(range(len(head)), key=lambda n: score(_trimmed(head[n][1])))
    names = _trimmed(head[at][1])
    width, lines, parts = len(names), list[int](), list[Array]()
    check_cells(0, width)
    body = itertools.islice(itertools.chain(head[at + 1 :], rows), 0, None, stride)
    while chunk := [*itertools.islice(body, _CHUNK_ROWS)]:
        fields = list[str]()
        for line, row in chunk:
            if len(row) != width:
                if "".join(row[width:]).strip():
                    raise too_many_fields(line, row[-1])
                row[:] = [*row, *[""] * width][:width]
            lines.append(line)
            fields += row
        check_cells(len(lines), width)
        shared = dict[str, str]()  # a text that repeats is stored once
        parts.append(np.array([shared.setdefault(text, text) for text in _trimmed(fields)], object))
    texts = np.concatenate(parts or [np.empty(0, object)]).reshape(-1, width)
    cells = pd.DataFrame(texts, np.array(lines, int), distinct(names), dtype=object)
    is_header = (texts == np.array(names, object)).all(axis=1)  # as where exports were joined
    return cells[~is_header] if is_header.any() else cells


def _as_table(records: list[dict[str, str]]) -> pd.DataFrame:
    check_cells(len(records), len({name for record in records for name in record}))
    return pd.DataFrame(records, range(1, len(records) + 1), dtype=object).fillna("")


def _records(document: Any) -> tuple[pd.DataFrame, str | None]:
    """Return the longest list of records. GeoJSON's points become WKT, in the column "geometry"."""
    records = max(_lists(document, _DEEPEST), key=len, default=None)
    if records is None:
        raise InputError("its JSON holds no list of records or GeoJSON features.")
    cells = _as_table([dict(_fields(record, _DEEPEST)) for record in records])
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
            if depth:
                yield from _fields(value, depth - 1)
        elif isinstance(value, list):
            yield name, "; ".join(map(str, value))
        elif value not in (None, "Feature"):
            yield name, " ".join(str(value).split())
