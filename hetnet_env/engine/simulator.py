"""The state of a batch of episodes. Every kind of environment is a thin shell around it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils.seeding import np_random

from ..errors import InputError, suggest
from ..inputs.episodes import Episodes, EpisodeSource
from ..inputs.replay import TARIFF_KEYS, checked, replay
from ..model import Network
from ..scenario import ScenarioLike, load_scenario
from ..scenario.schema import MAX_CELL_HOURS
from ..support.arrays import Array, Floats
from .observation import MAX_WEIGHT, WEIGHT_FIELDS, WINDOWS_H, HourState, ObservationLayout, observe
from .step import PER_CELL, REWARD_UNIT_W, TOTALS, step

ACTION_MODES = ("share", "switch")
BILL_KEYS = {"price": "energy_cost", "carbon": "emissions_g"}


class Simulator:
    """Steps `copies` episodes of one scenario together. They all start and end at once."""

    def __init__(
        self,
        scenario: ScenarioLike = "default",
        copies: int = 1,
        action_mode: str = "share",
        overload_penalty: float = 2.0,
        split: str = "train",
    ) -> None:
        if action_mode not in ACTION_MODES:
            hint = suggest(str(action_mode), ACTION_MODES)
            raise InputError(f"action_mode = {action_mode!r} is unknown. {hint}")
        self.overload_penalty = float(checked("overload_penalty", overload_penalty, (), 0, np.inf))
        self.scenario = load_scenario(scenario)
        cells = len(self.scenario.cells)
        most_copies = MAX_CELL_HOURS // (cells * self.scenario.episode_hours)
        if not 1 <= copies <= most_copies:
            raise InputError(f"num_envs = {copies}: give 1 to {most_copies:,} for this scenario.")
        self.copies, self.switched = copies, action_mode == "switch"
        self.network = Network(self.scenario)
        self.source = EpisodeSource(self.scenario, split)
        self._tariff = self.scenario.tariff
        self.typical_tariffs = self.source.data.typical_tariffs if self.source.data else {}
        self.layout = ObservationLayout(self.network, weighted=self._tariff is not None)
        self.action_space: spaces.Space[Any] = (
            spaces.MultiBinary(cells) if self.switched else spaces.Box(-1, 1, (cells,), np.float32)
        )
        # Numba takes an array of one record several times faster than the record itself.
        macros, first = np.array([self.network.macro]), len(self.layout.network_fields)
        self._constants = (macros, self.network.cells, 1 / self.layout.scale, first)
        self._totals_shape = (len(TOTALS), copies)
        self._per_cell_shape = (len(PER_CELL), copies, cells)
        self._observations_shape = (copies, len(self.layout.scale))
        self.rngs: list[np.random.Generator] = []
        self.episodes: Episodes
        self.battery_wh = np.zeros((copies, cells))
        self.hour = self.hours = self.resets = 0

    def reset(
        self,
        seeds: Sequence[int | None] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> Array:
        """Start new episodes, reseeding the copies that have a seed, and return observations."""
        episodes, battery_wh = self._read_options(options or {})
        seeds = seeds or [None] * self.copies
        self.rngs = [
            self.rngs[copy] if seed is None and self.rngs else np_random(seed)[0]
            for copy, seed in enumerate(seeds)
        ]
        self.episodes = episodes = episodes or self.source.draw(self.rngs, seeds)
        inputs = (episodes.users_per_km2, episodes.harvest_w, episodes.forecast_sum_wh)
        rules = (self.switched, self.overload_penalty)
        self._arguments = (*self._constants, *inputs, self.battery_wh, *rules)
        self.battery_wh[:] = battery_wh
        self.hour, self.hours, self.resets = 0, self.episodes.hours, self.resets + 1
        return self.observations()

    def observations(self) -> Array:
        """Return each copy's observation of the hour about to be decided."""
        out = np.zeros(self._observations_shape, np.float32)
        observe(*self._arguments[:-2], self.hour, out)
        if self._tariff:
            self._observe_weights(out, self._tariff)
        return out

    def step(self, actions: Floats) -> tuple[Array, Floats, Floats, dict[str, Floats]]:
        """Play an hour. Return observations, the rows of TOTALS and PER_CELL, and any bills."""
        if self.hour >= self.hours:
            raise ResetNeeded("The episode is over or has not begun. Call reset() before step().")
        totals, per_cell = np.empty(self._totals_shape), np.empty(self._per_cell_shape)
        out = np.zeros(self._observations_shape, np.float32)
        if not step(*self._arguments, self.hour, actions, totals, per_cell, out):
            copy, cell = np.argwhere(~self.usable(actions))[0]
            raise InputError(
                f"action[{f'{copy}, ' if self.copies > 1 else ''}{cell}] is {actions[copy, cell]}; "
                f"give {'0 or 1' if self.switched else 'a finite number'}. Nothing was stepped."
            )
        bills = self._bill(totals, per_cell) if self.typical_tariffs else {}
        self.hour += 1
        if self._tariff:
            self._observe_weights(out, self._tariff)
        return out, totals, per_cell, bills

    def weights(self, hours: int | slice) -> Floats:
        """Return what a watt counts for at each place in those hours: 1, or tariff over typical."""
        if self._tariff is None:
            return np.broadcast_to(1.0, self.episodes.users_per_km2[hours].shape)
        return self.episodes.tariffs[self._tariff][hours] / self.typical_tariffs[self._tariff]

    def trace(self, copy: int) -> dict[str, Floats]:
        """Return an episode's inputs in the form that `reset` replays."""
        episodes, hours = self.episodes, self.hours
        forecast_w = np.diff(episodes.forecast_sum_wh[:hours, copy], axis=0, prepend=0.0)
        return {
            "macro_users_per_km2": episodes.users_per_km2[:hours, copy, 0].copy(),
            "cell_users_per_km2": episodes.users_per_km2[:hours, copy, 1:].copy(),
            "harvest_w": episodes.harvest_w[:hours, copy].copy(),
            "harvest_forecast_w": forecast_w,
        } | {TARIFF_KEYS[k]: tariff[:hours, copy].copy() for k, tariff in episodes.tariffs.items()}

    def read_actions(self, given: Any, shape: tuple[int, ...]) -> Floats:
        """Return `given` as the (copies, cells) floats that `step` takes."""
        try:
            actions = np.array(given, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"The action must be an array of numbers: {given!r:.60}.") from None
        if actions.shape != shape:
            raise InputError(f"The action has shape {actions.shape}; give {shape}, one per cell.")
        return actions[None] if actions.ndim == 1 else np.ascontiguousarray(actions)

    def usable(self, actions: Floats) -> Array:
        """Return which entries of `actions` mean something in this action mode."""
        return np.isin(actions, (0, 1)) if self.switched else np.isfinite(actions)

    def hour_state(self) -> HourState:
        """Return the hour about to be decided, as its observation gives it but unrounded."""
        inputs = self.episodes
        return HourState(
            inputs.users_per_km2[self.hour], inputs.harvest_w[self.hour], self.battery_wh
        )

    def _read_options(self, options: Mapping[str, Any]) -> tuple[Episodes | None, Floats | float]:
        for key in options:
            if key not in (known := ("trace", "battery_wh")):
                raise InputError(f"reset has no option {key!r}. {suggest(str(key), known)}")
        cells, episodes = self.network.cells, None
        if "trace" in options:
            most = self.layout.decode(self.layout.space.high)
            tariffs = list(self.typical_tariffs)
            most["harvest_w"][~cells["harvests"]] = math.inf  # a grid cell ignores it
            episodes = replay(options["trace"], most, tariffs, cells["harvests"], self.copies)
        if "battery_wh" not in options:
            return episodes, 0.0
        capacity_wh = cells["capacity_wh"]
        return episodes, checked("battery_wh", options["battery_wh"], cells.shape, 0, capacity_wh)

    def _bill(self, totals: Floats, per_cell: Floats) -> dict[str, Floats]:
        """Return the hour's cost and emissions, and restate the reward in the objective's terms."""
        total = dict(zip(TOTALS, totals, strict=True))
        cell = dict(zip(PER_CELL, per_cell, strict=True))
        macro_side_w = total["macro_power_w"] + total["handover_power_w"]
        drawn_kwh = np.column_stack([macro_side_w, cell["cell_power_w"]]) / 1000
        if self._tariff:
            saving_w = weighted_savings_w(self.weights(self.hour), cell)
            penalty = self.overload_penalty * total["cost"]
            total["reward"][:] = saving_w.sum(axis=1) / REWARD_UNIT_W - penalty
        return {
            BILL_KEYS[kind]: (tariff[self.hour] * drawn_kwh).sum(axis=1)
            for kind, tariff in self.episodes.tariffs.items()
        }

    def _observe_weights(self, out: Array, kind: str) -> None:
        now = self.weights(self.hour).clip(-MAX_WEIGHT, MAX_WEIGHT)
        ahead = self.episodes.tariff_forecasts[kind][self.hour + 1 :, :, 0]
        index = self.layout.index
        out[:, index["weight"]], out[:, index["cell_weight"]] = now[:, 0], now[:, 1:]
        for name, window in zip(WEIGHT_FIELDS[1:], WINDOWS_H, strict=True):
            mean = ahead[:window].mean(axis=0) / self.typical_tariffs[kind]
            out[:, index[name]] = mean.clip(-MAX_WEIGHT, MAX_WEIGHT)


def weighted_savings_w(weights: Floats, info: Mapping[str, Any]) -> Floats:
    """Return each cell's saving in the objective's terms, for one copy or a batch.

    A cell saves watts at the macro's tariff, and draws them at its own.
    """
    drawn_w = info["cell_power_w"]
    return weights[..., :1] * (info["cell_saving_w"] + drawn_w) - weights[..., 1:] * drawn_w


def simulators_of(env: Any) -> list[Simulator]:
    """Return the simulators behind an environment, however it is wrapped or vectorised."""
    core = getattr(env, "unwrapped", env)
    found = [core if isinstance(core, Simulator) else getattr(core, "simulator", None)]
    if found == [None] and hasattr(core, "get_attr"):
        found = list(core.get_attr("simulator"))
    if not all(isinstance(simulator, Simulator) for simulator in found):
        raise InputError(f'{env!r:.60} is not made by gym.make("GreenHetNet-v0") or its like.')
    return found  # type: ignore[return-value]
