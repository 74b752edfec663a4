"""The energy queue's stationary distribution (Zhang et al. 2016, section III-A)."""

import numpy as np

from ..errors import InputError
from ..support.arrays import Floats

# At a load below 1, a Poisson tail's terms beyond this many are below rounding.
_TAIL_TERMS = 30


def queue_distribution(load: float, max_length: int) -> Floats:
    """Return q_0 … q_max_length, the probability that an M/D/1 queue holds that many units.

    With A the Poisson arrivals during one service, the queue steps down from L as often as it
    jumps from below L to L or more:

        q_L·P(A = 0) = q_0·P(A ≥ L) + Σ_{0<i<L} q_i·P(A ≥ L − i + 1),    q_0 = 1 − x

    Every term is positive, so nothing cancels as it does in the closed form.

    Args:
        load: x, harvest over draw, from 0 to below 1.
        max_length: The longest queue to report, in units of energy.

    Returns:
        An array of `max_length + 1` probabilities.

    Examples:
        >>> queue_distribution(0.5, 1).round(3).tolist()
        [0.5, 0.324]
    """
    if not 0 <= load < 1:
        raise InputError(f"load = {load}: the queue only settles at a load from 0 to below 1.")
    if max_length < 0:
        raise InputError(f"max_length = {max_length}: give 0 or more.")
    exactly = np.exp(-load) * np.r_[1.0, load / np.arange(1, max_length + _TAIL_TERMS)].cumprod()
    at_least = exactly[::-1].cumsum()[::-1]
    probs = np.full(max_length + 1, 1.0 - load)
    for length in range(1, max_length + 1):
        upward = probs[0] * at_least[length] + probs[1:length] @ at_least[length:1:-1]
        probs[length] = upward / exactly[0]
    return probs
