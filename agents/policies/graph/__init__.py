"""The policy for site plans: one network for every site, one for every cell, and messages."""

from .actor import GraphActor
from .cells import CELL_FEATURES
from .deciding import MOST_LOG_WORTH, PASSES, Decisions
from .sites import SITE_FEATURES
from .worth import BANDS, KNOTS, reserve_for, stored_worth_w

__all__ = [
    "BANDS",
    "CELL_FEATURES",
    "KNOTS",
    "MOST_LOG_WORTH",
    "PASSES",
    "SITE_FEATURES",
    "Decisions",
    "GraphActor",
    "reserve_for",
    "stored_worth_w",
]
