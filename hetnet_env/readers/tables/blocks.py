"""A table of any length, read a block of rows at a time so that it never fills the memory."""

import contextlib
import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from ...errors import InputError
from ..opening.decoding import decode, find_encoding, unwrap, without_marks
from ..opening.limits import check_bytes
from .rows import split_rows
from .table import Table, load_table, parse_text, refuse_spilled

BLOCK_BYTES = 16_000_000
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, gzip.BadGzipFile, UnicodeError)
_NOT_ROWS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{", b"[")  # workbooks and JSON

Needed = Callable[[], Collection[str]]  # the columns to read from the next block


def load_blocks(
    path: Path, sheet: str | None, encoding: str | None, needed: Needed
) -> tuple[Table, Iterator[pd.DataFrame] | None]:
    """Open a table that may be too long to hold as text.

    Args:
        path: The file. Only text is read in blocks, also from a gzip or a zip.
        sheet: The worksheet, or the file in an archive.
        encoding: The text encoding, if it is known.
        needed: Asked before each further block for the columns to read.

    Returns:
        The table of the first block, and the further blocks, or None if the table is whole.
    """
    try:
        with _opened(path, sheet) as stream:
            head = stream.read(BLOCK_BYTES + 1)
    except (*_BROKEN, OSError, RuntimeError):
        head = b""  # load_table says what is wrong
    if len(head) <= BLOCK_BYTES or head.lstrip(b"\xef\xbb\xbf \r\n").startswith(_NOT_ROWS):
        return load_table(path, sheet, encoding), None
    check_bytes(path.stat().st_size, streamed=True)
    notes = list[str]()
    errors = "strict" if encoding else "replace"
    encoding = encoding or find_encoding(head, notes)
    decode(b"", encoding, notes)  # refuses an unknown name
    texts = _texts(path, sheet, encoding, errors)
    first = next(texts)
    table = parse_text(first, set(), notes)
    if table.reshaped:
        return load_table(path, sheet, encoding), None
    return table, _blocks(texts, table, first.count("\n") + 1, needed)


@contextlib.contextmanager
def _opened(path: Path, sheet: str | None) -> Iterator[IO[bytes]]:
    """Open the file, or the one inside it. A zip of several is left as it is."""
    with path.open("rb") as stream:
        mark = stream.peek(2)[:2]
        if mark == b"\x1f\x8b":
            yield io.BufferedReader(gzip.GzipFile(fileobj=stream))
            return
        if mark == b"PK":
            archive = zipfile.ZipFile(stream)
            names = [sheet] if sheet in archive.namelist() else archive.namelist()
            if len(names) == 1:
                yield archive.open(names[0])
                return
            stream.seek(0)
        yield stream


def _texts(path: Path, sheet: str | None, encoding: str, errors: str) -> Iterator[str]:
    """Yield the text in blocks of whole rows."""
    size = 0
    try:
        with _opened(path, sheet) as stream, io.TextIOWrapper(stream, encoding, errors) as lines:
            while text := lines.read(BLOCK_BYTES):
                text += lines.readline(BLOCK_BYTES)
                if text.count('"') % 2:  # a line break within quotes
                    text += lines.readline(BLOCK_BYTES)
                check_bytes(size := size + len(text), streamed=True)
                yield unwrap(without_marks(text))
    except _BROKEN as error:
        raise InputError(
            f"it can't be read to its end ({error}). Set encoding, or export it again."
        ) from None


def _blocks(
    texts: Iterator[str], table: Table, line: int, needed: Needed
) -> Iterator[pd.DataFrame]:
    names = [*table.cells.columns]
    for text in texts:
        data, wanted = text.encode(), set(needed())
        width = max(len(names), _most_fields(data, table.separator))
        kept = [n for n in range(width) if n >= len(names) or names[n] in wanted]
        cells = split_rows(data, table.separator, width, line, kept)
        line += text.count("\n")
        named = [names[n] for n in kept if n < len(names)]
        refuse_spilled(cells, len(named))
        cells = cells.iloc[:, : len(named)].set_axis(named, axis=1)
        yield cells[(cells.to_numpy() != "").any(axis=1)]


def _most_fields(data: bytes, separator: str) -> int:
    """Return the fields of the widest row, which pandas doesn't check if it skips columns."""
    letters = np.frombuffer(data, np.uint8)
    unquoted = ~np.logical_xor.accumulate(letters == ord('"'))
    separators = np.flatnonzero((letters == ord(separator)) & unquoted)
    ends = np.r_[0, np.flatnonzero((letters == ord("\n")) & unquoted), len(letters)]
    return int(np.diff(np.searchsorted(separators, ends)).max()) + 1
