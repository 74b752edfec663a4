"""Model-predictive control: search, with each site's charge valued over the next day."""

import numpy as np

from hetnet_env.inputs.data.site_data import FORECAST_HOURS
from hetnet_env.networks.plan.graph import Neighbours
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import Constants
from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.support.arrays import Floats

from .choices import USUAL, Choices
from .cost_to_go import Forecast, choose_reserves, costs_to_go
from .search import Effort, search, usual_trials

_LEVELS = 25


def forecast_of(simulator: PlanSimulator, copy: int, day: Choices) -> Forecast:
    """Return this hour and the rest of the next 24, or of the episode, as forecast or announced.

    `day` has the sites' choices by the hour of the day.
    """
    inputs, rules, now = simulator.inputs, simulator.rules, simulator.hour
    ahead = np.arange(now, min(now + FORECAST_HOURS, max(simulator.hours, now + 1)))
    later_w = np.diff(inputs.forecast_sum_wh[ahead, copy], axis=0)
    harvest_w = np.vstack([inputs.expected_harvest_w[now, copy], later_w])
    weights = np.ones_like(harvest_w)
    if rules.typical_tariff:
        weights = inputs.tariff_forecast[ahead, copy, 1:] / rules.typical_tariff
    starts, ends = np.array(simulator.source.all_outage_rates).T
    up_probability = np.tile(np.column_stack([ends, 1 - starts]), (len(ahead), 1, 1))
    known = ahead[: 1 + rules.notice_h]
    up_probability[: len(known)] = inputs.grid_up[known, copy, :, None]
    choices = Choices(*(part[ahead % 24] for part in day))
    return Forecast(harvest_w, np.ascontiguousarray(weights), up_probability, choices)


def mpc(
    plan: Constants, near: Neighbours, hours: Given, forecasts: list[Forecast], switched: bool
) -> None:
    """Write caps and reserves into a batch of hours, each of which starts one of `forecasts`."""
    cost_to_go_w = np.array([costs_to_go(plan, ahead, _LEVELS, switched)[0] for ahead in forecasts])
    draw_w = np.array([ahead.choices.draw_w[0, :, USUAL] for ahead in forecasts])
    decide(plan, near, hours, draw_w, cost_to_go_w, Effort(usual_trials(plan), not switched))


def decide(
    plan: Constants,
    near: Neighbours,
    hours: Given,
    draw_w: Floats,
    cost_to_go_w: Floats,
    effort: Effort,
) -> None:
    """Choose reserves and then caps, given the sites' likely draws and a row of `costs_to_go`."""
    cost_to_go_w = np.where(hours.grid_up[..., None], cost_to_go_w[:, :, 1], cost_to_go_w[:, :, 0])
    choose_reserves(plan, hours, draw_w, cost_to_go_w, switched=not effort.caps)
    search(plan, near, hours, effort, cost_to_go_w)
