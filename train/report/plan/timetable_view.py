"""The timetable as the page shows it."""

from typing import Any

import numpy as np

from hetnet_env.networks.plan.step import OVERLOADED_ABOVE
from hetnet_env.support.arrays import Array

from .timetable import ALL_AWAKE, Timetable

_MOST_CELLS = 1000  # drawn; the CSV has all


def timetable_view(table: Timetable) -> dict[str, Any]:
    """Return the table's figures, and by carrier each cell that sleeps with its spells of sleep."""
    cells, asleep = table.plan.cells, ~table.awake
    longest_first = np.argsort(-asleep.sum(axis=0), kind="stable")
    sleepers = [n for n in longest_first if asleep[:, n].any()]
    carriers = {}
    for carrier in table.plan.carriers:
        own = np.array([cell.carrier == carrier.name for cell in cells])
        rows = {cells[n].name: _spells(asleep[:, n]) for n in sleepers[:_MOST_CELLS] if own[n]}
        if rows:
            carriers[carrier.name] = {"count": own.sum(), "rows": rows}
    return {
        "table": table,
        "all_awake": ALL_AWAKE,
        "loses_more": table.lost_share() - table.lost_share(ALL_AWAKE) > OVERLOADED_ABOVE,
        "sleepers": len(sleepers),
        "drawn": min(len(sleepers), _MOST_CELLS),
        "asleep_share": asleep.mean(),
        "asleep_by_hour": asleep.sum(axis=1).tolist(),
        "carriers": carriers,
    }


def _spells(asleep: Array) -> list[list[int]]:
    """Return the hour at which each spell of sleep starts, and that at which it ends."""
    changes = np.flatnonzero(np.diff(asleep, prepend=False, append=False))
    spells: list[list[int]] = changes.reshape(-1, 2).tolist()
    return spells
