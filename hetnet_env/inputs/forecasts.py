"""Forecasts that are made from the past alone."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats
from ..support.compiling import compiled
from .data.site_data import FORECAST_DAYS, HEADROOM
from .karachi import CLOUD_PERSISTENCE


class Correction(NamedTuple):
    """How the last hour's surprise corrects a day-ahead forecast of this one."""

    persistence: float  # the part of the surprise that lasts an hour
    floor: float  # of the usual peak: added to both sides, so that dawn's ratios stay tame
    most_ratio: float


HARVEST = Correction(CLOUD_PERSISTENCE, floor=0.05, most_ratio=3.0)


def from_earlier_days(actual: Floats, hours: int, first_day: Floats | float) -> Floats:
    """Return a day-ahead forecast of `hours` hours: the mean of the same hour on earlier days.

    `actual` must reach to a day before the end. The first day has no past, and gets `first_day`.
    """
    total = np.zeros((hours, *actual.shape[1:]))
    for day in range(1, FORECAST_DAYS + 1):
        total[24 * day :] += actual[: max(0, hours - 24 * day)]
    days = np.clip(np.arange(hours) // 24, 1, FORECAST_DAYS)
    total /= days.reshape(-1, *[1] * (actual.ndim - 1))
    total[:24] = first_day
    return total


def expected_users(actual: Floats, day_ahead: Floats, peaks: Floats, correlation: float) -> Floats:
    """Return each hour's densities as expected at its start. `day_ahead` may have one copy."""
    expected = np.empty_like(actual)
    how = Correction(correlation, floor=0.001, most_ratio=HEADROOM)
    _correct_users(actual, day_ahead, np.maximum(peaks, 1.0), how, expected)
    return expected


def expected_harvest_w(actual_w: Floats, forecast_sum_wh: Floats, rated_w: Floats) -> Floats:
    """Return each hour's harvest as expected at its start."""
    expected_w = np.empty_like(actual_w)
    _correct_harvest(actual_w, forecast_sum_wh, np.maximum(rated_w, 1.0), HARVEST, expected_w)
    return expected_w


@compiled
def _corrected(
    forecast: float, last_forecast: float, last_actual: float, peak: float, how: Correction
) -> float:
    if forecast == 0.0 and last_forecast == 0.0:  # nothing to scale, as on a record's first day
        return how.persistence * last_actual
    ratio = (last_actual + how.floor * peak) / (last_forecast + how.floor * peak)
    factor = 1.0 + how.persistence * (min(ratio, how.most_ratio) - 1.0)
    return min(forecast * factor, HEADROOM * peak)


@compiled
def _correct_users(
    actual: Floats, day_ahead: Floats, peaks: Floats, how: Correction, out: Floats
) -> None:
    for hour in range(len(out)):
        for copy in range(out.shape[1]):
            row = min(copy, day_ahead.shape[1] - 1)
            for n in range(len(peaks)):
                value = day_ahead[hour, row, n]
                if hour > 0:
                    last, last_actual = day_ahead[hour - 1, row, n], actual[hour - 1, copy, n]
                    value = _corrected(value, last, last_actual, peaks[n], how)
                out[hour, copy, n] = value


@compiled
def _correct_harvest(
    actual_w: Floats, sum_wh: Floats, rated_w: Floats, how: Correction, out: Floats
) -> None:
    for hour in range(len(out)):
        for copy in range(out.shape[1]):
            for n in range(len(rated_w)):
                value_w = sum_wh[hour, copy, n]
                if hour > 0:
                    value_w -= sum_wh[hour - 1, copy, n]
                    before_wh = sum_wh[hour - 2, copy, n] if hour > 1 else 0.0
                    last_w = sum_wh[hour - 1, copy, n] - before_wh
                    last_actual_w = actual_w[hour - 1, copy, n]
                    value_w = _corrected(value_w, last_w, last_actual_w, rated_w[n], how)
                out[hour, copy, n] = value_w
