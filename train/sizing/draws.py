"""Each site's hourly draw over a year, from one pass of the radio over the days of traffic."""

from typing import Any, NamedTuple

import numpy as np

from hetnet_env.baselines import plans
from hetnet_env.errors import InputError
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.data.years import Days
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.networks.plan.calibration.replay import replay, sites_draw_w
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array, Floats

_GENERATED_DAYS, _FEWEST_DAYS, _MOST_DAYS = 28, 21, 365
_MOST_CELL_DAYS = 14_000  # which the radio solves in a few seconds
_A_MONDAY = np.datetime64("2001-01-01")
_SERIES = dict.fromkeys(("solar", "wind", "outage", "price", "carbon"))
_NO_SUPPLY: dict[str, Any] = {"supply": "grid"} | dict.fromkeys(
    ("panel_w", "turbine_w", "battery_wh", "charge_w", "wear"), 0
)


class Draws(NamedTuple):
    """The days of traffic, with what was played on them. Arrays are (days, 24, cells or sites)."""

    traffic: Days
    awake: Array
    site_w: Floats


def radio_alone(scenario: Scenario) -> Scenario:
    """Return the plan on a grid that never fails, with no series but its traffic.

    So no site goes dark, and no other series cuts the days of traffic short.
    """
    assert scenario.plan
    assert scenario.field
    data = load_site_data(scenario)
    sites = [site.replace(**_NO_SUPPLY, **_SERIES) for site in scenario.plan.sites]
    zone = data.time_zone if data and data.time_zone != "UTC" else scenario.site.time_zone
    return scenario.replace(
        **_SERIES,
        panels=None,
        objective="energy",
        episode_hours=24,
        plan=scenario.plan.replace(sites=sites, feeders=()),
        field=scenario.field.replace(outage_share=0),
        site=scenario.site.replace(time_zone=zone, test_from=None),
        conditions=scenario.conditions.replace(months=tuple(range(1, 13)), drawn_last=()),
    )


def days_of_traffic(radio: Scenario) -> Days:
    """Return every cell's users on the last whole days of the data, or on generated days."""
    if not (data := load_site_data(radio)):
        dates, days = _A_MONDAY + np.arange(_GENERATED_DAYS), np.arange(_GENERATED_DAYS)
    else:
        most = np.clip(_MOST_CELL_DAYS // radio.cell_count, _FEWEST_DAYS, _MOST_DAYS)
        days = np.sort(np.concatenate(list(data.windows.values())))[-most:]
        dates = data.dates[days]
    if not len(days):
        raise InputError(
            "The traffic has no whole day. Give every hour, of three weeks if you can."
        )
    rngs = [np.random.default_rng(day) for day in range(len(days))]
    episodes = EpisodeSource(radio, "test").draw_from(rngs, days, days)
    return Days(dates, episodes.users_per_km2[:24].swapaxes(0, 1))


def play_days(network: PlanNetwork, traffic: Days, awake: Array) -> Draws:
    """Play those days in a row, with only those cells awake."""
    users = traffic.values.reshape(-1, len(network.cells))
    awake = np.broadcast_to(awake, traffic.values.shape)
    played = replay(network, np.arange(len(users)), 1.0 * awake.reshape(users.shape), users)
    return Draws(traffic, awake, sites_draw_w(network, played).reshape(len(traffic.dates), 24, -1))


def sleep_windows(scenario: Scenario, radio: PlanNetwork, dates: Array) -> Array:
    """Return the (days, 24, cells) that `hetnet timetable` keeps awake on those dates."""
    data = load_site_data(scenario)
    can_be_played = data is None or len(data.windows["train"]) > 0
    week = plans.windows.find_windows(PlanNetwork(scenario) if can_be_played else radio).awake
    return np.asarray(week.reshape(7, 24, -1)[(dates - _A_MONDAY).astype(int) % 7])
