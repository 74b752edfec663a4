"""`teato-timer`'s timers on a plan's sites, and their tuning."""

import functools
from typing import NamedTuple

import numpy as np

from hetnet_env.engine.layout import announced_outages
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import Constants, PlanNetwork
from hetnet_env.networks.plan.power import Supply
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing

from ...schemes import timer
from ...schemes.timer import Timer, TimerInputs, Timers
from ..observations import Fields, clock_of
from ..planners.choices import DARK, USUAL, Choices
from ..planners.supply import steady_cost
from .waking import has_coverage

_KINDS = ("sites with a generator", "other coverage sites", "other small sites")
_STARTS = (Timers(), timer.EVENING, timer.BY_THE_SUN)  # no reserve first, so that it wins a tie


class Reserves(NamedTuple):
    """A plan's timers. Charge saves fuel, or keeps coverage up, or only keeps a small site up."""

    fuel: Timer = Timer()
    coverage: Timer = Timer()
    small: Timer = Timer()


def groups_of(network: PlanNetwork) -> tuple[Array, Array, Array]:
    """Return the sites that each of `Reserves` is for."""
    holders = network.holders
    fuel, covers = network.sites["generator"][holders], has_coverage(network)[holders]
    return holders[fuel], holders[covers & ~fuel], holders[~covers & ~fuel]


def set_reserves(network: PlanNetwork, fields: Fields, reserves: Reserves, hours: Given) -> None:
    """Write the timers' reserves into a batch of hours."""
    for own, sites in zip(reserves, groups_of(network), strict=True):
        if len(sites):
            charge = hours.battery_wh[:, sites] / network.sites["capacity_wh"][sites]
            inputs = _timer_inputs(network, fields, sites)
            hours.reserves[:, sites] = timer.timer_reserves(Timers(own), inputs, charge)


def describe_reserves(network: PlanNetwork, reserves: Reserves) -> list[str]:
    """Return a clause for each kind of site that the plan has."""
    groups = zip(_KINDS, reserves, groups_of(network), strict=True)
    return [f"the reserve of {kind} is {own}" for kind, own, sites in groups if len(sites)]


def notice_of(fields: Fields) -> int:
    """Return how many hours ahead the observations announce outages."""
    return sum(name.startswith("outage_in_") for name in fields)


def _timer_inputs(network: PlanNetwork, fields: Fields, sites: Array) -> TimerInputs:
    ahead_h, own = timer.SUN_AHEAD_H, network.sites[sites]
    sun = ahead_h * fields[f"forecast_{ahead_h}h_w"][..., sites] / own["capacity_wh"]
    announced = np.empty((*sun.shape, notice_of(fields)))
    for n, name in enumerate(announced_outages(notice_of(fields))):
        announced[..., n] = fields[name][..., sites]
    clock_h = clock_of(fields)[..., None]
    # A group has one timer, which takes the first place in `Timers`.
    return TimerInputs(np.ones(len(sites), bool), clock_h, sun, timer.hours_to_outage(announced))


class SiteInputs(NamedTuple):
    """What the sites met in some episodes, as (hours, episodes, sites), from midnight."""

    harvest_w: Floats
    grid_up: Array
    weights: Floats


def tune_timer(
    network: PlanNetwork,
    sites: Array,
    fields: Fields,
    site_inputs: SiteInputs,
    day: Choices,
    switched: bool,
) -> Timer:
    """Return a group's best timer if each site draws and costs as on the typical `day`.

    `fields` are the observations of `site_inputs`. Leaving out the radio lets it see many outages.
    """
    if not len(sites):
        return Timer()
    inputs = _timer_inputs(network, fields, sites)
    cost = functools.partial(_timers_w, network.constants, sites, inputs, site_inputs, day)
    return timer.tune_timers(cost, inputs.burns_fuel, notice_of(fields), switched, _STARTS).fuel


def _timers_w(
    plan: Constants,
    sites: Array,
    inputs: TimerInputs,
    site_inputs: SiteInputs,
    day: Choices,
    timers: Timers,
) -> float:
    least, most = timer.reserve_range(timers, inputs)
    return _play(plan.sites, plan.generator_weight, sites, site_inputs, day, least, most)


@borrowing
def _play(
    records: Array,
    generator_weight: float,
    sites: Array,
    site_inputs: SiteInputs,
    day: Choices,
    least: Floats,
    most: Floats,
) -> float:
    total_w = 0.0
    for episode in range(least.shape[1]):
        for own, n in enumerate(sites):
            site = records[n]
            battery_wh = site.capacity_wh / 2
            for hour in range(len(least)):
                charge, at, clock_h = battery_wh / site.capacity_wh, (hour, episode, n), hour % 24
                supply = Supply(
                    site_inputs.harvest_w[at],
                    battery_wh,
                    site_inputs.grid_up[at],
                    min(max(charge, least[hour, episode, own]), most[hour, episode, own]),
                    site_inputs.weights[at],
                    generator_weight,
                )
                draw_w, dark_w = day.draw_w[clock_h, n, USUAL], day.others_w[clock_h, n, DARK]
                cost_w, battery_wh = steady_cost(site, supply, draw_w, dark_w)
                total_w += cost_w
    return total_w / (least.shape[0] * least.shape[1])
