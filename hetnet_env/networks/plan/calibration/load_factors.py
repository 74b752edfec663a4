"""Each cell's `load_factor`: its measured PRB use over the load that its users offer.

No search is needed. The counters give every cell's load, and so the interference. With that known,
a cell's load is proportional to its own users.
"""

from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, Floats
from ..network import PlanNetwork
from ..radio.many_hours import solve_hours
from . import history

LEAST_HOURS = 6  # on real counters, nine hours of a cell already beat its carrier's factor
_LEAST_TOTAL_LOAD = 0.1  # over those hours. Below it, rounding and signalling are most of it
_LEAST_NEIGHBOUR_WEIGHT = 0.1  # of the area handed over, or of the interference
_FACTORS = (0.001, 1000.0)  # the limits of the key
_PLAUSIBLE = (0.2, 10.0)  # real cells have had 0.5 to 5.7
_MOST_FROM_PEERS = 4.0  # times the median of the carrier
_FILLS_ANY_CAP = 1e6  # as a load factor
_LEAST_CAP = 1e-4  # a cap of 0 would put an idle cell to sleep


class LoadFactors(NamedTuple):
    """Arrays with an entry for each cell."""

    factor: Floats
    is_measured: Array  # or else the factor is its carrier's, or the plan's own if none has one
    is_implausible: Array


def fit_load_factors(network: PlanNetwork) -> LoadFactors:
    """Return the factors for a plan with home attachment, from the hours outside the test days."""
    hours = history.hours_to_fit(network)
    load, users = history.awake_load(network, hours), history.users_in(network, hours)
    offered = users * np.nan_to_num(_load_per_user(network, hours, load, users))[hours % 24]
    is_known = ~np.isnan(load)
    is_used = is_known & ~beside_a_sleeper(network, hours)
    # Beside a cell that hardly ever wakes, its sleep is the normal state.
    is_used = np.where(is_used.sum(axis=0) >= LEAST_HOURS, is_used, is_known)

    total_load = np.sum(load, axis=0, where=is_used)
    rough = history.ratio(total_load, np.sum(offered, axis=0, where=is_used))
    rough[total_load < _LEAST_TOTAL_LOAD] = np.nan
    own = np.where(is_used.sum(axis=0) >= LEAST_HOURS, rough, np.nan)
    # In a very short export no cell has enough data, but its carrier's cells together do.
    peers = history.carrier_medians(network, rough if np.isnan(own).all() else own)
    factor = np.where(np.isnan(own), peers, own)
    factor = np.where(np.isnan(factor), network.constants.radio.load_factor, factor)
    return LoadFactors(factor.clip(*_FACTORS), ~np.isnan(own), _is_implausible(network, own))


def beside_a_sleeper(network: PlanNetwork, hours: Array) -> Array:
    """Return the (hours, cells) in which a cell that hands over to it or interferes was off."""
    off = (history.asleep_share(network, hours) + history.down_share(network, hours)).T > 0
    beside, is_ever_off = np.zeros_like(off), np.asarray(off.any(axis=1))
    for edges in (network.graph.hands_over, network.graph.interferes):
        matters = (edges.weight >= _LEAST_NEIGHBOUR_WEIGHT) & is_ever_off[edges.source]
        for source, target in zip(edges.source[matters], edges.target[matters], strict=True):
            beside[target] |= off[source]
    return np.asarray(beside.T)


def _load_per_user(network: PlanNetwork, hours: Array, load: Floats, users: Floats) -> Floats:
    """Return (24, cells): the load that a user offers at a factor of 1, amid the usual loads.

    The solver is held at the measured loads by making them the caps, which it is then made to fill.
    Each carrier is solved alone, so that the users whom this turns away load no other.
    """
    usual_users = np.nan_to_num(history.by_hour_of_day(users, hours))
    caps = history.by_hour_of_day(load, hours)
    caps = np.array([history.filled_by_carrier(network, row) for row in caps])
    caps = np.nan_to_num(caps).clip(_LEAST_CAP, 1)
    caps[history.by_hour_of_day(history.real_caps(network, hours), hours) == 0] = 0.0

    radio = network.constants.radio._replace(load_factor=np.full(caps.shape[1], _FILLS_ANY_CAP))
    offered = np.zeros_like(caps)
    for carrier in np.unique(network.cells["carrier"]):
        members = network.cells["carrier"] == carrier
        solved = solve_hours(radio, usual_users * members, caps * members)
        offered[:, members] = solved.offered_load[:, members] / _FILLS_ANY_CAP
    return history.ratio(offered, usual_users)


def _is_implausible(network: PlanNetwork, own: Floats) -> Array:
    is_odd = np.abs(np.log(own / history.carrier_medians(network, own))) > np.log(_MOST_FROM_PEERS)
    if history.counted_of(network).served_bps is None:  # the factors' level is then arbitrary
        return np.asarray(is_odd)
    whole = own * network.plan.load_factor
    return np.asarray(is_odd | (whole < _PLAUSIBLE[0]) | (whole > _PLAUSIBLE[1]))
