"""A plan's sleep timetable, and what it saves on users and weeks that it was not found on."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hetnet_env.agents import make_agent
from hetnet_env.engine.episode import play_hours
from hetnet_env.engine.simulator import Simulator
from hetnet_env.env import GreenHetNetEnv
from hetnet_env.errors import InputError
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import Plan, Scenario
from hetnet_env.support.arrays import Array, Floats

from ...benchmarking.comparison import Benchmark
from ...benchmarking.episodes import select_episodes
from ...benchmarking.intervals import paired_saving
from ...benchmarking.settlement import settle
from ...benchmarking.year import year_caveat
from ...results.spreadsheet import to_csv

ALL_AWAKE, EXPORTED, WAKING = "Every cell awake", "This table", "The timetable agent"
_Rule = Callable[[int], Floats]  # from the hour to the settings
# From a day's figure to the keys of `info` that it adds up, and the factor on their hourly mean.
_DAILY = {
    "bought_kwh": (("grid_power_w", "generator_power_w"), 0.024),
    "generator_kwh": (("generator_power_w",), 0.024),
    "cost": (("energy_cost",), 24.0),
    "emissions_kg": (("emissions_g",), 0.024),
    "user_hours": (("users",), 24.0),
    "lost_user_hours": (("lost_users",), 24.0),
    "overloaded_hours": (("overloaded",), 24.0),
}
_TO_ADD = {
    "cost": " For the saving in money, add a [price] table to the scenario.",
    "emissions_kg": " For the saving in CO₂, add a [carbon] table to the scenario.",
}


@dataclass(frozen=True)
class Timetable:
    """Which cells are awake in each hour of the day, and how that fared."""

    plan: Plan
    awake: Array  # (24, cells)
    spots_seed: int | None  # the plan.seed that it was tried on; None with the user's own losses
    seeds: range  # of the test episodes that it was tried on
    groups: Array
    currency: str | None
    daily: dict[str, dict[str, Floats]]  # for each way of playing, each episode's figures a day
    time_zone: str | None  # of its hours, if the scenario or its data names one
    clock: str  # the same in words, whether named or not
    year_caveat: str | None

    def saved(self, figure: str, way: str = EXPORTED) -> float | None:
        """Return how much less of a figure a day is than all awake, if the scenario has it."""
        if figure not in self.daily[way]:
            return None
        return float((self.daily[ALL_AWAKE][figure] - self.daily[way][figure]).mean())

    def saving(self, way: str = EXPORTED) -> dict[str, float | None]:
        """Return the share of the energy bought that is saved, with its 95% interval."""
        own, awake = (self.daily[name]["bought_kwh"] for name in (way, ALL_AWAKE))
        return paired_saving(own, awake, self.groups)

    def lost_share(self, way: str = EXPORTED) -> float:
        """Return the share of all user-hours that is lost."""
        own = self.daily[way]
        return float(own["lost_user_hours"].sum() / (own["user_hours"].sum() or 1.0))

    def as_csv(self) -> str:
        """Return a row for each cell, with 1 for the hours in which it is awake and 0 for sleep."""
        hours = [f"{hour:02}:00" for hour in range(24)]
        zone = {"time_zone": self.time_zone} if self.time_zone else {}
        rows = zip(self.plan.cells, self.awake.T.astype(int).tolist(), strict=True)
        body = ([cell.name, cell.site, cell.carrier, *on, *zone.values()] for cell, on in rows)
        return to_csv([["cell", "site", "carrier", *hours, *zone], *body])

    def __str__(self) -> str:
        units = {"bought_kwh": "kWh", "cost": self.currency or "in money", "emissions_kg": "kg CO₂"}
        saved = {unit: self.saved(figure) for figure, unit in units.items()}
        amounts = ", ".join(f"{x:z,.2f} {unit}" for unit, x in saved.items() if x is not None)
        lacking = [advice for figure, advice in _TO_ADD.items() if self.saved(figure) is None]
        spots = "your own spots (a losses_file has no fresh ones)"
        return (
            f"The timetable saves {amounts} a day against every cell awake, and loses "
            f"{self.lost_share():.3%} of users against {self.lost_share(ALL_AWAKE):.3%}: measured "
            f"on {spots if self.spots_seed is None else 'fresh spots'} and {len(self.seeds)} "
            f"unseen episodes. Its hours are in {self.clock}."
        ) + "".join(lacking)


def check_can_sleep(scenario: Scenario) -> None:
    """Raise unless the scenario has cells to make a timetable for."""
    if not scenario.plan:
        raise InputError(
            f"--timetable is for site plans, and {scenario.name!r} has no [plan]. Give --csv for "
            "each agent's hours, or start a plan with `hetnet init --sites`."
        )
    if not _can_sleep(scenario):
        raise InputError(
            f"--timetable: every cell of {scenario.name!r} is always_on, so none can sleep. Set "
            "always_on = false for some."
        )


def measure_timetable(
    result: Benchmark, on_progress: Callable[[int, int], None] = lambda done, wanted: None
) -> Timetable | None:
    """Return the timetable of a benchmark's plan, or None if it has no cell that can sleep.

    The table is found on the plan's own spots and validation episodes, and tried on other spots
    and test episodes. It is played just as it is exported: nothing wakes a cell, and no battery
    keeps a reserve.
    """
    scenario, summary = result.scenario, result.summary
    if not (scenario.plan and _can_sleep(scenario)):
        return None
    plan, first = scenario.plan, summary["seed"] if summary["split"] == "test" else 0
    seeds, groups, _ = select_episodes(scenario, first, summary["episodes"])
    count, wanted = itertools.count(), 3 * len(seeds)
    on_progress(next(count), wanted)
    # The agents know only the plan's own spots.
    known = GreenHetNetEnv(scenario, split="test")
    bare: Any = make_agent("timetable-bare", known)
    waking: Any = make_agent("timetable", known)
    spots_seed = None if plan.losses_file else plan.seed ^ 1
    fresh = scenario if spots_seed is None else scenario.replace(plan=plan.replace(seed=spots_seed))
    simulator = make_simulator(fresh, split="test")
    rules: dict[str, _Rule] = {
        ALL_AWAKE: _following(np.ones_like(bare.table), simulator),
        EXPORTED: _following(bare.table, simulator),
        WAKING: lambda _: waking.shares(simulator.observations()),
    }
    daily = {}
    for way, rule in rules.items():
        episodes = []
        for seed in seeds:
            episodes.append(_play(simulator, rule, seed))
            on_progress(next(count), wanted)
        daily[way] = {key: np.array([own[key] for own in episodes]) for key in episodes[0]}
    data = simulator.source.data
    time_zone = data.time_zone if data else scenario.site.time_zone
    clock = data.counted.clock if data and data.counted else time_zone or "the sites' local time"
    return Timetable(
        plan=plan,
        awake=bare.table,
        spots_seed=spots_seed,
        seeds=seeds,
        groups=groups,
        currency=summary["currency"],
        daily=daily,
        time_zone=time_zone,
        clock=clock,
        year_caveat=year_caveat(simulator.source, seeds),
    )


def _can_sleep(scenario: Scenario) -> bool:
    return bool(scenario.plan and not all(cell.always_on for cell in scenario.plan.cells))


def _following(awake: Array, simulator: Simulator) -> _Rule:
    network = simulator.network
    settings = np.zeros((24, network.action_entries))
    settings[:, : len(network.switchable)] = awake[:, network.switchable]
    return lambda hour: settings[hour % 24]


def _play(simulator: Simulator, rule: _Rule, seed: int) -> dict[str, float]:
    simulator.reset([seed])
    hourly = {key: v[:, 0] for key, v in play_hours(simulator, rule, by_station=True).items()}
    means = {key: values.mean() for key, values in hourly.items()}
    for key, added in settle(simulator, hourly).items():
        means[key] += added.sum()
    return {
        figure: factor * sum(means[key] for key in keys)
        for figure, (keys, factor) in _DAILY.items()
        if keys[0] in means
    }
