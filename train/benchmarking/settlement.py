"""Settling the batteries' charge, so that an episode costs what it would in a long run.

A battery that ends an episode emptier than it began has given energy that nobody paid for. One
that ends fuller holds energy that was paid for and not used. So the difference is bought or
credited: from the grid at the station's mean tariff, or from its generator if it had no grid.
"""

from collections.abc import Mapping

import numpy as np

from hetnet_env.engine.simulator import Simulator
from hetnet_env.support.arrays import Array, Floats

from .kinds import network_of

Settlement = dict[str, Floats]


def settle(simulator: Simulator, hourly: Mapping[str, Array]) -> Settlement:
    """Return what each station adds to the hourly mean of each key of `info` that is paid for.

    `hourly` has the `info` of the episode that the simulator has just played. Under the paper's
    conditions nothing is settled: batteries start empty and take only spare harvest.
    """
    scenario, episodes = simulator.scenario, simulator.episodes
    if not scenario.field:
        return {}
    own, hours = network_of(scenario).supplies(simulator, hourly), episodes.hours
    # Stored harvest can save a station no more than it buys: none sells energy.
    grid_w = np.where(own.had_grid, np.maximum(own.charge_used_wh, -own.grid_wh), 0.0) / hours
    on_fuel = own.has_generator & ~own.had_grid
    generator_w = np.where(on_fuel, np.maximum(own.charge_used_wh, -own.generator_wh), 0.0) / hours
    settlement = {"grid_power_w": grid_w, "generator_power_w": generator_w}
    fuel_price = scenario.field.generator_price(simulator.typical_tariffs.get("price", 0.0))
    bills = {
        "price": ("energy_cost", "generator_cost", fuel_price),
        "carbon": ("emissions_g", "generator_emissions_g", scenario.field.generator_g_per_kwh),
    }
    for kind, tariff in episodes.tariffs.items():
        total, generators_part, per_generator_kwh = bills[kind]
        per_kwh = tariff[:hours, 0, own.tariff_columns].mean(axis=0)
        settlement[generators_part] = per_generator_kwh * generator_w / 1000
        settlement[total] = per_kwh * grid_w / 1000 + settlement[generators_part]
    return settlement
