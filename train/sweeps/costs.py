"""From hardware and mean power to what a year costs."""

from collections.abc import Iterable, Mapping
from typing import Any

from hetnet_env.scenario import Scenario

from ..benchmarking.kinds import network_of
from .spec import Costs

_HOURS_PER_YEAR = 8760


def yearly_costs(
    scenario: Scenario, stations: Iterable[Any], result: Mapping[str, Any], costs: Costs
) -> dict[str, Any]:
    """Return the costs of those stations, given their mean figures as numbers or as arrays.

    Energy counts with the batteries' charge settled. Wear is left out: a battery's yearly
    price already pays for its life.
    """
    hardware = sum(
        station.panel_w * costs.panel_per_w_year
        + station.turbine_w * costs.turbine_per_w_year
        + station.battery_wh * costs.battery_per_wh_year
        for station in stations
    )
    grid_w = result.get("settled_grid_w", result.get("grid_power_w"))
    generator_w = result.get("settled_generator_w", result.get("generator_power_w", 0.0))
    billed_fuel = result.get("generator_cost_per_day", 0.0) * _HOURS_PER_YEAR / 24
    if costs.grid_per_kwh is None:
        grid = result["cost_per_day"] * _HOURS_PER_YEAR / 24 - billed_fuel
    else:
        grid = grid_w / 1000 * _HOURS_PER_YEAR * costs.grid_per_kwh
    generator_kwh = generator_w / 1000 * _HOURS_PER_YEAR
    price = costs.generator_price(scenario)
    generator = billed_fuel if price is None else generator_kwh * price
    lost_users = result.get("lost_users", 0.0) * _HOURS_PER_YEAR * costs.lost_user_per_hour
    in_field = {
        "generator_kwh_per_year": generator_kwh,
        "generator_cost_per_year": generator,
        "lost_user_cost_per_year": lost_users,
    }
    return {
        "hardware_cost_per_year": hardware,
        "grid_cost_per_year": grid if network_of(scenario).sites else None,
        **(in_field if scenario.field else dict.fromkeys(in_field)),
        "total_cost_per_year": hardware + grid + generator + lost_users,
    }
