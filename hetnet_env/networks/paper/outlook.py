"""Looking ahead in an episode, for planners: as it is forecast, or as it will be."""

from typing import NamedTuple

import numpy as np

from ...inputs.data.site_data import FORECAST_HOURS
from ...support.arrays import Array, Floats
from .simulator import PaperSimulator


class Outlook(NamedTuple):
    """Inputs from the hour about to be decided onward, a row an hour, and the charge now.

    Attributes:
        users_per_km2: The density of users per km²: outside the small cells, then in each.
        harvest_w: Each cell's harvest, in watts.
        weights: What a watt counts for in the objective, at the macro and at each cell.
        battery_wh: Each cell's charge now, in watt-hours.
    """

    users_per_km2: Floats
    harvest_w: Floats
    weights: Floats
    battery_wh: Floats


class FieldOutlook(NamedTuple):
    """An `Outlook`, and what field conditions add to it.

    Attributes:
        cells: The traffic, and the small cells' harvest and charge.
        macro_harvest_w: The macro's harvest in each hour, in watts.
        up_chance: The probability that the grid is up in each hour. It is 0 or 1 in the hours that
            are known.
        expected_users_per_km2: The densities as they will be observed in each hour, per km². With
            on/off actions, a cell's share follows these.
        expected_harvest_w: The cells' harvest as it will be observed in each hour, in watts.
        macro_battery_wh: The macro's charge now, in watt-hours.
        awake: Whether each cell was awake in the last hour.
    """

    cells: Outlook
    macro_harvest_w: Floats
    up_chance: Floats
    expected_users_per_km2: Floats
    expected_harvest_w: Floats
    macro_battery_wh: float
    awake: Array


def future_of(simulator: PaperSimulator, copy: int) -> Outlook:
    """Return the rest of an episode as it will happen. Only an oracle may look."""
    episodes, rest = simulator.episodes, slice(simulator.hour, simulator.hours)
    return Outlook(
        episodes.users_per_km2[rest, copy].copy(),
        episodes.harvest_w[rest, copy, : len(simulator.network.cells)].copy(),
        simulator.weights(rest)[:, copy].copy(),
        simulator.battery_wh[copy].copy(),
    )


def field_future_of(simulator: PaperSimulator, copy: int) -> FieldOutlook:
    """Return the rest of a field episode as it will happen. Only an oracle may look."""
    inputs, rest = simulator.inputs, slice(simulator.hour, simulator.hours)
    return FieldOutlook(
        future_of(simulator, copy),
        inputs.harvest_w[rest, copy, -1].copy(),
        inputs.grid_up[rest, copy].astype(float),
        inputs.expected_users_per_km2[rest, copy].copy(),
        inputs.expected_harvest_w[rest, copy, :-1].copy(),
        float(simulator.state.macro_battery_wh[copy]),
        simulator.state.awake[copy].copy(),
    )


def forecast_of(simulator: PaperSimulator, copy: int) -> Outlook:
    """Return this hour as it is observed and the rest of the next 24 as they are forecast."""
    episodes, now = simulator.episodes, simulator.hour
    ahead = np.arange(now, now + FORECAST_HOURS)
    users = simulator.source.nominal_users(ahead)
    if episodes.users_forecast is not None:
        users = episodes.users_forecast[ahead, copy]
    surprise = simulator.inputs.expected_users_per_km2[now, copy] - users[0]
    fading = simulator.scenario.conditions.traffic_correlation ** np.arange(FORECAST_HOURS)[:, None]
    users = np.maximum(users + surprise * fading, 0.0)
    harvest_w = _forecast_harvest_w(simulator, copy)[:, : len(simulator.network.cells)].copy()
    weights = np.ones_like(users)
    if tariff := simulator.scenario.tariff:
        weights = episodes.tariff_forecasts[tariff][ahead, copy]
        weights /= simulator.typical_tariffs[tariff]
        weights[0] = simulator.weights(now)[copy]
    return Outlook(users, harvest_w, weights, simulator.battery_wh[copy].copy())


def field_forecast_of(simulator: PaperSimulator, copy: int) -> FieldOutlook:
    """Return the next 24 hours of a field episode as they are forecast or announced."""
    cells, rates = forecast_of(simulator, copy), simulator.source.outage_rates
    known_h = min(FORECAST_HOURS, 1 + simulator.rules.notice_h)
    known = simulator.inputs.grid_up[simulator.hour : simulator.hour + known_h, copy]
    fading = (1 - rates.start_probability - rates.end_probability) ** np.arange(
        1, FORECAST_HOURS - known_h + 1
    )
    usual = 1 - rates.share
    return FieldOutlook(
        cells,
        _forecast_harvest_w(simulator, copy)[:, -1].copy(),
        np.r_[known, usual + (known[-1] - usual) * fading],
        cells.users_per_km2,
        cells.harvest_w,
        float(simulator.state.macro_battery_wh[copy]),
        simulator.state.awake[copy].copy(),
    )


def _forecast_harvest_w(simulator: PaperSimulator, copy: int) -> Floats:
    inputs, now = simulator.inputs, simulator.hour
    later_w = np.diff(inputs.forecast_sum_wh[now : now + FORECAST_HOURS, copy], axis=0)
    return np.vstack([inputs.expected_harvest_w[now, copy], later_w])
