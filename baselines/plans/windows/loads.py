"""Every cell's load on every day seen, in each slot of the week."""

from statistics import NormalDist

import numpy as np

from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.networks.plan.radio.links import NOBODY
from hetnet_env.support.arrays import Array, Floats

from . import traffic
from .cover import carried_users, routes_of
from .week import slots_of_week

ENOUGH_DAYS = 5  # with fewer, the busiest day seen is not busy enough to plan for
MEAN_DAY = 0
_LOAD_SPREAD = 0.28  # standard deviation of the log of a real cell's load about its usual day
_FEWEST_DAYS_OF_A_KIND = 4  # for weekends to get windows of their own


class WeekLoads:
    """A plan's traffic and routes, laid out to choose windows at any limit.

    Tables are (cells, slots, days). Day 0 is the mean day. The others are the days seen of that
    slot's kind, raised where they are few, and then zeros.
    """

    def __init__(self, network: PlanNetwork, by_weekday: bool = True) -> None:
        self.network, self.routes = network, routes_of(network, network.coverage)
        self.days = days = traffic.days_to_choose_on(network, self.routes)
        self.capacity_users = traffic.capacity_users(network, days)
        fewest_h = min(days.is_weekend.sum(), (~days.is_weekend).sum())
        self.by_weekday = bool(by_weekday and fewest_h >= 24 * _FEWEST_DAYS_OF_A_KIND)
        self.slots = slots_of_week(self.by_weekday)
        self._rows = self._rows_of_slots()

        days_seen = self._by_slot(traffic.is_seen(network, days)).sum(axis=2).astype(int)
        self.is_known = days_seen > 0
        margin = _margins(days_seen)
        self.users = self._with_mean_day(days.users, margin)
        self.load = self._with_mean_day(
            self.load_under(np.ones(days.users.shape, bool), days), margin
        )
        self.load[:, :, 1:][~self.is_known] = np.inf
        self._listing = self._routes_by_cell()

    def load_under(self, awake: Array, days: traffic.Days) -> Floats:
        """Return the load of those days by the arithmetic, with those (hours, cells) awake.

        It is a cell's traffic over its capacity, or more where its own PRB use was more.
        """
        own = days.users / self.capacity_users
        excess = np.fmax(traffic.measured_load(self.network, days) - own, 0.0)
        carried = carried_users(self.routes, awake, days.users)
        return np.asarray(carried / self.capacity_users + excess * awake)

    def routes_through(self, cells: Array) -> Array:
        """Return the routes that list any of those cells."""
        return np.unique(np.concatenate([self._listing[n] for n in cells]))

    def _routes_by_cell(self) -> list[Array]:
        rows, places = np.nonzero(self.routes.cells != NOBODY)
        return grouped(rows, self.routes.cells[rows, places], len(self.network.cells))

    def _rows_of_slots(self) -> list[Array]:
        """Return for each slot the hours seen that it must be safe in."""
        days, week_h = self.days, np.unique(self.slots, return_index=True)[1]
        is_weekend = days.is_weekend & self.by_weekday
        return [
            np.flatnonzero((days.hours % 24 == hour % 24) & (is_weekend == (hour >= 5 * 24)))
            for hour in week_h
        ]

    def _by_slot(self, values: Array) -> Floats:
        shape = (values.shape[1], len(self._rows), max(1, *map(len, self._rows)))
        table = np.zeros(shape, np.float32)
        for slot, rows in enumerate(self._rows):
            table[:, slot, : len(rows)] = values[rows].T
        return table

    def _with_mean_day(self, values: Floats, margin: Floats) -> Floats:
        table = self._by_slot(values)
        mean = table.sum(axis=2) / np.array([max(1, len(rows)) for rows in self._rows])
        return np.dstack([mean, margin[:, :, None] * table]).astype(np.float32)


def grouped(values: Array, keys: Array, count: int) -> list[Array]:
    """Return the values that have each key from 0 to `count` - 1."""
    ends = np.cumsum(np.bincount(keys, minlength=count))
    return np.split(values[np.argsort(keys, kind="stable")], ends[:-1])


def _margins(days_seen: Array) -> Floats:
    """Return the factor from the busiest of that many days to the busiest of ENOUGH_DAYS."""
    counts = np.arange(1, ENOUGH_DAYS + 1)
    # Blom's approximation to the largest of n normal draws.
    largest = np.array([NormalDist().inv_cdf((n - 0.375) / (n + 0.25)) for n in counts])
    return np.exp(_LOAD_SPREAD * (largest[-1] - largest))[days_seen.clip(1, ENOUGH_DAYS) - 1]
