"""A plan's mean load with every cell awake, and traffic scaled to a stated load."""

import numpy as np

from ...support.arrays import Floats
from .network import PlanNetwork
from .radio.many_hours import solve_hours

_USERS_BY_SIZE = {"macro": 1.0, "micro": 0.3, "pico": 0.1, "femto": 0.03}  # for each hertz
_BUSIER = 1.25  # than the usual busy hour: the assumed traffic leaves room for this
_MOST_LOST = 0.002  # of a cell's users, in such an hour
_ABOVE_THE_MEAN = 1.15  # a cell's load may always be this many times the stated one
_THINNING = 0.8  # of a cell that loses users
_MARGIN = 0.97  # of a cell that is congested, as its neighbours' loads still move
_DAMPING = 0.8  # through interference, load grows faster than the users do
_CLOSE = 0.002  # of the stated load
_MOST_SCALE = 16.0  # in one round, as the stated load may be out of reach
_MOST_ROUNDS = 12


def bandwidths_hz(network: PlanNetwork) -> Floats:
    """Return each cell's bandwidth for the downlink, by which loads are averaged."""
    carriers_hz = [c.bandwidth_hz * c.downlink_share for c in network.plan.carriers]
    return np.array(carriers_hz, float)[network.cells["carrier"]]


def mean_load(network: PlanNetwork, users: Floats) -> float:
    """Return the part of all cells' band that these users fill."""
    load = solve_hours(network.constants.radio, users).load[0]
    return float(np.average(load, weights=bandwidths_hz(network)))


def users_for_load(network: PlanNetwork, load: float) -> Floats:
    """Return peak users that fill this part of the band, or as much as loses next to nobody.

    They go by bandwidth and size, and are thinned where they would be congested or lost: an
    operator builds where the traffic is, so a network that is congested all awake is a wrong guess.
    """
    sizes = np.array([_USERS_BY_SIZE[cell.size] for cell in network.plan.cells])
    shares = np.where(network.coverage.found > 0, sizes * bandwidths_hz(network) / 1e6, 0.0)
    most_load = max(network.plan.max_load / _BUSIER, _ABOVE_THE_MEAN * load)
    for round_ in range(2 * _MOST_ROUNDS):
        if round_ < _MOST_ROUNDS:  # after these, the load is given up
            shares *= _scale_for(network, shares, load)
        kept = _kept_share(network, shares, most_load)
        if (kept == 1).all():
            break
        shares *= kept
    return shares


def _scale_for(network: PlanNetwork, users: Floats, load: float) -> float:
    scale = 1.0
    for _ in range(_MOST_ROUNDS):
        shortfall = load / max(mean_load(network, scale * users), 1e-9)
        if abs(shortfall - 1) < _CLOSE:
            break
        scale *= shortfall**_DAMPING
    return min(scale, _MOST_SCALE)


def _kept_share(network: PlanNetwork, users: Floats, most_load: float) -> Floats:
    """Return the part of its users that each cell keeps in this round."""
    solved = solve_hours(network.constants.radio, np.array([users, _BUSIER * users]))
    offered, lost = solved.offered_load[0], solved.lost_users[1].sum(axis=1)
    kept = np.where(offered > most_load, _MARGIN * most_load / np.maximum(offered, most_load), 1.0)
    return np.where(lost > _MOST_LOST * _BUSIER * users, np.minimum(kept, _THINNING), kept)
