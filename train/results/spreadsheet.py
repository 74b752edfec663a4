"""CSV that a spreadsheet opens without running anything in it."""

import csv
import io
from collections.abc import Iterable, Sequence
from numbers import Number

_FORMULA_STARTS = tuple("=+-@＝＋－＠")  # East Asian editions of Excel take the wide forms too


def to_csv(rows: Iterable[Sequence[object]]) -> str:
    """Return `rows` as CSV. Numbers stay numbers, None is an empty cell, and text stays text.

    Text that a spreadsheet would take for a formula gets an apostrophe in front. All text is
    quoted, since some locales also split cells at a semicolon.
    """
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if value is None or isinstance(value, Number):
        return value
    text = str(value)
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if risky else text
