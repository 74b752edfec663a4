"""The policy for site plans: a graph neural network whose messages are written by hand.

One network serves every site, and one every cell. Start with `deciding`, which has the hour.
`constants`, `neighbour_lists` and `substitutes` are worked out once for a plan. `workspace` and
`load_estimate` change as the cells decide. `sites` and `cells` make the two networks' inputs.
"""

from .actor import GraphActor
from .cells import CELL_FEATURES
from .charge_value import BANDS, KNOTS, charge_value_w, reserve_for
from .deciding import MAX_LOG_VALUE, PASSES, Decisions
from .sites import SITE_FEATURES

__all__ = [
    "BANDS",
    "CELL_FEATURES",
    "KNOTS",
    "MAX_LOG_VALUE",
    "PASSES",
    "SITE_FEATURES",
    "Decisions",
    "GraphActor",
    "charge_value_w",
    "reserve_for",
]
