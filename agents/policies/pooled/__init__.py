"""The policy for field scenarios: one small network for every station, pooled over them."""

from .actor import PooledActor
from .deciding import CHOICES, PROGRESS, Decisions, Weights, blank_decisions, decide, weights_of
from .features import FEATURES, MAINS, OWN_SUPPLY, constants_of

__all__ = [
    "CHOICES",
    "FEATURES",
    "MAINS",
    "OWN_SUPPLY",
    "PROGRESS",
    "Decisions",
    "PooledActor",
    "Weights",
    "blank_decisions",
    "constants_of",
    "decide",
    "weights_of",
]
