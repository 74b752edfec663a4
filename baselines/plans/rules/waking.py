"""What `thresholds` and `timetable` share: waking cells on load, outages and sun."""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.graph import Adjacency, Neighbours
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants, PlanNetwork
from hetnet_env.networks.plan.power import has_mains
from hetnet_env.networks.plan.radio.coupling import (
    Flow,
    add_lost_by_home,
    begin,
    new_flow,
    settle,
)
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..observations import hour_at
from ..planners.supply import write_spare_wh
from ..radios import idle_cost_w, set_radio

NEVER = np.inf
MAIN_TARGET = 0.2  # the part of a cell's area from which a rule heeds an offload target's load
_MOST_ROUNDS = 4  # of waking cells and working out the loads again
_LOST_USERS = 0.02  # on one cell's spots, from which another is woken
_WITHOUT_MAINS = 0.4  # how much a cell's help counts for if it runs on a battery or a generator


class Waking(NamedTuple):
    """When a rule wakes cells that it would otherwise leave asleep."""

    above: tuple[float, ...]  # for each carrier: a cell with more load has a neighbour woken
    sun: float = 1.0  # a small site wakes when its harvest is this many times its nominal draw
    charge: float = 0.0  # the part of its charge that counts as harvest in that
    sheds: bool = False  # whether a site in an outage keeps only the cells that load wakes


class LoadEstimate(NamedTuple):
    """The loads that an hour's caps would give, and the memory for working them out."""

    flow: Flow
    live_caps: Floats
    lost_users: Floats
    spare_wh: Floats


def new_estimate(plan: Constants) -> LoadEstimate:
    """Return the memory for estimating a plan's loads."""
    cells, services = len(plan.cells), len(plan.lost_user_wh)
    arrays = np.zeros(cells), np.zeros((cells, services)), np.zeros(len(plan.sites))
    return LoadEstimate(new_flow(plan.radio), *arrays)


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
        caps[(sites["on_grid"] & ~hours.grid_up)[:, site_of]] = 0.0
    if waking.sun != NEVER:
        caps[sunny[:, site_of]] = 1.0
    hours.caps[:, switchable] = caps
    plan = network.constants
    _wake_on_load(plan, near, hours, np.array(waking.above, float), new_estimate(plan))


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
def estimate_loads(plan: Constants, hour: Given, estimate: LoadEstimate) -> None:
    """Work out the loads, taking a site that won't last the hour as dark."""
    write_spare_wh(plan, hour, estimate.spare_wh)
    for n in range(len(plan.cells)):
        lasts = estimate.spare_wh[plan.cells[n].site] >= 0.0
        estimate.live_caps[n] = hour.caps[n] if lasts else 0.0
    settle(plan.radio, estimate.flow, estimate.live_caps)


@borrowing
def _wake_on_load(
    plan: Constants, near: Neighbours, hours: Given, above: Floats, estimate: LoadEstimate
) -> None:
    for row in range(len(hours.caps)):
        hour = hour_at(hours, row)
        begin(plan.radio, estimate.flow, hour.users)
        for round_number in range(_MOST_ROUNDS):
            estimate_loads(plan, hour, estimate)
            woken = 0
            for n in range(len(plan.cells)):
                if estimate.flow.load[n] > above[plan.cells[n].carrier]:
                    woken += _wake_one(plan, near.boosters, n, hour, estimate)
            if round_number > 0 or not woken:  # else relieving the full cells may be enough
                woken += _wake_for_the_lost(plan, near, hour, estimate)
            if not woken:
                break


@inlined
def _wake_for_the_lost(
    plan: Constants, near: Neighbours, hour: Given, estimate: LoadEstimate
) -> int:
    lost_users, woken = estimate.lost_users, 0
    for n in range(len(plan.cells)):
        for service in range(lost_users.shape[1]):
            lost_users[n, service] = 0.0
    add_lost_by_home(plan.radio, estimate.flow, 1.0, lost_users)
    for n in range(len(plan.cells)):
        users = 0.0
        for service in range(lost_users.shape[1]):
            users += lost_users[n, service]
        if users > _LOST_USERS:
            woken += _wake_one(plan, near.servers, n, hour, estimate)
    return woken


@inlined
def _wake_one(
    plan: Constants, candidates: Adjacency, n: int, hour: Given, estimate: LoadEstimate
) -> bool:
    """Wake the radio of the candidate that does most for its power, unless this round has."""
    best, most = -1, 0.0
    for at in range(candidates.first[n], candidates.first[n + 1]):
        candidate, cell = candidates.cell[at], plan.cells[candidates.cell[at]]
        waking_w = max(1.0, idle_cost_w(plan.cells, estimate.live_caps, candidate))
        if estimate.live_caps[candidate] == 0.0 and estimate.spare_wh[cell.site] >= waking_w:
            value = candidates.weight[at] / waking_w
            site = plan.sites[cell.site]
            if site.on_grid and not has_mains(site, hour.grid_up[cell.site]):
                value *= _WITHOUT_MAINS
            if value > most:
                best, most = candidate, value
    if best < 0 or hour.caps[best] > 0.0:
        return False
    set_radio(plan.cells, hour.caps, best, 1.0)
    return True
