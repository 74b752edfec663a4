"""Matching the names in an export with those of a plan's cells."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ..publishers import search
from ..tables.columns import find_column, fold
from ..values.numbers import holds_numbers

NO_CELL = -1
_MOST_PARTS = 40
_MOST_NAMES = 20_000  # among plain numbers; more are the values of a counter
_JOINT = re.compile(r"[-_/.: ]|(?<=\d)(?=[^\W\d_])|(?<=[^\W\d_])(?=\d)")
_CELLS_OF_A_NODE = 256  # an LTE cell's identity is its eNodeB's times this, plus its own
_NAMES_SOMETHING = r"cell|node|site|sector|radio|name|(?<![a-z])(id|e?ci)\b"


def _loosely(name: str) -> str:
    """Return a name without case, and without the zeros that a spreadsheet drops."""
    name = fold(name).lstrip("'")
    return str(int(name)) if re.fullmatch(r"[0-9]{1,20}", name) else name


def _halves(name: str) -> set[tuple[str, str]]:
    """Return each way in which two columns could spell a name, as 700 and 1 do "700-1"."""
    joints = _JOINT.finditer(name)
    halves = {(_loosely(name[: at.start()]), _loosely(name[at.end() :])) for at in joints}
    if re.fullmatch(r"[0-9]{4,9}", name):
        node, cell = divmod(int(name), _CELLS_OF_A_NODE)
        halves.add((str(node), str(cell)))
    return halves


class Names:
    """Finds a plan's cell in a text, alone or among other words, or in a pair of texts.

    Args:
        names: The names, whose indices stand for the cells.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: n for n, name in enumerate(names)}
        counts = Counter(map(_loosely, names))
        self._loose = {
            _loosely(name): n for n, name in enumerate(names) if counts[_loosely(name)] == 1
        }
        halves = [(pair, n) for n, name in enumerate(names) for pair in _halves(name)]
        shared = Counter(pair for pair, _ in halves)
        self._pairs = {pair: n for pair, n in halves if shared[pair] == 1}

    def whole(self, text: str) -> int | None:
        """Return the cell that a text names, alone or in a field such as "EUtranCellFDD=name"."""
        if text in self._exact:
            return self._exact[text]
        if (found := self._loose.get(_loosely(text))) is not None or "=" not in text:
            return found
        values = re.findall(r"(?:cell|cel\b)[\w ]*=([^,;/]+)", text, re.I)
        cells = {self._loose.get(_loosely(value)) for value in values}
        if not values and (path := [*map(_loosely, re.findall(r"=([^,;/]+)", text))]):
            # A distinguished name ends with its object, such as a radio, and has its site before.
            cells = {self._pairs.get((site, path[-1])) for site in path} - {None}
            cells = cells or {self._loose.get(path[-1])}
        cells -= {None}
        return cells.pop() if len(cells) == 1 else None

    def in_heading(self, heading: str) -> tuple[int | None, str]:
        """Return the cell that starts or ends a heading such as "name DL (GB)", and the rest."""
        if (found := self.whole(heading)) is not None:
            return found, ""
        cuts = [*re.finditer(r"[\s:|/_(\[]+|\s-\s", heading)][:_MOST_PARTS]
        halves = [(heading[: cut.start()], heading[cut.start() :]) for cut in cuts]
        halves += [(heading[cut.end() :].rstrip(")]"), heading[: cut.start()]) for cut in cuts]
        for name, rest in sorted(halves, key=lambda half: -len(half[0])):
            # "A_2" is another cell than "A", and no counter of it.
            if (
                re.search(r"[^\W\d_]{2}|%|[(\[][WJ]", rest)
                and (found := self.whole(name)) is not None
            ):
                return found, rest.strip(" :|/_-")
        return None, heading

    def in_rows(self, labels: pd.DataFrame) -> tuple[Array, list[str]]:
        """Return the cell that each row names in one column or two, and the names of no cell."""
        codes, firsts = distinct_rows(labels)
        rows = labels.to_numpy()[firsts]
        if labels.shape[1] == 1:
            found = [self.whole(text) for (text,) in rows]
        else:
            found = [self._pairs.get((_loosely(node), _loosely(cell))) for node, cell in rows]
        cells = np.array([NO_CELL if cell is None else cell for cell in found], np.int32)
        return cells[codes], ["-".join(row) for row in rows[cells == NO_CELL]]

    def pairs_among(self, labels: pd.DataFrame) -> list[tuple[str, str]]:
        """Return the pairs of columns that hold the first and the second half of some name."""
        texts = {name: set(map(_loosely, labels[name].unique())) for name in labels}
        firsts, seconds = (
            [name for name in labels if texts[name] & {pair[half] for pair in self._pairs}]
            for half in (0, 1)
        )
        return [(a, b) for a, b in itertools.product(firsts, seconds) if a != b]


class Naming(NamedTuple):
    """Where a table names its cells: in one or two columns, or else in its headings."""

    columns: tuple[str, ...]
    headings: dict[int, dict[str, str]]  # for each cell, the heading of each of its counters


def distinct_rows(texts: pd.DataFrame) -> tuple[Array, Array]:
    """Return a number for each row, which equal rows share, and the first row with each number."""
    codes = np.zeros(len(texts), np.int64)
    for _, column in texts.items():
        own, unique = pd.factorize(column)
        codes = pd.factorize(codes * len(unique) + own)[0]
    # The numbers rise in the order in which they first appear.
    return codes, np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def find_naming(cells: pd.DataFrame, known: Names, given: str | None, key: str) -> Naming | None:
    """Find the columns or the headings that name the most cells.

    Args:
        cells: The table, without its times.
        known: The names to look for.
        given: The column that the user chose, or two joined by "+".
        key: The option that `given` came from, for messages.

    Returns:
        Where the names are, or None if the table has none of them.
    """
    headings = {heading: known.in_heading(heading) for heading in cells}
    across = {cell for cell, _ in headings.values()} - {None}
    if given:
        parts = [given] if given in cells else given.split("+", 1)
        candidates = [tuple(find_column(part.strip(), cells, key) for part in parts)]
    else:
        unmatched = [name for name, (cell, _) in headings.items() if cell is None or not across]
        searched = cells[unmatched] if len(across) > 1 else cells
        labels = cells[[name for name, texts in searched.items() if _could_name(name, texts)]]
        candidates = [*((name,) for name in labels), *known.pairs_among(labels)]

    def rank(columns: tuple[str, ...]) -> tuple[int, ...]:
        found, strangers = known.in_rows(cells[[*columns]])
        count = len(np.unique(found[found != NO_CELL]))
        return count, -len(columns), "cell" in columns[-1].lower(), -len(strangers)

    ranks = {columns: rank(columns) for columns in candidates}
    best = max(ranks, key=ranks.__getitem__, default=())
    matched = ranks[best][0] if best else 0
    if matched and (given or matched > len(across) or len(across) == 1):
        return Naming(best, {})
    own: dict[int, dict[str, str]] = {}
    for heading, (cell, counter) in headings.items():
        if cell is not None and own.setdefault(cell, {}).setdefault(counter, heading) != heading:
            raise InputError(f"two columns, such as {heading!r}, hold one counter. Remove one.")
    return Naming((), own) if own else None


def _could_name(name: str, texts: pd.Series) -> bool:
    """Say whether a column could hold names. Numbers must come again, as names do at each time."""
    if search(_NAMES_SOMETHING, name) or not holds_numbers(texts):
        return True
    unique = texts.unique()
    return len(unique) <= min(len(texts) / 2, _MOST_NAMES)
