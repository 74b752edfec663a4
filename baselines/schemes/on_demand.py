"""The do-nothing floor, which any learned policy must beat."""

import numpy as np

from hetnet_env.model import Network
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.networks.paper.shares import repaired
from hetnet_env.support.arrays import Floats


def on_demand(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Leave every cell asleep, then run TEATO's stage 2.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        switched: Whether actions are on/off only.

    Returns:
        Each cell's share from 0 (asleep) to 1, as (hours, cells).
    """
    return repaired(network, state, np.zeros_like(state.harvest_w), switched)
