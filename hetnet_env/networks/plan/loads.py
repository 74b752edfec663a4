"""A plan's loads with every cell awake, and traffic scaled to a stated load."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...support.arrays import Array, Floats
from ...support.compiling import borrowing
from .radio.coupling import Flow, Radio, add_lost_by_home, begin, new_flow, settle

if TYPE_CHECKING:
    from .network import PlanNetwork

_USERS_BY_SIZE = {"macro": 1.0, "micro": 0.3, "pico": 0.1, "femto": 0.03}  # for each hertz
_BUSIER = 1.25  # than the usual busy hour: the assumed traffic leaves room for this
_MOST_LOST = 0.002  # of a cell's users, in such an hour
_THINNING = 0.8
_MOST_ROUNDS, _HALVINGS = 12, 12


class Awake(NamedTuple):
    """(hours, cells) results with every cell awake and every site lit."""

    load: Floats
    lost_users: Floats  # by the home of their spot


def all_awake(radio: Radio, users: Floats) -> Awake:
    """Solve the radio for each row of (hours, cells) users."""
    users = np.ascontiguousarray(np.atleast_2d(users), float)
    load, lost = np.zeros(users.shape), np.zeros((*users.shape, len(radio.shares)))
    flow, caps = new_flow(radio), np.ones(users.shape[1])
    for hour, present in enumerate(users):
        _solve(radio, flow, present, caps, lost[hour])
        load[hour] = flow.load
    return Awake(load, lost.sum(axis=2))


@borrowing
def _solve(radio: Radio, flow: Flow, users: Floats, caps: Floats, lost: Floats) -> None:
    begin(radio, flow, users)
    settle(radio, flow, caps)
    add_lost_by_home(radio, flow, 1.0, lost)


def bandwidths_hz(network: "PlanNetwork") -> Floats:
    """Return each cell's bandwidth, by which loads are averaged."""
    return np.array([c.bandwidth_hz for c in network.plan.carriers], float)[
        network.cells["carrier"]
    ]


def mean_load(network: "PlanNetwork", users: Floats) -> float:
    """Return the part of all cells' band that these users fill."""
    load = all_awake(network.constants.radio, users).load[0]
    return float(np.average(load, weights=bandwidths_hz(network)))


def users_for_load(network: "PlanNetwork", load: float) -> Floats:
    """Return peak users that fill this part of the band, or as much as loses next to nobody.

    They go by bandwidth and size, and are thinned where the network would lose them: an operator
    builds where the traffic is, so a network that is congested all awake is the wrong guess.
    """
    sizes = np.array([_USERS_BY_SIZE[cell.size] for cell in network.plan.cells])
    shares = sizes * bandwidths_hz(network) / 1e6 * (network.coverage.found > 0)
    for round_ in range(2 * _MOST_ROUNDS):
        if round_ < _MOST_ROUNDS:  # after these, the load is given up
            shares *= _scale_for(network, shares, load)
        if not (crowded := _crowded(network, shares)).any():
            break
        shares[crowded] *= _THINNING
    return shares


def _scale_for(network: "PlanNetwork", users: Floats, load: float) -> float:
    low, high = 1 / 16, 16.0
    for _ in range(_HALVINGS):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if mean_load(network, middle * users) < load else (low, middle)
    return float((low * high) ** 0.5)


def _crowded(network: "PlanNetwork", users: Floats) -> Array:
    lost = all_awake(network.constants.radio, _BUSIER * users).lost_users[0]
    return np.asarray(lost > _MOST_LOST * _BUSIER * users)


def assumed_traffic_notes(network: "PlanNetwork") -> list[str]:
    """Return a note if any cell's users are still the guess that `hetnet init` made."""
    users = network.cells["peak_users"]
    guesses = np.array([cell.assumed_users for cell in network.plan.cells], float)
    if network.data and network.data.counted:
        guesses[~np.isnan(network.data.counted.peak_users)] = np.nan
    if not (assumed := int((users == guesses).sum())):
        return []
    whose = (
        "The traffic"
        if assumed == len(users)
        else f"The traffic of {assumed:,} of {len(users):,} cells"
    )
    return [
        f"{whose} is assumed, not measured, and the savings depend on it. At the peak, with every "
        f"cell awake, {users.sum():,.0f} users fill {mean_load(network, users):.0%} of the band. "
        "Give counters in [plan.counters], or each cell's peak_users."
    ]
