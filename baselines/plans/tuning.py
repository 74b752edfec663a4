"""Choosing the baselines' settings for a plan. Each is chosen once, when it is first wanted."""

import functools
import hashlib
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.networks.plan.graph import fallback_carriers
from hetnet_env.networks.plan.hour import Given, Played, new_played, play_hour
from hetnet_env.networks.plan.network import Constants, PlanNetwork
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import borrowing

from ..schemes.timer import Timer
from ..solvers.coordinate_descent import CoordinateDescent, Settings
from .deciding import TimedBaselines
from .observations import copy_of, hour_at
from .planners.choices import DARK, FULL, LEAN, Choices, measure_choices
from .planners.search import search
from .rules.reserves import Reserves, groups_of, tune_timer
from .rules.thresholds import Thresholds
from .rules.timetable import find_table
from .rules.waking import NEVER, Waking
from .validation import ValidationEpisodes

_Chosen = TypeVar("_Chosen")

_TUNERS_KEPT = 8
_MOST_TRIES = 60  # of a rule's settings
_LEAST_GAIN = 2e-4  # of the cost
_MARGINS = (-0.1, 0.0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.1, 1.5)  # of a table
_FIRST_MARGIN = 0.1
_SEARCH_MARGINS = (0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1.0)
# The loads and gaps of waking and sleeping are parts of the plan's max_load.
_WAKE_ABOVE = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99, NEVER)
_SLEEP_BELOW = (0.0, 0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 1.01)
_BALANCE_BELOW = (0.0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99, NEVER)
_GAPS = (0.0, 0.1, 0.2, 0.3, 0.45)
_DARK_WEIGHTS = (1.0, 1.7, 3.0, 6.0, 12.0)
_SAMPLE_CELLS, _LEAST_SAMPLES, _MOST_SAMPLES = 2400, 8, 48  # hours on which search is tuned
_ERRORS = 24  # of the forecast, that each of those meets
_STRIDE_CELLS, _LONGEST_STRIDE_H = 80, 4  # a larger plan's choices are measured in fewer hours


class Grid(NamedTuple):
    """A setting's values in order, and the one that tuning starts from."""

    values: Sequence[Any]
    start: Any


Grids = dict[Any, Grid]


def tuner_for(scenario: Scenario, network: PlanNetwork, switched: bool) -> "Tuner":
    """Return the process's one tuner for the scenario and the contents of its files."""
    data, links = load_site_data(scenario), network.coverage.links
    losses = b"".join(part.tobytes() for part in (links.signal, links.row_cell, links.home))
    digest = hashlib.sha256(losses).hexdigest()
    return _tuner(scenario, switched, (digest, *(data.sha256.values() if data else ())))


@functools.lru_cache(_TUNERS_KEPT)
def _tuner(scenario: Scenario, switched: bool, digests: tuple[str, ...]) -> "Tuner":
    return Tuner(scenario, switched)


def _once(choose: Callable[..., _Chosen]) -> Callable[..., _Chosen]:
    """Keep the results of a tuner's method, and let only one thread at a time work them out."""

    @functools.wraps(choose)
    def chosen(tuner: "Tuner", *arguments: Any) -> _Chosen:
        key = (choose.__name__, *arguments)
        with tuner.lock:
            if key not in tuner.chosen:
                tuner.chosen[key] = choose(tuner, *arguments)
            return cast(_Chosen, tuner.chosen[key])

    return chosen


class Tuner:
    """A plan's tuned settings. `basis` says what they were chosen on.

    Threads share a tuner, and it has one set of simulators. So whatever plays `_episodes` must do
    so within a method marked `_once`.
    """

    def __init__(self, scenario: Scenario, switched: bool) -> None:
        self._episodes = ValidationEpisodes(scenario, switched)
        self.network, self.basis = self._episodes.network, self._episodes.basis
        self.near, self.switched = self.network.neighbours, switched
        self.lock = threading.RLock()
        self.chosen: dict[tuple[Any, ...], Any] = {}

    def table(self, margin: float) -> Array:
        """Return the timetable for the typical day with `margin` more users."""
        return self._table(margin).copy()

    def baselines(self) -> TimedBaselines:
        """Return the baselines, with the tuned timers and load balancing."""
        return self._timers()[0]._replace(balance_below=self._balance_below())

    def dark_weight(self) -> float:
        """Return what a site's going dark costs, over its cost with every other site working."""
        return self._timers()[1]

    @_once
    def _table(self, margin: float) -> Array:
        return find_table(self.network.constants, self.near, self._episodes.typical_day, margin)

    @_once
    def _timers(self) -> tuple[TimedBaselines, float]:
        """Find timers without the radio for some weights of darkness, and play each with it."""
        network, episodes, groups = self.network, self._episodes, groups_of(self.network)
        day = self._measure(network.holders, (DARK,))

        def tuned(sites: Array, weight: float) -> Timer:
            seen = (episodes.fields, episodes.site_inputs, day.with_darkness(weight))
            return tune_timer(network, sites, *seen, self.switched)

        @functools.cache
        def baselines_for(weight: float) -> TimedBaselines:
            reserves = Reserves(fuel, tuned(groups[1], weight), tuned(groups[2], weight))
            return TimedBaselines(network, self.near, reserves, self.switched)

        def cost(chosen: Settings) -> float:
            rule = baselines_for(chosen["weight"]).timetable
            return episodes.objective_w(lambda seen: rule(seen, table, waking), longer=True)

        fuel, table, weight = tuned(groups[0], 1.0), self.table(_FIRST_MARGIN), 1.0
        waking = self._waking(_starts(self._waking_grids()))
        if len(groups[0]) < len(network.holders) and not episodes.site_inputs.grid_up.all():
            weight = _descend(cost, {"weight": Grid(_DARK_WEIGHTS, 3.0)})["weight"]
        return baselines_for(weight), weight

    @_once
    def _balance_below(self) -> float:
        if self.switched or self.network.plan.max_load == 1:
            return 0.0
        table, waking = self.table(_FIRST_MARGIN), self._waking(_starts(self._waking_grids()))

        def cost(chosen: Settings) -> float:
            rule = self._timers()[0]._replace(balance_below=chosen["below"]).timetable
            return self._episodes.objective_w(lambda seen: rule(seen, table, waking), longer=True)

        return float(_descend(cost, {"below": Grid(_BALANCE_BELOW, 0.8)})["below"])

    @_once
    def choices(self) -> Choices:
        """Return what each site with a battery can choose, by the hour of the day."""
        sites = np.flatnonzero(self.network.sites["capacity_wh"])
        return self._measure(sites, (LEAN, FULL, DARK)).with_darkness(self.dark_weight())

    @_once
    def thresholds(self) -> tuple[Thresholds, Waking]:
        """Return the settings of `thresholds`."""
        baselines = self.baselines()
        carriers = self.network.cells["carrier"][self.network.switchable]
        sleep_below, gap = self._loads(_SLEEP_BELOW, 0.3), self._loads(_GAPS, 0.1)
        grids: Grids = {("below", n): sleep_below for n in np.unique(carriers).tolist()}

        def rule_of(chosen: Settings) -> tuple[Thresholds, Waking]:
            below = (chosen.get(("below", n), 0.0) for n in range(len(self.network.plan.carriers)))
            return Thresholds(tuple(below), chosen["gap"]), self._waking(chosen)

        def cost(chosen: Settings) -> float:
            rule = rule_of(chosen)
            return self._episodes.objective_w(lambda seen: baselines.thresholds(seen, *rule))

        return rule_of(_descend(cost, {**grids, **self._waking_grids(), "gap": gap}))

    @_once
    def timetable(self) -> tuple[float, Waking]:
        """Return the margin of `timetable`'s table, and its rule for waking more."""
        grids = {"margin": Grid(_MARGINS, _FIRST_MARGIN), **self._waking_grids()}
        chosen = _descend(lambda tried: self._table_w(tried["margin"], self._waking(tried)), grids)
        return chosen["margin"], self._waking(chosen)

    @_once
    def bare_margin(self) -> float:
        """Return the margin of a table that is played with nothing to wake more."""
        grids = {"margin": Grid(_MARGINS, 0.3)}
        return float(_descend(lambda tried: self._table_w(tried["margin"], None), grids)["margin"])

    @_once
    def search_margin(self) -> float:
        """Return the margin on `search`'s forecast.

        Losses are rare and dear, so each of a few decisions meets many errors of the forecast.
        """
        fields, users, plan = self._episodes.fields, self._episodes.users, self.network.constants
        count = min(max(_SAMPLE_CELLS // len(plan.cells), _LEAST_SAMPLES), _MOST_SAMPLES)
        rng, (hours, episodes, cells) = np.random.default_rng(0), users.shape
        days = rng.integers(max(1, hours // 24), size=count)
        times = (np.arange(count) * 24 // count + 24 * days) % hours
        sampled = {name: part[times, np.arange(count) % episodes] for name, part in fields.items()}
        expected = self.baselines().expected(sampled)
        expected.caps[:] = expected.was_awake[:] = self.table(_FIRST_MARGIN)[times % 24]
        misses = users - fields["cell_users"]
        errors = [rng.choice(misses[t % 24 :: 24].reshape(-1, cells), _ERRORS) for t in times]

        def cost(chosen: Settings) -> float:
            decided = copy_of(expected)
            search(plan, self.near, decided._replace(users=decided.users * (1 + chosen["margin"])))
            met = Given(*(part.repeat(_ERRORS, axis=0) for part in decided))
            met.users[:] = (met.users + np.vstack(errors)).clip(0)
            return _mean_w(plan, met, new_played(plan))

        return float(_descend(cost, {"margin": Grid(_SEARCH_MARGINS, 0.0)})["margin"])

    def _table_w(self, margin: float, waking: Waking | None) -> float:
        baselines, table = self.baselines(), self.table(margin)
        return self._episodes.objective_w(lambda seen: baselines.timetable(seen, table, waking))

    def _waking_grids(self) -> Grids:
        sites, count = self.network.sites, len(self.network.plan.carriers)
        # A full cell loses users only if they have no other carrier, so that one matters most.
        final = [n for n in range(count) if not fallback_carriers(n, count)]
        grids: Grids = {("above", n): self._loads(_WAKE_ABOVE, 0.8) for n in final}
        others = [n for n in range(count) if n not in final]
        grids |= {("above", n): self._loads(_WAKE_ABOVE, 0.99) for n in others}
        if sites["harvests"].any():
            grids |= {"sun": Grid((0.25, 0.5, 1.0, 2.0, 4.0, NEVER), 1.0)}
            grids |= {"charge": Grid((0.0, 0.1, 0.25, 0.5, 1.0), 0.1)}
        if not self._episodes.site_inputs.grid_up.all():
            grids |= {"sheds": Grid((False, True), False)}
        return grids

    def _loads(self, parts: Sequence[float], start: float) -> Grid:
        """Return those parts of max_load, and then those of them that lie past it as loads."""
        max_load = self.network.plan.max_load
        loads = {part * max_load for part in parts} | {part for part in parts if part > max_load}
        return Grid(sorted(loads), start * max_load)

    def _waking(self, chosen: Settings) -> Waking:
        above = tuple(chosen["above", n] for n in range(len(self.network.plan.carriers)))
        rest = {name: chosen[name] for name in Waking._fields[1:] if name in chosen}
        return Waking(above, **rest)

    def _measure(self, sites: Array, wanted: tuple[int, ...]) -> Choices:
        day, table = copy_of(self._episodes.typical_day), self.table(_FIRST_MARGIN)
        day.users[:] *= 1 + _FIRST_MARGIN
        day.caps[:] = day.was_awake[:] = table
        stride_h = min(1 + len(self.network.cells) // _STRIDE_CELLS, _LONGEST_STRIDE_H)
        some = Given(*(part[stride_h // 2 :: stride_h] for part in day))
        measured = measure_choices(self.network.constants, self.near, some, sites, wanted)
        return Choices(*(part.repeat(stride_h, axis=0) for part in measured))


def _descend(cost: Callable[[Settings], float], grids: Grids) -> Settings:
    values = {name: grid.values for name, grid in grids.items()}
    return CoordinateDescent(cost, values, _LEAST_GAIN).walk(_starts(grids), _MOST_TRIES)


def _starts(grids: Grids) -> Settings:
    return {name: grid.start for name, grid in grids.items()}


@borrowing
def _mean_w(plan: Constants, hours: Given, played: Played) -> float:
    total_w = 0.0
    for row in range(len(hours.caps)):
        total_w += play_hour(plan, hour_at(hours, row), played)
    return total_w / len(hours.caps)
