"""Looking ahead in an episode, for planners: as it is forecast, or as it will be."""

from typing import NamedTuple

import numpy as np

from ..inputs.generators import TRAFFIC_CORRELATION
from ..inputs.site_data import FORECAST_HOURS
from ..support.arrays import Floats
from .simulator import Simulator


class Outlook(NamedTuple):
    """Inputs from the hour about to be decided onward, a row an hour, and the charge now."""

    users_per_km2: Floats  # the macro's, then each cell's
    harvest_w: Floats
    weights: Floats  # what a watt counts for in the objective, at the macro and at each cell
    battery_wh: Floats


def future_of(simulator: Simulator, copy: int) -> Outlook:
    """Return the rest of an episode as it will happen. Only an oracle may look."""
    episodes, rest = simulator.episodes, slice(simulator.hour, simulator.hours)
    return Outlook(
        episodes.users_per_km2[rest, copy].copy(),
        episodes.harvest_w[rest, copy].copy(),
        simulator.weights(rest)[:, copy].copy(),
        simulator.battery_wh[copy].copy(),
    )


def forecast_of(simulator: Simulator, copy: int) -> Outlook:
    """Return this hour as it is and the rest of the next 24 as they are forecast."""
    episodes, now = simulator.episodes, simulator.hour
    ahead = np.arange(now, now + FORECAST_HOURS)
    users = simulator.source.nominal_users(ahead)
    if episodes.users_forecast is not None:
        users = episodes.users_forecast[ahead, copy]
    surprise = episodes.users_per_km2[now, copy] - users[0]
    fading = TRAFFIC_CORRELATION ** np.arange(FORECAST_HOURS)[:, None]
    users = np.maximum(users + surprise * fading, 0.0)
    later_w = np.diff(episodes.forecast_sum_wh[ahead, copy], axis=0)
    harvest_w = np.vstack([episodes.harvest_w[now, copy], later_w])
    weights = np.ones_like(users)
    if tariff := simulator.scenario.tariff:
        weights = episodes.tariff_forecasts[tariff][ahead, copy]
        weights /= simulator.typical_tariffs[tariff]
        weights[0] = simulator.weights(now)[copy]
    return Outlook(users, harvest_w, weights, simulator.battery_wh[copy].copy())
