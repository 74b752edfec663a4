"""What a plan's cells and sites draw, and what that costs. Everything else calls these.

A `portable` function also runs in NumPy, on whole arrays of `PlanNetwork.cells` or `.sites`.
"""

from typing import Any, NamedTuple

from ...model.energy import supply_hour
from ...support.arrays import Array, Floats, Record
from ...support.compiling import inlined, portable

NOMINAL_LOAD = 0.5  # at which a draw is reckoned when the load is not known


@portable
def awake_draw_w(cell: Any, load: Any) -> Any:
    """Return what a cell draws while awake at that load."""
    return cell["constant_w"] + cell["full_load_w"] * load


@portable
def sleep_saving_w(cell: Any) -> Any:
    """Return what an idle cell saves by sleeping, once the whole of its radio sleeps."""
    return cell["constant_w"] - cell["sleep_w"]


@inlined
def cell_draw_w(cell: Record, awake: bool, load: float, radio_awake: bool) -> float:
    """Return what a cell draws. Asleep on a radio that another cell keeps awake, it only idles."""
    if awake:
        return float(awake_draw_w(cell, load))
    return float(cell.constant_w if radio_awake else cell.sleep_w)


@inlined
def is_radio_kept_awake(cells: Array, caps: Floats, n: int) -> bool:
    """Return whether another cell on the radio of cell `n` has a cap above 0."""
    other = cells[n].next_on_radio
    while other != n and caps[other] <= 0.0:
        other = cells[other].next_on_radio
    return bool(other != n)


@inlined
def draw_under_caps_w(cells: Array, caps: Floats, n: int, load: float) -> float:
    """Return what cell `n` draws at that load, given every cell's cap."""
    return cell_draw_w(cells[n], caps[n] > 0.0, load, is_radio_kept_awake(cells, caps, n))


@portable
def has_mains(site: Any, grid_up: Any) -> Any:
    """Return whether a site is on a grid that is up."""
    return site["on_grid"] & grid_up


@portable
def never_runs_short(site: Any, grid_up: Any) -> Any:
    """Return whether a site gets whatever it draws, from the mains or from a generator."""
    return site["generator"] | has_mains(site, grid_up)


@inlined
def bought_weight(site: Record, mains: bool, weight: float, generator_weight: float) -> float:
    """Return what a watt counts for that neither harvest nor battery gives; 0 if none is had."""
    if mains:
        return weight
    return generator_weight if site.generator else 0.0


class Supply(NamedTuple):
    """What a site has in an hour."""

    harvest_w: float
    battery_wh: float
    mains: bool
    reserve: float
    weight: float  # of a grid watt
    generator_weight: float


class SiteEnergy(NamedTuple):
    """How a site's draw was met in an hour."""

    grid_w: float
    generator_w: float
    unmet_w: float  # at a site with neither
    wear_w: float
    stored_w: float  # the rise in its charge, if the grid could have bought that
    spilled_w: float
    battery_wh: float  # after the hour
    cost_w: float  # its terms of the objective


@inlined
def supply_site(site: Record, supply: Supply, draw_w: float) -> SiteEnergy:
    """Meet a site's mean draw for an hour, and price it."""
    reserve = supply.reserve if supply.mains else 0.0
    met = supply_hour(site, draw_w, supply.harvest_w, supply.battery_wh, reserve)
    grid_w = generator_w = unmet_w = 0.0
    if supply.mains:
        grid_w = met.short_w + met.bought_w
    elif site.generator:
        generator_w = met.short_w
    else:
        unmet_w = met.short_w
    wear_w = site.wear * met.spent_w
    stored_w = met.battery_wh - supply.battery_wh if site.on_grid else 0.0
    cost_w = supply.weight * grid_w + supply.generator_weight * generator_w + wear_w - stored_w
    return SiteEnergy(
        grid_w, generator_w, unmet_w, wear_w, stored_w, met.spilled_w, met.battery_wh, cost_w
    )
