"""The right half of a frame: traffic, harvest, macro load and grid power as they run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch
from matplotlib.ticker import EngFormatter, MaxNLocator, MultipleLocator, PercentFormatter

from ....rendering.theme import GENERATOR, HARVEST, INK, MUTED, OUTAGE, OVERLOAD, TRAFFIC
from .history import WINDOW_HOURS, History

_COLORS = {
    "users": TRAFFIC,
    "harvest_w": HARVEST,
    "macro_load": MUTED,
    "grid_power_w": INK,
    "macro_charge": HARVEST,
}
_DOTTED: dict[str, Any] = {"baseline": None, "linestyle": ":"}


class Charts:
    """Charts over the same window of hours, each with its latest reading."""

    def __init__(self, panels: Sequence[Axes], history: History) -> None:
        self._panels = dict(zip(history.readings(), panels, strict=True))
        self._steps: list[tuple[str, StepPatch]] = []
        self._readings = {}
        if history.scenario.field:
            self._shade_outages()
        for field, (title, _) in history.readings().items():
            axes, color = self._panels[field], _COLORS[field]
            axes.set_title(title, pad=5)
            axes.xaxis.set_major_locator(MultipleLocator(24))
            axes.xaxis.set_major_formatter(lambda hour, _: f"day {hour // 24 + 1:.0f}")
            axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(EngFormatter(sep=""))
            self._add(field, field, color=color, fill=True, alpha=0.16, linewidth=0)
            self._add(field, field, color=color, baseline=None, linewidth=1.5)
            self._readings[field] = axes.text(1, 1.09, "", ha="right", transform=axes.transAxes)

        self._add("users", "moved_users", color=TRAFFIC, fill=True, linewidth=0, label="moved")
        if history.scenario.field:
            self._add(
                "grid_power_w",
                "generator_power_w",
                color=GENERATOR,
                fill=True,
                linewidth=0,
                label="generator",
            )
        else:
            self._add("grid_power_w", "asleep_power_w", color=MUTED, label="all asleep", **_DOTTED)
        if "macro_charge" in self._panels:
            self._add("macro_charge", "macro_reserve", color=INK, label="reserve", **_DOTTED)
            self._panels["macro_charge"].yaxis.set_major_formatter(PercentFormatter(1))
        for axes in panels:
            if axes.get_legend_handles_labels()[0]:
                axes.legend(
                    loc="lower left", bbox_to_anchor=(0.27, 1), borderaxespad=0, labelcolor=MUTED
                )
        load = self._panels["macro_load"]
        load.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        full = load.axhline(1, color=OVERLOAD, linewidth=0.9, linestyle="--")
        self._excess = load.stairs([], [0], baseline=1, color=OVERLOAD, fill=True, linewidth=0)
        self.moving: list[Artist] = [
            *(axes.xaxis for axes in panels),
            *(steps for _, steps in self._steps),
            self._excess,
            full,  # or an outage's shade would hide it
            *self._readings.values(),
        ]

    def update(self, history: History) -> None:
        """Show the hours in the window."""
        first = history.played - len(history.hours)
        edges = np.arange(first, history.played + 1)
        for field, steps in self._steps:
            steps.set_data(history.series(field), edges)
        self._excess.set_data(np.maximum(history.series("macro_load"), 1), edges)
        for field, (_, reading) in history.readings().items():
            # A hair short of the window, or the day after it would get a label.
            last = first + min(WINDOW_HOURS, history.episode_hours) - 1e-3
            self._panels[field].set(xlim=(first, last), ylim=(0, 1.08 * history.peaks[field] or 1))
            alarm = field == "macro_load" and history.overloaded
            self._readings[field].set(text=reading, color=OVERLOAD if alarm else INK)

    def _shade_outages(self) -> None:
        for field, axes in self._panels.items():
            named = {"label": "grid down"} if field == "harvest_w" else {}
            full_height = axes.get_xaxis_transform()
            self._add(
                field,
                "outage",
                color=OUTAGE,
                fill=True,
                linewidth=0,
                transform=full_height,
                **named,
            )

    def _add(self, panel: str, field: str, **style: Any) -> None:
        self._steps.append((field, self._panels[panel].stairs([], [0], **style)))
