"""Random traffic, sun and wind. Each turns standard normal draws into hourly series.

Arrays are (hours, copies, ...), and hour 0 is a midnight. scripts/fit_weather.py fits the
coefficients in weather.json to Elia's measurements for Belgium.
"""

import functools
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array, Floats
from ..support.compiling import compiled

FITTED_LATITUDE_DEG = 50.8
SOLAR_NOON_H = 13.0  # on the Belgian clock, between winter and summer time
MONTH_OF_DAY = np.repeat(np.arange(12), (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31))
_COPIES_AT_ONCE = 16  # few enough that their draws stay in the processor's cache


@functools.cache
def fitted_weather() -> dict[str, Any]:
    """Return the fitted coefficients, under "solar" and "wind"."""
    return json.loads(Path(__file__).with_name("weather.json").read_text())


@compiled
def persistent_noise(draws: Array, correlation: float) -> Floats:
    """Return a stationary AR(1) series of unit variance, from draws of (copies, steps, width)."""
    copies, steps, width = draws.shape
    noise = np.empty((steps, copies, width))
    fresh = math.sqrt(1.0 - correlation**2)
    for step in range(steps):
        for copy in range(copies):
            for n in range(width):
                draw = np.float64(draws[copy, step, n])
                if step > 0:
                    draw = correlation * noise[step - 1, copy, n] + fresh * draw
                noise[step, copy, n] = draw
    return noise


class TrafficNoise(NamedTuple):
    """Standard deviations of the logarithm of traffic, and how long a deviation lasts."""

    own: float  # of each place
    common: float  # to all places; if above 0, the draws have one more column for it
    correlation: float  # from one hour to the next


@compiled
def traffic(
    draws: Array, profiles: Floats, peaks: Floats, noise: TrafficNoise, ceiling: float, out: Floats
) -> None:
    """Write user densities: each peak times its daily profile times lognormal noise of mean 1."""
    copies, hours, width = draws.shape
    fresh, bias = math.sqrt(1.0 - noise.correlation**2), (noise.own**2 + noise.common**2) / 2
    state = np.empty((_COPIES_AT_ONCE, width))
    for first in range(0, copies, _COPIES_AT_ONCE):
        for hour in range(hours):
            usual = profiles[hour % 24]
            for i in range(min(_COPIES_AT_ONCE, copies - first)):
                for n in range(width):
                    draw = np.float64(draws[first + i, hour, n])
                    state[i, n] = noise.correlation * state[i, n] + fresh * draw if hour else draw
                shift = noise.common * state[i, width - 1] - bias
                for n in range(len(peaks)):
                    out[hour, first + i, n] = noise.own * state[i, n] + shift
            # A loop of its own, in which each exponential needn't wait for the last.
            for i in range(first, min(copies, first + _COPIES_AT_ONCE)):
                for n in range(len(peaks)):
                    out[hour, i, n] = peaks[n] * min(usual[n] * math.exp(out[hour, i, n]), ceiling)


@functools.lru_cache(maxsize=16)
def clear_sky(latitude_deg: float, sharpness: float, seasonality: float) -> Floats:
    """Return the shape of a cloudless day, for each day of the year and hour.

    With h the sine of the sun's elevation, it is (h/h_noon)^sharpness · h_noon^seasonality.
    """
    latitude = math.radians(latitude_deg)
    declination = math.radians(23.44) * np.sin(2 * np.pi * (np.arange(365)[:, None] - 80) / 365)
    angle = np.radians(15 * ((np.arange(24 * 6) + 0.5) / 6 - SOLAR_NOON_H))
    height = math.sin(latitude) * np.sin(declination)
    height = height + math.cos(latitude) * np.cos(declination) * np.cos(angle)
    noon = np.maximum(height.max(axis=1, keepdims=True), 1e-9)
    shape = (np.maximum(height, 0.0) / noon) ** sharpness * noon**seasonality
    return shape.reshape(365, 24, 6).mean(axis=2)


def sun(
    draws: Array, first_day: Array, latitude_deg: float, fit: dict[str, Any]
) -> tuple[Floats, Floats]:
    """Return solar capacity factors and their forecast, from draws of (copies, days, 2).

    A day is the clear-sky shape times a clearness that persists from day to day.
    """
    clear = clear_sky(latitude_deg, fit["sharpness"], fit["seasonality"])
    middle, spread = (_seasonal(tuple(fit[key]), latitude_deg) for key in ("middle", "spread"))
    rates = (fit["ceiling"], fit["correlation"], fit["forecast_skill"])
    return _sun(draws, first_day, clear, middle, spread, *rates)


@compiled
def _sun(
    draws: Array,
    first_day: Array,
    clear: Floats,
    middle: Floats,
    spread: Floats,
    ceiling: float,
    correlation: float,
    skill: float,
) -> tuple[Floats, Floats]:
    noise = persistent_noise(draws, correlation)[:, :, 0]
    series = np.empty((2, 24 * len(noise), len(first_day)))
    for i, copy in np.ndindex(noise.shape):
        day = (first_day[copy] + i) % 365
        foreseen = skill * noise[i, copy] + math.sqrt(1 - skill**2) * draws[copy, i, 1]
        for row, weather in enumerate((noise[i, copy], foreseen)):
            clearness = ceiling / (1 + math.exp(-middle[day] - spread[day] * weather))
            for hour in range(24):
                series[row, 24 * i + hour, copy] = min(1.0, clear[day, hour] * clearness)
    return series[0], series[1]


def wind(
    draws: Array, first_day: Array, latitude_deg: float, fit: dict[str, Any]
) -> tuple[Floats, Floats]:
    """Return wind capacity factors and their forecast, from draws of (copies, 24 + hours, 1).

    The forecast for an hour is what the wind 24 hours earlier leads one to expect.
    """
    noise = persistent_noise(draws, fit["correlation"])[:, :, 0]
    days = (first_day + np.arange(len(noise) - 24)[:, None] // 24) % 365
    middle, spread = _seasonal(tuple(fit["middle"]), latitude_deg)[days], fit["spread"]
    skill = fit["correlation"] ** 24
    # MacKay's approximation to the mean of a logistic-normal variable.
    damping = math.sqrt(1 + math.pi / 8 * spread**2 * (1 - skill**2))
    expected = _logistic((middle + spread * skill * noise[:-24]) / damping)
    return _logistic(middle + spread * noise[24:]), expected


@functools.lru_cache(maxsize=16)
def _seasonal(monthly: tuple[float, ...], latitude_deg: float) -> Floats:
    """Return Belgium's figure for each day: half a year on in the south, fading at the equator."""
    values = np.array(monthly)
    strength = min(1.0, abs(latitude_deg) / FITTED_LATITUDE_DEG)
    values = values.mean() + strength * (values - values.mean())
    return np.roll(values, 6 if latitude_deg < 0 else 0)[MONTH_OF_DAY]


def _logistic(x: Floats) -> Floats:
    return 1 / (1 + np.exp(-x))
