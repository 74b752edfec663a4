"""What a schedule of sleep comes to on the test days, by the radio model and by the arithmetic."""

from typing import NamedTuple

import numpy as np

from hetnet_env.baselines import windows
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.calibration.replay import Replay, cells_draw_w, replay, sites_draw_w
from hetnet_env.networks.plan.congestion import active_users
from hetnet_env.networks.plan.radio.coverage import coverage_of
from hetnet_env.support.arrays import Array, Floats

from ..benchmarking.episodes import select_episodes

_MOST_COUNTED_CELL_DAYS = 35_000  # a week of 5,000 cells
_MOST_DRAWN_CELL_HOURS = 400_000
_FRESH_SPOTS, _FEWEST_FRESH_PER_CELL = 8000, 4
_WEEKEND_SHARE = 2 / 7


class Outcome(NamedTuple):
    """One schedule on the test days. The arrays are (hours, cells)."""

    asleep: Floats  # the share of the hour
    radio: Replay
    load_by_arithmetic: Floats


class Trial:
    """The test days of a plan: its counted ones, or else test episodes.

    Attributes:
        days: Their traffic.
        seeds: The test episodes that they are, or that cover them.
        weights: Each hour's part of a mean hour. Weekdays and weekends count as in a week.
    """

    def __init__(self, seen: windows.WeekLoads) -> None:
        self.seen = seen
        self.network = network = seen.network
        scenario = network.scenario
        self.source = EpisodeSource(scenario, "test")
        self.seeds = select_episodes(scenario, 0, None).seeds
        if network.plan.counters:
            hours = history.hours_to_check(network)
            hours = history.some_days(network, hours, _MOST_COUNTED_CELL_DAYS)
            self.days = windows.counted_days(network, seen.routes, hours)
        else:
            most = _MOST_DRAWN_CELL_HOURS // (scenario.cell_count * scenario.episode_hours)
            self.seeds = self.seeds[: max(1, most)]
            self.days = windows.drawn_days(self.source, self.seeds, scenario.episode_hours)
        self.weights = _weights(self.days)

    def play(self, asleep: Floats) -> Outcome:
        """Play the days with cells asleep for those (hours, cells) shares of each hour."""
        network, days, awake = self.network, self.days, asleep < history.WHOLE_HOUR
        played = replay(network, days.hours, 1.0 * awake, days.users)
        whole_w, partly_w = (
            cells_draw_w(network.cells, played.load, s) for s in (1.0 * ~awake, asleep)
        )
        played = played._replace(draw_w=played.draw_w + partly_w - whole_w)
        return Outcome(asleep, played, self.seen.load_under(awake, days))

    def asleep_under(self, awake_in_week: Array) -> Floats:
        """Return the days' (hours, cells) sleep under a week's schedule."""
        return np.asarray(1.0 - awake_in_week[self.days.hours_of_week])

    def mean(self, hourly: Array) -> float:
        """Return the mean of (hours,) or (hours, cells) values."""
        return float(np.mean(self.weights @ hourly))

    def drawn_kwh(self, outcome: Outcome) -> float:
        """Return what all sites draw in a mean day."""
        return 24 * self.mean(sites_draw_w(self.network, outcome.radio).sum(axis=1)) / 1000

    def throughput_bps(self, outcome: Outcome, scales: Floats) -> tuple[float, Floats]:
        """Return the speed of a user who is sending: over all hours, and by hour of the day."""
        hour_of_day, played = self.days.hours % 24, outcome.radio
        served_bps, sending = (
            np.bincount(hour_of_day, self.weights * values.sum(axis=1), 24)
            for values in (played.served_bps, active_users(played.load) / scales)
        )
        whole_bps = history.ratio(served_bps.sum(), sending.sum())
        return float(whole_bps), history.ratio(served_bps, sending)

    def fresh_routes(self) -> windows.Routes | None:
        """Return routes on spots that no window was chosen for. A losses_file has no others."""
        plan = self.network.plan
        if plan.losses_file:
            return None
        per_cell = max(_FEWEST_FRESH_PER_CELL, _FRESH_SPOTS // len(plan.cells))
        fresh = plan.replace(seed=plan.seed ^ 1, spots_per_cell=min(plan.spots_per_cell, per_cell))
        return windows.routes_of(self.network, coverage_of(fresh))

    def uncovered_share(self, outcome: Outcome, routes: windows.Routes) -> float:
        """Return the share of the users who hear no awake cell."""
        users = self.days.users
        covered = np.zeros(len(users))
        for hours, parts in windows.handovers(routes, outcome.asleep < history.WHOLE_HOUR):
            covered[hours] = users[hours] @ parts.sum(axis=1)
        return self.share_of_users((users.sum(axis=1) - covered).round(9))

    def share_of_users(self, hourly_users: Floats) -> float:
        """Return the part of all users that some in each hour are."""
        return self.mean(hourly_users) / (self.mean(self.days.users.sum(axis=1)) or 1.0)


def _weights(days: windows.Days) -> Floats:
    kinds = days.hours % 24 + 24 * days.is_weekend
    weights = np.where(days.is_weekend, _WEEKEND_SHARE, 1 - _WEEKEND_SHARE)
    weights = weights / np.bincount(kinds)[kinds]
    return np.asarray(weights / weights.sum())
