"""What operators run: a cell sleeps at a low load, and wakes when its neighbours' is high."""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants, PlanNetwork
from hetnet_env.networks.plan.radio.coupling import begin
from hetnet_env.support.arrays import Floats
from hetnet_env.support.compiling import borrowing

from ..neighbours import Neighbours
from ..sight import hour_at
from .waking import Gauges, Waking, gauge, new_gauges, wake

_MAIN_BACKER = 0.2  # the part of a cell's ground from which a backer's load can keep it awake


class Thresholds(NamedTuple):
    """When a cell goes to sleep."""

    below: tuple[float, ...]  # for each carrier: the load under which it may
    gap: float  # the hysteresis: its backers must be this far under the load that wakes it


def thresholds(
    network: PlanNetwork, near: Neighbours, hours: Given, sleeping: Thresholds, waking: Waking
) -> None:
    """Turn last hour's caps into this one's, on the loads that the forecast would give them."""
    plan, calm = network.constants, np.array(waking.above) - sleeping.gap
    _sleep(plan, near, hours, np.array(sleeping.below, float), calm, new_gauges(plan))
    wake(network, near, hours, waking)


def describe_thresholds(network: PlanNetwork, sleeping: Thresholds) -> str:
    """Return when cells sleep, as a clause."""
    pairs = zip(network.plan.carriers, sleeping.below, strict=True)
    loads = [f"{min(load, 1):.0%} on {carrier.name}" for carrier, load in pairs if load]
    if not loads:
        return "puts no cell to sleep on load"
    gap = f"{100 * sleeping.gap:.0f} points of hysteresis"
    return f"puts cells to sleep under a load of {' or '.join(loads)}, with {gap}"


@borrowing
def _sleep(
    plan: Constants, near: Neighbours, hours: Given, below: Floats, calm: Floats, gauges: Gauges
) -> None:
    backers, load = near.backers, gauges.flow.load
    for row in range(len(hours.caps)):
        hour = hour_at(hours, row)
        begin(plan.radio, gauges.flow, hour.users)
        gauge(plan, hour, gauges)
        for n in range(len(plan.cells)):
            sleeps = plan.cells[n].entry != ALWAYS_ON and load[n] < below[plan.cells[n].carrier]
            for at in range(backers.first[n], backers.first[n + 1]):
                backer = backers.cell[at]
                if backers.part[at] >= _MAIN_BACKER:
                    sleeps &= load[backer] <= calm[plan.cells[backer].carrier]
            if sleeps:
                hour.caps[n] = 0.0
