"""From a zip or gzip archive to the one table inside it."""

import gzip
import io
import zipfile
import zlib

from ...errors import InputError, suggest
from ..publishers import search
from ..questions import OpenQuestions, Question
from .limits import MOST_BYTES, check_bytes

ZIP_MARK, _GZIP_MARK = b"PK\x03\x04", b"\x1f\x8b"
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_HIDDEN = r"/$|(^|/)(__MACOSX/|\.)"
_NO_TABLE = r"read.?me|licen[cs]e|metadat|\.(pdf|html?|xml|md|png|gif|jpe?g|docx?)$"
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)


def unpack(data: bytes, sheet: str | None, notes: list[str]) -> tuple[bytes, str | None]:
    """Return the file inside an archive, or else `data`, and `sheet` unless it named that file."""
    try:
        if data.startswith(_GZIP_MARK):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
            check_bytes(len(data))
        elif data.startswith(ZIP_MARK):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                name = _choose_member(archive.namelist(), sheet)
                check_bytes(archive.getinfo(name).file_size)
                notes.append(f"{name!r} was read from the archive")
                return archive.read(name), None if sheet == name else sheet
    except _BROKEN as error:
        raise InputError(
            f"it can't be opened as a workbook or an archive ({error}). Download or save it again."
        ) from None
    return data, sheet


def _choose_member(names: list[str], sheet: str | None) -> str:
    if sheet in names:
        return sheet
    names = [name for name in names if not search(_HIDDEN, name)]
    tables = [name for name in names if not search(_NO_TABLE, name)] or names
    if not tables:
        raise InputError("the archive is empty.")
    if "doc.kml" in tables:  # a KMZ, whose other files are icons and overlays
        return "doc.kml"
    if len(tables) > 1:
        why = "the archive holds several files."
        raise OpenQuestions(
            Question("sheet", why, tables),
            message=f"{why} Set sheet to the one to read. {suggest(sheet or '', tables)}",
        )
    return tables[0]
