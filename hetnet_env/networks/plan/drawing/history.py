"""The last few days of a plan's episode, in the terms that a frame shows."""

from typing import Any, NamedTuple

from ....engine.simulator import Simulator
from ....rendering.objective import can_congest
from ....rendering.recent import Chart, Layer, Recent
from ....rendering.text import as_text
from ....rendering.theme import CONGESTED, GENERATOR, HARVEST, INK, MUTED, OVERLOAD, TRAFFIC
from ..network import PlanNetwork
from .snapshot import Snapshot
from .text import site_lines

_FINE_ABOVE_CELLS = 100  # a larger plan's frames have more pixels
_KW_ABOVE_W = 5000
_USUAL_CONGESTED = 0.05  # of the users: the height of their chart, until more are congested


class Hour(NamedTuple):
    """The whole network in one hour."""

    users: float = 0.0
    lost_users: float = 0.0
    congested_users: float = 0.0
    throughput_bps: float = 0.0
    awake_cells: float = 0.0
    dark_sites: float = 0.0
    harvest_w: float = 0.0
    grid_power_w: float = 0.0
    generator_power_w: float = 0.0
    outage: float = 0.0  # the share of the sites with a grid that lack it
    charge: float = 0.0  # of all batteries together, as a share of capacity, like the reserve
    reserve: float = 0.0


class History(Recent):
    """The hours in the window, and each cell and site as the last of them left it."""

    alarming = "users"

    def __init__(self, simulator: Simulator) -> None:
        super().__init__(simulator)
        network: PlanNetwork = simulator.network
        self.network = network
        self.charts, self._in_kw = self._charts(), network.sites["nominal_w"].sum() > _KW_ABOVE_W
        self._harvest_w = simulator.episodes.harvest_w[:, 0].sum(axis=1)
        start = {key: values[0] for key, values in simulator.arrays().items()}
        start |= {"share": simulator.state.awake[0], "battery_wh": simulator.state.battery_wh[0]}
        self.snapshot = Snapshot.of(network, start)
        most_users = simulator.episodes.users_per_km2[:, 0].sum(axis=1).max()
        self.peaks = {
            "users": most_users,
            "congested_users": _USUAL_CONGESTED * most_users,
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
            congested_users=info["congested_users"],
            throughput_bps=info["throughput_bps"],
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
        self.peaks["congested_users"] = max(self.peaks["congested_users"], hour.congested_users)
        self._add(hour, info)

    def describe(self) -> str:
        """Return the frame as text."""
        return as_text(self, site_lines(self.network, self.snapshot))

    def new_picture(self) -> Any:
        """Return a figure that draws this episode and later ones."""
        # Matplotlib loads only if a picture is wanted.
        from ....rendering.picture import Picture
        from .sector_map import SectorMap

        fine = len(self.network.cells) > _FINE_ABOVE_CELLS
        return Picture(self, lambda axes: SectorMap(axes, self.network), fine)

    def readings(self) -> dict[str, str]:
        now: Hour = self.hours[-1] if self.hours else Hour()
        lost = dark = ""
        if self.overloaded:
            lost = f", {now.lost_users:,.{1 if now.lost_users < 10 else 0}f} lost"
        if now.dark_sites:
            dark = f", {now.dark_sites} {'sites' if now.dark_sites > 1 else 'site'} dark"
        unit, unit_w, digits = ("kW", 1000, 1) if self._in_kw else ("W", 1, 0)
        harvest, grid, generator = (
            f"{power_w / unit_w:,.{digits}f}"
            for power_w in (now.harvest_w, now.grid_power_w, now.generator_power_w)
        )
        supply = f"{grid} + {generator}" if now.generator_power_w else grid
        throughput = f"{now.throughput_bps / 1e6:,.1f} Mbit/s"
        return {
            "users": f"{now.users:,.0f} users{lost}",
            "congested_users": f"{now.congested_users:,.0f} users; {throughput} a user",
            "awake_cells": f"{now.awake_cells:,} of {len(self.network.cells):,}{dark}",
            "harvest_w": f"{harvest} {unit}",
            "grid_power_w": f"{supply} {unit}",
            "charge": f"{now.charge:.0%}, reserve {now.reserve:.0%}",
        }

    def _charts(self) -> dict[str, Chart]:
        sites = self.network.sites
        generator = Layer("generator_power_w", "generator", GENERATOR)
        reserve = Layer("reserve", "reserve", INK, "dotted")
        charts = {
            "users": Chart("Traffic", TRAFFIC, Layer("lost_users", "lost", OVERLOAD)),
            "congested_users": Chart("Congested", CONGESTED),
            "awake_cells": Chart("Cells awake", MUTED),
            "harvest_w": Chart("Harvest", HARVEST),
            "grid_power_w": Chart(
                "Grid power", INK, generator if any(sites["generator"]) else None
            ),
            "charge": Chart("Batteries", HARVEST, reserve, "share"),
        }
        if not can_congest(self.scenario):
            del charts["congested_users"]
        sizes = {"harvest_w": sites["panel_w"] + sites["turbine_w"], "charge": sites["capacity_wh"]}
        return {key: chart for key, chart in charts.items() if key not in sizes or any(sizes[key])}
