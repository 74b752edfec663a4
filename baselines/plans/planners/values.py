"""What each site's charge is worth: dynamic programming over its charge and its grid's state."""

from typing import NamedTuple

import numpy as np

from hetnet_env.model.network import NO_RESERVE
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import Constants
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import borrowing, inlined

from .choices import DARK, USUAL, Choices
from .supply import Supply, cost_to_come_w, meet

DOWN, UP = range(2)
_TIE_W = 1e-6


class Prospect(NamedTuple):
    """The hours ahead, as (hours, sites)."""

    harvest_w: Floats
    weights: Floats
    up_chance: Floats  # with a last axis: after an hour DOWN, and after an hour UP
    choices: Choices


def costs_to_come(plan: Constants, ahead: Prospect, levels: int, switched: bool) -> Floats:
    """Return what the hours after each will cost, as (hours, sites, its grid's state, levels)."""
    to_come_w = np.zeros((len(ahead.harvest_w), len(plan.sites), 2, levels))
    _work_backwards(plan.sites, plan.generator_weight, ahead, switched, to_come_w)
    return to_come_w


def plan_reserves(
    plan: Constants, hours: Given, draw_w: Floats, to_come_w: Floats, switched: bool
) -> None:
    """Write the best reserves into a batch of hours, given each site's draw and costs to come."""
    _plan_reserves(plan.sites, hours, np.ascontiguousarray(draw_w), to_come_w, switched)


@borrowing
def _work_backwards(
    sites: Array, generator_weight: float, ahead: Prospect, switched: bool, out: Floats
) -> None:
    levels, (draw_w, others_w) = out.shape[3], ahead.choices
    for n in range(len(sites)):
        site = sites[n]
        for hour in range(len(out) - 1 if site.capacity_wh else 0, 0, -1):
            for state in (DOWN, UP):
                after_down = _chance(ahead.up_chance[hour, n, DOWN], state)
                after_up = _chance(ahead.up_chance[hour, n, UP], state)
                later_w, weight = out[hour, n, state], ahead.weights[hour, n]
                least, most = _reserve_range(site, weight, later_w)
                for level in range(levels if after_down or after_up else 0):
                    charge = level / (levels - 1)
                    supply = Supply(
                        ahead.harvest_w[hour, n],
                        charge * site.capacity_wh,
                        site.on_grid and state == UP,
                        min(max(charge, least), most),
                        weight,
                        generator_weight,
                    )
                    choices = (draw_w[hour, n], others_w[hour, n])
                    cost_w = _best_choice_w(site, supply, choices, later_w, switched)
                    out[hour - 1, n, DOWN, level] += after_down * cost_w
                    out[hour - 1, n, UP, level] += after_up * cost_w


@inlined
def _chance(up_chance: float, state: int) -> float:
    return up_chance if state == UP else 1.0 - up_chance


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
                    _in_all_w(site, _with_reserve(supply, 0.0), draw_w[choice], 0.0, later_w),
                    _in_all_w(site, _with_reserve(supply, 1.0), draw_w[choice], 0.0, later_w),
                )
            else:
                cost_w = _in_all_w(site, supply, draw_w[choice], dark_w, later_w)
            least_w = min(least_w, cost_w + others_w[choice])
    return least_w


@inlined
def _with_reserve(supply: Supply, reserve: float) -> Supply:
    harvest_w, battery_wh, mains, _, weight, generator_weight = supply
    return Supply(harvest_w, battery_wh, mains, reserve, weight, generator_weight)


@inlined
def _in_all_w(site: Record, supply: Supply, draw_w: float, dark_w: float, later_w: Floats) -> float:
    cost_w, battery_wh = meet(site, supply, draw_w, dark_w)
    return cost_w + cost_to_come_w(site, later_w, battery_wh)


@inlined
def _reserve_range(site: Record, weight: float, later_w: Floats) -> tuple[float, float]:
    """Return the charge worth buying up to, and the most worth keeping, over the capacity.

    The objective counts a stored Wh as 1, which is taken off both prices.
    """
    least = _worth_holding(site, weight / site.efficiency - 1.0, later_w)
    return least, max(least, _worth_holding(site, weight - site.wear - 1.0, later_w))


@inlined
def _worth_holding(site: Record, price: float, later_w: Floats) -> float:
    best, least_w = 0.0, np.inf
    for level in range(len(later_w)):
        charge = level / (len(later_w) - 1)
        cost_w = later_w[level] + price * charge * site.capacity_wh
        if cost_w < least_w - _TIE_W:
            best, least_w = charge, cost_w
    return best


@borrowing
def _plan_reserves(
    sites: Array, hours: Given, draw_w: Floats, to_come_w: Floats, switched: bool
) -> None:
    for row in range(len(draw_w)):
        for n in range(len(sites)):
            site, later_w, weight = sites[n], to_come_w[row, n], hours.weights[row, n]
            if site.reserve_entry == NO_RESERVE:
                continue
            battery_wh = hours.battery_wh[row, n]
            if switched:
                supply = Supply(hours.harvest_w[row, n], battery_wh, True, 0.0, weight, 0.0)
                spend_w = _in_all_w(site, supply, draw_w[row, n], 0.0, later_w)
                fill_w = _in_all_w(site, _with_reserve(supply, 1.0), draw_w[row, n], 0.0, later_w)
                hours.reserves[row, n] = fill_w < spend_w - _TIE_W
            else:
                least, most = _reserve_range(site, weight, later_w)
                hours.reserves[row, n] = min(max(battery_wh / site.capacity_wh, least), most)
