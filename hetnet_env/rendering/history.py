"""The last few days of an episode, in the terms that a frame shows."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ..engine.simulator import Simulator
from ..model import asleep_bandwidth_hz, macro_power_w, movable_users
from ..support.arrays import Floats

WINDOW_HOURS = 72


class Hour(NamedTuple):
    """The whole network in one hour."""

    users: float
    moved_users: float
    harvest_w: float
    macro_load: float
    grid_power_w: float
    asleep_power_w: float  # what the grid would have given if every cell had slept


class History:
    """The hours in the window, and each cell as the last of them left it."""

    def __init__(self, simulator: Simulator) -> None:
        self.scenario, self._network = simulator.scenario, simulator.network
        macro, cells = self._network.macro, self._network.cells
        self._areas_km2 = np.r_[macro["area_km2"], cells["area_km2"]]
        self._users_per_km2 = simulator.episodes.users_per_km2[:, 0]
        self._harvest_w = simulator.episodes.harvest_w[:, 0, : len(cells)]
        self.episode_hours, self.played = simulator.hours, 0
        self.hours: deque[Hour] = deque(maxlen=WINDOW_HOURS)
        self.overloaded = False
        self.awake = np.zeros(len(cells), bool)
        self.users = self._users_per_km2[0, 1:] * cells["area_km2"]
        self.moved_users = np.zeros(len(cells))
        self.charge = self._charge(simulator.battery_wh[0])

        # The episode's peaks are known now, so that axes needn't rescale as it plays.
        busiest = self._users_per_km2.max(axis=0)
        busiest_hz = asleep_bandwidth_hz(macro, cells, busiest[0], busiest[1:])
        self.peaks = {
            "users": (self._users_per_km2 @ self._areas_km2).max(),
            "harvest_w": self._harvest_w.sum(axis=1).max(),
            "macro_load": max(1.1, busiest_hz / macro["bandwidth_hz"]),
            "grid_power_w": macro_power_w(macro, busiest_hz),
        }

    def record(self, info: dict[str, Any]) -> None:
        """Add the hour that `info` describes."""
        users_per_km2 = self._users_per_km2[self.played]
        users = users_per_km2 * self._areas_km2
        movable = list(map(movable_users, self._network.cells, users_per_km2[1:]))
        self.users, self.moved_users = users[1:], info["share"] * movable
        self.awake, self.charge = info["share"] > 0, self._charge(info["battery_wh"])
        self.overloaded, grid_w = info["overloaded"], info["grid_power_w"]
        self.hours.append(
            Hour(
                users.sum(),
                self.moved_users.sum(),
                self._harvest_w[self.played].sum(),
                info["macro_load"],
                grid_w,
                grid_w + info["cell_saving_w"].sum(),
            )
        )
        self.peaks["grid_power_w"] = max(self.peaks["grid_power_w"], grid_w)
        self.played += 1

    @property
    def name(self) -> str:
        """The scenario's name, short and free of anything that a terminal would obey."""
        name = "".join(c if c.isprintable() else " " for c in self.scenario.name)
        return name if len(name) <= 24 else f"{name[:23]}…"

    @property
    def clock(self) -> str:
        """The hour last played, in words."""
        day, hour = divmod(self.played - 1, 24)
        return f"day {day + 1}, {hour:02}:00–{hour + 1:02}:00" if self.played else "day 1, 00:00"

    def series(self, field: str) -> Floats:
        """Return one field of `Hour` over the window."""
        return np.array([getattr(hour, field) for hour in self.hours])

    def readings(self) -> dict[str, tuple[str, str]]:
        """Return the title and the last value, in words, of each field that gets a chart."""
        now = self.hours[-1] if self.hours else Hour(*[0.0] * len(Hour._fields))
        readings = {
            "users": ("Traffic", f"{now.users:,.0f} users, {now.moved_users:,.0f} moved"),
            "harvest_w": ("Harvest", f"{now.harvest_w:,.0f} W"),
            "macro_load": ("Macro load", f"{now.macro_load:.0%}{', overloaded' * self.overloaded}"),
            "grid_power_w": ("Grid power", f"{now.grid_power_w:,.0f} W"),
        }
        return {key: (title, now if self.hours else "") for key, (title, now) in readings.items()}

    def _charge(self, battery_wh: Floats) -> Floats:
        """Return charge as a fraction of capacity, and NaN where there is no battery."""
        capacity_wh = self._network.cells["capacity_wh"]
        return battery_wh / np.where(capacity_wh > 0, capacity_wh, np.nan)
