"""The last few days of an episode: what the frames of every kind of network are made from."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from ..engine.simulator import Simulator
from ..support.arrays import Floats
from .objective import objective_parts, part_colors

WINDOW_HOURS = 72


class Layer(NamedTuple):
    """A further field on a chart."""

    field: str
    label: str
    color: str
    look: Literal["filled", "dotted"] = "filled"


class Chart(NamedTuple):
    """How one field of the hours is drawn."""

    title: str
    color: str
    layer: Layer | None = None
    scale: Literal["number", "share", "load"] = "number"  # a load is marked where it passes 1


class Recent(ABC):
    """The hours in the window. A kind of network adds its charts, its stations and their map."""

    charts: dict[str, Chart]  # by the field of an hour that each shows
    peaks: dict[str, float]  # of those fields; known early, so that axes needn't rescale
    alarming: str  # the chart whose reading turns red while `overloaded`

    def __init__(self, simulator: Simulator) -> None:
        self.scenario = simulator.scenario
        self.episode_hours, self.played = simulator.hours, 0
        self.hours: deque[Any] = deque(maxlen=WINDOW_HOURS)
        self.overloaded = False
        self._objective_wh = dict.fromkeys(part_colors(self.scenario), 0.0)

    @abstractmethod
    def readings(self) -> dict[str, str]:
        """Return the last value of each chart, in words."""

    @property
    def objective_w(self) -> dict[str, float]:
        """The mean of each part of a field scenario's objective, since the episode began."""
        return {part: wh / max(1, self.played) for part, wh in self._objective_wh.items()}

    @property
    def name(self) -> str:
        """The scenario's name, fit to be shown."""
        return shown(self.scenario.name, 24)

    @property
    def clock(self) -> str:
        """The hour last played, in words."""
        day, hour = divmod(self.played - 1, 24)
        return f"day {day + 1}, {hour:02}:00–{hour + 1:02}:00" if self.played else "day 1, 00:00"

    def series(self, field: str) -> Floats:
        """Return one field of the hours in the window."""
        return np.array([getattr(hour, field) for hour in self.hours])

    def _add(self, hour: Any, info: Mapping[str, Any]) -> None:
        if self.scenario.field:
            for part, part_w in objective_parts(self.scenario, info).items():
                self._objective_wh[part] += part_w
        self.hours.append(hour)
        self.overloaded = info["overloaded"]
        self.played += 1


def shown(name: str, width: int) -> str:
    """Return a user's name, short and free of anything that a terminal would obey."""
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= width else f"{name[: width - 1]}…"
