"""Model-predictive control: search, with each site's charge valued over the next day."""

import numpy as np

from hetnet_env.inputs.site_data import FORECAST_HOURS
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import Constants
from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.support.arrays import Floats

from ..neighbours import Neighbours
from .choices import USUAL, Choices
from .search import Effort, search, usual_trials
from .values import Prospect, costs_to_come, plan_reserves

_LEVELS = 25


def forecast_of(simulator: PlanSimulator, copy: int, day: Choices) -> Prospect:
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
    up_chance = np.tile(np.column_stack([ends, 1 - starts]), (len(ahead), 1, 1))
    known = ahead[: 1 + rules.notice_h]
    up_chance[: len(known)] = inputs.grid_up[known, copy, :, None]
    choices = Choices(*(part[ahead % 24] for part in day))
    return Prospect(harvest_w, np.ascontiguousarray(weights), up_chance, choices)


def mpc(
    plan: Constants, near: Neighbours, hours: Given, prospects: list[Prospect], switched: bool
) -> None:
    """Write caps and reserves into a batch of hours, each of which starts one of `prospects`."""
    to_come_w = np.array([costs_to_come(plan, ahead, _LEVELS, switched)[0] for ahead in prospects])
    draw_w = np.array([ahead.choices.draw_w[0, :, USUAL] for ahead in prospects])
    decide(plan, near, hours, draw_w, to_come_w, Effort(usual_trials(plan), not switched))


def decide(
    plan: Constants,
    near: Neighbours,
    hours: Given,
    draw_w: Floats,
    to_come_w: Floats,
    effort: Effort,
) -> None:
    """Choose reserves and then caps, given the sites' likely draws and a row of `costs_to_come`."""
    to_come_w = np.where(hours.grid_up[..., None], to_come_w[:, :, 1], to_come_w[:, :, 0])
    plan_reserves(plan, hours, draw_w, to_come_w, switched=not effort.caps)
    search(plan, near, hours, effort, to_come_w)
