"""Spectral efficiency: the attenuated Shannon bound of 3GPP TR 36.942, annex A.

bit/s/Hz = min(4.4, 0.6 · log2(1 + max(sinr, 0.1)))
"""

import numpy as np

from ....support.arrays import Floats
from ....support.compiling import inlined
from ....support.lanes import Lanes, log2, where

_SHANNON_SHARE, _MOST_EFFICIENCY, _LEAST_SINR = 0.6, 4.4, 0.1
_MOST_SINR = 2 ** (_MOST_EFFICIENCY / _SHANNON_SHARE) - 1


def spectral_efficiency(sinr: Floats) -> Floats:
    """Return the bit/s that a hertz carries at each SINR, given as a ratio."""
    return np.minimum(_MOST_EFFICIENCY, _SHANNON_SHARE * np.log2(1 + np.maximum(sinr, _LEAST_SINR)))


@inlined
def hz_per_bps(sinr: Lanes) -> Lanes:
    """Return 1 / `spectral_efficiency`, for the lanes of compiled code."""
    sinr = where(sinr > _LEAST_SINR, sinr, _LEAST_SINR)
    return (1 / _SHANNON_SHARE) / log2(1.0 + where(sinr < _MOST_SINR, sinr, _MOST_SINR))
