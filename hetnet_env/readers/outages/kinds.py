"""Refuse a record that mixes the grid's outages with other entries, or with another grid's."""

import re
from collections.abc import Collection

import pandas as pd

from ...errors import InputError
from ..publishers import search
from ..questions import OpenQuestions, Question
from ..tables.columns import fold, listing
from ..times.names import weekday, words
from ..values.numbers import NO_VALUE, holds_amounts, holds_numbers
from .states import (
    UNKNOWN,
    holds_states,
    is_about_the_grid,
    names_other_plant,
    says_down,
    tells_both_states,
)

LAYOUTS = (
    "A record of outages is a series of states, a row for each change of state, "
    "or a log of starts with ends or durations."
)
_PLACE = (
    r"^(site|feeder|area|region|station|substation|cell|location|zone|circuit|tower|bts|node|ne"
    r"|district|city|state|county|suburb|block|group|device|alarm)( ?(name|id|code|no|source))?$"
)
_SUPPLY = r"\b(grid|mains|utility|power|electricity|ac)\b"
_OUTAGE = (
    rf"outage|black ?out|load ?shed|power ?cut|(loss of|no) {_SUPPLY}"
    rf"|{_SUPPLY}( (input|supply|is))* (fail|off|los[st]|down|cut|interrupt)"
)
_QUALIFIER = r"(un)?(planned|scheduled)|forced|stage"
_REASON = r"(?<!probable )cause|reason"
_REMARK = r"note|comment|remark"


def names_a_place(name: str) -> bool:
    """Say whether a column's name is that of a site, a feeder or the like."""
    return bool(search(_PLACE, words(name)))


def refuse_several_places(cells: pd.DataFrame, chosen: Collection[str] = ()) -> None:
    """Refuse the rows of several sites, feeders or the like."""
    for name, texts in cells.items():
        if name not in chosen and names_a_place(name):
            places = _distinct(texts)
            is_serial = search(r"^alarm ?(id|no)", words(name)) and len(places) == len(texts)
            if len(places) > 1 and not is_serial:
                raise _ask("it holds several records. Keep those of one grid", name, places)


def refuse_other_entries(
    cells: pd.DataFrame,
    whole: pd.DataFrame,
    title: str,
    chosen: Collection[str],
    overlap: bool,
    notes: list[str],
) -> None:
    """Refuse entries that a column splits into kinds, unless all are plainly outages.

    `cells` has the columns beside the times, and `whole` the rows before some were `chosen`
    with select. The `title` of the times, or any one column, may show that all are outages. If
    entries `overlap` they may still be those of several grids.
    """
    kinds = {name: _distinct(texts) for name, texts in cells.items()}
    plain = [name for name in kinds if kinds[name] and all(map(_is_outage, kinds[name]))]
    all_are_outages = bool(search(_OUTAGE, words(title))) or cells[plain].ne("").all().any()
    others = [name for name in kinds if kinds[name] and name not in (*plain, *chosen)]
    telling = [
        name for name in others if _tells_of_others(cells[name], whole[name], all_are_outages)
    ]
    sorting = [
        n for n in others if (overlap or not all_are_outages) and _splits(cells[n], kinds[n])
    ]
    if suspects := sorted(telling, key=lambda n: not any(map(_is_outage, kinds[n]))) + sorting:
        name = suspects[0]
        raise _ask("not every entry may be an outage. Keep those that are", name, kinds[name])
    if mixed := [name for name in others if 1 < len(kinds[name]) < len(cells)]:
        notes.append(f"every entry was counted, whatever its {listing(mixed)} (see select)")


def _tells_of_others(texts: pd.Series, whole: pd.Series, all_are_outages: bool) -> bool:
    """Say whether a column's own words show that some entries are not outages."""
    name, varies = str(texts.name), len(_distinct(texts)) > 1
    if all_are_outages and search(_REMARK, name):
        return False
    is_state = is_about_the_grid(name) or search("^(state|status)$", name)
    if tells_both_states(texts) or (is_state and varies and holds_states(texts)):
        return True
    # Where "Mains failure" is one kind, the others are something else. Among the causes of
    # entries that are known to be outages, "Load shedding" shows no such thing.
    outages = [kind for kind in whole.unique() if _is_outage(kind)]
    if any(search(_SUPPLY, words(kind)) or not all_are_outages for kind in outages):
        return True
    return varies and any(
        names_other_plant(kind) or re.fullmatch(_SUPPLY, fold(kind)) for kind in texts.unique()
    )


def refuse_other_events(texts: pd.Series, shares: pd.Series | None, name: str) -> None:
    """Refuse events such as "Door open" among the grid's, as they would end an outage."""
    ups, downs = (texts, texts[:0]) if shares is None else (texts[shares == 0], texts[shares == 1])
    known = [kind for kind in _distinct(texts) if says_down(kind) is not None]
    known = list(dict.fromkeys(known + _distinct(downs)))
    others = [kind for kind in _distinct(ups) if kind not in known and fold(kind) not in UNKNOWN]
    if shares is not None:  # "Online, charging" is one more way to be up
        others = [kind for kind in others if says_down(re.split(r"[ ,]", kind)[0]) is not False]
    if others and any(says_down(kind) is False for kind in known):
        raise InputError(
            f"{listing(others[:8])} may say nothing of the grid. Keep the rows on which it fails "
            f"and comes back with select: {name} = {listing(known)}. {LAYOUTS}"
        )


def _distinct(texts: pd.Series) -> list[str]:
    spellings = dict[str, str]()
    for text in texts.unique():
        spellings.setdefault(fold(text), text.strip())
    return [text for text in spellings.values() if not NO_VALUE.fullmatch(text)]


def _is_outage(text: str) -> bool:
    """Say whether a text names an outage, and doesn't start with what else failed."""
    is_named = re.match(rf"(({_QUALIFIER}|{_SUPPLY}|\d+)\W+)*({_OUTAGE})", fold(words(text)))
    return bool(is_named) and not names_other_plant(text)


def _splits(texts: pd.Series, kinds: list[str]) -> bool:
    """Say whether a column sorts the entries, and doesn't just explain, number or date them."""
    shapes = {re.sub(r"\d+", "#", fold(kind)) for kind in kinds}
    is_serial = len(kinds) == len(texts) and all(
        "#" in shape and " " not in shape for shape in shapes
    )
    return not (
        len(kinds) == 1
        or is_serial
        or search(f"{_REASON}|{_REMARK}|^month$", words(str(texts.name)))
        or holds_numbers(texts)
        or holds_amounts(texts)
        or all(
            "://" in s or re.fullmatch(f"({_QUALIFIER})( #)?", s) or weekday(s) is not None
            for s in shapes
        )
    )


def _ask(problem: str, name: str, choices: list[str]) -> InputError:
    question = Question(
        "select", f"{problem[0].upper()}{problem[1:]}.", [f"{name}={choice}" for choice in choices]
    )
    return OpenQuestions(question, message=f"{problem} with select: {name} = {listing(choices)}.")
