"""The seam between a kind of network and everything that plays, scores or shows it."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from gymnasium.error import ResetNeeded

from ..errors import InputError
from ..inputs.episodes import Episodes, EpisodeSource
from ..inputs.replay import Traces
from ..scenario import Scenario
from ..scenario.schema import MAX_CELL_HOURS
from ..support.arrays import Array, Floats
from ..support.checking import checked
from .actions import Actions
from .layout import Layout
from .options import Battery, read_start
from .seeds import Streams, whole_number

Options = Mapping[str, Any] | None
FLAGS = ("overloaded", "grid_up")  # the totals that `info` gives as booleans
DEFAULT_OVERLOAD_PENALTY = 2.0


class Member(NamedTuple):
    """A station that decides, as one of a team."""

    entries: list[int]  # its places in the action
    places: Array  # and in the observation
    own: dict[str, Any]  # its index into each array of `info` that has a part for it


class Scene(Protocol):
    """An episode so far, in the terms that a frame shows."""

    def record(self, info: dict[str, Any]) -> None:
        """Add the hour that `info` describes."""

    def describe(self) -> str:
        """Return the frame as text."""

    def new_picture(self) -> Any:
        """Return a figure whose `draw(scene)` gives the pixels of this and later scenes."""


class Simulator(ABC):
    """Steps `copies` episodes of one scenario together. They all start and end at once.

    A kind of network sets the attributes below, and compiles a step that takes `rules`, `inputs`,
    `state`, the hour and `outputs`. Those are written in place, so hand out only copies.
    """

    can_repair: ClassVar[bool]
    network: Any  # its constants, for the baselines and policies of its kind
    actions: Actions
    layout: Layout
    traces: Traces  # writes an episode's inputs as a dict, and reads them back
    total_keys: tuple[str, ...]  # the rows of `outputs.totals`: keys of `info`, then the reward
    rules: Any
    inputs: Any
    state: Any  # has `settings`, the last action of each copy
    outputs: Any  # has `totals` as (figures, copies), and `observations`
    _step: Any  # its `call` plays an hour, or returns False for a bad action

    def __init__(
        self, scenario: Scenario, copies: int, split: str, training_run: int | None
    ) -> None:
        most_copies = MAX_CELL_HOURS // (scenario.cell_count * scenario.episode_hours)
        if not 1 <= copies <= most_copies:
            raise InputError(f"num_envs = {copies}: give 1 to {most_copies:,} for this scenario.")
        self.scenario, self.copies = scenario, copies
        self.source = EpisodeSource(scenario, split)
        self.streams = Streams(split, scenario.field is not None, training_run)
        self.typical_tariffs = self.source.data.typical_tariffs if self.source.data else {}
        self.rngs: list[np.random.Generator] = []
        self.episodes: Episodes
        self.hour = self.hours = self.resets = 0

    @abstractmethod
    def arrays(self) -> dict[str, Array]:
        """Return the keys of `info` that have a value for each station, as views of `outputs`."""

    @abstractmethod
    def batteries(self) -> dict[str, Battery]:
        """Return the charges that `reset` takes as options and gives in its `info`."""

    @abstractmethod
    def team(self) -> dict[str, Member]:
        """Return the stations that decide, by name."""

    @abstractmethod
    def own_rewards(self) -> Floats:
        """Return the first copy's last reward, split among the team."""

    @abstractmethod
    def as_shares(
        self, settings: Array, switched: bool, repair: bool, observations: Array | None = None
    ) -> Floats:
        """Return what a batch of settings comes to, as the action mode "share" would take it.

        The hour is that of `observations`, or else the one about to be played. `repair` then
        wakes cells against overload, if the kind `can_repair`.
        """

    @abstractmethod
    def scene(self) -> Scene:
        """Return the first copy's episode, just begun, for rendering."""

    @abstractmethod
    def _begin(self) -> None:
        """Make `inputs` of `episodes`, set the rest of `state`, and write the first observation."""

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out in making the scenario's network and episodes."""
        return list(self.source.data.notes) if self.source.data else []

    @property
    def graph(self) -> Any:
        """Which cells take each other's users, interfere, and share a site."""
        raise AttributeError("Only a site plan has a graph. The paper's cells are disjoint.")

    @property
    def switched(self) -> bool:
        """Whether actions are on or off only."""
        return self.actions.switched

    @property
    def action_space(self) -> Any:
        """The space of one copy's actions."""
        return self.actions.space

    @property
    def overload_penalty(self) -> float:
        """The weight of `info["cost"]` in the reward. A new value counts from the next step."""
        return float(self.rules.overload_penalty)

    @overload_penalty.setter
    def overload_penalty(self, penalty: float) -> None:
        penalty = float(checked("overload_penalty", penalty, (), 0, np.inf))
        if self.scenario.field and penalty != DEFAULT_OVERLOAD_PENALTY:
            warnings.warn(
                "overload_penalty does nothing on a site plan or under [field], where the reward "
                'prices lost users by lost_user_wh. To keep info["cost"] out of the reward, set '
                "lost_user_wh = 0 in [field] and in each of any [[plan.services]], and "
                "congested_user_wh = 0 in any [plan]. "
                'See "Constrained RL" in docs/integrations.md.',
                stacklevel=3,
            )
        self.rules = self.rules._replace(overload_penalty=penalty)

    def reset(
        self,
        seeds: Sequence[int | None] | None = None,
        options: Options | Sequence[Options] = None,
    ) -> Array:
        """Start new episodes, reseeding the copies that have a seed, and return observations.

        `options` are those of all copies, or a list with each copy's.
        """
        batteries = self.batteries()
        start = read_start(options, batteries, self.copies)
        episodes = None if start.trace is None else self.traces.read(start.trace, self.copies)
        seeds = [None] * self.copies if seeds is None else seeds
        seeds = [None if seed is None else whole_number("seed", seed) for seed in seeds]
        self.rngs = [
            self.rngs[copy] if seed is None and self.rngs else self.streams.generator(seed, copy)
            for copy, seed in enumerate(seeds)
        ]
        self.episodes = episodes or self.source.draw(self.rngs, seeds)
        for key, battery in batteries.items():
            battery.charge_wh[:] = start.charges_wh[key]
        self.hour, self.hours, self.resets = 0, self.episodes.hours, self.resets + 1
        self._begin()
        return self.observations()

    def play(self, settings: Array) -> None:
        """Play an hour with each copy's settings, into `outputs`."""
        if self.hour >= self.hours:
            raise ResetNeeded("The episode is over or has not begun. Call reset() before step().")
        self.state.settings[...] = settings
        if not self._step.call(self.rules, self.inputs, self.state, self.hour, self.outputs):
            raise self.actions.refusal(self.state.settings)
        self.hour += 1

    def step(self, settings: Array) -> tuple[Array, Floats, dict[str, Array]]:
        """Play an hour, and return the observations, the rewards and `info` as arrays."""
        self.play(settings)
        info = dict(zip(self.total_keys, self.outputs.totals.copy(), strict=True))
        rewards = info.pop("reward")
        info.update((key, info[key] > 0) for key in FLAGS if key in info)
        info.update((key, values.copy()) for key, values in self.arrays().items())
        return self.observations(), rewards, info

    def observations(self) -> Array:
        """Return each copy's observation of the hour about to be decided."""
        return self.outputs.observations.copy()

    def start_info(self) -> dict[str, Array]:
        """Return the `info` of a reset: the charge."""
        return {key: battery.charge_wh.copy() for key, battery in self.batteries().items()}

    def trace(self, copy: int) -> dict[str, Array]:
        """Return an episode's inputs in the form that `reset` replays."""
        if not self.resets:
            raise ResetNeeded("The episode has not begun. Call reset() before trace().")
        episodes = self.episodes
        if episodes.users_forecast is None:
            users_forecast = self.source.nominal_users(np.arange(len(episodes.grid_up)))
        else:
            users_forecast = episodes.users_forecast[:, copy]
        return self.traces.write(episodes, copy, users_forecast)

    def _arrays_of_episodes(self, grid_up: Array) -> tuple[Array, ...]:
        """Return the fields of `inputs`. A tariff that the scenario lacks has no hours."""
        episodes, absent, tariff = self.episodes, np.empty((0, 0, 0)), self.scenario.tariff or ""
        return (
            episodes.users_per_km2,
            episodes.harvest_w,
            *self.source.expected(episodes),
            episodes.forecast_sum_wh,
            grid_up,
            episodes.tariffs.get("price", absent),
            episodes.tariffs.get("carbon", absent),
            episodes.tariffs.get(tariff, absent),
            episodes.tariff_forecasts.get(tariff, absent),
        )
