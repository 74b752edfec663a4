"""A table with a column for each time, turned into one with a row for each."""

from pathlib import Path

from ...errors import InputError
from ..publishers import Publisher
from ..times.stamps import STAMP
from .named import load_named
from .table import Table

_FEWEST_TIMES = 24


def with_times_down(path: Path, sheet: str | None, encoding: str | None) -> Table | None:
    """Return rows of "time", "value" and the other columns, or None if no header lists times."""

    def count(names: list[str]) -> int:
        return sum(bool(STAMP.fullmatch(name)) for name in names)

    try:
        named = load_named(path, count, sheet, encoding)
    except InputError:
        return None
    labels = [name for name in named.cells if not STAMP.fullmatch(name)]
    if count([*named.cells]) < _FEWEST_TIMES or "value" in labels:
        return None
    cells = named.cells.melt(labels, var_name="time").astype(object)
    notes = (*named.notes, "the times run across the columns")
    # A label that all rows share, such as the counter's name, may state the unit.
    title = "\n".join(cells[name].iloc[0] for name in labels if cells[name].nunique() == 1)
    return Table(cells, title, named.separator, Publisher(), notes, reshaped=True, title=title)
