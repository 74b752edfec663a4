"""Karachi's sun, with clouds that change within the day.

An hour is its cloudless value times a clearness. The clearness is a month's measured quantile,
picked by a normal variable that is part the day's weather and part passing clouds.

scripts/fit_karachi.py fits karachi.json to irradiance at 24.85°N 67.02°E in 2017 and 2018, from
NREL's National Solar Radiation Database (CC BY 3.0 US).
"""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array, Floats
from ..support.compiling import compiled
from .generators import MONTH_OF_DAY

FIRST_LIGHT_H = 6
DAYLIGHT_H = 13  # the other hours stay under 1% of full sun all year
DRAWS_PER_DAY = DAYLIGHT_H + 1  # the last is for the day's weather
KNOTS = np.linspace(-3.0, 3.0, 13)  # where clearness is tabulated, in standard deviations


class Climate(NamedTuple):
    """The fitted coefficients, spread over the days of the year."""

    cloudless: Floats  # (365, DAYLIGHT_H) capacity factors
    clearness: Floats  # (365, KNOTS)
    weather_share: float  # of the variance; passing clouds have the rest
    weather_correlation: float  # from day to day
    cloud_correlation: float  # from hour to hour


def cloudless_days(by_month: Any) -> Floats:
    """Return a cloudless day for each day of the year, moving evenly between the months' own."""
    middles = [np.flatnonzero(month == MONTH_OF_DAY).mean() for month in range(12)]
    hours = [np.interp(range(365), middles, hour, period=365) for hour in np.transpose(by_month)]
    return np.column_stack(hours)


_FIT = json.loads(Path(__file__).with_name("karachi.json").read_text())
CLIMATE = Climate(
    cloudless_days(_FIT["cloudless"]), np.array(_FIT["clearness"])[MONTH_OF_DAY], **_FIT["rates"]
)
# How much of the last hour's departure from the day-ahead forecast is left in this hour.
CLOUD_PERSISTENCE: float = _FIT["cloud_persistence"]


def sun(rngs: Sequence[np.random.Generator], first_days: Array, hours: int) -> Floats:
    """Return (hours, copies) capacity factors, from the midnight that starts each first day.

    A capacity factor is horizontal irradiance over 1,000 W/m², on the local clock. Days count
    from 0 to 364 and wrap. Each copy draws from its own generator alone.
    """
    draws = np.empty((len(rngs), math.ceil(hours / 24), DRAWS_PER_DAY), np.float32)
    for rng, row in zip(rngs, draws, strict=True):
        rng.standard_normal(dtype=np.float32, out=row)
    return sun_from_draws(draws, np.ascontiguousarray(first_days, np.int64), CLIMATE)[:hours]


@compiled
def sun_from_draws(draws: Array, first_days: Array, climate: Climate) -> Floats:
    """Return whole days of capacity factors, from normal draws of (copies, days, DRAWS_PER_DAY)."""
    copies, days, _ = draws.shape
    factors = np.zeros((24 * days, copies))
    weather = np.empty(copies)
    fresh_weather = math.sqrt(1.0 - climate.weather_correlation**2)
    fresh_cloud = math.sqrt(1.0 - climate.cloud_correlation**2)
    weather_weight = math.sqrt(climate.weather_share)
    cloud_weight = math.sqrt(1.0 - climate.weather_share)
    for elapsed in range(days):
        for copy in range(copies):
            day = (first_days[copy] + elapsed) % 365
            today = np.float64(draws[copy, elapsed, DAYLIGHT_H])
            if elapsed > 0:
                today = climate.weather_correlation * weather[copy] + fresh_weather * today
            weather[copy] = today
            cloud = np.float64(draws[copy, elapsed, 0])
            for hour in range(DAYLIGHT_H):
                if hour > 0:
                    cloud *= climate.cloud_correlation
                    cloud += fresh_cloud * draws[copy, elapsed, hour]
                below, beyond = _between_knots(weather_weight * today + cloud_weight * cloud)
                low, high = climate.clearness[day, below], climate.clearness[day, below + 1]
                factor = climate.cloudless[day, hour] * (low + beyond * (high - low))
                factors[24 * elapsed + FIRST_LIGHT_H + hour, copy] = min(1.0, factor)
    return factors


@compiled
def _between_knots(deviations: float) -> tuple[int, float]:
    """Return the knot below a value, and how far the value is towards the next."""
    last = len(KNOTS) - 1
    place = (deviations - KNOTS[0]) * (last / (KNOTS[last] - KNOTS[0]))
    place = min(max(place, 0.0), float(last))
    below = min(int(place), last - 1)
    return below, place - below
