"""Running a scheme on hours of which some have no mains."""

from collections.abc import Callable

import numpy as np

from hetnet_env.engine.layout import HourState
from hetnet_env.model import Network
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

    `more` are the scheme's further arguments, with a row for each hour.
    """
    up_count = np.count_nonzero(grid_up)
    if up_count == len(grid_up):
        return scheme(network, state, switched, *more)
    if up_count == 0:
        return scheme(network.in_outage, state, switched, *more)
    shares = np.empty(state.harvest_w.shape)
    for seen, where in ((network, grid_up), (network.in_outage, np.logical_not(grid_up))):
        rows = np.flatnonzero(where)
        hours = HourState(*(part.take(rows, axis=0) for part in state))
        shares[rows] = scheme(seen, hours, switched, *(part[rows] for part in more))
    return shares
