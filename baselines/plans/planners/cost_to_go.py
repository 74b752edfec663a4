"""Each site's cost to go, by dynamic programming over its charge and its grid's state."""

from typing import NamedTuple

import numpy as np

from hetnet_env.model.cost_to_go import cost_to_go_at, reserve_levels
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import Constants
from hetnet_env.networks.plan.power import Supply, has_mains
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import borrowing, inlined

from .choices import DARK, USUAL, Choices
from .supply import steady_cost

DOWN, UP = range(2)
_TIE_W = 1e-6


class Forecast(NamedTuple):
    """The hours ahead, as (hours, sites)."""

    harvest_w: Floats
    weights: Floats
    up_probability: Floats  # with a last axis: after an hour DOWN, and after an hour UP
    choices: Choices


def costs_to_go(plan: Constants, ahead: Forecast, levels: int, switched: bool) -> Floats:
    """Return what the hours after each will cost, as (hours, sites, its grid's state, levels)."""
    cost_to_go_w = np.zeros((len(ahead.harvest_w), len(plan.sites), 2, levels))
    _work_backwards(plan.sites, plan.generator_weight, ahead, switched, cost_to_go_w)
    return cost_to_go_w


def choose_reserves(
    plan: Constants, hours: Given, draw_w: Floats, cost_to_go_w: Floats, switched: bool
) -> None:
    """Write the best reserves into a batch of hours, given each site's draw and cost to go."""
    _choose_reserves(plan.sites, hours, np.ascontiguousarray(draw_w), cost_to_go_w, switched)


@borrowing
def _work_backwards(
    sites: Array, generator_weight: float, ahead: Forecast, switched: bool, out: Floats
) -> None:
    levels, (draw_w, others_w) = out.shape[3], ahead.choices
    for n in range(len(sites)):
        site = sites[n]
        if site.capacity_wh == 0.0:
            continue
        for hour in range(len(out) - 1, 0, -1):
            for state in (DOWN, UP):
                after_down = _probability(ahead.up_probability[hour, n, DOWN], state)
                after_up = _probability(ahead.up_probability[hour, n, UP], state)
                if after_down == 0.0 and after_up == 0.0:
                    continue
                later_w, weight = out[hour, n, state], ahead.weights[hour, n]
                least, most = _reserve_range(site, weight, later_w)
                for level in range(levels):
                    charge = level / (levels - 1)
                    supply = Supply(
                        ahead.harvest_w[hour, n],
                        charge * site.capacity_wh,
                        has_mains(site, state == UP),
                        min(max(charge, least), most),
                        weight,
                        generator_weight,
                    )
                    choices = (draw_w[hour, n], others_w[hour, n])
                    cost_w = _best_choice_w(site, supply, choices, later_w, switched)
                    out[hour - 1, n, DOWN, level] += after_down * cost_w
                    out[hour - 1, n, UP, level] += after_up * cost_w


@inlined
def _probability(up_probability: float, state: int) -> float:
    return up_probability if state == UP else 1.0 - up_probability


@inlined
def _best_choice_w(
    site: Record, supply: Supply, choices: tuple[Floats, Floats], later_w: Floats, switched: bool
) -> float:
    (draw_w, others_w), least_w = choices, np.inf
    for choice in range(DARK):
        if choice == USUAL or (draw_w[choice], others_w[choice]) != (draw_w[USUAL], 0.0):
            dark_w = max(0.0, others_w[DARK] - others_w[choice])
            if switched and supply.mains:
                cost_w = min(
                    _total_w(site, _with_reserve(supply, 0.0), draw_w[choice], 0.0, later_w),
                    _total_w(site, _with_reserve(supply, 1.0), draw_w[choice], 0.0, later_w),
                )
            else:
                cost_w = _total_w(site, supply, draw_w[choice], dark_w, later_w)
            least_w = min(least_w, cost_w + others_w[choice])
    return least_w


@inlined
def _with_reserve(supply: Supply, reserve: float) -> Supply:
    harvest_w, battery_wh, mains, _, weight, generator_weight = supply
    return Supply(harvest_w, battery_wh, mains, reserve, weight, generator_weight)


@inlined
def _total_w(site: Record, supply: Supply, draw_w: float, dark_w: float, later_w: Floats) -> float:
    cost_w, battery_wh = steady_cost(site, supply, draw_w, dark_w)
    return cost_w + cost_to_go_at(later_w, site, battery_wh)


@inlined
def _reserve_range(site: Record, weight: float, later_w: Floats) -> tuple[float, float]:
    """Return the state of charge to buy up to, and the most to keep."""
    buy, hold = reserve_levels(later_w, site, weight, 0.0, _TIE_W)
    return buy / (len(later_w) - 1), max(buy, hold) / (len(later_w) - 1)


@borrowing
def _choose_reserves(
    sites: Array, hours: Given, draw_w: Floats, cost_to_go_w: Floats, switched: bool
) -> None:
    for row in range(len(draw_w)):
        for n in range(len(sites)):
            site, later_w, weight = sites[n], cost_to_go_w[row, n], hours.weights[row, n]
            if site.reserve_entry == NO_RESERVE:
                continue
            battery_wh = hours.battery_wh[row, n]
            if switched:
                supply = Supply(hours.harvest_w[row, n], battery_wh, True, 0.0, weight, 0.0)
                spend_w = _total_w(site, supply, draw_w[row, n], 0.0, later_w)
                fill_w = _total_w(site, _with_reserve(supply, 1.0), draw_w[row, n], 0.0, later_w)
                hours.reserves[row, n] = fill_w < spend_w - _TIE_W
            else:
                least, most = _reserve_range(site, weight, later_w)
                hours.reserves[row, n] = min(max(battery_wh / site.capacity_wh, least), most)
