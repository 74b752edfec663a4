"""Matching the names in an export with those of a plan's cells."""

import re
from collections import Counter
from collections.abc import Sequence

from ..tables.columns import fold

_MOST_PARTS = 40


def _loosely(name: str) -> str:
    """Return a name without case, and without the zeros that a spreadsheet drops."""
    name = fold(name).lstrip("'")
    return str(int(name)) if re.fullmatch(r"[0-9]{1,20}", name) else name


class Names:
    """Finds a plan's cell in a text, alone or among other words."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {name: n for n, name in enumerate(names)}
        counts = Counter(map(_loosely, names))
        self._loose = {
            _loosely(name): n for n, name in enumerate(names) if counts[_loosely(name)] == 1
        }

    def whole(self, text: str) -> int | None:
        """Return the cell that a text names, alone or in a field such as "EUtranCellFDD=name"."""
        if (found := self._exact.get(text, self._loose.get(_loosely(text)))) is not None:
            return found
        values = re.findall(r"cell[\w ]*=([^,;/]+)", text, re.I)
        cells = {self._loose.get(_loosely(value)) for value in values} - {None}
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
            if re.search(r"[^\W\d_]{2}|%", rest) and (found := self.whole(name)) is not None:
                return found, rest.strip(" :|/_-")
        return None, heading
