"""From a file to its text, whether it is plain, packed in an archive, or a workbook's sheet."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from .archives import unpack
from .decoding import decode
from .limits import check_bytes
from .workbooks import WORKBOOK_MARKS, read_sheet


class Opened(NamedTuple):
    """A file's content.

    Attributes:
        data: Its bytes, out of any archive.
        sheet: The `sheet` that was asked for, or None if that named a file of the archive.
        notes: What was assumed so far.
    """

    data: bytes
    sheet: str | None
    notes: list[str]

    @property
    def is_workbook(self) -> bool:
        """Whether it is an xls or xlsx file."""
        return self.data.startswith(WORKBOOK_MARKS)

    def text(
        self, encoding: str | None, is_wanted: Callable[[list[list[Any]]], bool] | None = None
    ) -> tuple[str, set[int]]:
        """Return the text, and the columns that a workbook shows as percentages.

        Args:
            encoding: The encoding of a text file, or None to find it.
            is_wanted: Says from its first rows whether a sheet holds the table.
        """
        if self.is_workbook:
            return read_sheet(self.data, self.sheet, is_wanted)
        return decode(self.data, encoding, self.notes), set()


def open_file(path: Path, sheet: str | None) -> Opened:
    """Return a file's content, or raise if the file is missing or too large."""
    if not path.is_file():
        raise InputError("there is no such file.")
    check_bytes(path.stat().st_size)
    notes = list[str]()
    return Opened(*unpack(path.read_bytes(), sheet, notes), notes)
