"""What every kind of network's observation shows of the hours ahead.

`rules` has `hour_known` and `typical_tariff`, and `inputs` the forecasts of `Episodes`.
"""

from typing import Any

from ..support.compiling import inlined
from .layout import MAX_WEIGHT

WINDOWS_H = (3, 8, 24)


@inlined
def mean_forecasts_w(
    rules: Any, inputs: Any, hour: int, copy: int, station: int
) -> tuple[float, float, float]:
    """Return the mean forecast harvest over each window, from the first hour not yet known.

    One hour further, a forecast made from earlier days would give an unknown hour away.
    """
    sums_wh, known = inputs.forecast_sum_wh, hour if rules.hour_known else hour - 1
    past_wh = sums_wh[known, copy, station] if known >= 0 else 0.0
    short_h, middle_h, long_h = WINDOWS_H
    return (
        (sums_wh[known + short_h, copy, station] - past_wh) / short_h,
        (sums_wh[known + middle_h, copy, station] - past_wh) / middle_h,
        (sums_wh[known + long_h, copy, station] - past_wh) / long_h,
    )


@inlined
def mean_weights_ahead(rules: Any, inputs: Any, hour: int, copy: int) -> tuple[float, float, float]:
    """Return the network's mean forecast weight over each window after this hour."""
    short_h, middle_h, long_h = WINDOWS_H
    short = middle = total = 0.0
    for ahead_h in range(1, long_h + 1):
        total += inputs.tariff_forecast[hour + ahead_h, copy, 0]
        short = total if ahead_h == short_h else short
        middle = total if ahead_h == middle_h else middle
    return (
        shown_weight(rules, short / short_h),
        shown_weight(rules, middle / middle_h),
        shown_weight(rules, total / long_h),
    )


@inlined
def shown_weight(rules: Any, tariff: float) -> float:
    return min(MAX_WEIGHT, max(-MAX_WEIGHT, tariff / rules.typical_tariff))
