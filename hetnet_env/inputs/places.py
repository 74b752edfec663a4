"""Where a scenario's users, stations and feeders are, whichever kind of network it has."""

from typing import Any, NamedTuple

import numpy as np

from ..scenario import Scenario, Source
from ..support.arrays import Array, Floats
from .outages import OutageRates
from .profiles import TRAFFIC_PROFILE

NOWHERE = -1


class Places(NamedTuple):
    """The columns of an episode's arrays.

    Each kind of series has a list of sources, None where it is generated: the network's first,
    then each place's own or inherited one. `columns` says where each of those goes.
    """

    sources: dict[str, list[Source | None]]
    columns: dict[str, Array]
    peaks: Floats  # of the users in each column
    profiles: Floats  # (24, columns): their day, peaking near 1
    rated_w: dict[str, Floats]  # of each station's "solar" and "wind"
    feeders: list[OutageRates]  # how each fails, if it has no record
    feeder_of: Array  # for each column of `grid_up`
    outage_names: list[str]  # of each feeder's outages, among the random inputs
    always_drawn: tuple[str, ...]  # the weather that is drawn even if no station uses it

    def generated(self, kind: str) -> Array:
        """Return the stations that harvest generated "solar" or "wind", as no file gives theirs."""
        given = self.columns[kind][[source is not None for source in self.sources[kind]]]
        return np.setdiff1d(np.flatnonzero(self.rated_w[kind]), given)

    @property
    def random_inputs(self) -> list[str]:
        """What an episode draws after its traffic, in order. Each shifts the draws of the next."""
        weather = [k for k in self.rated_w if len(self.generated(k)) or k in self.always_drawn]
        feeders = zip(self.outage_names, self.feeders, strict=True)
        return weather + [name for name, rates in feeders if rates.start_probability]


def places_of(scenario: Scenario) -> Places:
    """Return the columns of a scenario's episodes."""
    return _of_plan(scenario) if scenario.plan else _of_paper(scenario)


def generates_seasons(scenario: Scenario) -> bool:
    """Return whether any station harvests generated weather that changes with the season."""
    places = places_of(scenario)
    has_sun, has_wind = (len(places.generated(kind)) > 0 for kind in ("solar", "wind"))
    return has_wind or (has_sun and scenario.conditions.sun != "paper")


def _of_paper(scenario: Scenario) -> Places:
    """Users and tariffs have the macro first. Harvest has it last, and only in the field."""
    cells, field = scenario.cells, scenario.field
    kinds = ("solar", "wind", "traffic", "price", "carbon")
    sources = {kind: _inherited(kind, scenario, [(cell,) for cell in cells]) for kind in kinds}
    columns = dict.fromkeys(kinds, np.arange(1 + len(cells)))
    harvest = np.r_[len(cells) if field else NOWHERE, np.arange(len(cells))]
    peaks = np.r_[float(scenario.macro.peak_users_per_km2), [c.peak_users_per_km2 for c in cells]]
    return Places(
        sources | {"outage": [scenario.outage]},
        columns | {"solar": harvest, "wind": harvest, "outage": np.zeros(1, int)},
        peaks,
        _profiles([0] * len(peaks)),
        _rated_w([*cells, scenario.macro] if field else cells),
        [OutageRates.of(*scenario.outages_on(None))],
        np.zeros(1, int),
        outage_names=["outage"],
        always_drawn=(),
    )


def _of_plan(scenario: Scenario) -> Places:
    """Users are by cell, and harvest and the grid by site. Tariffs have the network's first."""
    plan = scenario.plan
    assert plan
    listed = {feeder.name: feeder for feeder in plan.feeders}
    chains = [(site, listed.get(site.feeder)) for site in plan.sites]
    sources = {k: _inherited(k, scenario, chains) for k in ("solar", "wind", "price", "carbon")}
    sources["traffic"] = _inherited("traffic", scenario, [(cell,) for cell in plan.cells])
    sources["outage"] = _inherited("outage", scenario, chains)
    for n, (site, feeder) in enumerate(chains):
        if feeder and feeder.outage_share is not None:  # which overrules the network's record
            sources["outage"][1 + n] = site.outage or feeder.outage
    columns = {kind: np.arange(len(own)) - 1 for kind, own in sources.items()}
    names, feeder_of = np.unique([site.feeder for site in plan.sites], return_inverse=True)
    return Places(
        sources,
        columns | {kind: columns[kind] + 1 for kind in ("price", "carbon")},
        np.array([cell.peak_users for cell in plan.cells], dtype=float),
        _profiles([cell.peak_shift_h for cell in plan.cells]),
        _rated_w(plan.sites),
        [OutageRates.of(*scenario.outages_on(listed.get(name))) for name in names],
        feeder_of,
        outage_names=[f"outage:{name}" for name in names],
        always_drawn=("solar",),  # so that a first panel leaves the outages as they were
    )


def _inherited(kind: str, scenario: Scenario, chains: list[Any]) -> list[Source | None]:
    """Return the network's source, and then the first that each chain of owners has."""
    common = getattr(scenario, kind)
    own = ([getattr(owner, kind) for owner in chain if owner] for chain in chains)
    return [common, *(next(filter(None, sources), common) for sources in own)]


def _profiles(shifts_h: list[int]) -> Floats:
    return TRAFFIC_PROFILE[(np.arange(24)[:, None] - np.array(shifts_h)) % 24]


def _rated_w(stations: Any) -> dict[str, Floats]:
    return {
        "solar": np.array([station.panel_w for station in stations], dtype=float),
        "wind": np.array([station.turbine_w for station in stations], dtype=float),
    }
