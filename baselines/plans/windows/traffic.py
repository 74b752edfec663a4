"""The days that windows are chosen or tested on, and what each cell carries when full."""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.engine.seeds import Streams
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.networks.plan.radio.many_hours import solve_hours
from hetnet_env.support.arrays import Array, Floats

from ..validation import without_files
from .cover import Routes, handovers

_TRAINING_H = 21 * 24
_FEWEST_USERS = 0.01  # so that a cell with none has a capacity too
_LEAST_TOTAL_LOAD = 0.1  # over all hours, for a capacity to be measured
# Without PRB use, no cell is trusted to carry more. Real cells carry 0.7 to 2.3 when full, and
# the model makes them better than they are.
CAUTIOUS_BPS_PER_HZ = 1.0
_MOSTLY = 0.5  # of an hour
_SATURDAY, _WEEKDAY_OF_1970 = 5, 3


class Days(NamedTuple):
    """Some hours of a plan's traffic.

    Attributes:
        hours: Their rows on the timeline of the plan's data, where 0 is a midnight.
        hours_of_week: Their places in the week, from Monday 00:00.
        users: (hours, cells) users.
    """

    hours: Array
    hours_of_week: Array
    users: Floats

    @property
    def is_weekend(self) -> Array:
        """Whether each hour is on a Saturday or a Sunday."""
        return self.hours_of_week >= 24 * _SATURDAY


def days_to_choose_on(network: PlanNetwork, routes: Routes) -> Days:
    """Return every counted day outside the test, or else three weeks of training episodes."""
    if network.plan.counters:
        return counted_days(network, routes, history.hours_to_fit(network))
    scenario = network.scenario
    if (data := load_site_data(scenario)) and not len(data.windows["train"]):
        scenario = without_files(scenario.replace(objective="energy"))
    episodes = math.ceil(_TRAINING_H / max(24, scenario.episode_hours))
    return drawn_days(EpisodeSource(scenario, "train"), range(episodes), _TRAINING_H)


def counted_days(network: PlanNetwork, routes: Routes, hours: Array) -> Days:
    """Return those hours of the counters, as they would have been with every cell awake."""
    if (dates := history.counted_of(network).dates) is not None:
        # Counters that are lined up with longer data come again in each of its years.
        counted_h = 24 * dates[hours // 24].astype(int) + hours % 24
        hours = hours[np.sort(np.unique(counted_h, return_index=True)[1])]
    return Days(hours, hours_of_week(network, hours), _before_sleep(network, routes, hours))


def hours_of_week(network: PlanNetwork, hours: Array) -> Array:
    """Return each hour's place in the week. Traffic without dates has only Mondays."""
    if not network.plan.counters or (dates := history.counted_of(network).dates) is None:
        return hours % 24
    weekday = (dates[hours // 24].astype(int) + _WEEKDAY_OF_1970) % 7
    return np.asarray(24 * weekday + hours % 24)


def _before_sleep(network: PlanNetwork, routes: Routes, hours: Array) -> Floats:
    """Give each cell that slept its part of what its covering cells counted, as it has by day.

    No traffic is added. Without this, such a cell would seem to have capacity for others' users.
    """
    users, asleep = history.users_in(network, hours), history.asleep_share(network, hours)
    if not asleep.any():
        return users
    users[asleep == 1] = 0.0  # older scenarios fill those hours
    slept, site_of = asleep >= _MOSTLY, network.cells["site"]
    site_slept = np.zeros((len(network.sites), len(hours)), bool)
    np.logical_or.at(site_slept, site_of, asleep.T > 0)
    usual = history.mean_known(np.where(site_slept[site_of].T, np.nan, users))
    usual = np.where(np.isnan(usual), users.mean(axis=0), usual).clip(_FEWEST_USERS)
    for rows, parts in handovers(routes, ~slept):
        carried = usual @ parts
        of_usual = users[rows] / np.where(carried > 0, carried, np.inf)
        users[rows] = usual * (of_usual @ parts.T) + users[rows] * slept[rows]
    return users


def drawn_days(source: EpisodeSource, seeds: range, most_h: int) -> Days:
    """Return the first `most_h` hours of each of those episodes."""
    streams = Streams(source.split, True, None)
    length_h = min(source.scenario.episode_hours, most_h)
    hours, users = [], []
    for seed in seeds:
        first_day = source.start_days([streams.generator(seed, 0)], [seed])[0][0]
        episode = source.draw([streams.generator(seed, 0)], [seed])
        hours.append(24 * first_day + np.arange(length_h))
        users.append(episode.users_per_km2[:length_h, 0].copy())
    rows = np.concatenate(hours)
    return Days(rows, rows % 24, np.vstack(users))


def _has_known_traffic(network: PlanNetwork) -> Array:
    """Return the cells whose traffic is no guess among counted ones. Without counters, all are."""
    if not network.plan.counters:
        return np.ones(len(network.cells), bool)
    has_series = np.array([cell.traffic is not None for cell in network.plan.cells])
    return np.asarray(has_series | ~np.isnan(history.counted_of(network).peak_users))


def measured_load(network: PlanNetwork, days: Days) -> Floats:
    """Return the (hours, cells) PRB use that is due to a cell's own users, or NaN if unknown."""
    if not network.plan.counters:
        return np.full(days.users.shape, np.nan)
    own_share = history.ratio(days.users, history.users_in(network, days.hours))
    return np.asarray(history.awake_load(network, days.hours) * np.fmin(own_share, 1.0))


def is_seen(network: PlanNetwork, days: Days) -> Array:
    """Return the (hours, cells) whose traffic is known: not filled in, nor cut by a fault."""
    seen = np.tile(_has_known_traffic(network), (len(days.hours), 1))
    if network.plan.counters:
        counted = history.counted_of(network)
        seen &= history.down_share(network, days.hours) < _MOSTLY
        seen &= counted.peak_users != 0  # a cell that never carried anything is likely locked
        table = counted.load if counted.served_bps is None else counted.served_bps
        if table is not None:
            is_gap = np.isnan(table[days.hours]) & (history.asleep_share(network, days.hours) == 0)
            seen &= ~is_gap | np.isnan(table).all(axis=0)
    return seen


def capacity_users(network: PlanNetwork, days: Days) -> Floats:
    """Return how many users fill each cell: its traffic over its PRB use, or else by the model."""
    if not network.plan.counters:
        return _modelled_capacity_users(network)
    measured = measured_capacity_users(network, days)
    if not np.isnan(measured).any():
        return measured
    downlink_hz = np.array([c.bandwidth_hz * c.downlink_share for c in network.plan.carriers])
    rate_bps = sum(service.share * service.rate_bps for service in network.plan.services)
    cautious = CAUTIOUS_BPS_PER_HZ * downlink_hz[network.cells["carrier"]] / rate_bps
    assumed = np.minimum(_modelled_capacity_users(network), cautious)
    assumed = np.maximum(assumed, days.users.max(axis=0, initial=0.0))  # it did carry those
    return np.where(np.isnan(measured), assumed, measured)


def measured_capacity_users(network: PlanNetwork, days: Days) -> Floats:
    """Return each counted cell's users over its PRB use, or NaN if it has too little of them."""
    load = history.awake_load(network, days.hours)
    users = np.sum(history.users_in(network, days.hours), axis=0, where=~np.isnan(load))
    total_load = np.nansum(load, axis=0)
    is_measured = (total_load >= _LEAST_TOTAL_LOAD) & (users > 0)
    return history.ratio(users, np.where(is_measured, total_load, 0.0))


def _modelled_capacity_users(network: PlanNetwork) -> Floats:
    """Solve each carrier alone at the peak, with all the users who could come down to it."""
    carrier_of, capacity = network.cells["carrier"], np.zeros(len(network.cells))
    users = np.maximum(network.cells["peak_users"], _FEWEST_USERS)
    for carrier in np.unique(carrier_of):
        members = carrier_of == carrier
        solved = solve_hours(network.constants.radio, users, 1.0 * members)
        own = history.ratio(solved.served_users[0].sum(axis=1), solved.load[0])
        capacity[members] = own[members]
    return np.nan_to_num(history.filled_by_carrier(network, capacity), nan=_FEWEST_USERS)
