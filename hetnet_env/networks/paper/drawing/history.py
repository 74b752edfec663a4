"""The last few days of an episode, in the terms that a frame shows."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ....model import asleep_bandwidth_hz, macro_power_w, movable_users
from ....model.hour import CellInputs, play_cell
from ....rendering.objective import PART_COLORS, objective_parts
from ....support.arrays import Floats
from ..simulator import PaperSimulator

WINDOW_HOURS = 72


class Hour(NamedTuple):
    """The whole network in one hour."""

    users: float = 0.0
    moved_users: float = 0.0
    harvest_w: float = 0.0
    macro_load: float = 0.0
    grid_power_w: float = 0.0
    asleep_power_w: float = 0.0  # what the grid would have given if every cell had slept
    # The rest are of field conditions.
    outage: float = 0.0
    generator_power_w: float = 0.0
    lost_users: float = 0.0
    macro_charge: float = 0.0  # as a fraction of its capacity, like the reserve
    macro_reserve: float = 0.0


class History:
    """The hours in the window, and each cell as the last of them left it."""

    def __init__(self, simulator: PaperSimulator) -> None:
        self.scenario, self._network = simulator.scenario, simulator.network
        macro, cells = self._network.macro, self._network.cells
        self._areas_km2 = np.r_[macro["area_km2"], cells["area_km2"]]
        self._users_per_km2 = simulator.episodes.users_per_km2[:, 0]
        self._harvest_w = simulator.episodes.harvest_w[:, 0]
        self.episode_hours, self.played = simulator.hours, 0
        self.hours: deque[Hour] = deque(maxlen=WINDOW_HOURS)
        self.overloaded = False
        self.awake = np.zeros(len(cells), bool)
        self.users = self._users_per_km2[0, 1:] * cells["area_km2"]
        self.moved_users = np.zeros(len(cells))
        self.dark = np.zeros(len(cells), bool)  # woken, but without any power
        self._battery_wh = simulator.battery_wh[0].copy()
        self.reserve = np.zeros(len(cells))
        self._start = Hour(macro_charge=self._macro_charge(simulator.state.macro_battery_wh[0]))
        self._objective_wh = dict.fromkeys(PART_COLORS, 0.0)

        # The episode's peaks are known now, so that axes needn't rescale as it plays.
        busiest = self._users_per_km2.max(axis=0)
        busiest_hz = asleep_bandwidth_hz(macro, cells, busiest[0], busiest[1:])
        self.peaks = {
            "users": (self._users_per_km2 @ self._areas_km2).max(),
            "harvest_w": self._harvest_w.sum(axis=1).max(),
            "macro_load": max(1.1, busiest_hz / macro["bandwidth_hz"]),
            "grid_power_w": macro_power_w(macro, busiest_hz),
            "macro_charge": 1.0,
        }

    def record(self, info: dict[str, Any]) -> None:
        """Add the hour that `info` describes."""
        users = self._users_per_km2[self.played] * self._areas_km2
        self.users, self.moved_users = users[1:], self._moved_users(info)
        self.awake, self._battery_wh = info["share"] > 0, info["battery_wh"].copy()
        self.overloaded, grid_w = info["overloaded"], info["grid_power_w"]
        hour = Hour(
            users=users.sum(),
            moved_users=self.moved_users.sum(),
            harvest_w=self._harvest_w[self.played].sum(),
            macro_load=info["macro_load"],
            grid_power_w=grid_w,
            asleep_power_w=grid_w + info["cell_saving_w"].sum(),
        )
        if field := self.scenario.field:
            self.dark = self.awake & (self.moved_users == 0) & (self.users > 0)
            self.reserve = info["reserve"].copy()
            for part, part_w in objective_parts(field, info).items():
                self._objective_wh[part] += part_w
            hour = hour._replace(
                outage=1.0 - info["grid_up"],
                generator_power_w=info["generator_power_w"],
                lost_users=info["lost_users"],
                macro_charge=self._macro_charge(info["macro_battery_wh"]),
                macro_reserve=info["macro_reserve"],
            )
        self.hours.append(hour)
        self.peaks["grid_power_w"] = max(self.peaks["grid_power_w"], grid_w, hour.generator_power_w)
        self.played += 1

    def describe(self) -> str:
        """Return the frame as text."""
        from .text import describe

        return describe(self)

    def new_picture(self) -> Any:
        """Return a figure that draws this episode and later ones."""
        from .picture import Picture

        return Picture(self)

    @property
    def now(self) -> Hour:
        """The hour last played; before the first, only the macro's charge."""
        return self.hours[-1] if self.hours else self._start

    @property
    def charge(self) -> Floats:
        """Each cell's charge as a fraction of capacity, and NaN where there is no battery."""
        capacity_wh = self._network.cells["capacity_wh"]
        return self._battery_wh / np.where(capacity_wh > 0, capacity_wh, np.nan)

    @property
    def objective_w(self) -> dict[str, float]:
        """The mean of each part of a field scenario's objective, since the episode began."""
        return {part: wh / max(1, self.played) for part, wh in self._objective_wh.items()}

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
        now = self.now
        excess = f", {now.lost_users:,.1f} users lost" if self.scenario.field else ", overloaded"
        power = f"{now.grid_power_w:,.0f} W"
        readings = {
            "users": ("Traffic", f"{now.users:,.0f} users, {now.moved_users:,.0f} moved"),
            "harvest_w": ("Harvest", f"{now.harvest_w:,.0f} W"),
            "macro_load": ("Macro load", f"{now.macro_load:.0%}{excess * self.overloaded}"),
            "grid_power_w": (
                "Grid power",
                f"down; generator {now.generator_power_w:,.0f} W" if now.outage else power,
            ),
        }
        if self.scenario.macro.battery_wh:
            charge = f"{now.macro_charge:.0%}, reserve {now.macro_reserve:.0%}"
            readings["macro_charge"] = ("Macro charge", charge)
        return {key: (title, now if self.hours else "") for key, (title, now) in readings.items()}

    def _moved_users(self, info: dict[str, Any]) -> Floats:
        """Return the users that each cell took; in the field, those that it had power to serve."""
        cells, users_per_km2 = self._network.cells, self._users_per_km2[self.played, 1:]
        if not self.scenario.field:
            return info["share"] * list(map(movable_users, cells, users_per_km2))
        relief_hz = np.empty(len(cells))
        for n, cell in enumerate(cells):
            given = CellInputs(
                users_per_km2[n],
                self._harvest_w[self.played, n],
                self._battery_wh[n],
                bool(info["grid_up"]),
                bool(self.awake[n]),
            )
            relief_hz[n] = play_cell(cell, given, info["share"][n], 0.0).hour.relief_hz
        return relief_hz / cells["macro_hz_per_user"]

    def _macro_charge(self, battery_wh: float) -> float:
        return battery_wh / (self.scenario.macro.battery_wh or np.nan)
