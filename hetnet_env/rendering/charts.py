"""The right half of a frame: the network's figures as they run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch
from matplotlib.ticker import EngFormatter, MaxNLocator, MultipleLocator, PercentFormatter

from .recent import WINDOW_HOURS, Chart, Recent
from .theme import INK, MUTED, OUTAGE, OVERLOAD

_LOOKS: dict[str, dict[str, Any]] = {
    "filled": {"fill": True, "linewidth": 0},
    "dotted": {"baseline": None, "linestyle": ":"},
}


class Charts:
    """Charts over the same window of hours, each with its latest reading."""

    def __init__(self, panels: Sequence[Axes], history: Recent) -> None:
        self._panels = dict(zip(history.charts, panels, strict=True))
        self._steps: list[tuple[str, StepPatch]] = []
        self._excess: dict[str, StepPatch] = {}
        self._limits: list[Artist] = []
        self._readings = {
            field: axes.text(1, 1.09, "", ha="right", transform=axes.transAxes)
            for field, axes in self._panels.items()
        }
        if history.scenario.field:
            self._shade_outages()
        for field, chart in history.charts.items():
            self._lay_out(field, chart)
        self.moving: list[Artist] = [
            *(axes.xaxis for axes in panels),
            *(steps for _, steps in self._steps),
            *self._excess.values(),
            *self._limits,  # or an outage's shade would hide them
            *self._readings.values(),
        ]

    def update(self, history: Recent) -> None:
        """Show the hours in the window."""
        first = history.played - len(history.hours)
        edges = np.arange(first, history.played + 1)
        for field, steps in self._steps:
            steps.set_data(history.series(field), edges)
        for field, steps in self._excess.items():
            steps.set_data(np.maximum(history.series(field), 1), edges)
        readings = history.readings()
        for field, axes in self._panels.items():
            # A hair short of the window, or the day after it would get a label.
            last = first + min(WINDOW_HOURS, history.episode_hours) - 1e-3
            axes.set(xlim=(first, last), ylim=(0, 1.08 * history.peaks[field] or 1))
            color = OVERLOAD if field == history.alarming and history.overloaded else INK
            self._readings[field].set(text=readings[field] if history.played else "", color=color)

    def _lay_out(self, field: str, chart: Chart) -> None:
        axes = self._panels[field]
        axes.set_title(chart.title, pad=5)
        axes.xaxis.set_major_locator(MultipleLocator(24))
        axes.xaxis.set_major_formatter(lambda hour, _: f"day {hour // 24 + 1:.0f}")
        axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(
            EngFormatter(sep="") if chart.scale == "number" else PercentFormatter(1, decimals=0)
        )
        self._add(field, field, color=chart.color, fill=True, alpha=0.16, linewidth=0)
        self._add(field, field, color=chart.color, baseline=None, linewidth=1.5)
        if layer := chart.layer:
            self._add(
                field, layer.field, color=layer.color, label=layer.label, **_LOOKS[layer.look]
            )
        if axes.get_legend_handles_labels()[0]:
            axes.legend(
                loc="lower left", bbox_to_anchor=(0.27, 1), borderaxespad=0, labelcolor=MUTED
            )
        if chart.scale == "load":
            self._limits.append(axes.axhline(1, color=OVERLOAD, linewidth=0.9, linestyle="--"))
            self._excess[field] = axes.stairs(
                [], [0], baseline=1, color=OVERLOAD, **_LOOKS["filled"]
            )

    def _shade_outages(self) -> None:
        """Shade each chart as far up as the share of the network that has no grid."""
        for field, axes in self._panels.items():
            look = _LOOKS["filled"] | ({"label": "grid down"} if field == "harvest_w" else {})
            self._add(field, "outage", color=OUTAGE, transform=axes.get_xaxis_transform(), **look)

    def _add(self, panel: str, field: str, **style: Any) -> None:
        self._steps.append((field, self._panels[panel].stairs([], [0], **style)))
