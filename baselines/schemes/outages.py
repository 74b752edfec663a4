"""Running a scheme on hours of which some have no mains."""

from collections.abc import Callable

import numpy as np

from hetnet_env.model import Network
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.networks.paper.shares import by_supply
from hetnet_env.support.arrays import Array, Floats


def through_outages(
    scheme: Callable[..., Floats],
    network: Network,
    state: HourState,
    grid_up: Array,
    switched: bool,
    *more: Array,
) -> Floats:
    """Return a scheme's shares for each hour, on the network as it is with or without mains.

    Args:
        scheme: A function such as `teato`, of the network, the state and `switched`.
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        grid_up: Whether each of those hours has mains power.
        switched: Whether actions are on/off only.
        *more: The scheme's further arguments, each with a row for each hour.

    Returns:
        Each cell's share from 0 (asleep) to 1, as (hours, cells).
    """
    parts = by_supply(network, grid_up, len(grid_up))
    if len(parts) == 1:
        return scheme(parts[0][0], state, switched, *more)
    shares = np.empty(state.harvest_w.shape)
    for seen, rows in parts:
        hours = HourState(*(part.take(rows, axis=0) for part in state))
        shares[rows] = scheme(seen, hours, switched, *(part[rows] for part in more))
    return shares
