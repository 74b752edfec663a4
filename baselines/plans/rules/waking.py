"""What `thresholds` and `timetable` share: waking cells on load, outages and sun."""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants, PlanNetwork
from hetnet_env.networks.plan.radio.coupling import (
    Flow,
    add_lost_by_home,
    begin,
    new_flow,
    settle,
)
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..neighbours import Lists, Neighbours
from ..planners.supply import write_spare_wh
from ..sight import has_mains, hour_at

NEVER = np.inf
_MOST_ROUNDS = 4  # of waking cells and working out the loads again
_LOST_USERS = 0.02  # on one cell's spots, from which another is woken
_WITHOUT_MAINS = 0.4  # how much a cell's help counts for if it runs on a battery or a generator


class Waking(NamedTuple):
    """When a rule wakes cells that it would otherwise leave asleep."""

    above: tuple[float, ...]  # for each carrier: a cell with more load has a neighbour woken
    sun: float = 1.0  # a small site wakes when its harvest is this many times its nominal draw
    charge: float = 0.0  # the part of its charge that counts as harvest in that
    sheds: bool = False  # whether a site in an outage keeps only the cells that load wakes


class Gauges(NamedTuple):
    """Room to work out the loads in."""

    flow: Flow
    live_caps: Floats
    lost_users: Floats
    spare_wh: Floats


def new_gauges(plan: Constants) -> Gauges:
    """Return room for a plan's loads."""
    cells, services = len(plan.cells), len(plan.lost_user_wh)
    room = np.zeros(cells), np.zeros((cells, services)), np.zeros(len(plan.sites))
    return Gauges(new_flow(plan.radio), *room)


def has_coverage(network: PlanNetwork) -> Array:
    """Return which sites have a cell that is always on. The others are called small."""
    always_on = network.cells["entry"] == ALWAYS_ON
    return np.bincount(network.cells["site"], always_on, len(network.sites)) > 0


def wake(network: PlanNetwork, near: Neighbours, hours: Given, waking: Waking) -> None:
    """Apply the rule to the caps of a batch of hours."""
    sites, switchable = network.sites, network.switchable
    site_of = network.cells["site"][switchable]
    own_w = hours.harvest_w + waking.charge * hours.battery_wh
    spills = hours.harvest_w - sites["nominal_w"] > sites["capacity_wh"] - hours.battery_wh
    sunny = np.where(has_coverage(network), spills, own_w / waking.sun > sites["nominal_w"])
    caps = hours.caps[:, switchable]
    if waking.sheds:
        caps *= (hours.grid_up | ~sites["on_grid"])[:, site_of]
    hours.caps[:, switchable] = np.maximum(caps, sunny[:, site_of] & (waking.sun != NEVER))
    plan = network.constants
    _wake_on_load(plan, near, hours, np.array(waking.above, float), new_gauges(plan))


def describe_waking(network: PlanNetwork, waking: Waking) -> list[str]:
    """Return the rule as clauses."""
    pairs = zip(network.plan.carriers, waking.above, strict=True)
    loads = [f"{load:.0%} on {carrier.name}" for carrier, load in pairs if load != NEVER]
    beside = f", and beside a load over {' or '.join(loads)}" if loads else ""
    clauses = [f"wakes cells where users would be lost{beside}"]
    if network.sites["harvests"].any() and waking.sun != NEVER:
        own = f"harvest and {waking.charge:.0%} of its charge" if waking.charge else "harvest"
        clauses.append(f"wakes a small site on {own} of {waking.sun:g} times its draw")
    if waking.sheds:
        clauses.append("keeps only the cells that load needs at a site in an outage")
    return clauses


@borrowing
def gauge(plan: Constants, hour: Given, gauges: Gauges) -> None:
    """Work out the loads, taking a site that won't last the hour as dark."""
    write_spare_wh(plan, hour, gauges.spare_wh)
    for n in range(len(plan.cells)):
        gauges.live_caps[n] = hour.caps[n] * (gauges.spare_wh[plan.cells[n].site] >= 0.0)
    settle(plan.radio, gauges.flow, gauges.live_caps)


@borrowing
def _wake_on_load(
    plan: Constants, near: Neighbours, hours: Given, above: Floats, gauges: Gauges
) -> None:
    for row in range(len(hours.caps)):
        hour = hour_at(hours, row)
        begin(plan.radio, gauges.flow, hour.users)
        for round_number in range(_MOST_ROUNDS):
            gauge(plan, hour, gauges)
            woken = 0
            for n in range(len(plan.cells)):
                if gauges.flow.load[n] > above[plan.cells[n].carrier]:
                    woken += _wake_one(plan, near.relievers, n, hour, gauges)
            if round_number or not woken:  # else relieving the full cells may be enough
                woken += _wake_for_the_lost(plan, near, hour, gauges)
            if not woken:
                break


@inlined
def _wake_for_the_lost(plan: Constants, near: Neighbours, hour: Given, gauges: Gauges) -> int:
    lost_users, woken = gauges.lost_users, 0
    for n in range(len(plan.cells)):
        for service in range(lost_users.shape[1]):
            lost_users[n, service] = 0.0
    add_lost_by_home(plan.radio, gauges.flow, 1.0, lost_users)
    for n in range(len(plan.cells)):
        users = 0.0
        for service in range(lost_users.shape[1]):
            users += lost_users[n, service]
        if users > _LOST_USERS:
            woken += _wake_one(plan, near.servers, n, hour, gauges)
    return woken


@inlined
def _wake_one(plan: Constants, helpers: Lists, n: int, hour: Given, gauges: Gauges) -> bool:
    """Wake the helper that does most for its power, unless this round has already."""
    best, most = -1, 0.0
    for at in range(helpers.first[n], helpers.first[n + 1]):
        helper, cell = helpers.cell[at], plan.cells[helpers.cell[at]]
        waking_w = max(1.0, cell.constant_w - cell.sleep_w)
        if gauges.live_caps[helper] == 0.0 and gauges.spare_wh[cell.site] >= waking_w:
            worth = helpers.part[at] / waking_w
            if plan.sites[cell.site].on_grid and not has_mains(plan, hour, cell.site):
                worth *= _WITHOUT_MAINS
            if worth > most:
                best, most = helper, worth
    if best < 0 or hour.caps[best] > 0.0:
        return False
    hour.caps[best] = 1.0
    return True
