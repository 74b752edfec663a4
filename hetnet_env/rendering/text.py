"""A frame as text: a line for each chart, then a line for each cell."""

import math

from .history import History

_MOST_CELLS, _CHART_HOURS, _GAUGE_WIDTH = 48, 36, 10
_BARS = " ▁▂▃▄▅▆▇█"


def describe(history: History) -> str:
    """Return the episode so far, within 80 columns."""
    lines = [f"{history.name}: {history.clock}"]
    for field, (title, reading) in history.readings().items():
        heights = history.series(field)[-_CHART_HOURS:] / (history.peaks[field] or 1)
        chart = "".join(_BARS[round(height * (len(_BARS) - 1))] for height in heights)
        lines.append(f"{title:<11} {chart:<{_CHART_HOURS}}  {reading}")
    lines += ["", "Cell  Supply     State   Users moved     Charge"]
    cells = history.scenario.cells
    for n, cell in enumerate(cells[:_MOST_CELLS]):
        state = "awake" if history.awake[n] else "asleep"
        moved = f"{history.moved_users[n]:4.1f} of {history.users[n]:4.1f}"
        lines.append(
            f"{n:>4}  {cell.supply:<9}  {state:<6}  {moved:<14}  {_gauge(history.charge[n])}"
        )
    if rest := len(cells[_MOST_CELLS:]):
        lines.append(f"and {rest:,} more, {history.awake[_MOST_CELLS:].sum():,} of them awake")
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _gauge(charge: float) -> str:
    if math.isnan(charge):
        return ""
    return f"{'█' * round(charge * _GAUGE_WIDTH):░<{_GAUGE_WIDTH}} {charge:4.0%}"
