"""The outages that a station can expect over the next day."""

from hetnet_env.support.arrays import Floats
from hetnet_env.support.compiling import inlined

_DAY_H = 24


@inlined
def outage_forecast(
    up: float, announced: Floats, share: float, end_probability: float
) -> tuple[float, ...]:
    """Return the share of hours down: in the next, then in 2-3, 4-6, 7-11, 12-17 and 18-24 h.

    Hours are as `announced`, and after those as the Markov chain of outages predicts.
    """
    p_down, down_h = 1.0 - up, 0.0
    by_1h = by_3h = by_6h = by_11h = by_17h = 0.0
    persistence = 1 - end_probability / (1 - share) if share < 1 else 0.0
    for ahead_h in range(1, 1 + _DAY_H):
        p_down = share + persistence * (p_down - share)
        if ahead_h <= len(announced):
            p_down = announced[ahead_h - 1]
        down_h += p_down
        by_1h = down_h if ahead_h == 1 else by_1h
        by_3h = down_h if ahead_h == 3 else by_3h
        by_6h = down_h if ahead_h == 6 else by_6h
        by_11h = down_h if ahead_h == 11 else by_11h
        by_17h = down_h if ahead_h == 17 else by_17h
    return (
        by_1h,
        (by_3h - by_1h) / 2,
        (by_6h - by_3h) / 3,
        (by_11h - by_6h) / 5,
        (by_17h - by_11h) / 6,
        (down_h - by_17h) / 7,
    )
