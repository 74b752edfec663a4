"""Fit Karachi's sun to measurements, and print hetnet_env/inputs/karachi.json.

    python scripts/fit_karachi.py IRRADIANCE.csv > fitted.json

The file is hourly and without gaps, with an ISO time on the local clock and then horizontal
irradiance in W/m². The shipped coefficients come from NREL's National Solar Radiation Database
(CC BY 3.0 US), at 24.85°N 67.02°E for 2017 and 2018.
"""

import json
import sys
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize_scalar
from scipy.special import ndtr

from hetnet_env.inputs import karachi
from hetnet_env.inputs.data.site_data import FORECAST_DAYS
from hetnet_env.inputs.forecasts import HARVEST
from hetnet_env.inputs.generators import MONTH_OF_DAY
from hetnet_env.support.arrays import Array, Floats

FULL_SUN_W_M2 = 1000.0
CLOUDLESS_QUANTILE = 0.95  # of an hour's values in a month
DAYLIGHT = slice(karachi.FIRST_LIGHT_H, karachi.FIRST_LIGHT_H + karachi.DAYLIGHT_H)
SAMPLES = 20
RATES = ("weather_share", "weather_correlation", "cloud_correlation")
# The environment's forecast of an hour, which the persistence is fitted for.
DAYS_AVERAGED, DIM_LIGHT, LARGEST_RATIO = FORECAST_DAYS, HARVEST.floor, HARVEST.most_ratio


def read_days(path: str) -> tuple[Floats, Array]:
    """Return the capacity factors of whole days, (days, 24), and each one's day of the year."""
    table = pd.read_csv(path, index_col=0)
    times = pd.DatetimeIndex(table.index)
    days = table.groupby([times.normalize(), times.hour]).mean().unstack().dropna()
    return days.to_numpy() / FULL_SUN_W_M2, np.minimum(days.index.day_of_year - 1, 364).to_numpy()


def fit_months(factors: Floats, day: Array) -> dict[str, Any]:
    """Return each month's cloudless day and the quantiles of its clearness."""
    lit = factors[:, DAYLIGHT]
    months = [MONTH_OF_DAY[day] == month for month in range(12)]
    cloudless = [np.quantile(lit[month], CLOUDLESS_QUANTILE, axis=0) for month in months]
    clear = np.maximum(karachi.cloudless_days(cloudless)[day], 1e-9)
    # Weighted by the light at stake, so that a month keeps its mean. Dawn's ratios are noise.
    weights = np.where(clear > DIM_LIGHT, clear, 0.0)
    levels = ndtr(karachi.KNOTS)
    clearness = [
        np.quantile((lit / clear)[month], levels, weights=weights[month], method="inverted_cdf")
        for month in months
    ]
    return {"cloudless": cloudless, "clearness": clearness}


def fit_rates(factors: Floats, day: Array, months: dict[str, Any]) -> dict[str, float]:
    """Return the rates at which generated years vary as the measured ones do."""
    cloudless = karachi.cloudless_days(months["cloudless"])
    clearness = np.array(months["clearness"])[MONTH_OF_DAY]

    def variation(factors: Floats) -> Floats:
        yields = pd.Series(factors.sum(axis=1))
        unusual = yields - yields.groupby(MONTH_OF_DAY[day]).transform("mean")
        lit, clear = factors[:, DAYLIGHT], cloudless[day]
        persisted = clear[:, 1:] * (lit[:, :-1] + DIM_LIGHT) / (clear[:, :-1] + DIM_LIGHT)
        missed = np.abs(lit[:, 1:] - persisted)
        return np.array([unusual.std(), unusual.autocorr(), missed.mean(), missed.std()])

    # Samples as long as the record, because its own monthly means absorb some of its variation.
    shape = (SAMPLES, len(day), karachi.DRAWS_PER_DAY)
    draws = np.random.default_rng(0).standard_normal(shape, np.float32)

    def misfit(rates: Floats) -> Floats:
        climate = karachi.Climate(cloudless, clearness, *rates)
        samples = karachi.sun_from_draws(draws, np.full(SAMPLES, day[0]), climate).T
        generated = np.mean([variation(hours.reshape(-1, 24)) for hours in samples], axis=0)
        return generated / variation(factors) - 1

    return dict(zip(RATES, least_squares(misfit, [0.5] * 3, bounds=(0, 0.99)).x, strict=True))


def fit_persistence(factors: Floats) -> float:
    """Return the share of the last hour's surprise that gives the least squared forecast error."""
    base = pd.DataFrame(factors).rolling(DAYS_AVERAGED).mean().shift().dropna().to_numpy().ravel()
    actual = factors[DAYS_AVERAGED:].ravel()
    ratio = np.clip((actual + DIM_LIGHT) / (base + DIM_LIGHT), 0.0, LARGEST_RATIO)

    def error(persistence: float) -> float:
        return np.square(base[1:] * (1 + persistence * (ratio[:-1] - 1)) - actual[1:]).mean()

    return minimize_scalar(error, bounds=(0, 1)).x


if __name__ == "__main__":
    factors, day = read_days(sys.argv[1])
    months = fit_months(factors, day)
    fit = {name: np.round(table, 3).tolist() for name, table in months.items()}
    fit["rates"] = {name: round(x, 4) for name, x in fit_rates(factors, day, months).items()}
    fit["cloud_persistence"] = round(fit_persistence(factors), 4)
    rows = json.dumps(fit).replace("[[", "[\n  [").replace("], [", "],\n  [")
    print(rows.replace("]], ", "]\n ],\n "))
