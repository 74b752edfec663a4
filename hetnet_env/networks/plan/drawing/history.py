"""The last few days of a plan's episode, in the terms that a frame shows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....rendering.recent import Chart, Layer, Recent
from ....rendering.text import as_text
from ....rendering.theme import GENERATOR, HARVEST, INK, MUTED, OVERLOAD, TRAFFIC
from ....support.arrays import Array, Floats
from ..network import PlanNetwork
from ..simulator import PlanSimulator

DARK_FROM = 0.5  # of the hour, for a site's cells to be shown dark
_FINE_ABOVE_CELLS = 100  # a larger plan's frames have more pixels
_KW_ABOVE_W = 5000


class Hour(NamedTuple):
    """The whole network in one hour."""

    users: float = 0.0
    lost_users: float = 0.0
    awake_cells: float = 0.0
    dark_sites: float = 0.0
    harvest_w: float = 0.0
    grid_power_w: float = 0.0
    generator_power_w: float = 0.0
    outage: float = 0.0  # the share of the sites with a grid that lack it
    charge: float = 0.0  # of all batteries together, as a share of capacity, like the reserve
    reserve: float = 0.0


class Snapshot(NamedTuple):
    """The cells and sites in one hour."""

    awake: Array  # for each cell, as are the next two
    load: Floats
    lost_users: Floats  # on its own spots
    dark_share: Floats  # for each site, as are the rest
    grid_down: Array
    on_generator: Array
    charge: Floats  # as a share of capacity, and NaN where there is no battery

    @classmethod
    def of(cls, network: PlanNetwork, info: Mapping[str, Any]) -> "Snapshot":
        """Return the hour that `info` describes."""
        sites = network.sites
        lit = info["dark_share"][network.cells["site"]] < DARK_FROM
        return cls(
            awake=(info["share"] > 0) & lit,
            load=info["cell_load"].copy(),
            lost_users=info["lost_by_cell"].copy(),
            dark_share=info["dark_share"].copy(),
            grid_down=(info["site_outage"] > 0) & sites["on_grid"],
            on_generator=info["site_generator_w"] > 0,
            charge=info["battery_wh"]
            / np.where(sites["capacity_wh"], sites["capacity_wh"], np.nan),
        )


class History(Recent):
    """The hours in the window, and each cell and site as the last of them left it."""

    alarming = "users"

    def __init__(self, simulator: PlanSimulator) -> None:
        super().__init__(simulator)
        self.network = network = simulator.network
        self.charts, self._in_kw = self._charts(), network.sites["nominal_w"].sum() > _KW_ABOVE_W
        self._harvest_w = simulator.episodes.harvest_w[:, 0].sum(axis=1)
        start = {key: values[0] for key, values in simulator.arrays().items()}
        start |= {"share": simulator.state.awake[0], "battery_wh": simulator.state.battery_wh[0]}
        self.snapshot = Snapshot.of(network, start)
        self.peaks = {
            "users": simulator.episodes.users_per_km2[:, 0].sum(axis=1).max(),
            "awake_cells": len(network.cells),
            "harvest_w": self._harvest_w.max(),
            "grid_power_w": network.sites["nominal_w"].sum(),
            "charge": 1.0,
        }

    def record(self, info: dict[str, Any]) -> None:
        """Add the hour that `info` describes."""
        sites = self.network.sites
        self.snapshot = now = Snapshot.of(self.network, info)
        capacity_wh = sites["capacity_wh"].sum() or 1.0
        hour = Hour(
            users=info["users"],
            lost_users=info["lost_users"],
            awake_cells=now.awake.sum(),
            dark_sites=(now.dark_share > 0).sum(),
            harvest_w=self._harvest_w[self.played],
            grid_power_w=info["grid_power_w"],
            generator_power_w=info["generator_power_w"],
            outage=now.grid_down.sum() / max(1, sites["on_grid"].sum()),
            charge=info["battery_wh"].sum() / capacity_wh,
            reserve=info["reserve"] @ sites["capacity_wh"] / capacity_wh,
        )
        most_w = max(self.peaks["grid_power_w"], hour.grid_power_w, hour.generator_power_w)
        self.peaks["grid_power_w"] = most_w
        self._add(hour, info)

    def describe(self) -> str:
        """Return the frame as text."""
        from .text import site_lines

        return as_text(self, site_lines(self.network, self.snapshot))

    def new_picture(self) -> Any:
        """Return a figure that draws this episode and later ones."""
        from ....rendering.picture import Picture
        from .sector_map import SectorMap

        fine = len(self.network.cells) > _FINE_ABOVE_CELLS
        return Picture(self, lambda axes: SectorMap(axes, self.network), fine)

    def readings(self) -> dict[str, str]:
        now: Hour = self.hours[-1] if self.hours else Hour()
        lost = f", {now.lost_users:,.{int(now.lost_users < 10)}f} lost" * self.overloaded
        dark = f", {now.dark_sites} site{'s' * bool(now.dark_sites > 1)} dark" * bool(
            now.dark_sites
        )
        unit, unit_w, digits = ("kW", 1000, 1) if self._in_kw else ("W", 1, 0)
        harvest, grid, generator = (
            f"{power_w / unit_w:,.{digits}f}"
            for power_w in (now.harvest_w, now.grid_power_w, now.generator_power_w)
        )
        return {
            "users": f"{now.users:,.0f} users{lost}",
            "awake_cells": f"{now.awake_cells:,} of {len(self.network.cells):,}{dark}",
            "harvest_w": f"{harvest} {unit}",
            "grid_power_w": f"{grid}{f' + {generator}' * bool(now.generator_power_w)} {unit}",
            "charge": f"{now.charge:.0%}, reserve {now.reserve:.0%}",
        }

    def _charts(self) -> dict[str, Chart]:
        sites = self.network.sites
        generator = Layer("generator_power_w", "generator", GENERATOR)
        reserve = Layer("reserve", "reserve", INK, "dotted")
        charts = {
            "users": Chart("Traffic", TRAFFIC, Layer("lost_users", "lost", OVERLOAD)),
            "awake_cells": Chart("Cells awake", MUTED),
            "harvest_w": Chart("Harvest", HARVEST),
            "grid_power_w": Chart(
                "Grid power", INK, generator if any(sites["generator"]) else None
            ),
            "charge": Chart("Batteries", HARVEST, reserve, "share"),
        }
        sizes = {"harvest_w": sites["panel_w"] + sites["turbine_w"], "charge": sites["capacity_wh"]}
        return {key: chart for key, chart in charts.items() if key not in sizes or any(sizes[key])}
