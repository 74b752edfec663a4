"""The order of a network's cells and sites, on which a flat observation and action depend."""

from collections.abc import Sequence

from ..scenario import Scenario

# For each table, each row's name and place. Zips store it, so it holds built-in types only.
StationOrder = dict[str, list[tuple[str, str]]]


def station_order(scenario: Scenario) -> StationOrder:
    """Return what tells the stations apart, whatever their traffic, panels and batteries."""
    if not (plan := scenario.plan):
        places = [
            f"{c.supply} {c.size} {_numbers(c.radius_m, c.distance_m)}" for c in scenario.cells
        ]
        return {"cells": [(f"cell {n}", place) for n, place in enumerate(places)]}
    place_of = {
        site.name: _numbers(site.x_m, site.y_m, site.latitude_deg, site.longitude_deg)
        for site in plan.sites
    }
    mhz_of = {carrier.name: carrier.frequency_mhz for carrier in plan.carriers}
    cells = [
        (
            repr(cell.name),
            f"{place_of[cell.site]} {_numbers(mhz_of[cell.carrier], cell.azimuth_deg)}",
        )
        for cell in plan.cells
    ]
    return {"cells": cells, "sites": [(repr(name), place) for name, place in place_of.items()]}


def first_moved(trained: StationOrder, given: StationOrder) -> str | None:
    """Return a few words on the first station that has moved in its table, if any has."""
    for table in sorted(trained.keys() & given.keys()):
        old_names, old_places = zip(*trained[table], strict=True)
        new_names, new_places = zip(*given[table], strict=True)
        if old_places == new_places and len(set(old_places)) == len(old_places):
            continue  # at most, they were renamed
        moves = _moves(old_names, new_names)
        if not moves and sorted(old_places) == sorted(new_places):
            moves = _moves(old_places, new_places)  # they are named by their rows, or not at all
        if moves:
            was, now = moves[0]
            return f"{old_names[was]} has moved from {table}[{was}] to {table}[{now}]"
    return None


def has_same_cells(trained: StationOrder, given: StationOrder) -> bool:
    """Return whether each row has the cell of the same name, or of the same place and carrier."""
    old, new = trained["cells"], given["cells"]
    return len(old) == len(new) and all(
        old_name == new_name or old_place == new_place
        for (old_name, old_place), (new_name, new_place) in zip(old, new, strict=True)
    )


def _moves(old: Sequence[str], new: Sequence[str]) -> list[tuple[int, int]]:
    """Return the old and the new row of each label that has left its row for another."""
    changed = [row for row, (was, now) in enumerate(zip(old, new, strict=False)) if was != now]
    new_row = {new[row]: row for row in changed}
    return [(row, new_row[old[row]]) for row in changed if old[row] in new_row]


def _numbers(*values: float | None) -> str:
    return " ".join("-" if value is None else f"{value:z.5f}" for value in values)
