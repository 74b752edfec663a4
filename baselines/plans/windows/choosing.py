"""Each radio in turn gets the window that saves most and is safe on every day seen."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON, PlanNetwork
from hetnet_env.networks.plan.power import sleep_saving_w
from hetnet_env.networks.plan.radio.links import NOBODY
from hetnet_env.support.arrays import Array, Floats

from .cover import first_awake
from .loads import MEAN_DAY, WeekLoads, grouped
from .settings import SLIGHT_SHARE, Sleep, Window, windows_of
from .week import SHORTEST_H, Span, best_spans, weekly_wh

USUAL_MAX_LOAD = 0.7
# A cell that is over the limit anyway, or has no counters, may still take this load and a slight
# share of the sleeper's area. Otherwise one busy cell would keep all around it awake.
SLIGHT_LOAD = 0.02
NO_COVER = "Some of its area would have no cell awake."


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
    return choose_windows(WeekLoads(network, by_weekday), max_load, only)


def choose_windows(
    loads: WeekLoads, max_load: float | None = None, only: Array | None = None
) -> Windows:
    """Return the windows for those loads, as `find_windows` does."""
    if max_load is None:
        own = loads.network.plan.max_load
        max_load = own if own < 1 else USUAL_MAX_LOAD
    allowed = np.ones(24, bool) if only is None else only
    week = _Week(loads, max_load, allowed)
    radio_of = loads.network.cells["radio"]
    by_radio = grouped(np.arange(len(radio_of)), radio_of, len(radio_of))
    radios = [cells for cells in by_radio if len(cells)]
    # The radio that could save most alone goes first.
    alone_wh = np.array([weekly_wh(week.best_offer(radio).savings_wh) for radio in radios])
    for n in np.argsort(-alone_wh, kind="stable"):
        week.accept(radios[n], week.best_offer(radios[n]))
    return week.result()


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

    def __init__(self, loads: WeekLoads, max_load: float, allowed: Array) -> None:
        self.loads, self.routes, self.cells = loads, loads.routes, loads.network.cells
        slots = loads.load.shape[1]
        self.max_load, self.allowed = max_load, np.resize(allowed, slots)
        self.shortest_h = min(SHORTEST_H, int(allowed.sum()))
        self.awake = np.ones((len(self.cells) + 1, slots), bool)
        self.servers = np.repeat(self.routes.cells[:, :1].astype(np.int16), slots, axis=1)
        self.load = loads.load.copy()
        self.given: list[Sleep] = []
        self.reasons: dict[int, str] = {}

    def best_offer(self, radio: Array) -> _Offer:
        """Return the best sleep that is left for a radio's cells."""
        if reason := self._why_never(radio):
            return _Offer({}, None, reason)
        move = self._move(radio)
        is_covered = self.allowed & self.loads.is_known[radio].all(axis=0) & ~move.uncovers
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
            asleep[self.loads.slots[span.hours_of_week]] = True
            self.given.append(Sleep(radio, span, saving_wh))
        self.awake[radio] = ~asleep
        self.servers[move.routes] = np.where(asleep, move.servers, self.servers[move.routes])
        self.load[move.takers] += move.added_load * asleep[:, None]

    def result(self) -> Windows:
        """Return the windows, with the cells that cover for each in the end."""
        windows = windows_of(self.given, self.loads, self.awake[:-1], self.servers, self.max_load)
        awake = self.awake[:-1, self.loads.slots].T
        return Windows(windows, awake, self.max_load, dict(sorted(self.reasons.items())))

    def _why_never(self, radio: Array) -> str | None:
        is_always_on = self.cells["entry"][radio] == ALWAYS_ON
        if is_always_on.any():
            return "It is always on, or shares a radio with a cell that is."
        if not self.loads.is_known[radio].any(axis=1).all():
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
        rows = self.loads.routes_through(radio)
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
        users = band @ self.loads.users[homes].transpose(1, 0, 2)
        return _Move(
            routes=rows,
            servers=servers,
            takers=takers,
            shares=area.sum(axis=2).T,
            added_load=users.transpose(1, 0, 2) / self.loads.capacity_users[takers, None, None],
            uncovers=np.any(moves & (servers == NOBODY), axis=0),
        )

    def _overloads(self, move: _Move) -> Array:
        """Return the slots in which a cell that takes users would be past the limit on some day."""
        before, shares = self.load[move.takers], move.shares[:, :, None]
        is_slight = (shares < SLIGHT_SHARE) & (move.added_load < SLIGHT_LOAD)
        is_over = (shares > 0) & (before + move.added_load > self.max_load)
        return np.asarray(np.any(is_over & ~(is_slight & (before > self.max_load)), axis=(0, 2)))

    def _saving_w(self, radio: Array, move: _Move) -> Floats:
        """Return the mean saving in each slot, less what the covering cells then draw more."""
        full_load_w = self.cells["full_load_w"]
        own_w = full_load_w[radio] @ self.load[radio, :, MEAN_DAY]
        added_w = full_load_w[move.takers] @ move.added_load[:, :, MEAN_DAY]
        return np.asarray(sleep_saving_w(self.cells[radio]).sum() + own_w - added_w)
