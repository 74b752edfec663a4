"""The cells' lines in a frame of text."""

from ....rendering.text import charge_bar
from ....scenario import Scenario
from .snapshot import Snapshot

_MOST_CELLS = 48


def cell_lines(scenario: Scenario, now: Snapshot) -> list[str]:
    """Return a heading, and a line for each of the first cells."""
    cells, in_field = scenario.cells, scenario.field is not None
    lines = ["Cell  Supply     State   Users moved     Charge"]
    if in_field:
        lines[0] += "           Reserve"
    for n, (cell, charge) in enumerate(zip(cells[:_MOST_CELLS], now.charge, strict=False)):
        state = "dark" if now.dark[n] else "awake" if now.awake[n] else "asleep"
        moved = f"{now.moved_users[n]:4.1f} of {now.users[n]:4.1f}"
        line = f"{n:>4}  {cell.supply:<9}  {state:<6}  {moved:<14}  {charge_bar(charge)}"
        if in_field and cell.supply == "hybrid" and cell.battery_wh > 0:
            line += f"  {now.reserve[n]:7.0%}"
        lines.append(line)
    if rest := len(cells[_MOST_CELLS:]):
        lines.append(f"and {rest:,} more, {now.awake[_MOST_CELLS:].sum():,} of them awake")
    return lines
