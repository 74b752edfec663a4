"""A frame as text: a line for each chart, the stations' lines, and the objective."""

import math
import textwrap

from .recent import Recent

_CHART_HOURS, _BAR_WIDTH, _COLUMNS = 36, 10, 80
BARS = " ▁▂▃▄▅▆▇█"


def as_text(history: Recent, stations: list[str]) -> str:
    """Return the episode so far, within 80 columns."""
    lines = [f"{history.name}: {history.clock}", *_charts(history), "", *stations]
    if history.scenario.field and history.played:
        parts_w = history.objective_w
        parts = ", ".join(f"{part} {part_w:z,.0f}" for part, part_w in parts_w.items())
        objective = f"Mean objective {sum(parts_w.values()):z,.0f} W: {parts}"
        lines += ["", *textwrap.wrap(objective, _COLUMNS)]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def charge_bar(charge: float) -> str:
    """Return a battery's charge as a bar and a percentage, or nothing for NaN."""
    if math.isnan(charge):
        return ""
    return f"{'█' * round(charge * _BAR_WIDTH):░<{_BAR_WIDTH}} {charge:4.0%}"


def _charts(history: Recent) -> list[str]:
    titles, peaks = {field: chart.title for field, chart in history.charts.items()}, history.peaks
    if history.scenario.field:
        titles |= {"generator_power_w": "Generator", "outage": "Outages"}
        peaks = peaks | {"generator_power_w": peaks["grid_power_w"], "outage": 1.0}
    width, readings = 1 + max(map(len, titles.values())), history.readings()
    lines = []
    for field, title in titles.items():
        heights = history.series(field)[-_CHART_HOURS:] / (peaks[field] or 1)
        chart = "".join(BARS[round(height * (len(BARS) - 1))] for height in heights)
        reading = readings.get(field, "") if history.played else ""
        lines.append(f"{title:<{width}} {chart:<{_CHART_HOURS}}  {reading}")
    return lines
