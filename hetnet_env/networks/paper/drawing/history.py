"""The last few days of an episode, in the terms that a frame shows."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....engine.simulator import Simulator
from ....model import asleep_bandwidth_hz, macro_power_w, movable_users
from ....model.hour import CellInputs, play_cell
from ....rendering.recent import Chart, Layer, Recent
from ....rendering.text import as_text
from ....rendering.theme import GENERATOR, HARVEST, INK, MUTED, TRAFFIC
from ....support.arrays import Floats
from .snapshot import Snapshot
from .text import cell_lines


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


class History(Recent):
    """The hours in the window, and each cell as the last of them left it."""

    alarming = "macro_load"

    def __init__(self, simulator: Simulator) -> None:
        super().__init__(simulator)
        self._network, self.charts = simulator.network, self._charts()
        macro, cells = self._network.macro, self._network.cells
        self._areas_km2 = np.r_[macro["area_km2"], cells["area_km2"]]
        self._users_per_km2 = simulator.episodes.users_per_km2[:, 0]
        self._harvest_w = simulator.episodes.harvest_w[:, 0]
        self.awake = np.zeros(len(cells), bool)
        self.users = self._users_per_km2[0, 1:] * cells["area_km2"]
        self.moved_users = np.zeros(len(cells))
        self.dark = np.zeros(len(cells), bool)
        self._battery_wh = simulator.state.battery_wh[0].copy()
        self.reserve = np.zeros(len(cells))
        self._start = Hour(macro_charge=self._macro_charge(simulator.state.macro_battery_wh[0]))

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
        grid_w = info["grid_power_w"]
        hour = Hour(
            users=users.sum(),
            moved_users=self.moved_users.sum(),
            harvest_w=self._harvest_w[self.played].sum(),
            macro_load=info["macro_load"],
            grid_power_w=grid_w,
            asleep_power_w=grid_w + info["cell_saving_w"].sum(),
        )
        if self.scenario.field:
            self.dark = self.awake & (self.moved_users == 0) & (self.users > 0)
            self.reserve = info["reserve"].copy()
            hour = hour._replace(
                outage=1.0 - info["grid_up"],
                generator_power_w=info["generator_power_w"],
                lost_users=info["lost_users"],
                macro_charge=self._macro_charge(info["macro_battery_wh"]),
                macro_reserve=info["macro_reserve"],
            )
        self.peaks["grid_power_w"] = max(self.peaks["grid_power_w"], grid_w, hour.generator_power_w)
        self._add(hour, info)

    def describe(self) -> str:
        """Return the frame as text."""
        return as_text(self, cell_lines(self.scenario, self.snapshot))

    def new_picture(self) -> Any:
        """Return a figure that draws this episode and later ones."""
        # Matplotlib loads only if a picture is wanted.
        from ....rendering.picture import Picture
        from .cell_map import CellMap

        return Picture(self, partial(CellMap, scenario=self.scenario))

    @property
    def now(self) -> Hour:
        """The hour last played; before the first, only the macro's charge."""
        return self.hours[-1] if self.hours else self._start

    @property
    def snapshot(self) -> Snapshot:
        """The stations as the last hour left them."""
        capacity_wh = self._network.cells["capacity_wh"]
        return Snapshot(
            awake=self.awake,
            dark=self.dark,
            users=self.users,
            moved_users=self.moved_users,
            charge=self._battery_wh / np.where(capacity_wh > 0, capacity_wh, np.nan),
            reserve=self.reserve,
            macro_charge=self.now.macro_charge,
            macro_reserve=self.now.macro_reserve,
            outage=bool(self.now.outage),
        )

    def readings(self) -> dict[str, str]:
        now = self.now
        excess = f", {now.lost_users:,.1f} users lost" if self.scenario.field else ", overloaded"
        generator = f"down; generator {now.generator_power_w:,.0f} W"
        return {
            "users": f"{now.users:,.0f} users, {now.moved_users:,.0f} moved",
            "harvest_w": f"{now.harvest_w:,.0f} W",
            "macro_load": f"{now.macro_load:.0%}{excess if self.overloaded else ''}",
            "grid_power_w": generator if now.outage else f"{now.grid_power_w:,.0f} W",
            "macro_charge": f"{now.macro_charge:.0%}, reserve {now.macro_reserve:.0%}",
        }

    def _charts(self) -> dict[str, Chart]:
        beside_grid = Layer("asleep_power_w", "all asleep", MUTED, "dotted")
        if self.scenario.field:
            beside_grid = Layer("generator_power_w", "generator", GENERATOR)
        charts = {
            "users": Chart("Traffic", TRAFFIC, Layer("moved_users", "moved", TRAFFIC)),
            "harvest_w": Chart("Harvest", HARVEST),
            "macro_load": Chart("Macro load", MUTED, scale="load"),
            "grid_power_w": Chart("Grid power", INK, beside_grid),
        }
        if self.scenario.macro.battery_wh:
            reserve = Layer("macro_reserve", "reserve", INK, "dotted")
            charts["macro_charge"] = Chart("Macro charge", HARVEST, reserve, "share")
        return charts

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
