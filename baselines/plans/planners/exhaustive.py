"""Every set of awake cells, for one hour of a small plan."""

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.networks.plan.hour import Given, Played, new_played, play_hour
from hetnet_env.networks.plan.network import Constants, PlanNetwork
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import borrowing, inlined

from ..observations import hour_at

MAX_EXHAUSTIVE_SWITCHES = 16  # 65,536 sets, and seconds for each hour


def require_few_switches(network: PlanNetwork) -> None:
    """Raise if the plan has too many sets to try."""
    if len(network.switchable) > MAX_EXHAUSTIVE_SWITCHES:
        raise InputError(
            f"exhaustive takes up to {MAX_EXHAUSTIVE_SWITCHES} cells that can sleep, and this plan "
            f"has {len(network.switchable)}. Use search."
        )


def exhaustive(network: PlanNetwork, hours: Given) -> None:
    """Write the caps with the least objective into a batch of hours."""
    require_few_switches(network)
    _try_all(network.constants, network.switchable, hours, new_played(network.constants))


@borrowing
def _try_all(plan: Constants, switchable: Array, hours: Given, played: Played) -> None:
    for row in range(len(hours.caps)):
        hour, best, least_w = hour_at(hours, row), 0, np.inf
        for bits in range(1 << len(switchable)):
            _set(hour, switchable, bits)
            found_w = play_hour(plan, hour, played)
            if found_w < least_w:
                best, least_w = bits, found_w
        _set(hour, switchable, best)


@inlined
def _set(hour: Given, switchable: Array, bits: int) -> None:
    for n, cell in enumerate(switchable):
        hour.caps[cell] = bits >> n & 1
