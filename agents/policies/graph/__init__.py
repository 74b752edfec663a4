"""The policy for site plans: a graph neural network whose messages are written by hand.

One network serves every site, one every cell's turn, and one every cap. Start with `deciding`,
which has the hour. `constants`, `neighbour_lists`, `radios` and `substitutes` are worked out once
for a plan. `workspace` and `load_estimate` change as the cells decide. `features` has the inputs.
"""

from .actor import GraphActor
from .charge_value import BANDS, KNOTS, charge_value_w, reserve_for
from .deciding import MAX_LOG_VALUE, PASSES, Decisions
from .features.caps import CAP_FEATURES
from .features.cells import CELL_FEATURES
from .features.congestion import CONGESTION_FEATURES
from .features.sites import SITE_FEATURES
from .operator_keys import operator_keys

__all__ = [
    "BANDS",
    "CAP_FEATURES",
    "CELL_FEATURES",
    "CONGESTION_FEATURES",
    "KNOTS",
    "MAX_LOG_VALUE",
    "PASSES",
    "SITE_FEATURES",
    "Decisions",
    "GraphActor",
    "charge_value_w",
    "operator_keys",
    "reserve_for",
]
