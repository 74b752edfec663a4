"""Each radio in turn gets the window that saves most and is safe on every day seen."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON, PlanNetwork
from hetnet_env.networks.plan.power import sleep_saving_w
from hetnet_env.networks.plan.radio.links import NOBODY
from hetnet_env.support.arrays import Array, Floats

from . import traffic
from .cover import carried_users, first_awake, routes_of
from .week import SHORTEST_H, Span, best_spans, slots_of_week, weekly_wh

USUAL_MAX_LOAD = 0.7
ENOUGH_DAYS = 5  # with fewer, the busiest day seen is not busy enough to plan for
_LOAD_SPREAD = 0.28  # standard deviation of the log of a real cell's load about its usual day
_FEWEST_DAYS_OF_A_KIND = 4  # for weekends to get windows of their own
# A cell that is over the limit anyway, or has no counters, may still take this little: a share of
# the sleeper's area, and a load. Otherwise one busy cell would keep all around it awake.
_SLIGHT_SHARE, SLIGHT_LOAD = 0.1, 0.02
_HYSTERESIS = 0.05  # between the covering cell's load just after sleep begins, and that which wakes
_MEAN_DAY = 0
NO_COVER = "Some of its area would have no cell awake."


class Window(NamedTuple):
    """When one cell sleeps.

    Attributes:
        cell: Its index in the plan.
        span: The days and the hours.
        covering: The cells that take its users, the one that takes most first.
        sleep_below: If it and they are below this load, its sleep leaves them below the limit.
        saving_wh: What one such sleep saves, by the arithmetic.
    """

    cell: int
    span: Span
    covering: tuple[int, ...]
    sleep_below: float
    saving_wh: float


@dataclass(frozen=True)
class Windows:
    """A plan's sleep windows.

    Attributes:
        windows: In the order of the cells. A cell has none, one, or one for each kind of day.
        awake: (168, cells): whether each cell is awake in each hour, from Monday 00:00.
        max_load: The limit that they keep to.
        reasons: For each cell that has no window, why.
    """

    windows: tuple[Window, ...]
    awake: Array
    max_load: float
    reasons: dict[int, str]


def find_windows(
    network: PlanNetwork,
    max_load: float | None = None,
    only: Array | None = None,
    by_weekday: bool = True,
) -> Windows:
    """Choose a plan's sleep windows, on the days that are not kept for the test.

    Args:
        network: Any plan. Without counters, the days are those of training episodes.
        max_load: The load past which no window may push a cell. By default the plan's, or 0.7 if
            it sets none.
        only: For each hour of the day, whether cells may sleep in it. By default they may in all.
        by_weekday: Whether weekends may get windows of their own. That takes counters with two
            weekends outside the test. Otherwise every day of `awake` is the same.

    Returns:
        The windows, and which cells are awake in each hour of a week.
    """
    return Chooser(network, by_weekday).choose(max_load, only)


class Chooser:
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

    def choose(self, max_load: float | None = None, only: Array | None = None) -> Windows:
        """Return the windows, as `find_windows` does."""
        if max_load is None:
            own = self.network.plan.max_load
            max_load = own if own < 1 else USUAL_MAX_LOAD
        allowed = np.ones(24, bool) if only is None else only
        week = _Week(self, max_load, allowed)
        radio_of = self.network.cells["radio"]
        by_radio = _grouped(np.arange(len(radio_of)), radio_of, len(radio_of))
        radios = [cells for cells in by_radio if len(cells)]
        # The radio that could save most alone goes first.
        alone_wh = np.array([weekly_wh(week.best_offer(radio).savings_wh) for radio in radios])
        for n in np.argsort(-alone_wh, kind="stable"):
            week.accept(radios[n], week.best_offer(radios[n]))
        return week.result()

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
        return _grouped(rows, self.routes.cells[rows, places], len(self.network.cells))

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


def _grouped(values: Array, keys: Array, count: int) -> list[Array]:
    """Return the values that have each key from 0 to `count` - 1."""
    ends = np.cumsum(np.bincount(keys, minlength=count))
    return np.split(values[np.argsort(keys, kind="stable")], ends[:-1])


def _margins(days_seen: Array) -> Floats:
    """Return the factor from the busiest of that many days to the busiest of ENOUGH_DAYS."""
    counts = np.arange(1, ENOUGH_DAYS + 1)
    # Blom's approximation to the largest of n normal draws.
    largest = np.array([NormalDist().inv_cdf((n - 0.375) / (n + 0.25)) for n in counts])
    return np.exp(_LOAD_SPREAD * (largest[-1] - largest))[days_seen.clip(1, ENOUGH_DAYS) - 1]


class _Move(NamedTuple):
    """What a radio's sleep would change, in every slot."""

    routes: Array  # those that it serves in some slot
    servers: Array  # (routes, slots): who would serve them
    takers: Array  # the cells that would take users
    shares: Floats  # (takers, slots): of the area that is handed over
    added_load: Floats  # (takers, slots, days)
    uncovers: Array  # for each slot, whether some spot would be left with no cell


class _Offer(NamedTuple):
    """The windows that a radio could have, or else the reason that it has none."""

    savings_wh: dict[Span, float]
    move: _Move | None
    reason: str


class _Week:
    """The windows given so far, with the servers and the loads that follow from them."""

    def __init__(self, chooser: Chooser, max_load: float, allowed: Array) -> None:
        self.chooser, self.routes, self.cells = chooser, chooser.routes, chooser.network.cells
        slots = chooser.load.shape[1]
        self.max_load, self.allowed = max_load, np.resize(allowed, slots)
        self.shortest_h = min(SHORTEST_H, int(allowed.sum()))
        self.awake = np.ones((len(self.cells) + 1, slots), bool)
        self.servers = np.repeat(self.routes.cells[:, :1].astype(np.int16), slots, axis=1)
        self.load = chooser.load.copy()
        self.given: list[tuple[Array, Span, float]] = []
        self.reasons: dict[int, str] = {}

    def best_offer(self, radio: Array) -> _Offer:
        """Return the best sleep that is left for a radio's cells."""
        if reason := self._why_never(radio):
            return _Offer({}, None, reason)
        move = self._move(radio)
        is_covered = self.allowed & self.chooser.is_known[radio].all(axis=0) & ~move.uncovers
        is_busy = np.any(self.load[radio] > self.max_load, axis=(0, 2))
        is_safe = is_covered & ~is_busy & ~self._overloads(move)
        saving_w, wake_wh = self._saving_w(radio, move), self.cells["wake_wh"][radio].sum()
        savings_wh = best_spans(np.where(is_safe, saving_w, 0.0), wake_wh, self.shortest_h)
        return _Offer(savings_wh, move, "" if savings_wh else self._why_not(is_covered, is_safe))

    def accept(self, radio: Array, offer: _Offer) -> None:
        """Put a radio's cells to sleep as offered, or note why they stay awake."""
        if not (offer.savings_wh and (move := offer.move)):
            self.reasons |= dict.fromkeys(radio.tolist(), offer.reason)
            return
        asleep = np.zeros(len(self.allowed), bool)
        for span, saving_wh in offer.savings_wh.items():
            asleep[self.chooser.slots[span.hours_of_week]] = True
            self.given.append((radio, span, saving_wh))
        self.awake[radio] = ~asleep
        self.servers[move.routes] = np.where(asleep, move.servers, self.servers[move.routes])
        self.load[move.takers] += move.added_load * asleep[:, None]

    def result(self) -> Windows:
        """Return the windows, with the cells that cover for each in the end."""
        windows = [w for given in self.given for w in self._windows_of(*given)]
        windows.sort(key=lambda window: (window.cell, window.span.days))
        awake = self.awake[:-1, self.chooser.slots].T
        return Windows(tuple(windows), awake, self.max_load, dict(sorted(self.reasons.items())))

    def _why_never(self, radio: Array) -> str | None:
        is_always_on = self.cells["entry"][radio] == ALWAYS_ON
        if is_always_on.any():
            return "It is always on, or shares a radio with a cell that is."
        if not self.chooser.is_known[radio].any(axis=1).all():
            return "It has no counters, or shares a radio with a cell that has none."
        return None

    def _why_not(self, is_covered: Array, is_safe: Array) -> str:
        if not best_spans(1.0 * is_covered, 0.0, self.shortest_h):
            return NO_COVER
        if not best_spans(1.0 * is_safe, 0.0, self.shortest_h):
            return "It is too busy, or a covering cell would pass the limit or has no counters."
        return "Its sleep would save nothing."

    def _move(self, radio: Array) -> _Move:
        routes, slots = self.routes, len(self.allowed)
        is_own = np.zeros(len(self.awake), bool)
        is_own[radio] = True
        rows = self.chooser.routes_through(radio)
        moves = is_own[self.servers[rows]]
        rows, moves = rows[moves.any(axis=1)], moves[moves.any(axis=1)]

        before = self.awake[radio]
        self.awake[radio] = False
        places = first_awake(routes.cells[rows], self.awake)
        self.awake[radio] = before
        servers = routes.cells[rows[:, None], places]

        row, slot = np.nonzero(moves & (servers != NOBODY))
        route, taker = rows[row], servers[row, slot]
        takers, to = np.unique(taker, return_inverse=True)
        homes, of = np.unique(routes.home[route], return_inverse=True)
        effort = routes.effort[route, places[row, slot]]
        shape, index = (slots, len(takers), len(homes)), (slot * len(takers) + to) * len(homes) + of
        area, band = (
            np.bincount(index, weights, np.prod(shape)).reshape(shape)
            for weights in (routes.part[route], routes.part[route] * effort)
        )
        users = band @ self.chooser.users[homes].transpose(1, 0, 2)
        return _Move(
            routes=rows,
            servers=servers,
            takers=takers,
            shares=area.sum(axis=2).T,
            added_load=users.transpose(1, 0, 2) / self.chooser.capacity_users[takers, None, None],
            uncovers=np.any(moves & (servers == NOBODY), axis=0),
        )

    def _overloads(self, move: _Move) -> Array:
        """Return the slots in which a cell that takes users would be past the limit on some day."""
        before, shares = self.load[move.takers], move.shares[:, :, None]
        is_slight = (shares < _SLIGHT_SHARE) & (move.added_load < SLIGHT_LOAD)
        is_over = (shares > 0) & (before + move.added_load > self.max_load)
        return np.asarray(np.any(is_over & ~(is_slight & (before > self.max_load)), axis=(0, 2)))

    def _saving_w(self, radio: Array, move: _Move) -> Floats:
        """Return the mean saving in each slot, less what the covering cells then draw more."""
        full_load_w = self.cells["full_load_w"]
        own_w = full_load_w[radio] @ self.load[radio, :, _MEAN_DAY]
        added_w = full_load_w[move.takers] @ move.added_load[:, :, _MEAN_DAY]
        return np.asarray(sleep_saving_w(self.cells[radio]).sum() + own_w - added_w)

    def _windows_of(self, radio: Array, span: Span, saving_wh: float) -> list[Window]:
        routes, capacity = self.routes, self.chooser.capacity_users
        slots = np.unique(self.chooser.slots[span.hours_of_week])
        rows = self.chooser.routes_through(radio)
        rows = rows[np.isin(routes.home[rows], radio)]
        row, slot = np.nonzero((servers := self.servers[rows[:, None], slots]) != NOBODY)
        takers, to = np.unique(servers[row, slot], return_inverse=True)
        shares = np.zeros((len(radio), len(slots), len(takers)))
        whose = np.searchsorted(radio, routes.home[rows[row]])
        np.add.at(shares, (whose, slot, to), routes.part[rows[row]])
        # At one load on all of them, sleep multiplies the load of a covering cell by this.
        rise = 1 + np.max(np.tensordot(capacity[radio], shares, 1) / capacity[takers], initial=0.0)
        sleep_below = max(0, math.floor(100 * (self.max_load - _HYSTERESIS) / rise)) / 100
        return [
            Window(n, span, _main_takers(takers, own), sleep_below, saving_wh / len(radio))
            for n, own in zip(radio.tolist(), shares, strict=True)
        ]


def _main_takers(takers: Array, shares: Floats) -> tuple[int, ...]:
    """Return those with more than a slight share in some slot, or else all that have any."""
    most = shares.max(axis=0)
    is_main = most >= _SLIGHT_SHARE if np.any(most >= _SLIGHT_SHARE) else most > 0
    order = np.argsort(-shares.sum(axis=0), kind="stable")
    return tuple(takers[order[is_main[order]]].tolist())
