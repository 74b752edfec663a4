"""Playing a plan's validation episodes, within a budget of work that is the same on any machine."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from hetnet_env.engine.episode import play_hours
from hetnet_env.engine.seeds import validation_seeds
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.observation import observe
from hetnet_env.networks.plan.power import has_mains
from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.scenario import Scenario
from hetnet_env.scenario.schema import MAX_CELL_HOURS
from hetnet_env.scenario.section import Section
from hetnet_env.scenario.source import Source
from hetnet_env.support.arrays import Array, Floats

from .observations import Fields, expected_hours
from .rules.reserves import SiteInputs

Rule = Callable[[Fields], Floats]  # from a batch of observations to settings

_WEEK_H = 168
_SEEN_CELL_HOURS, _MOST_SEEN = 400_000, 24  # of the episodes whose inputs are read
_PLAYED_CELL_HOURS, _MOST_PLAYED = 18_000, 12  # of those on which each setting of a rule is played
_PLAYED_H = 48  # two nights; many short episodes meet more seasons and outages than a long one
_LONGER_H = 72


class ValidationEpisodes:
    """Validation episodes; failing those, training ones; failing those, the scenario's generators.

    `fields` has their observations as (hours, episodes, ...), of which only the inputs count.
    Playing them changes their simulators, so only one thread may use them at a time.
    """

    def __init__(self, scenario: Scenario, switched: bool) -> None:
        scenario, split, self.basis = _source(scenario)
        cells, mode = scenario.cell_count, "switch" if switched else "share"
        most = MAX_CELL_HOURS // (cells * scenario.episode_hours)
        hours = min(scenario.episode_hours, _WEEK_H)
        count = min(max(2, _SEEN_CELL_HOURS // (cells * hours)), _MOST_SEEN, most)
        self._seen = seen = PlanSimulator(scenario, count, mode, split)
        self.network = seen.network
        seen.reset(validation_seeds(count))
        self.fields = seen.layout.decode([self._observed(hour) for hour in range(hours)])
        weights = self.fields.get("site_weight", np.ones_like(self.fields["harvest_w"]))
        site_inputs = (seen.inputs.harvest_w[:hours], seen.inputs.grid_up[:hours], weights)
        self.site_inputs = SiteInputs(*(np.array(part, order="C") for part in site_inputs))
        self.users = seen.inputs.users[:hours].copy()

        self._hours = min(hours, _PLAYED_H if 4 * _PLAYED_H * cells <= _PLAYED_CELL_HOURS else 24)
        count = min(max(2, _PLAYED_CELL_HOURS // (cells * self._hours)), _MOST_PLAYED, most)
        self._played = PlanSimulator(scenario, count, mode, split)

    def objective_w(self, rule: Rule, longer: bool = False) -> float:
        """Return a rule's mean objective, on the same hours at every call.

        Played for `longer`, it meets enough outages to tell reserves apart.
        """
        simulator, hours = self._played, self._hours
        if longer:
            simulator, hours = self._seen, min(len(self.users), _LONGER_H)

        def decide(hour: int) -> Array:
            return simulator.actions.write(rule(simulator.layout.decode(simulator.observations())))

        simulator.reset(validation_seeds(simulator.copies))
        return float(play_hours(simulator, decide, hours)["objective_w"].mean())

    @functools.cached_property
    def typical_day(self) -> Given:
        """The mean of each hour of the day, with every cell awake and the grid as it mostly is.

        Batteries on the grid are half full and held. The others have a night's share of that.
        """
        sites, clock_h = self.network.sites, np.arange(len(self.users)) % 24

        def by_clock(values: Floats) -> Floats:
            # Episodes shorter than a day never reach its last hours.
            rows = (values[clock_h == min(hour, clock_h.max())] for hour in range(24))
            return np.array([row.mean(axis=(0, 1)) for row in rows])

        day = expected_hours(self.network, {k: by_clock(v) for k, v in self.fields.items()})
        day.users[:], day.harvest_w[:] = by_clock(self.users), by_clock(self.site_inputs.harvest_w)
        day.reserves[:] = 0.5
        mains = has_mains(sites, day.grid_up)
        day.battery_wh[:] = sites["capacity_wh"] * np.where(mains, 0.5, 0.5 / 12)
        return day

    def _observed(self, hour: int) -> Floats:
        seen = self._seen
        for copy in range(seen.copies):
            observe(seen.rules, seen.inputs, seen.state, hour, seen.outputs, copy)
        return seen.observations()


def _source(scenario: Scenario) -> tuple[Scenario, str, str]:
    """Return what to tune on, its split, and that in words."""
    data = load_site_data(scenario)
    if not data:
        scenario = scenario.replace(episode_hours=min(scenario.episode_hours, _WEEK_H))
    if not data or len(data.windows["validation"]):
        return scenario, "validation", "chosen on validation episodes"
    if len(data.windows["train"]):
        return scenario, "train", "chosen on training episodes, as the data has no others to spare"
    generated = without_files(scenario.replace(objective="energy"))
    return _source(generated)[0], "validation", "chosen on generated episodes, as all data is test"


def without_files(part: Any) -> Any:
    """Return a scenario, or a part of one, with the generators in place of its data."""
    if isinstance(part, Source):
        return None
    if isinstance(part, tuple):
        return tuple(map(without_files, part))
    if not isinstance(part, Section):
        return part
    changed = {key: new for key, old in part if (new := without_files(old)) != old}
    return part.replace(**changed) if changed else part
