"""Bringing features to a size of about 1. `cells` explains the steps."""

import math
from typing import Any

from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import inlined

TINY = 1e-6
_FEATURE_LIMIT = 6.0  # no feature is further from 0, so that an odd cell can't swamp a network


@inlined
def squashed(value: float) -> float:
    """Return half the value near 0, and about its fourth root far away."""
    return math.copysign(2 * (math.sqrt(math.sqrt(1 + abs(value))) - 1), value)


@inlined
def write(values: Any, out: Array) -> None:
    """Write a tuple or an array of features at the start of `out`, each within the limit."""
    for i, value in enumerate(values):
        out[i] = min(_FEATURE_LIMIT, max(-_FEATURE_LIMIT, value))


@inlined
def clip(features: Array) -> None:
    """Bring features within the limit."""
    write(features, features)
