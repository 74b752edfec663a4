"""The state of a batch of episodes. Every kind of environment is a thin shell around it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded

from ..errors import InputError
from ..inputs.episodes import Episodes, EpisodeSource
from ..inputs.replay import Traces
from ..model import Network
from ..scenario import ScenarioLike, load_scenario
from ..scenario.schema import MAX_CELL_HOURS
from ..support.arrays import Array, Floats
from ..support.checking import checked
from ..support.compiling import entry_point
from .actions import Actions
from .batch import Inputs, Outputs, Rules, State
from .kernels import fields_in, kernels_for
from .layout import HourState, ObservationLayout
from .options import read_start
from .seeds import Streams, whole_number
from .step import FLAGS, PerCell, Totals

Options = Mapping[str, Any] | None


class Simulator:
    """Steps `copies` episodes of one scenario together. They all start and end at once.

    `state` and `outputs` are written in place, so hand out only copies of their arrays.
    """

    def __init__(
        self,
        scenario: ScenarioLike = "default",
        copies: int = 1,
        action_mode: str = "share",
        overload_penalty: float = 2.0,
        split: str = "train",
        training_run: int | None = None,
    ) -> None:
        self.scenario = scenario = load_scenario(scenario)
        cells = len(scenario.cells)
        most_copies = MAX_CELL_HOURS // (cells * scenario.episode_hours)
        if not 1 <= copies <= most_copies:
            raise InputError(f"num_envs = {copies}: give 1 to {most_copies:,} for this scenario.")
        self.copies, self.network = copies, Network(scenario)
        self.actions = Actions(self.network, action_mode)
        self.action_space, self.switched = self.actions.space, self.actions.switched
        self.source = EpisodeSource(scenario, split)
        self.streams = Streams(split, scenario.field is not None, training_run)
        self.typical_tariffs = self.source.data.typical_tariffs if self.source.data else {}
        self.layout = ObservationLayout(self.network, weighted=scenario.tariff is not None)
        # A Stable-Baselines3 zip keeps the space, and so tells the benchmark how it trained.
        self.layout.space.action_mode = action_mode  # type: ignore[attr-defined]
        if training_run is not None:
            self.layout.space.training_run = self.streams.training_run  # type: ignore[attr-defined]
        self.traces = Traces(scenario, self.layout.decode(self.layout.space.high))

        has = {"field": scenario.field, "weighted": scenario.tariff} | self.typical_tariffs
        self._features = frozenset(feature for feature, present in has.items() if present)
        self.total_keys = fields_in(Totals, self._features)
        self.cell_keys = fields_in(PerCell, self._features)
        self.state = State(
            battery_wh=np.zeros((copies, cells)),
            macro_battery_wh=np.zeros(copies),
            awake=np.zeros((copies, cells), bool),
            settings=np.zeros((copies, self.actions.entries)),
        )
        self.outputs = Outputs(
            np.zeros((len(self.total_keys), copies)),
            np.zeros((len(self.cell_keys), copies, cells)),
            np.zeros((copies, len(self.layout.scale)), np.float32),
        )
        self.overload_penalty = overload_penalty
        self.rngs: list[np.random.Generator] = []
        self.episodes: Episodes
        self.inputs: Inputs
        self.hour = self.hours = self.resets = 0
        self._step: Any = None

    @property
    def overload_penalty(self) -> float:
        """The weight of `info["cost"]` in the reward. A new value counts from the next step."""
        return self.rules.overload_penalty

    @overload_penalty.setter
    def overload_penalty(self, penalty: float) -> None:
        self.rules = Rules(
            macros=np.array([self.network.macro]),
            cells=self.network.cells,
            inverse_scale=1 / self.layout.scale,
            first_cell=len(self.layout.network_fields),
            switched=self.switched,
            hour_known=self.scenario.hour_known,
            notice_h=int(self.network.macro["outage_notice_h"]),
            overload_penalty=float(checked("overload_penalty", penalty, (), 0, np.inf)),
            typical_tariff=float(self.typical_tariffs.get(self.scenario.tariff or "", 0.0)),
        )

    @property
    def battery_wh(self) -> Floats:
        """Each copy's and cell's charge now."""
        return self.state.battery_wh

    def reset(
        self,
        seeds: Sequence[int | None] | None = None,
        options: Options | Sequence[Options] = None,
    ) -> Array:
        """Start new episodes, reseeding the copies that have a seed, and return observations.

        `options` are those of all copies, or a list with each copy's.
        """
        start = read_start(options, self.network, self.copies)
        episodes = None if start.trace is None else self.traces.read(start.trace, self.copies)
        seeds = [None] * self.copies if seeds is None else seeds
        seeds = [None if seed is None else whole_number("seed", seed) for seed in seeds]
        self.rngs = [
            self.rngs[copy] if seed is None and self.rngs else self.streams.generator(seed, copy)
            for copy, seed in enumerate(seeds)
        ]
        self.episodes = episodes or self.source.draw(self.rngs, seeds)
        self.inputs = self._inputs_of(self.episodes)
        self.state.battery_wh[:] = start.battery_wh
        self.state.macro_battery_wh[:] = start.macro_battery_wh
        self.state.awake[:] = False
        self.hour, self.hours, self.resets = 0, self.episodes.hours, self.resets + 1
        kernels_for(self._features).observe(self.rules, self.inputs, self.state, 0, self.outputs)
        return self.observations()

    def play(self, settings: Array) -> None:
        """Play an hour with each copy's shares and reserves, into `outputs`."""
        if self.hour >= self.hours:
            raise ResetNeeded("The episode is over or has not begun. Call reset() before step().")
        self.state.settings[...] = settings
        arguments = (self.rules, self.inputs, self.state, self.hour, self.outputs)
        if self._step is None:
            self._step = entry_point(kernels_for(self._features).step, arguments)
        if not self._step(*arguments):
            raise self.actions.refusal(self.state.settings)
        self.hour += 1

    def step(self, settings: Array) -> tuple[Array, Floats, dict[str, Array]]:
        """Play an hour, and return the observations, the rewards and `info` as arrays."""
        self.play(settings)
        info = dict(zip(self.total_keys, self.outputs.totals.copy(), strict=True))
        rewards = info.pop("reward")
        info.update(zip(self.cell_keys[:-1], self.outputs.per_cell[:-1].copy(), strict=True))
        info.update((key, info[key] > 0) for key in FLAGS if key in info)
        return self.observations(), rewards, info

    def observations(self) -> Array:
        """Return each copy's observation of the hour about to be decided."""
        return self.outputs.observations.copy()

    def start_info(self) -> dict[str, Array]:
        """Return the `info` of a reset: the charge."""
        info = {"battery_wh": self.state.battery_wh.copy()}
        if self.scenario.field:
            info["macro_battery_wh"] = self.state.macro_battery_wh.copy()
        return info

    def hour_state(self) -> HourState:
        """Return the hour about to be decided, as its observation gives it but unrounded."""
        return HourState(
            self.inputs.expected_users_per_km2[self.hour],
            self.inputs.expected_harvest_w[self.hour, :, : len(self.network.cells)].copy(),
            self.state.battery_wh,
        )

    def grid_up(self) -> Array:
        """Return whether each copy's grid is up in the hour about to be decided."""
        return self.inputs.grid_up[self.hour]

    def weights(self, hours: int | slice) -> Floats:
        """Return what a watt counts for at each place in those hours: 1, or tariff over typical."""
        if not self.rules.typical_tariff:
            return np.broadcast_to(1.0, self.inputs.users_per_km2[hours].shape)
        return self.inputs.tariff[hours] / self.rules.typical_tariff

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

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_step": None}  # machine code can't be pickled

    def _inputs_of(self, episodes: Episodes) -> Inputs:
        absent, kind = np.empty((0, 0, 0)), self.scenario.tariff or ""
        return Inputs(
            episodes.users_per_km2,
            episodes.harvest_w,
            *self.source.expected(episodes),
            episodes.forecast_sum_wh,
            episodes.grid_up,
            episodes.tariffs.get("price", absent),
            episodes.tariffs.get("carbon", absent),
            episodes.tariffs.get(kind, absent),
            episodes.tariff_forecasts.get(kind, absent),
        )
