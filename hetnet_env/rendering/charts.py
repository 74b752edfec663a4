"""The right half of a frame: traffic, harvest, macro load and grid power as they run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch
from matplotlib.ticker import EngFormatter, MaxNLocator, MultipleLocator, PercentFormatter

from .history import WINDOW_HOURS, History
from .theme import HARVEST, INK, MUTED, OVERLOAD, TRAFFIC

_COLORS = {"users": TRAFFIC, "harvest_w": HARVEST, "macro_load": MUTED, "grid_power_w": INK}


class Charts:
    """Four charts over the same window of hours, each with its latest reading."""

    def __init__(self, panels: Sequence[Axes], history: History) -> None:
        self._panels = dict(zip(_COLORS, panels, strict=True))
        self._steps: list[tuple[str, StepPatch]] = []
        self._readings = {}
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
        self._add(
            "grid_power_w", "asleep_power_w", color=MUTED, baseline=None, ls=":", label="all asleep"
        )
        for field in ("users", "grid_power_w"):
            self._panels[field].legend(
                loc="lower left", bbox_to_anchor=(0.27, 1), borderaxespad=0, labelcolor=MUTED
            )
        load = self._panels["macro_load"]
        load.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        load.axhline(1, color=OVERLOAD, linewidth=0.9, linestyle="--")
        self._excess = load.stairs([], [0], baseline=1, color=OVERLOAD, fill=True, linewidth=0)
        self.moving: list[Artist] = [
            *(axes.xaxis for axes in panels),
            *(steps for _, steps in self._steps),
            self._excess,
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

    def _add(self, panel: str, field: str, **style: Any) -> None:
        self._steps.append((field, self._panels[panel].stairs([], [0], **style)))
