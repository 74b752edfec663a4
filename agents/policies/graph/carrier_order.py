"""What follows from the order of a plan's carriers. Users try them first to last.

`load_estimate` moves the users along that order, and `features/caps` those whom a cap sheds.
"""

import numpy as np

from hetnet_env.networks.plan.graph import fallback_carriers
from hetnet_env.networks.plan.network import ALWAYS_ON
from hetnet_env.support.arrays import Array


def turn_ranks(cells: Array) -> Array:
    """Return each cell's place among the turns. A cell decides before those that take its users."""
    return np.argsort(np.argsort(cells["carrier"], kind="stable"))


def last_resorts(cells: Array) -> Array:
    """Return whether each cell is always on, or has no other carrier to pass its users to."""
    carriers = cells["carrier"].max() + 1
    is_last = np.array([not fallback_carriers(n, carriers) for n in range(carriers)])
    return (cells["entry"] == ALWAYS_ON) | is_last[cells["carrier"]]
