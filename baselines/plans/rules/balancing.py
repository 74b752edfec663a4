"""Load balancing: a cell is capped at `max_load` while the carriers below it have room.

It then hands down just the users who would be congested, however wrong the forecast is.
"""

from hetnet_env.networks.plan.graph import Adjacency
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants, PlanNetwork
from hetnet_env.networks.plan.radio.coupling import begin
from hetnet_env.support.compiling import borrowing, inlined

from ..observations import hour_at
from .waking import MAIN_TARGET, NEVER, LoadEstimate, estimate_loads, new_estimate


def balance(network: PlanNetwork, hours: Given, below: float) -> None:
    """Cap the cells whose offload targets would then stay under that load. With 0, cap none."""
    if below > 0:
        plan = network.constants
        _balance(plan, network.neighbours.offload_targets, hours, below, new_estimate(plan))


def describe_balancing(network: PlanNetwork, below: float) -> list[str]:
    """Return the rule as a clause, or none."""
    if not below:
        return []
    room = "" if below == NEVER else f" while the carriers below it stay under {below:.0%}"
    return [f"caps a cell at a load of {network.plan.max_load:.0%}{room}"]


@borrowing
def _balance(
    plan: Constants, targets: Adjacency, hours: Given, below: float, estimate: LoadEstimate
) -> None:
    for row in range(len(hours.caps)):
        hour = hour_at(hours, row)
        for n in range(len(plan.cells)):
            if hour.caps[n] == 1.0 and plan.cells[n].entry != ALWAYS_ON:
                hour.caps[n] = plan.max_load
        begin(plan.radio, estimate.flow, hour.users)
        estimate_loads(plan, hour, estimate)
        for n in range(len(plan.cells)):
            if hour.caps[n] == plan.max_load and not _has_room(plan, targets, n, below, estimate):
                hour.caps[n] = 1.0


@inlined
def _has_room(
    plan: Constants, targets: Adjacency, n: int, below: float, estimate: LoadEstimate
) -> bool:
    """Return whether a cell has main targets awake on later carriers, all under that load."""
    has_one = False
    for at in range(targets.first[n], targets.first[n + 1]):
        target = targets.cell[at]
        is_later = plan.cells[target].carrier != plan.cells[n].carrier
        if is_later and targets.weight[at] >= MAIN_TARGET and estimate.live_caps[target] > 0.0:
            if estimate.flow.load[target] >= below:
                return False
            has_one = True
    return has_one
