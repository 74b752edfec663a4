"""A list's rows, read by the role of each column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ..notes import Notes
from ..questions import OpenQuestions
from ..tables.columns import find_column
from ..values.numbers import NO_VALUE, parse_numbers
from .options import ListOptions
from .roles import words

_TENTHS = re.compile(r"(?<![\d.])(0[.,]1|1/10(th)?|tenths?|[*x×] ?10)(?![\d.])", re.I)
_AMOUNT = re.compile(r"(?:[NESW]{1,3} \()?(.*\d)\s*(°|º|[a-zA-Z]+)\)?")  # also "SE (135°)"


@dataclass
class Columns:
    """`cells` is indexed by line, and loses the rows that are left out."""

    cells: pd.DataFrame
    roles: dict[str, str]
    separator: str
    options: ListOptions
    notes: Notes

    @property
    def selected(self) -> set[str]:
        """The columns by which the user selected rows."""
        return {find_column(name, self.cells, "select") for name in self.options.select}

    def is_selected(self, role: str) -> bool:
        """Say whether the user selected rows by a role's column."""
        return self.roles.get(role) in self.selected

    def unread(self) -> list[str]:
        """Return the columns that hold values and have no role."""
        return [n for n in self.cells if n not in self.roles.values() and self.cells[n].any()]

    def text(self, role: str) -> pd.Series:
        """Return a role's texts, blank where there is no value or no such column."""
        if role not in self.roles:
            return pd.Series("", self.cells.index, object)
        texts = self.cells[self.roles[role]]
        blank = [t for t in texts.unique() if NO_VALUE.fullmatch(t) and not re.match(r"#\d", t)]
        return texts.mask(texts.isin(blank), "")

    def has(self, role: str, pattern: str) -> pd.Series:
        """Say for each row whether its text holds the pattern, in any case."""
        texts = self.text(role)
        return texts.isin([*filter(re.compile(pattern, re.I).search, texts.unique())])

    def has_words(self, role: str, pattern: str) -> pd.Series:
        """Say for each row whether its words, with a space between them, hold the pattern."""
        texts = self.text(role)
        return texts.isin([t for t in texts.unique() if re.search(pattern, " ".join(words(t)))])

    def stated_unit(self, role: str, units: Any) -> str | None:
        """Return the one of `units` that the role's column has in its name."""
        found = words(_TENTHS.sub(" ", self.roles.get(role, "")))
        return next((word for word in reversed(found) if word in units), None)

    def is_in_tenths(self, role: str) -> bool:
        """Say whether the role's column has a unit such as 0.1deg in its name."""
        return bool(_TENTHS.search(self.roles.get(role, "")))

    def amounts(self, role: str) -> tuple[pd.Series, pd.Series]:
        """Return a role's numbers, and the unit written after each, if any."""
        texts = self.text(role)
        found = {text: _AMOUNT.fullmatch(text) for text in texts.unique()}
        plain = texts.map({text: m[1] if m else text for text, m in found.items()})
        units = texts.map({text: m[2].lower() if m else "" for text, m in found.items()})
        name = self.roles.get(role, role)
        cells, decimal = self.cells.assign(**{name: plain.astype(object)}), self.options.decimal
        try:
            return parse_numbers(cells, name, decimal, self.separator, self.notes), units
        except OpenQuestions:
            raise
        except InputError as error:
            raise InputError(f"{error} If it is not the {role}, pass --use {role}=") from None

    def numbers(self, role: str, least: float, most: float) -> pd.Series:
        """Return a role's numbers, which must lie between two limits."""
        values = self.amounts(role)[0] / (10 if self.is_in_tenths(role) else 1)
        self.refuse(role, (values < least) | (values > most), f"is outside {least:g} to {most:g}")
        return values

    def parsed(self, role: str, parse: Callable[[str], float | None], expected: str) -> pd.Series:
        """Return what `parse` makes of each text. Blanks are NaN, and None is refused."""
        texts = self.text(role)
        values = {text: parse(text) if text else np.nan for text in texts.unique()}
        self.refuse(role, texts.isin([t for t, v in values.items() if v is None]), expected)
        return texts.map(values).astype(float)

    def refuse(self, role: str, wrong: pd.Series, why: str) -> None:
        """Raise for the first wrong row."""
        if wrong.any():
            at, name = int(np.argmax(wrong)), self.roles[role]
            raise InputError(
                f"line {self.cells.index[at]}: {self.cells[name].iloc[at]!r} in {name!r} {why}. "
                f"Correct it, or give the {role} another column or none: --use {role}=COLUMN."
            )

    def keep(self, kept: Any, why_not: str) -> None:
        """Leave out the other rows, and count them."""
        self.cells = self.notes.keep(self.cells, self.cells.index[np.asarray(kept)], why_not)
