"""From text to numbers, in any usual style."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...errors import InputError
from ..questions import OpenQuestions, Question
from .units import UNIT

NO_VALUE = re.compile(
    r"[-–—?.*/]*|/0|n[/.]?[ae]\.?|nan|null|nil|none|missing|no ?data|k\.a\.|\\n|#.*", re.I
)
_SENTINELS = (-999, -999.9, -9999, -9999.9, -9900, -99999)
_PLAIN = str.maketrans("−", "-", " \t\u00a0\u202f\u2009'’€$£%")
_AMOUNT = r"\s*([-+−]?[\d.,][\d.,' ]*?) ?"
_KNOWN_UNIT = rf"{UNIT.pattern}|[kMGT]i?(?:B|bps|bit/s)|Erl|V"
_WITH_KNOWN_UNIT = re.compile(rf"{_AMOUNT}({_KNOWN_UNIT})\s*", re.I)
_WITH_UNIT = re.compile(rf"{_AMOUNT}({_KNOWN_UNIT}|(?<= )[^\s\d]\S*)\s*", re.I)
_STYLES = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}


def _marks_that_fit(text: str) -> set[str]:
    return {mark for mark, style in _STYLES.items() if style.fullmatch(text)}


def shown_decimal(texts: pd.Series) -> str | None:
    """Return the decimal mark, if one of a column's first values can have only that."""
    marks = (_marks_that_fit(text.translate(_PLAIN)) for text in texts.iloc[:1000])
    return next((fitting.pop() for fitting in marks if len(fitting) == 1), None)


def holds_numbers(texts: pd.Series) -> bool:
    """Say whether most of a column's values are numbers."""
    given = [text for text in texts.unique()[:200] if not NO_VALUE.fullmatch(text.strip())]
    return 2 * sum(bool(_marks_that_fit(text.translate(_PLAIN))) for text in given) > len(given)


def holds_amounts(texts: pd.Series, any_word: bool = True) -> bool:
    """Say whether most of a column's values are numbers with a unit, as in "1.2 kW"."""
    given = [text for text in texts.iloc[:: len(texts) // 500 + 1].unique() if text.strip("0 ")]
    given = [text for text in given if not NO_VALUE.fullmatch(text.strip())]
    amount = _WITH_UNIT if any_word else _WITH_KNOWN_UNIT
    return 2 * sum(bool(amount.fullmatch(text)) for text in given) > len(given)


def split_amounts(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return each cell without its unit, and the unit or NaN."""
    codes, unique = pd.factorize(texts)
    found = map(_WITH_UNIT.fullmatch, unique)
    pairs = [m.group(1, 2) if m else (text, None) for m, text in zip(found, unique, strict=True)]
    numbers, units = np.array(pairs, object)[codes].T
    return pd.Series(numbers, texts.index, object), pd.Series(units, texts.index, object)


def parse_numbers(
    cells: pd.DataFrame, column: str, decimal: str | None, separator: str, notes: list[str]
) -> pd.Series:
    """Return a column's numbers, with NaN for the marks that mean "no value"."""
    codes, unique = pd.factorize(cells[column])
    plain = (text.translate(_PLAIN) for text in unique)
    decimal = decimal or _find_decimal(plain, cells, separator, notes)
    style, group = _STYLES[decimal], "," if decimal == "." else "."
    # pandas reads the plain numbers quickly, and leaves the rest to the loop.
    pointed = unique if decimal == "." else [t.replace(".", "_").replace(",", ".") for t in unique]
    numbers = np.array(pd.to_numeric(pointed, errors="coerce"), float)
    for i in np.flatnonzero(np.isnan(numbers)):
        text = unique[i].translate(_PLAIN)
        if style.fullmatch(text):
            numbers[i] = float(text.replace(group, "").replace(",", "."))
        elif not NO_VALUE.fullmatch(text):
            raise InputError(
                f"line {cells.index[codes == i][0]}: {unique[i]!r} in {column!r} is not a number "
                f"with the decimal mark {decimal!r}. Correct it, blank it, or set decimal."
            )
    for sentinel in np.unique(numbers[np.isin(numbers, _SENTINELS)]):
        notes.append(f"{sentinel:g} in {column!r} was read as no value")
        numbers[numbers == sentinel] = np.nan
    return pd.Series(numbers[codes], cells.index)


def _find_decimal(
    texts: Iterable[str], cells: pd.DataFrame, separator: str, notes: list[str]
) -> str:
    ambiguous = None
    for text in texts:
        if len(marks := _marks_that_fit(text)) == 1:
            return marks.pop()
        if marks and ("." in text or "," in text):
            ambiguous = text
    if ambiguous is None:
        return "."
    sample = cells.iloc[:: len(cells) // 500 + 1].to_numpy().ravel()
    neighbours = {marks.pop() for marks in map(_marks_that_fit, sample) if len(marks) == 1}
    if len(neighbours) == 1:
        return neighbours.pop()
    # Exports that group thousands with points separate their fields with semicolons.
    if "." in ambiguous and separator != ";":
        notes.append(f"the point in {ambiguous} was read as a decimal mark (see decimal)")
        return "."
    why = f"mark in {ambiguous} could be a decimal mark or group thousands."
    raise OpenQuestions(
        Question("decimal", f"The {why}", [".", ","]),
        message=f'the {why} Set decimal to "." or ",".',
    )
