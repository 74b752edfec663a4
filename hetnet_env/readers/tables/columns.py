"""Choose the rows and the column that hold one series, or list the candidates."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ...errors import InputError, suggest
from ..publishers import search
from ..times.row_times import Times
from ..values.numbers import holds_amounts, holds_numbers
from ..values.units import stated_unit, suits
from .table import Table

_WORDS = {
    "solar": r"solar|(?<![a-z])pv|photovolt|ghi|radia|^G\([hi]\)|sw_dwn",
    "wind": r"wind|^ws|wspd|eolien",
    "price": r"pri[cjx]|preis|prezzo|precio|/[km]wh|lb?mp(?![a-z])|^rrp$",
    "carbon": r"carbon|co[2₂]|intensity",
}
_IDENTIFIER = r"(?<![a-z])(id|index|code|eci|pci)$|(cell|site|enodeb|enb)_?id|^cell$|^\(column"
_DECOYS = (
    r"clear.?sky|clrsky|source$|uncert|flag|direction|^w(d\d|dir)|gust|zenith|diffuse|direct.normal"
    r"|beam|(monitored|installed).capacity|percentage|temperature|^(lat|lon)(g?itude)?$"
    r"|^(granularity|period|duration)\b"
)
_LABEL = r"name|cell|site|sector|lncel|node|region|zone|station|location|inverter"
_FORECAST = r"forecast|prognos|\bp[19]0\b"
_LONGEST_ADVICE = 1000
Choice = str | int | float
Select = Mapping[str, Choice | Sequence[Choice]]


def fold(name: str) -> str:
    """Return a text without stray spaces and letter case."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def listing(names: Iterable[str]) -> str:
    """Return the first names, quoted, for a message."""
    names = list(names)
    more = f" and {len(names) - 30} more" if len(names) > 30 else ""
    return ", ".join(map(repr, names[:30])) + more


def find_column(name: str, cells: pd.DataFrame, option: str) -> str:
    """Return the column of that name, or the only one that starts with it, ignoring case."""
    if name in cells.columns:
        return name
    found = [c for c in cells.columns if fold(c) == fold(name)] or [
        c for c in cells.columns if fold(c).startswith((f"{fold(name)} [", f"{fold(name)} ("))
    ]
    if len(found) != 1:
        advice = suggest(name, cells.columns)
        if len(advice) > _LONGEST_ADVICE:
            advice = f"Choose from: {listing(cells.columns)}."
        raise InputError(f"{option}: no column is named {name!r}. {advice}")
    return found[0]


def select_rows(
    cells: pd.DataFrame, select: Select, *, every_case: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """Keep the rows that match, and return the columns in which several values were chosen.

    Where both "A" and "a" occur they may be two series, so only `every_case` keeps both.
    """
    listed = []
    for name, wanted in select.items():
        column = find_column(name, cells, "select")
        present = pd.Series(cells[column].unique())
        choices = [wanted] if isinstance(wanted, str) or not np.iterable(wanted) else [*wanted]
        if isinstance(wanted, str) and not _matches(present, wanted, every_case):
            choices = [*wanted.split(",")]
        found = [_matches(present, choice, every_case) for choice in choices]
        if not found or not all(found):
            absent = choices[found.index([])] if found else wanted
            raise InputError(
                f"select: no row has {name} = {absent!r}. Choose from: {listing(present)}."
            )
        spellings = {text: texts[0] for texts in found for text in texts}
        cells = cells[cells[column].isin([*spellings])]
        cells = cells.assign(**{column: cells[column].map(spellings).astype(object)})
        if len(choices) > 1:
            listed.append(column)
    return cells, listed


def _matches(present: pd.Series, wanted: object, every_case: bool) -> list[str]:
    """Return the texts that equal `wanted`, as text or else as a number."""
    matches = present[present.map(fold) == fold(str(wanted))]
    exact = matches[[text.split() == str(wanted).split() for text in matches]]
    if not (every_case or exact.empty):
        return exact.tolist()
    if matches.empty:
        number = pd.to_numeric(str(wanted), errors="coerce")
        matches = present[pd.to_numeric(present, errors="coerce") == number]
    return matches.tolist()


def refuse_several_series(cells: pd.DataFrame, times: Times, values: Iterable[str]) -> None:
    """Refuse rows that share their times but differ in a label such as a cell or a region."""
    instants = times.wall - pd.to_timedelta(times.offset_s.fillna(0), unit="s")
    repeats = instants.duplicated().sum()
    if repeats < max(2, 0.02 * len(instants)):
        return
    others = cells.loc[instants.index].drop(columns=[*times.columns, *values])
    # For each column, the repeats that choosing by it would leave.
    labels, figures = dict[str, int](), dict[str, int]()
    for name, texts in others.items():
        if not 1 < texts.nunique() <= len(texts) / 2:
            continue
        is_label = search(_IDENTIFIER, name) or not holds_numbers(texts)
        if is_label or texts.nunique() <= 100:
            left = pd.concat([instants, texts], axis=1).duplicated().sum()
            if left < repeats:
                (labels if is_label and texts.ne("").all() else figures)[name] = left
    keys = labels if 0 in labels.values() else labels | figures
    if keys:
        best = sorted(keys, key=lambda name: (keys[name], not search(_LABEL, name)))
        choices = "; ".join(f"{name} = {listing(others[name].unique())}" for name in best[:3])
        raise InputError(
            f"it holds several series. Keep one, or list those to add up, with select: {choices}."
        )


def choose_column(table: Table, cells: pd.DataFrame, kind: str, notes: list[str]) -> str:
    """Return the one column of `cells` that could hold this kind of series."""
    numeric = [
        name
        for name, texts in cells.items()
        if holds_numbers(texts) or (holds_amounts(texts, any_word=False) and texts.nunique() > 1)
    ] or [name for name, texts in cells.items() if holds_amounts(texts)]
    if not numeric:
        raise InputError("no column beside the times holds numbers.")
    other_kinds = "|".join(words for other, words in _WORDS.items() if other != kind)

    def is_named(name: str) -> bool:
        return bool(search(_WORDS.get(kind), name))

    plausible = [
        name
        for name in numeric
        if not search(f"{_IDENTIFIER}|{_DECOYS}", name)
        and suits(stated_unit(name, table.about, table.publisher), kind)
        and (is_named(name) or not search(other_kinds, name))
    ]
    plausible = [name for name in plausible if not search(_FORECAST, name)] or plausible
    plausible = [name for name in plausible if is_named(name)] or plausible
    for pattern in reversed(table.publisher.usual.get(kind, ())):
        plausible = [name for name in numeric if search(pattern, name)] or plausible
    if len(plausible) != 1:
        rest = [name for name in numeric if plausible and name not in plausible]
        raise InputError(
            f"{'several columns' if plausible else 'no column'} could be {kind}. "
            f"Set column to one of: {listing(plausible or numeric)}."
            + (f" The other columns of numbers are {listing(rest)}." if rest else "")
        )
    if len(numeric) > 1:
        notes.append(f"{plausible[0]!r} was chosen from {len(numeric)} columns (see column)")
    return plausible[0]
