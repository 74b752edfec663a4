"""Fit the sun and wind generators to measurements, and print hetnet_env/inputs/weather.json.

    python scripts/fit_weather.py SOLAR.csv WIND.csv

Both files are hourly, with an ISO time and its offset in the first column and a column
`capacity_factor`; the solar file also has `day_ahead_forecast`. The shipped coefficients come
from Elia's data for Belgium: solar for 2021 to 2023, wind for 2014.
"""

import json
import sys
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq, least_squares, minimize_scalar
from scipy.special import expit, ndtri

from hetnet_env.inputs.generators import FITTED_LATITUDE_DEG, MONTH_OF_DAY, clear_sky, sun

QUANTILES = ndtri((np.arange(400) + 0.5) / 400)


def read(path: str) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0)
    return table.set_axis(pd.to_datetime(table.index, utc=True))


def fit_sun(table: pd.DataFrame) -> dict[str, Any]:
    daily = table.resample("D").mean()
    yields, month = daily["capacity_factor"], daily.index.month - 1
    day = np.minimum(daily.index.day_of_year - 1, 364)
    peak_over_mean = table["capacity_factor"].resample("D").max().sum() / yields.sum()

    def peak_misfit(sharpness: float) -> float:
        shape = clear_sky(FITTED_LATITUDE_DEG, sharpness, 0)[day]
        return abs(np.average(shape.max(1) / shape.mean(1), weights=yields) - peak_over_mean)

    sharpness = minimize_scalar(peak_misfit, bounds=(0.5, 3)).x
    level, by_noon = (clear_sky(FITTED_LATITUDE_DEG, sharpness, s).mean(axis=1) for s in (0, 1))
    # Each month's best day is taken to be cloudless.
    best = (yields / level[day]).groupby(month).max()
    noon = pd.Series(by_noon / level).groupby(MONTH_OF_DAY).mean()
    seasonality, _ = np.polyfit(np.log(noon), np.log(best), 1)
    clear_yield = clear_sky(FITTED_LATITUDE_DEG, sharpness, seasonality).mean(axis=1)
    ceiling = (yields / clear_yield[day]).max()

    def month_misfit(guess: np.ndarray, m: int) -> list[float]:
        clearness = ceiling * expit(guess[0] + guess[1] * QUANTILES)
        model = np.outer(clear_yield[m == MONTH_OF_DAY], clearness)
        return [model.mean() - yields[month == m].mean(), model.std() - yields[month == m].std()]

    middle, spread = np.array(
        [least_squares(month_misfit, [0, 1], args=(m,)).x for m in range(12)]
    ).T
    fit = {"sharpness": sharpness, "seasonality": seasonality, "ceiling": ceiling}
    fit |= {"middle": middle, "spread": spread}

    # The last two coefficients have no closed form, so they are matched on 100 generated years.
    draws = np.random.default_rng(0).standard_normal((100, 365, 2))

    def generated(correlation: float, skill: float) -> list[np.ndarray]:
        trial = fit | {"correlation": correlation, "forecast_skill": skill}
        series = sun(draws, np.zeros(100, int), FITTED_LATITUDE_DEG, trial)
        return [hourly.reshape(365, 24, -1).mean(axis=1) for hourly in series]

    def persistence(yields: np.ndarray, month: np.ndarray) -> float:
        relative = yields / np.array([yields[month == m].mean() for m in range(12)])[month, None]
        return np.corrcoef(relative[1:].ravel(), relative[:-1].ravel())[0, 1]

    def error(actual: Any, forecast: Any) -> float:
        return np.abs(forecast - actual).mean() / actual.mean()

    measured = persistence(yields.to_numpy()[:, None], month.to_numpy())
    correlation = brentq(lambda c: persistence(generated(c, 1)[0], MONTH_OF_DAY) - measured, 0, 0.9)
    measured_error = error(yields, daily["day_ahead_forecast"])
    skill = brentq(lambda s: error(*generated(correlation, s)) - measured_error, 0, 1)
    return fit | {"correlation": correlation, "forecast_skill": skill}


def fit_wind(table: pd.DataFrame) -> dict[str, Any]:
    output = table["capacity_factor"]
    month = output.index.month - 1
    means = output.groupby(month).mean().to_numpy()

    def middles(spread: float) -> np.ndarray:
        def misfit(middle: float, mean: float) -> float:
            return expit(middle + spread * QUANTILES).mean() - mean

        return np.array([brentq(misfit, -20, 20, args=(mean,)) for mean in means])

    def spread_misfit(spread: float) -> float:
        return expit(middles(spread)[:, None] + spread * QUANTILES).std() - output.std()

    spread = brentq(spread_misfit, 0.1, 5)
    # Matched at six hours, the span over which a battery has to ride out a lull.
    correlation = (output - means[month]).autocorr(6) ** (1 / 6)
    return {"middle": middles(spread), "spread": spread, "correlation": correlation}


if __name__ == "__main__":
    fits = {"solar": fit_sun(read(sys.argv[1])), "wind": fit_wind(read(sys.argv[2]))}
    rounded = {k: {n: np.round(v, 4).tolist() for n, v in fit.items()} for k, fit in fits.items()}
    print(json.dumps(rounded, indent=1))
