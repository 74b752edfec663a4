"""Split text into rows and fields, for every kind of table."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from ...errors import InputError


def numbered_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[range, list[str]]]:
    """Yield each row that isn't blank, with the numbers of its lines."""
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if "".join(row).strip():
                yield range(start, reader.line_num + 1), row
            start = reader.line_num + 1
    except csv.Error as error:
        raise _unsplit(error) from None


def split_rows(
    data: bytes, separator: str, width: int, first_line: int, kept: Sequence[int] | None = None
) -> pd.DataFrame:
    """Return many rows at once, as text, and blank ones too.

    Args:
        data: The rows, in UTF-8.
        separator: What stands between their fields.
        width: At least the fields of the widest row.
        first_line: The number of the first row, from which the index counts.
        kept: The numbers of the columns to read, or None for all.
    """
    # Without a header of full width, pandas refuses to skip columns that no row reaches.
    header = separator.join(map(str, range(width))).encode() + b"\n"
    try:
        cells = pd.read_csv(
            io.BytesIO(header + data),
            sep=separator,
            usecols=kept,
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        raise _unsplit(f"after line {first_line - 1}") from None
    return cells.set_axis(cells.index + first_line)


def too_many_fields(line: int, last: str) -> InputError:
    """Return the error for a row that runs past its header, and ends in `last`."""
    return InputError(
        f"line {line} has more fields than the header, ending in {last!r}. "
        "Put quotes round values that hold the separator, or name every column."
    )


def _unsplit(why: object) -> InputError:
    return InputError(f"its rows can't be split ({why}). Look for a stray quote.")
