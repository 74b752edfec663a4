"""The shares that cells really take: when switched on, and when the macro needs relief."""

import numpy as np

from ...model import Network, best_share, relieve_macro
from ...support.arrays import Array, Floats, Record
from ...support.compiling import compiled
from .layout import HourState


def to_shares(
    network: Network, state: HourState, actions: Array, switched: bool, grid_up: Array | None = None
) -> Floats:
    """Return the shares that the environment would apply for (copies, cells) actions."""
    shares = np.clip(actions, 0, 1, dtype=np.float64, order="C")
    if switched:
        for seen, hours in by_supply(network, grid_up, len(shares)):
            _wake_at_best_share(seen.cells, state, hours, shares)
    return shares


def repaired(
    network: Network, state: HourState, shares: Floats, switched: bool, grid_up: Array | None = None
) -> Floats:
    """Return `shares` after TEATO's stage 2, reckoned with the real charge."""
    shares = shares.copy()
    for seen, hours in by_supply(network, grid_up, len(shares)):
        _relieve_each(seen.macro, seen.cells, switched, state, hours, shares)
    return shares


def by_supply(network: Network, grid_up: Array | None, count: int) -> list[tuple[Network, Array]]:
    """Return the network as it is with and without mains, each with the rows in which it is so."""
    up_count = count if grid_up is None else np.count_nonzero(grid_up)
    if grid_up is None or up_count in (0, count):
        return [(network if up_count == count else network.in_outage, np.arange(count))]
    return [(network, np.flatnonzero(grid_up)), (network.in_outage, np.flatnonzero(~grid_up))]


@compiled
def _wake_at_best_share(cells: Array, state: HourState, hours: Array, shares: Floats) -> None:
    for i in hours:
        for n in range(len(cells)):
            if shares[i, n] > 0.0:
                users, harvest_w = state.users_per_km2[i, 1 + n], state.harvest_w[i, n]
                shares[i, n] = best_share(cells[n], users, harvest_w, state.battery_wh[i, n])


@compiled
def _relieve_each(
    macro: Record, cells: Array, switched: bool, state: HourState, hours: Array, shares: Floats
) -> None:
    for i in hours:
        users, harvest_w, charge = state.users_per_km2[i], state.harvest_w[i], state.battery_wh[i]
        relieve_macro(macro, cells, users, harvest_w, charge, charge, switched, shares[i])
