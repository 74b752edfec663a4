"""TEATO, the paper's two-stage scheme (Zhang et al. 2016, section V).

Stage 1 rests on `model/single_cell.py`, and stage 2 is `model/relief.py`.
"""

import numpy as np

from hetnet_env.model import Network, best_share, cell_hour, gain_w, relieve_macro
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled


def teato(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Run the paper's two-stage scheme, which takes every battery as empty.

    Stage 1 wakes each cell that saves power by itself. Stage 2 wakes more, the cheapest relief
    first, until the macro's users fit in its band.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        switched: Whether actions are on/off only.

    Returns:
        Each cell's share from 0 (asleep) to 1, as (hours, cells).

    Examples:
        At night, with few users, no cell is worth waking:

        >>> from hetnet_env import GreenHetNetEnv
        >>> from hetnet_env.agents import make_agent
        >>> network = make_agent("teato", GreenHetNetEnv()).network
        >>> night = HourState(np.ones((1, 6)), np.zeros((1, 5)), np.zeros((1, 5)))
        >>> teato(network, night)
        array([[0., 0., 0., 0., 0.]])
    """
    empty_wh = np.zeros(state.battery_wh.shape)
    return _teato(network.macro, network.cells, state, empty_wh, switched)


def teato_battery(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Run TEATO with the real charge.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        switched: Whether actions are on/off only.

    Returns:
        Each cell's share from 0 (asleep) to 1, as (hours, cells).
    """
    return _teato(network.macro, network.cells, state, state.battery_wh, switched)


@compiled
def stage_one(cell: Record, users_per_km2: float, harvest_w: float, battery_wh: float) -> float:
    """Return the cell's best share if that gains anything over sleeping, otherwise 0."""
    inputs = (cell, users_per_km2, harvest_w, battery_wh)
    share = best_share(*inputs)
    gains = gain_w(cell_hour(*inputs, share)) > gain_w(cell_hour(*inputs, 0.0))
    return share if gains else 0.0


@compiled
def _teato(
    macro: Record, cells: Array, state: HourState, believed_wh: Floats, switched: bool
) -> Floats:
    shares = np.empty(believed_wh.shape)
    for i in range(len(shares)):
        users, harvest_w = state.users_per_km2[i], state.harvest_w[i]
        battery_wh = state.battery_wh[i]
        for n in range(len(cells)):
            shares[i, n] = stage_one(cells[n], users[1 + n], harvest_w[n], believed_wh[i, n])
            if switched and shares[i, n] > 0.0:
                shares[i, n] = best_share(cells[n], users[1 + n], harvest_w[n], battery_wh[n])
        relieve_macro(
            macro, cells, users, harvest_w, battery_wh, believed_wh[i], switched, shares[i]
        )
    return shares
