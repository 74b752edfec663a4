"""Choosing the baselines' settings for a plan. Each is chosen once, when it is first wanted."""

import functools
import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from hetnet_env.inputs.loading import load_site_data
from hetnet_env.networks.plan.hour import Given, Played, new_played, play_hour
from hetnet_env.networks.plan.network import Constants, PlanNetwork
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import borrowing

from ..schemes.timer import Timer
from .deciding import Decider
from .neighbours import neighbours_of
from .planners.choices import DARK, FULL, LEAN, Choices, measure_choices
from .planners.search import search
from .rehearsal import Rehearsal
from .rules.reserves import Reserves, groups_of, tune_timer
from .rules.thresholds import Thresholds
from .rules.timetable import find_table
from .rules.waking import NEVER, Waking
from .sight import copy_of, hour_at

Grids = Mapping[Any, tuple[Sequence[Any], Any]]  # each setting's values in order, and its start

_TUNERS_KEPT = 8
_MOST_TRIES = 60  # of a rule's settings
_LEAST_GAIN = 2e-4  # of the cost: a setting that gains less only fits the episodes' noise
_MARGINS = (-0.1, 0.0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.1, 1.5)  # of a table
_USUAL_MARGIN = 0.1
_SEARCH_MARGINS = (0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1.0)
_WAKE_ABOVE = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99, NEVER)
_SLEEP_BELOW = (0.0, 0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 1.01)
_GAPS = (0.0, 0.1, 0.2, 0.3, 0.45)
_DARK_WEIGHTS = (1.0, 1.7, 3.0, 6.0, 12.0)
_SAMPLE_CELLS, _LEAST_SAMPLES, _MOST_SAMPLES = 2400, 8, 48  # hours on which search is tuned
_ERRORS = 24  # of the forecast, that each of those meets
_STRIDE_CELLS, _LONGEST_STRIDE_H = 80, 4  # a larger plan's choices are measured in fewer hours


def tuner_for(scenario: Scenario, network: PlanNetwork, switched: bool) -> "Tuner":
    """Return the process's one tuner for the scenario and the contents of its files."""
    data, losses = load_site_data(scenario), network.coverage.links
    digest = hashlib.sha256(losses.signal.tobytes() + losses.home.tobytes()).hexdigest()
    return _tuner(scenario, switched, (digest, *(data.sha256.values() if data else ())))


@functools.lru_cache(_TUNERS_KEPT)
def _tuner(scenario: Scenario, switched: bool, digests: tuple[str, ...]) -> "Tuner":
    return Tuner(scenario, switched)


class Tuner:
    """A plan's tuned settings. `basis` says what they were chosen on."""

    def __init__(self, scenario: Scenario, switched: bool) -> None:
        self.rehearsal = Rehearsal(scenario, switched)
        self.network, self.basis = self.rehearsal.network, self.rehearsal.basis
        self.near, self.switched = neighbours_of(self.network), switched
        self._tables: dict[float, Array] = {}

    def table(self, margin: float) -> Array:
        """Return the timetable for the usual day with `margin` more users."""
        if margin not in self._tables:
            plan, day = self.network.constants, self.rehearsal.usual_day
            self._tables[margin] = find_table(plan, self.near, day, margin)
        return self._tables[margin].copy()

    @property
    def decider(self) -> Decider:
        """The baselines, with the tuned timers."""
        return self._timers[0]

    @property
    def dark_weight(self) -> float:
        """What a site's going dark costs, over what it would with every other site working."""
        return self._timers[1]

    @functools.cached_property
    def _timers(self) -> tuple[Decider, float]:
        """Find timers without the radio for some weights of darkness, and play each with it."""
        network, rehearsal, groups = self.network, self.rehearsal, groups_of(self.network)
        day = self._measure(network.holders, (DARK,))

        def tuned(sites: Array, weight: float) -> Timer:
            seen = (rehearsal.fields, rehearsal.weeks, day.with_darkness(weight))
            return tune_timer(network, sites, *seen, self.switched)

        @functools.cache
        def decider_for(weight: float) -> Decider:
            reserves = Reserves(fuel, tuned(groups[1], weight), tuned(groups[2], weight))
            return Decider(network, self.near, reserves, self.switched)

        def cost(chosen: dict[Any, Any]) -> float:
            rule = decider_for(chosen["weight"]).timetable
            return rehearsal.objective_w(lambda seen: rule(seen, table, waking), at_length=True)

        fuel, table, weight = tuned(groups[0], 1.0), self.table(_USUAL_MARGIN), 1.0
        waking = self._waking({name: grid[1] for name, grid in self._waking_grids().items()})
        if len(groups[0]) < len(network.holders) and not rehearsal.weeks.grid_up.all():
            weight = descend(cost, {"weight": (_DARK_WEIGHTS, 3.0)})["weight"]
        return decider_for(weight), weight

    @functools.cached_property
    def choices(self) -> Choices:
        """What each site with a battery can choose, by the hour of the day."""
        sites = np.flatnonzero(self.network.sites["capacity_wh"])
        return self._measure(sites, (LEAN, FULL, DARK)).with_darkness(self.dark_weight)

    @functools.cached_property
    def thresholds(self) -> tuple[Thresholds, Waking]:
        """The settings of `thresholds`."""
        carriers = self.network.cells["carrier"][self.network.switchable]
        grids = {("below", n): (_SLEEP_BELOW, 0.3) for n in np.unique(carriers).tolist()}

        def rule_of(chosen: dict[Any, Any]) -> tuple[Thresholds, Waking]:
            below = (chosen.get(("below", n), 0.0) for n in range(len(self.network.plan.carriers)))
            return Thresholds(tuple(below), chosen["gap"]), self._waking(chosen)

        def cost(chosen: dict[Any, Any]) -> float:
            rule = rule_of(chosen)
            return self.rehearsal.objective_w(lambda seen: self.decider.thresholds(seen, *rule))

        return rule_of(descend(cost, {**grids, **self._waking_grids(), "gap": (_GAPS, 0.1)}))

    @functools.cached_property
    def timetable(self) -> tuple[float, Waking]:
        """The margin of `timetable`'s table, and its rule for waking more."""
        grids = {"margin": (_MARGINS, _USUAL_MARGIN), **self._waking_grids()}
        chosen = descend(lambda tried: self._table_w(tried["margin"], self._waking(tried)), grids)
        return chosen["margin"], self._waking(chosen)

    @functools.cached_property
    def bare_margin(self) -> float:
        """The margin of a table that is played with nothing to wake more."""
        grids: Grids = {"margin": (_MARGINS, 0.3)}
        return float(descend(lambda tried: self._table_w(tried["margin"], None), grids)["margin"])

    @functools.cached_property
    def search_margin(self) -> float:
        """The margin on `search`'s forecast.

        Losses are rare and dear, so each of a few decisions meets many errors of the forecast.
        """
        fields, users, plan = self.rehearsal.fields, self.rehearsal.users, self.network.constants
        count = min(max(_SAMPLE_CELLS // len(plan.cells), _LEAST_SAMPLES), _MOST_SAMPLES)
        rng, (hours, episodes, cells) = np.random.default_rng(0), users.shape
        days = rng.integers(max(1, hours // 24), size=count)
        times = (np.arange(count) * 24 // count + 24 * days) % hours
        sampled = {name: part[times, np.arange(count) % episodes] for name, part in fields.items()}
        expected = self.decider.expected(sampled)
        expected.caps[:] = expected.was_awake[:] = self.table(_USUAL_MARGIN)[times % 24]
        misses = users - fields["cell_users"]
        errors = [rng.choice(misses[t % 24 :: 24].reshape(-1, cells), _ERRORS) for t in times]

        def cost(chosen: dict[Any, Any]) -> float:
            decided = copy_of(expected)
            search(plan, self.near, decided._replace(users=decided.users * (1 + chosen["margin"])))
            met = Given(*(part.repeat(_ERRORS, axis=0) for part in decided))
            met.users[:] = (met.users + np.vstack(errors)).clip(0)
            return _mean_w(plan, met, new_played(plan))

        return float(descend(cost, {"margin": (_SEARCH_MARGINS, 0.0)})["margin"])

    def _table_w(self, margin: float, waking: Waking | None) -> float:
        table = self.table(margin)
        return self.rehearsal.objective_w(lambda seen: self.decider.timetable(seen, table, waking))

    def _waking_grids(self) -> Grids:
        sites, last = self.network.sites, len(self.network.plan.carriers) - 1
        grids: dict[Any, Any] = {("above", last): (_WAKE_ABOVE, 0.8)}
        grids |= {("above", n): (_WAKE_ABOVE, 0.99) for n in range(last)}
        if sites["harvests"].any():
            grids |= {"sun": ((0.25, 0.5, 1.0, 2.0, 4.0, NEVER), 1.0)}
            grids |= {"charge": ((0.0, 0.1, 0.25, 0.5, 1.0), 0.1)}
        if not self.rehearsal.weeks.grid_up.all():
            grids |= {"sheds": ((False, True), False)}
        return grids

    def _waking(self, chosen: dict[Any, Any]) -> Waking:
        above = tuple(chosen["above", n] for n in range(len(self.network.plan.carriers)))
        rest = {name: chosen[name] for name in Waking._fields[1:] if name in chosen}
        return Waking(above, **rest)

    def _measure(self, sites: Array, wanted: tuple[int, ...]) -> Choices:
        day, table = copy_of(self.rehearsal.usual_day), self.table(_USUAL_MARGIN)
        day.users[:] *= 1 + _USUAL_MARGIN
        day.caps[:] = day.was_awake[:] = table
        stride_h = min(1 + len(self.network.cells) // _STRIDE_CELLS, _LONGEST_STRIDE_H)
        some = Given(*(part[stride_h // 2 :: stride_h] for part in day))
        measured = measure_choices(self.network.constants, self.near, some, sites, wanted)
        return Choices(*(part.repeat(stride_h, axis=0) for part in measured))


def descend(cost: Callable[[dict[Any, Any]], float], grids: Grids) -> dict[Any, Any]:
    """Return the settings of least cost, walking along one grid at a time while that gains."""

    def settings_at(places: tuple[int, ...]) -> dict[Any, Any]:
        return {name: grids[name][0][place] for name, place in zip(grids, places, strict=True)}

    cost_at = functools.cache(lambda places: cost(settings_at(places)))
    best, before = tuple(values.index(start) for values, start in grids.values()), None
    while best != before:
        before = best
        for n, (values, _) in enumerate(grids.values()):
            for step in (1, -1):
                place = best[n] + step
                while 0 <= place < len(values) and cost_at.cache_info().misses < _MOST_TRIES:
                    tried = (*best[:n], place, *best[n + 1 :])
                    gain = (cost_at(best) - cost_at(tried)) / max(abs(cost_at(best)), 1e-9)
                    if gain < -_LEAST_GAIN:  # a level stretch is walked across
                        break
                    best, place = tried if gain > _LEAST_GAIN else best, place + step
    return settings_at(best)


@borrowing
def _mean_w(plan: Constants, hours: Given, played: Played) -> float:
    total_w = 0.0
    for row in range(len(hours.caps)):
        total_w += play_hour(plan, hour_at(hours, row), played)
    return total_w / len(hours.caps)
