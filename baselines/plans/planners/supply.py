"""One site's energy, apart from the radio: what a draw costs it, and whether it will last."""

import numpy as np

from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants
from hetnet_env.networks.plan.power import (
    NOMINAL_LOAD,
    Supply,
    draw_under_caps_w,
    never_runs_short,
    supply_site,
)
from hetnet_env.support.arrays import Floats, Record
from hetnet_env.support.compiling import inlined

_SPAN_CELLS = 200  # sites going dark within an hour, times cells, that a trial can afford
_LARGE_CELLS = 100


@inlined
def steady_cost(site: Record, supply: Supply, draw_w: float, dark_w: float) -> tuple[float, float]:
    """Return the cost of a steady draw and the charge after it. A dark hour costs `dark_w`."""
    met = supply_site(site, supply, draw_w)
    if met.unmet_w > 0.0:
        return met.cost_w + dark_w * met.unmet_w / draw_w, met.battery_wh
    return met.cost_w, met.battery_wh


@inlined
def write_spare_wh(plan: Constants, hour: Given, spare_wh: Floats) -> None:
    """Write what each site would have left after a nominal load. Below 0 it goes dark."""
    for n in range(len(plan.sites)):
        spare_wh[n] = hour.battery_wh[n] + hour.harvest_w[n] - plan.sites[n].constant_w
        if never_runs_short(plan.sites[n], hour.grid_up[n]):
            spare_wh[n] = np.inf
    for n in range(len(plan.cells)):
        spare_wh[plan.cells[n].site] -= draw_under_caps_w(plan.cells, hour.caps, n, NOMINAL_LOAD)


@inlined
def drop_failing_sites(plan: Constants, hour: Given, spare_wh: Floats) -> None:
    """If many sites run out within the hour, put their cells to sleep, or else take them as dark.

    Each would have the radio solved once more in every trial.
    """
    write_spare_wh(plan, hour, spare_wh)
    failing = 0
    for n in range(len(plan.sites)):
        failing += spare_wh[n] < 0.0 < hour.battery_wh[n] + hour.harvest_w[n]
    if failing * len(plan.cells) > _SPAN_CELLS:
        for n in range(len(plan.cells)):
            if spare_wh[plan.cells[n].site] < 0.0 and plan.cells[n].entry != ALWAYS_ON:
                hour.caps[n] = 0.0
        write_spare_wh(plan, hour, spare_wh)
        for n in range(len(plan.sites)):
            if spare_wh[n] < 0.0:
                hour.battery_wh[n] = hour.harvest_w[n] = 0.0
    if len(plan.cells) > _LARGE_CELLS:  # so too sleeping sites that would run out if woken
        for n in range(len(plan.sites)):
            is_low = hour.battery_wh[n] + hour.harvest_w[n] < plan.sites[n].nominal_w
            if is_low and spare_wh[n] < np.inf and _is_asleep(plan, hour, n):
                hour.battery_wh[n] = hour.harvest_w[n] = 0.0


@inlined
def _is_asleep(plan: Constants, hour: Given, site: int) -> bool:
    awake = 0
    for n in range(len(plan.cells)):
        awake += plan.cells[n].site == site and hour.caps[n] > 0.0
    return awake == 0
