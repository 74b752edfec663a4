"""A site's supply over whole years, for many sizes at once, on the model's own `supply_site`."""

from typing import NamedTuple

import numpy as np

from hetnet_env.inputs.data.years import HOURS_A_YEAR
from hetnet_env.networks.plan.power import Supply, supply_site
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import borrowing

BATCH = 32  # sizes that play side by side, which fills the processor's vector registers
_VECTOR = 8


class Hours(NamedTuple):
    """What a site meets, hour by hour, for whole years."""

    draw_w: Floats
    sun: Floats  # what a watt of panel gives
    wind_w: Floats
    mains: Array
    price_per_kwh: Floats
    carbon_g_per_kwh: Floats


class Sizes(NamedTuple):
    """Candidates for a site, with an entry for each."""

    panel_w: Floats
    battery_wh: Floats
    reserve: Floats
    charge_w: Floats


class Flows(NamedTuple):
    """What candidates come to in a year."""

    grid_wh: Floats
    grid_cost: Floats
    grid_co2_g: Floats
    generator_wh: Floats
    discharged_wh: Floats
    curtailed_wh: Floats
    hours_down: Floats


class _Site(NamedTuple):
    """The fields of a site's record that `supply_site` reads."""

    capacity_wh: float
    efficiency: float
    charge_w: float
    generator: bool
    wear: float  # 1, so that the wear is the energy discharged
    on_grid: bool  # which only the objective needs


_BATCH = np.dtype([(name, "f8", BATCH) for name in (*Sizes._fields, "charge_wh", *Flows._fields)])


def play_years(hours: Hours, sizes: Sizes, efficiency: float, generator: bool) -> Flows:
    """Return the flows as (years, candidates) arrays, with the charge carried through.

    The last year is also played before the first, from empty. So a battery starts as it ends, and
    its first charge is no gift.
    """
    years, count = len(hours.draw_w) // HOURS_A_YEAR, len(sizes.panel_w)
    flows = np.empty((len(Flows._fields), years, count))
    for first in range(0, count, BATCH):
        own, used = slice(first, first + BATCH), min(BATCH, count - first)
        batch, by_year = np.zeros(1, _BATCH), np.zeros(years, _BATCH)
        for name, values in sizes._asdict().items():
            batch[name][0, :used] = values[own]
        lanes = used if used == 1 else -(-used // _VECTOR) * _VECTOR  # a part vector is slower
        _play_years(hours, float(efficiency), generator, batch, lanes, by_year)
        flows[:, :, own] = [by_year[name][:, :used] for name in Flows._fields]
    return Flows(*flows)


@borrowing
def _play_years(
    hours: Hours, efficiency: float, generator: bool, batches: Array, used: int, by_year: Array
) -> None:
    years, batch = len(by_year), batches[0]
    for turn in range(-1, years):
        year = turn % years
        for n in range(BATCH):
            batch.grid_wh[n] = batch.grid_cost[n] = batch.grid_co2_g[n] = batch.hours_down[n] = 0.0
            batch.generator_wh[n] = batch.discharged_wh[n] = batch.curtailed_wh[n] = 0.0
        _play_year(hours, year * HOURS_A_YEAR, efficiency, generator, batch, used)
        by_year[year] = batch


@borrowing
def _play_year(
    hours: Hours, first_hour: int, efficiency: float, generator: bool, batch: Record, used: int
) -> None:
    for hour in range(first_hour, first_hour + HOURS_A_YEAR):
        draw_w, sun, wind_w = hours.draw_w[hour], hours.sun[hour], hours.wind_w[hour]
        price, carbon_g = hours.price_per_kwh[hour] / 1000, hours.carbon_g_per_kwh[hour] / 1000
        mains, hours_per_wh = hours.mains[hour], 1.0 / draw_w if draw_w > 0.0 else 0.0
        for n in range(min(used, BATCH)):
            site = _Site(batch.battery_wh[n], efficiency, batch.charge_w[n], generator, 1.0, False)
            harvest_w = sun * batch.panel_w[n] + wind_w
            supply = Supply(harvest_w, batch.charge_wh[n], mains, batch.reserve[n], 0.0, 0.0)
            met = supply_site(site, supply, draw_w)
            batch.charge_wh[n] = met.battery_wh
            batch.grid_wh[n] += met.grid_w
            batch.grid_cost[n] += price * met.grid_w
            batch.grid_co2_g[n] += carbon_g * met.grid_w
            batch.generator_wh[n] += met.generator_w
            batch.discharged_wh[n] += met.wear_w
            batch.curtailed_wh[n] += met.spilled_w
            batch.hours_down[n] += hours_per_wh * met.unmet_w
