"""What a station can expect of its grid over the next day."""

import numpy as np

from hetnet_env.support.arrays import Floats
from hetnet_env.support.compiling import compiled

_DAY_H = 24


@compiled
def outlook(up: float, announced: Floats, share: float, end_chance: float) -> tuple[float, ...]:
    """Return the share of hours down: in the next, then in 2-3, 4-6, 7-11, 12-17 and 18-24 h.

    Hours are as `announced`, and after those as the chain of outages has them.
    """
    down_h, chance = np.zeros(1 + _DAY_H), 1.0 - up
    lasting = 1 - end_chance / (1 - share) if share < 1 else 0.0
    for ahead_h in range(1, 1 + _DAY_H):
        chance = share + lasting * (chance - share)
        if ahead_h <= len(announced):
            chance = announced[ahead_h - 1]
        down_h[ahead_h] = down_h[ahead_h - 1] + chance
    return (
        down_h[1],
        (down_h[3] - down_h[1]) / 2,
        (down_h[6] - down_h[3]) / 3,
        (down_h[11] - down_h[6]) / 5,
        (down_h[17] - down_h[11]) / 6,
        (down_h[24] - down_h[17]) / 7,
    )
