"""The cells' lines in a frame of text."""

from ....rendering.text import gauge
from .history import History

_MOST_CELLS = 48


def cell_lines(history: History) -> list[str]:
    """Return a heading, and a line for each of the first cells."""
    cells, in_field = history.scenario.cells, history.scenario.field is not None
    lines = ["Cell  Supply     State   Users moved     Charge" + "           Reserve" * in_field]
    for n, (cell, charge) in enumerate(zip(cells[:_MOST_CELLS], history.charge, strict=False)):
        state = "dark" if history.dark[n] else "awake" if history.awake[n] else "asleep"
        moved = f"{history.moved_users[n]:4.1f} of {history.users[n]:4.1f}"
        line = f"{n:>4}  {cell.supply:<9}  {state:<6}  {moved:<14}  {gauge(charge)}"
        has_reserve = in_field and cell.supply == "hybrid" and cell.battery_wh > 0
        lines.append(line + f"  {history.reserve[n]:7.0%}" * has_reserve)
    if rest := len(cells[_MOST_CELLS:]):
        lines.append(f"and {rest:,} more, {history.awake[_MOST_CELLS:].sum():,} of them awake")
    return lines
