"""A list as one table, though planning tools keep sites, transmitters and cells apart."""

from pathlib import Path

import pandas as pd

from ...errors import InputError
from ..tables.columns import fold, listing
from ..tables.named import Named, load_named
from .options import ListOptions
from .roles import has_position, header_score, roles_named

_RADIO = {"azimuth", "channel", "frequency", "band", "power"}
_MOST_UNFILTERED_LINES = 300_000  # so many can't come to one plan unless the user chooses rows


def load_list(path: Path, options: ListOptions) -> Named:
    """Return the table with positions, joined to any sheets that add the radio to its rows."""
    given = {fold(name) for name in options.use.values() if name}

    def score(names: list[str]) -> int:
        used = len(given.intersection(map(fold, names)))
        return header_score(names) + used if used or has_position(roles_named(names)) else 0

    most_lines = None if options.near or options.select else _MOST_UNFILTERED_LINES
    table = load_named(path, score, options.sheet, options.encoding, most_lines)
    if options.sheet or len(table.sheets) < 2:
        return table
    others = {}
    for name in table.sheets:
        try:
            cells = load_named(path, header_score, name).cells
        except InputError:  # an empty sheet, or one of prose
            continue
        if not cells.equals(table.cells) and _RADIO & roles_named([*cells]):
            others[name] = cells
    for _ in range(len(others)):  # cells can only follow their transmitters
        for name, cells in [*others.items()]:
            if (joined := _joined(table.cells, cells, name, table.notes)) is not None:
                table = table._replace(cells=joined)
                del others[name]
    if others:
        table.notes.append(f"the sheets {listing(others)} name none of its rows, and were not read")
    return table


def _joined(
    parents: pd.DataFrame, children: pd.DataFrame, sheet: str, notes: list[str]
) -> pd.DataFrame | None:
    """Return the children with their parent's columns, if they name one and add to its radio."""
    if not (roles_named([*children]) - roles_named([*parents])) & _RADIO:
        return None

    def keys(cells: pd.DataFrame) -> list[str]:
        return [name for name in cells if roles_named([name]) & {"site", "cell"}]

    links = [
        (children[child].isin(parents[parent]).mean(), parent, child)
        for parent in keys(parents)
        for child in keys(children)
        if parents[parent].is_unique and roles_named([parent]) == roles_named([child])
    ]
    share, parent, child = max(links, default=(0.0, "", ""))
    if share < 0.5:
        return None
    childless = int((~parents[parent].isin(children[child])).sum())
    note = f"the sheet {sheet!r} was joined by {child!r}, and rows and lines are now its own"
    notes.append(f"{note}; {childless} that it doesn't name were left out" if childless else note)
    if "Name" in children and child != "Name":  # on a sheet of cells, that of the cell
        children = children.rename(columns={"Name": f"Cell name ({sheet})"})
    inherited = parents.set_index(parent).reindex(children[child]).set_axis(children.index)
    return children.join(inherited.drop(columns=children.columns, errors="ignore").fillna(""))
