"""Draws that the random networks and the random plans share."""

import numpy as np


def sometimes(value: float, probability: float, rng: np.random.Generator) -> float:
    """Return `value` with that probability, and otherwise 0.

    The caller draws `value` either way, so that a seed's later draws don't depend on the outcome.
    """
    return value if rng.random() < probability else 0.0
