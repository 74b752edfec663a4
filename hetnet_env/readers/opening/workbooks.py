"""From a workbook to the text of its one sheet of data."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from ...errors import InputError, suggest
from ..questions import OpenQuestions, Question
from ..times.names import TIME_NAME
from ..times.stamps import EPOCH, STAMP
from .archives import ZIP_MARK
from .limits import HEAD_ROWS, check_bytes

WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
_DAY_ONE = date(1900, 1, 1)  # what a time cell holds at 24:00
_SAMPLED_BYTES = 2_000_000


def read_sheet(
    data: bytes, sheet: str | None, is_wanted: Callable[[list[list[Any]]], bool] | None = None
) -> tuple[str, set[int]]:
    """Return the sheet as tab-separated text, and the columns that show 0.5 as 50%.

    Among several, it is the one whose first rows pass `is_wanted`, or else hold times.
    """
    is_wanted = is_wanted or _holds_times
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(ZIP_MARK) else None
        if parts:
            check_bytes(sum(part.file_size for part in parts.filelist))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"it has no sheet {sheet!r}. {suggest(sheet, book.sheet_names)}")
        names = [sheet] if sheet else book.sheet_names
        sheets = {name: book.get_sheet_by_name(name).to_python(False) for name in names}
        dated = [name for name in names if is_wanted(sheets[name][:HEAD_ROWS])] or names
        if len(dated) > 1:
            raise OpenQuestions(
                Question("sheet", "The workbook has several sheets.", dated),
                message=f"it has several sheets. Set sheet to one of: {', '.join(dated)}.",
            )
        percent = _percent_columns(parts, dated[0]) if parts else set()
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise InputError(f"it can't be opened as a workbook ({error}). Save it again.") from None
    rows = sheets[dated[0]]
    width = len(rows[0]) if rows else 0
    margin = next((n for n in range(width) if any(row[n] != "" for row in rows)), 0)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        map(_as_shown, row[margin:]) for row in rows
    )
    return text.getvalue(), {column - margin for column in percent}


def sheet_names(data: bytes) -> list[str]:
    """Return the sheets of a workbook that `read_sheet` has opened."""
    return list(CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names)


def _as_shown(cell: Any) -> Any:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    if isinstance(cell, date) and cell.year <= _DAY_ONE.year:
        day, clock = (cell.date(), f"{cell:%M:%S}") if isinstance(cell, datetime) else (cell, "00")
        if day <= _DAY_ONE:
            hour = getattr(cell, "hour", 0) + (24 if day == _DAY_ONE else 0)
            return f"{hour}:{clock}"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return cell


def _holds_times(rows: list[list[Any]]) -> bool:
    """Say whether a column holds times. Long numbers count only under the name of a time."""
    for column in zip(*rows, strict=True):
        texts = [str(_as_shown(cell)) for cell in column]
        is_named = any(TIME_NAME.search(text) for text in texts if len(text.split()) <= 3)
        if sum(bool(STAMP.fullmatch(t) or (is_named and EPOCH.fullmatch(t))) for t in texts) > 2:
            return True
    return False


def _percent_columns(parts: zipfile.ZipFile, sheet: str) -> set[int]:
    """Read the cells' formats from an xlsx, since calamine gives only their values."""

    def find(part: str, path: str) -> list[dict[str, str]]:
        if part not in parts.namelist():
            return []
        return [found.attrib for found in ElementTree.fromstring(parts.read(part)).iterfind(path)]

    formats = {
        custom.get("numFmtId")
        for custom in find("xl/styles.xml", "{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", custom.get("formatCode", ""))
    }.union(_BUILT_IN_PERCENT_FORMATS)
    styles = find("xl/styles.xml", "{*}cellXfs/{*}xf")
    percent = {str(n) for n, style in enumerate(styles) if style.get("numFmtId") in formats}
    if not percent:
        return set()
    entry = next(e for e in find("xl/workbook.xml", "{*}sheets/{*}sheet") if e["name"] == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(e for e in find("xl/_rels/workbook.xml.rels", "*") if e["Id"] == link)["Target"]
    with parts.open(target[1:] if target.startswith("/") else f"xl/{target}") as xml:
        head = xml.read(_SAMPLED_BYTES).decode(errors="replace")
    votes = Counter[int]()
    # Zero is left out, as it is the same in either format.
    for tag in re.findall(r"<(?:\w+:)?c ([^<>]*[^/])>(?!<(?:\w+:)?v>0<)", head):
        cell = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        if cell.get("t", "n") == "n" and "r" in cell:
            letters = cell["r"].rstrip("0123456789")
            column = sum(26**n * (ord(letter) - 64) for n, letter in enumerate(letters[::-1])) - 1
            votes[column] += 1 if cell.get("s") in percent else -1
    return {column for column, lead in votes.items() if lead > 0}
