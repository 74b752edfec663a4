"""Between actions, in either mode, and the shares that they stand for."""

import numpy as np

from ..model import Network, best_share, relieve_macro
from ..support.arrays import Array, Floats, Record
from ..support.compiling import compiled
from .observation import HourState


def to_actions(shares: Floats, switched: bool) -> Array:
    """Return the actions that ask for those shares."""
    if switched:
        return (shares > 0).astype(np.int8)
    return np.where(shares > 0, shares, -1.0).astype(np.float32)


def to_shares(network: Network, state: HourState, actions: Array, switched: bool) -> Floats:
    """Return the shares that the environment would apply for (copies, cells) actions."""
    shares = np.clip(actions, 0, 1, dtype=np.float64, order="C")
    if switched:
        _wake_at_best_share(network.cells, *state, shares)
    return shares


def repaired(network: Network, state: HourState, shares: Floats, switched: bool) -> Floats:
    """Return `shares` after TEATO's stage 2, reckoned with the real charge."""
    shares = shares.copy()
    _relieve_each(network.macro, network.cells, switched, *state, shares)
    return shares


@compiled
def _wake_at_best_share(
    cells: Array, users: Floats, harvest_w: Floats, battery_wh: Floats, shares: Floats
) -> None:
    for i in range(len(shares)):
        for n in range(len(cells)):
            if shares[i, n] > 0.0:
                inputs = (users[i, 1 + n], harvest_w[i, n], battery_wh[i, n])
                shares[i, n] = best_share(cells[n], *inputs)


@compiled
def _relieve_each(
    macro: Record,
    cells: Array,
    switched: bool,
    users: Floats,
    harvest_w: Floats,
    battery_wh: Floats,
    shares: Floats,
) -> None:
    for i in range(len(shares)):
        charge = battery_wh[i]
        relieve_macro(macro, cells, users[i], harvest_w[i], charge, charge, switched, shares[i])
