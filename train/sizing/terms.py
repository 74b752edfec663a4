"""The prices of energy and the availability, which hold for every site."""

from typing import NamedTuple

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.data.years import HOURS_A_YEAR, SiteYears
from hetnet_env.scenario import Scenario

from .costs_file import SizingCosts
from .supply import BATCH


class Terms(NamedTuple):
    """What holds for every site."""

    costs: SizingCosts
    generator_per_kwh: float
    generator_g_per_kwh: float
    knows_grid_co2: bool
    most_hours_down: float  # a year
    are_years_random: bool
    population: int = BATCH  # of the search


def terms_of(
    scenario: Scenario,
    costs: SizingCosts,
    availability: float,
    is_random: bool,
    years: list[SiteYears],
) -> Terms:
    """Return what holds for every site, or refuse if energy that may be used has no price."""
    assert scenario.plan
    assert scenario.field
    sites, data = 2 * scenario.plan.sites, load_site_data(scenario)
    pairs = [(site, own.grid_up) for site, own in zip(sites, years, strict=True)]
    has_mains = any(site.supply != "renewable" and up.any() for site, up in pairs)
    burns_fuel = any(s.generator and (s.supply == "renewable" or not up.all()) for s, up in pairs)
    grid_per_kwh = costs.grid_per_kwh
    if grid_per_kwh is None and data and scenario.price:
        if len({data.currency, costs.currency} - {None, ""}) > 1:
            raise InputError(
                f"costs.currency is {costs.currency!r}, and the scenario's prices are in "
                f"{data.currency}. Give all prices in {data.currency}, and say so there."
            )
        grid_per_kwh = float(np.mean([abs(y.price).mean() for y in years if y.price is not None]))
    if has_mains and grid_per_kwh is None:
        raise InputError("costs.grid_per_kwh is missing. Give it, or a [price] series.")
    fuel_per_kwh = costs.generator_per_kwh
    if fuel_per_kwh is None:
        if burns_fuel and grid_per_kwh is None and scenario.field.generator_price_per_kwh is None:
            raise InputError(
                "costs.generator_per_kwh is missing. Give what a generator's kWh costs."
            )
        fuel_per_kwh = scenario.field.generator_price(grid_per_kwh or 0.0)
    return Terms(
        costs=costs,
        generator_per_kwh=fuel_per_kwh,
        generator_g_per_kwh=scenario.field.generator_g_per_kwh,
        knows_grid_co2=costs.grid_g_per_kwh is not None or scenario.carbon is not None,
        most_hours_down=(1 - availability) * HOURS_A_YEAR,
        are_years_random=is_random,
    )
