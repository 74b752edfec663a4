"""One site's energy, apart from the radio: what a draw costs it, and what its charge is worth."""

from typing import NamedTuple

import numpy as np

from hetnet_env.model.energy import supply_hour
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import NOMINAL_LOAD, Constants
from hetnet_env.support.arrays import Floats, Record
from hetnet_env.support.compiling import inlined

from ..sight import has_mains


class Supply(NamedTuple):
    """What a site has in an hour."""

    harvest_w: float
    battery_wh: float
    mains: bool
    reserve: float
    weight: float  # of a grid watt
    generator_weight: float


@inlined
def supply_of(plan: Constants, hour: Given, n: int) -> Supply:
    """Return what site `n` has in that hour."""
    return Supply(
        hour.harvest_w[n],
        hour.battery_wh[n],
        has_mains(plan, hour, n),
        hour.reserves[n],
        hour.weights[n],
        plan.generator_weight,
    )


@inlined
def meet(site: Record, supply: Supply, draw_w: float, dark_w: float) -> tuple[float, float]:
    """Return the cost of a steady draw and the charge after it. A dark hour costs `dark_w`."""
    reserve = supply.reserve if supply.mains else 0.0
    met = supply_hour(site, draw_w, supply.harvest_w, supply.battery_wh, reserve)
    cost_w = site.wear * met.spent_w
    if site.on_grid:
        cost_w -= met.battery_wh - supply.battery_wh
    if supply.mains:
        cost_w += supply.weight * (met.short_w + met.bought_w)
    elif site.generator:
        cost_w += supply.generator_weight * met.short_w
    elif met.short_w > 0.0:
        cost_w += dark_w * met.short_w / draw_w
    return cost_w, met.battery_wh


@inlined
def cost_to_come_w(site: Record, at_levels_w: Floats, battery_wh: float) -> float:
    """Return the cost of later hours, given that at even levels of charge from empty to full."""
    if len(at_levels_w) == 0 or site.capacity_wh == 0.0:
        return 0.0
    place = battery_wh / site.capacity_wh * (len(at_levels_w) - 1)
    below = min(int(place), len(at_levels_w) - 2)
    return float(
        at_levels_w[below] + (place - below) * (at_levels_w[below + 1] - at_levels_w[below])
    )


@inlined
def write_spare_wh(plan: Constants, hour: Given, spare_wh: Floats) -> None:
    """Write what each site would have left after a nominal load. Below 0 it goes dark."""
    for n in range(len(plan.sites)):
        spare_wh[n] = hour.battery_wh[n] + hour.harvest_w[n] - plan.sites[n].constant_w
        if plan.sites[n].generator or has_mains(plan, hour, n):
            spare_wh[n] = np.inf
    for n in range(len(plan.cells)):
        cell = plan.cells[n]
        awake_w = cell.constant_w + NOMINAL_LOAD * cell.full_load_w
        spare_wh[cell.site] -= awake_w if hour.caps[n] > 0.0 else cell.sleep_w
