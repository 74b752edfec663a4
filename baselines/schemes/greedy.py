"""The two schemes that the paper compares TEATO with."""

import numpy as np

from hetnet_env.model import Network, cell_hour, excess_hz
from hetnet_env.model.relief import cheapest_first
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.networks.paper.shares import to_shares
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled


def greedy(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Keep every cell on at full share.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        switched: Whether actions are on/off only.

    Returns:
        Each cell's share from 0 (asleep) to 1, as (hours, cells).
    """
    return np.ones_like(state.harvest_w)


def greedy_sleep(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Keep harvesting cells on; wake grid cells, most relief first, until the macro fits.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        switched: Whether actions are on/off only.

    Returns:
        Each cell's share from 0 (asleep) to 1, as (hours, cells).
    """
    shares = to_shares(network, state, greedy(network, state), switched)
    _sleep_spare_grid_cells(network.macro, network.cells, state, shares)
    return shares


@compiled
def _sleep_spare_grid_cells(macro: Record, cells: Array, state: HourState, shares: Floats) -> None:
    users, harvest_w, battery_wh = state
    relief_hz, alike = np.empty(len(cells)), np.empty(len(cells))
    for i in range(len(shares)):
        missing_hz = excess_hz(macro, cells, users[i])
        for n in range(len(cells)):
            inputs = (cells[n], users[i, 1 + n], harvest_w[i, n], battery_wh[i, n])
            relief_hz[n], alike[n] = cell_hour(*inputs, shares[i, n]).relief_hz, 1.0
            if cells[n].harvests:
                missing_hz, relief_hz[n] = missing_hz - relief_hz[n], 0.0
        for n in cheapest_first(alike, relief_hz):
            if missing_hz <= 0.0:
                shares[i, n] = 0.0
            missing_hz -= relief_hz[n]
        for n in range(len(cells)):
            if missing_hz <= 0.0 and relief_hz[n] == 0.0 and not cells[n].harvests:
                shares[i, n] = 0.0
