"""From text to numbers, in any usual style."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..errors import InputError

_NO_VALUE = re.compile(
    r"[-–—?.*/]*|n[/.]?[ae]\.?|nan|null|nil|none|missing|no ?data|k\.a\.|\\n|#.*", re.I
)
_SENTINELS = (-999, -999.9, -9999, -9999.9, -9900, -99999)
_PLAIN = str.maketrans("−", "-", " \t\u00a0\u202f\u2009'’€$£%")
_STYLES = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}


def _marks_that_fit(text: str) -> set[str]:
    return {mark for mark, style in _STYLES.items() if style.fullmatch(text)}


def holds_numbers(texts: pd.Series) -> bool:
    """Say whether most of a column's values are numbers."""
    given = [text for text in texts.unique()[:200] if not _NO_VALUE.fullmatch(text.strip())]
    return 2 * sum(bool(_marks_that_fit(text.translate(_PLAIN))) for text in given) > len(given)


def parse_numbers(
    cells: pd.DataFrame, column: str, decimal: str | None, separator: str, notes: list[str]
) -> pd.Series:
    """Return a column's numbers, with NaN for the marks that mean "no value"."""
    codes, unique = pd.factorize(cells[column])
    texts = [text.translate(_PLAIN) for text in unique]
    decimal = decimal or _find_decimal(texts, cells, separator, notes)
    style, group = _STYLES[decimal], "," if decimal == "." else "."
    numbers = np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        if style.fullmatch(text):
            numbers[i] = float(text.replace(group, "").replace(",", "."))
        elif not _NO_VALUE.fullmatch(text):
            raise InputError(
                f"line {cells.index[codes == i][0]}: {unique[i]!r} in {column!r} is not a number "
                f"with the decimal mark {decimal!r}. Correct it, blank it, or set decimal."
            )
    for sentinel in set(_SENTINELS).intersection(numbers):
        notes.append(f"{sentinel:g} in {column!r} was read as no value")
        numbers[numbers == sentinel] = np.nan
    return pd.Series(numbers[codes], cells.index)


def _telling_marks(texts: Iterable[str]) -> Iterable[str]:
    return (marks.pop() for marks in map(_marks_that_fit, texts) if len(marks) == 1)


def _find_decimal(texts: list[str], cells: pd.DataFrame, separator: str, notes: list[str]) -> str:
    for mark in _telling_marks(texts):
        return mark
    doubtful = next((t for t in texts if not t.lstrip("+-").isdigit() and _marks_that_fit(t)), None)
    if doubtful is None:
        return "."
    neighbours = set(_telling_marks(cells.iloc[:: len(cells) // 500 + 1].to_numpy().ravel()))
    if len(neighbours) == 1:
        return neighbours.pop()
    # Exports that group thousands with points separate their fields with semicolons.
    if "." in doubtful and separator != ";":
        notes.append(f"the point in {doubtful} was read as a decimal mark (see decimal)")
        return "."
    raise InputError(
        f'the mark in {doubtful} could be a decimal mark or group thousands. Set decimal to "." '
        'or ",".'
    )
