"""What operators run: a cell sleeps at a low load, and wakes when its neighbours' is high.

The cells of a shared radio sleep together or not at all, since one alone would save nothing.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.graph import Neighbours
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants, PlanNetwork
from hetnet_env.networks.plan.radio.coupling import begin
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing

from ..observations import hour_at
from ..radios import all_on_radio
from .waking import MAIN_TARGET, LoadEstimate, Waking, estimate_loads, new_estimate, wake


class Thresholds(NamedTuple):
    """When a cell goes to sleep."""

    below: tuple[float, ...]  # for each carrier: the load under which it may
    gap: float  # the hysteresis: its offload targets must be this far under their waking load


def thresholds(
    network: PlanNetwork, near: Neighbours, hours: Given, sleeping: Thresholds, waking: Waking
) -> None:
    """Turn last hour's caps into this one's, on the loads that the forecast would give them."""
    plan, target_limit = network.constants, np.array(waking.above) - sleeping.gap
    below, may_sleep = np.array(sleeping.below, float), np.empty(len(plan.cells), bool)
    _sleep(plan, near, hours, below, target_limit, new_estimate(plan), may_sleep)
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
    plan: Constants,
    near: Neighbours,
    hours: Given,
    below: Floats,
    target_limit: Floats,
    estimate: LoadEstimate,
    may_sleep: Array,
) -> None:
    targets, load = near.offload_targets, estimate.flow.load
    for row in range(len(hours.caps)):
        hour = hour_at(hours, row)
        begin(plan.radio, estimate.flow, hour.users)
        estimate_loads(plan, hour, estimate)
        for n in range(len(plan.cells)):
            sleeps = plan.cells[n].entry != ALWAYS_ON and load[n] < below[plan.cells[n].carrier]
            for at in range(targets.first[n], targets.first[n + 1]):
                target = targets.cell[at]
                if targets.weight[at] >= MAIN_TARGET:
                    sleeps &= load[target] <= target_limit[plan.cells[target].carrier]
            may_sleep[n] = sleeps
        for n in range(len(plan.cells)):
            if all_on_radio(plan.cells, may_sleep, n):
                hour.caps[n] = 0.0
