"""CSV that a spreadsheet opens without running or changing anything in it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from numbers import Number

from hetnet_env.scenario.plans.tables import protected

_FORMULA_STARTS = tuple("=+-@＝＋－＠")  # East Asian editions of Excel take the wide forms too
_LEFT_ALONE = re.compile(r"[\[{_]|\.{0,2}/|\$[^\W\d]")  # a sweep's lists, paths and formulas of TeX


class Verbatim(str):
    """Text of our own that a spreadsheet may take for what it is, such as the time 23:00."""


def to_csv(rows: Iterable[Sequence[object]]) -> str:
    """Return a header and the rows under it as CSV. Numbers stay numbers, and text stays text.

    Text that a spreadsheet would take for a number, a date or a formula gets an apostrophe in
    front. All text is quoted, since some locales also split cells at a semicolon.

    Args:
        rows: The header, then the rows. None is an empty cell. The rows are taken one at a time.

    Returns:
        The text, with a byte-order mark if it has letters that Excel would garble without one.
    """
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for n, row in enumerate(rows):
        writer.writerow(map(_cell if n else _heading, row))
    content = text.getvalue()
    return content if content.isascii() else f"\ufeff{content}"


def _heading(value: object) -> object:
    """Guard only against formulas, as programs look columns up by names such as 08:00."""
    if value is None or isinstance(value, Number):
        return value
    text = str(value)
    is_risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if is_risky else text


def _cell(value: object) -> object:
    if value is None or isinstance(value, Number | Verbatim):
        return value
    text = str(value)
    return text if _LEFT_ALONE.match(text) else protected(text)
