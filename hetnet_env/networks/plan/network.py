"""A plan's constants, laid out for compiled code."""

import functools
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...inputs.data.loading import load_site_data
from ...model.network import NO_RESERVE
from ...scenario import Plan, Scenario
from ...support.arrays import Array, Floats
from .graph import Graph, Neighbours, graph_of, neighbours_of
from .power import NOMINAL_LOAD, awake_draw_w
from .radio.coupling import Radio
from .radio.coverage import coverage_of

ALWAYS_ON = -1  # in place of a cell's entry in the action

_SITE = np.dtype(
    [
        ("constant_w", "f8"),
        ("nominal_w", "f8"),  # its draw with every cell awake at NOMINAL_LOAD
        ("capacity_wh", "f8"),
        ("efficiency", "f8"),
        ("panel_w", "f8"),
        ("turbine_w", "f8"),
        ("charge_w", "f8"),
        ("wear", "f8"),
        ("reserve_entry", "i8"),  # its place in the action, or NO_RESERVE
        ("harvests", "?"),
        ("on_grid", "?"),
        ("generator", "?"),
    ],
    align=True,
)
_CELL = np.dtype(
    [
        ("constant_w", "f8"),
        ("full_load_w", "f8"),  # amplifier_slope · transmit_w
        ("sleep_w", "f8"),
        ("wake_wh", "f8"),
        ("peak_users", "f8"),
        ("site", "i8"),
        ("carrier", "i8"),
        ("entry", "i8"),  # its place in the action, or ALWAYS_ON
        ("radio", "i8"),  # the first cell of its radio unit
        ("next_on_radio", "i8"),  # those cells form a ring, so a lone one names itself
    ],
    align=True,
)


class Constants(NamedTuple):
    """What the hour needs."""

    radio: Radio
    sites: Array
    cells: Array
    lost_user_wh: Floats  # for each service, as is the next
    rate_bps: Floats
    max_load: float
    congested_user_wh: float
    generator_weight: float


class PlanNetwork:
    """A plan as the model takes it. `sites` and `cells` have a record each, in the plan's order."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.plan
        assert scenario.field
        self.plan = plan = scenario.plan
        self.scenario = scenario
        self.data = load_site_data(scenario) if plan.counters else None
        self.coverage = coverage_of(plan)
        self.cells, self.sites = self._cell_records(), np.zeros(len(plan.sites), _SITE)
        if self.data:
            self.cells["peak_users"] = self.data.peaks(self.cells["peak_users"])
        self.switchable = np.flatnonzero(self.cells["entry"] != ALWAYS_ON)
        self.holders = np.flatnonzero([site.holds_reserve for site in plan.sites])
        self._fill_sites()
        self._require_spots()
        usual_wh = scenario.field.lost_user_wh
        lost_wh = [usual_wh if s.lost_user_wh is None else s.lost_user_wh for s in plan.services]
        self.constants = Constants(
            radio=self._radio(),
            sites=self.sites,
            cells=self.cells,
            lost_user_wh=np.array(lost_wh, float),
            rate_bps=np.array([service.rate_bps for service in plan.services], float),
            max_load=float(plan.max_load),
            congested_user_wh=float(plan.congested_user_wh),
            generator_weight=float(scenario.field.generator_weight),
        )

    @property
    def action_entries(self) -> int:
        """The length of an action: a cap for each cell that can sleep, then the reserves."""
        return len(self.switchable) + len(self.holders)

    @functools.cached_property
    def graph(self) -> Graph:
        """Which cells take each other's users, interfere, and share a site."""
        return graph_of(self.coverage, self.cells["site"], self.cells["peak_users"])

    @functools.cached_property
    def neighbours(self) -> Neighbours:
        """The graph as lists, for compiled code."""
        return neighbours_of(self.coverage, self.cells, self.switchable)

    def _radio(self) -> Radio:
        plan = self.plan
        rates_bps = [plan.load_factor * service.rate_bps for service in plan.services]
        downlink_hz = [carrier.bandwidth_hz * carrier.downlink_share for carrier in plan.carriers]
        used = int(self.cells["carrier"].max()) + 1  # the links end at the last with a cell
        return Radio(
            links=self.coverage.links,
            shares=np.array([service.share for service in plan.services], float),
            band_per_user=np.array([np.divide(rates_bps, hz) for hz in downlink_hz[:used]]),
            idle_interference=np.array([c.idle_interference for c in plan.carriers], float),
            load_factor=np.array([cell.load_factor for cell in plan.cells], float),
        )

    def _cell_records(self) -> Array:
        site_of = {site.name: n for n, site in enumerate(self.plan.sites)}
        entries = np.cumsum([not cell.always_on for cell in self.plan.cells]) - 1
        radios = _radio_rings(self.plan)
        rows = [
            (
                (station := cell.station).constant_w,
                station.amplifier_slope * station.transmit_w,
                cell.sleep_w,
                cell.wake_wh,
                cell.peak_users,
                site_of[cell.site],
                self.coverage.levels.carrier[n],
                ALWAYS_ON if cell.always_on else entries[n],
                *radios[n],
            )
            for n, cell in enumerate(self.plan.cells)
        ]
        return np.array(rows, _CELL)

    def _fill_sites(self) -> None:
        sites, cells, given = self.sites, self.cells, self.plan.sites
        renamed = {"capacity_wh": "battery_wh", "efficiency": "battery_efficiency"}
        for name in (
            *renamed,
            "constant_w",
            "panel_w",
            "turbine_w",
            "charge_w",
            "wear",
            "generator",
        ):
            sites[name] = [getattr(site, renamed.get(name, name)) for site in given]
        sites["harvests"] = [site.supply != "grid" for site in given]
        sites["on_grid"] = [site.supply != "renewable" for site in given]
        awake_w = awake_draw_w(cells, NOMINAL_LOAD)
        sites["nominal_w"] = sites["constant_w"] + np.bincount(cells["site"], awake_w, len(sites))
        sites["reserve_entry"] = NO_RESERVE
        sites["reserve_entry"][self.holders] = len(self.switchable) + np.arange(len(self.holders))

    def _require_spots(self) -> None:
        """Raise if some users would stand nowhere, and so be neither served nor lost."""
        homeless = np.bincount(self.coverage.home, minlength=len(self.cells)) == 0
        if (stranded := homeless & (self.cells["peak_users"] > 0)).any():
            n = int(stranded.argmax())
            raise InputError(
                f"{self.plan.losses_file}: no spot has home = {n}, so the users of "
                f"{self.plan.cells[n].name!r} would stand nowhere. Give it spots, or "
                "peak_users = 0. Indices start at 0."
            )


def _radio_rings(plan: Plan) -> dict[int, tuple[int, int]]:
    """Return for each cell the first cell of its radio unit, and the next."""
    units: dict[tuple[str, str | int], list[int]] = {}
    for n, cell in enumerate(plan.cells):
        units.setdefault((cell.site, cell.radio or n), []).append(n)
    return {
        n: (cells[0], cells[(place + 1) % len(cells)])
        for cells in units.values()
        for place, n in enumerate(cells)
    }
