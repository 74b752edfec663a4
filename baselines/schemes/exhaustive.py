"""The paper's optimum for one hour, by trying every set of cells."""

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.model import Network, cell_hour, excess_hz, gain_w, top_share
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

from ..solvers.knapsack import cover_by_enumeration
from .teato import stage_one

MAX_EXHAUSTIVE_CELLS = 20


def exhaustive(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Try every set of cells for this hour; if none fits, take the least overloaded.

    Each cell is either as stage 1 leaves it or at full share. Where ζ ≥ 1 that is every on/off
    set at stage-1 shares; where ζ < 1 it also covers what TEATO's stage 2 can reach.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        switched: Whether actions are on/off only.

    Returns:
        Each cell's share from 0 (asleep) to 1, as (hours, cells).

    Raises:
        InputError: If the network has more than `MAX_EXHAUSTIVE_CELLS` cells.
    """
    if len(network.cells) > MAX_EXHAUSTIVE_CELLS:
        raise InputError(
            f"exhaustive can't enumerate {len(network.cells)} cells; its limit is "
            f"{MAX_EXHAUSTIVE_CELLS}. Use milp, which finds the hour's optimum at any size."
        )
    return _exhaustive(network.macro, network.cells, state, switched)


@compiled
def _exhaustive(macro: Record, cells: Array, state: HourState, switched: bool) -> Floats:
    users, harvest_w, battery_wh = state
    shares = np.empty(harvest_w.shape)
    tops, extra_w, more_hz = np.empty(len(cells)), np.empty(len(cells)), np.empty(len(cells))
    for i in range(len(shares)):
        missing_hz = excess_hz(macro, cells, users[i])
        for n in range(len(cells)):
            inputs = (cells[n], users[i, 1 + n], harvest_w[i, n], battery_wh[i, n])
            shares[i, n], tops[n] = stage_one(*inputs), top_share(*inputs, switched)
            now, top = cell_hour(*inputs, shares[i, n]), cell_hour(*inputs, tops[n])
            extra_w[n], more_hz[n] = gain_w(now) - gain_w(top), top.relief_hz - now.relief_hz
            missing_hz -= now.relief_hz
        raised = cover_by_enumeration(extra_w, more_hz, missing_hz)
        for n in range(len(cells)):
            if raised >> n & 1:
                shares[i, n] = tops[n]
    return shares
