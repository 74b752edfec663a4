"""A frame as text: a line for each chart, then a line for each cell."""

import math
import textwrap

from .history import History

_MOST_CELLS, _CHART_HOURS, _GAUGE_WIDTH, _COLUMNS = 48, 36, 10, 80
_BARS = " ▁▂▃▄▅▆▇█"


def describe(history: History) -> str:
    """Return the episode so far, within 80 columns."""
    lines = [f"{history.name}: {history.clock}", *_charts(history), "", *_cells(history)]
    if history.scenario.field and history.played:
        parts_w = history.objective_w
        parts = ", ".join(f"{part} {part_w:z,.0f}" for part, part_w in parts_w.items())
        objective = f"Mean objective {sum(parts_w.values()):z,.0f} W: {parts}"
        lines += ["", *textwrap.wrap(objective, _COLUMNS)]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _charts(history: History) -> list[str]:
    readings, peaks = history.readings(), history.peaks
    if history.scenario.field:
        readings |= {"generator_power_w": ("Generator", ""), "outage": ("Outages", "")}
        peaks = peaks | {"generator_power_w": peaks["grid_power_w"], "outage": 1.0}
    width = 1 + max(len(title) for title, _ in readings.values())
    lines = []
    for field, (title, reading) in readings.items():
        heights = history.series(field)[-_CHART_HOURS:] / (peaks[field] or 1)
        chart = "".join(_BARS[round(height * (len(_BARS) - 1))] for height in heights)
        lines.append(f"{title:<{width}} {chart:<{_CHART_HOURS}}  {reading}")
    return lines


def _cells(history: History) -> list[str]:
    cells, in_field = history.scenario.cells, history.scenario.field is not None
    lines = ["Cell  Supply     State   Users moved     Charge" + "           Reserve" * in_field]
    for n, (cell, charge) in enumerate(zip(cells[:_MOST_CELLS], history.charge, strict=False)):
        state = "dark" if history.dark[n] else "awake" if history.awake[n] else "asleep"
        moved = f"{history.moved_users[n]:4.1f} of {history.users[n]:4.1f}"
        line = f"{n:>4}  {cell.supply:<9}  {state:<6}  {moved:<14}  {_gauge(charge)}"
        has_reserve = in_field and cell.supply == "hybrid" and cell.battery_wh > 0
        lines.append(line + f"  {history.reserve[n]:7.0%}" * has_reserve)
    if rest := len(cells[_MOST_CELLS:]):
        lines.append(f"and {rest:,} more, {history.awake[_MOST_CELLS:].sum():,} of them awake")
    return lines


def _gauge(charge: float) -> str:
    if math.isnan(charge):
        return ""
    return f"{'█' * round(charge * _GAUGE_WIDTH):░<{_GAUGE_WIDTH}} {charge:4.0%}"
