"""The schemes and planners of `baselines`, as agents."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hetnet_env import baselines
from hetnet_env.engine.layout import HourState
from hetnet_env.engine.lookup import simulators_of
from hetnet_env.engine.outlook import field_forecast_of, field_future_of, forecast_of, future_of
from hetnet_env.engine.simulator import Simulator
from hetnet_env.errors import InputError
from hetnet_env.model import Network
from hetnet_env.support.arrays import Array, Floats

from .protocol import ShareAgent

Scheme = Callable[[Network, HourState, bool], Floats]


class SchemeAgent(ShareAgent):
    """Applies a one-hour scheme to what the observation says."""

    def __init__(self, scheme: Scheme, env: Any) -> None:
        super().__init__(env)
        self._scheme = scheme
        # An empty batch, so that a scheme can refuse the network now rather than mid-run.
        self.shares(np.empty((0, len(self.layout.scale))))

    def shares(self, observations: Array) -> Floats:
        state, grid_up = self.layout.hour_state(observations), self.layout.grid_up(observations)
        return baselines.through_outages(self._scheme, self.network, state, grid_up, self.switched)


class TunedTeatoAgent(ShareAgent):
    """TEATO with the `margin` and `reserve` that did best on validation episodes.

    Without [field] the hour is known and there are no reserves, so it is TEATO.
    """

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self.margin, self.reserve = 0.0, 0.0
        self.notes: list[str] = []
        if self.scenario.field:
            (self.margin, self.reserve), basis = baselines.tune_teato(self.scenario, self.switched)
            kept = f"keeps {self.margin:.0%} of the macro's band free"
            if self.actions.entries > self.actions.cells:
                kept += f" and {self.reserve:.0%} of each battery in reserve"
            self.notes.append(f"teato-tuned {kept}: {basis}.")

    def shares(self, observations: Array) -> Floats:
        state, grid_up = self.layout.hour_state(observations), self.layout.grid_up(observations)
        tuning = baselines.Tuning(self.margin, self.reserve)
        return baselines.teato_with(self.network, state, grid_up, tuning, self.switched)


class MilpAgent(ShareAgent):
    """Takes the best action for this hour alone, under the scenario's objective."""

    def shares(self, observations: Array) -> Floats:
        state, weights = self.layout.hour_state(observations), self.layout.weights(observations)
        hours = (state, self.layout.grid_up(observations))
        return baselines.through_outages(
            baselines.milp, self.network, *hours, self.switched, weights
        )


class RandomAgent(ShareAgent):
    """Acts uniformly at random."""

    def __init__(self, env: Any, seed: int = 0) -> None:
        super().__init__(env)
        self._rng = np.random.default_rng(seed)

    def shares(self, observations: Array) -> Floats:
        settings = self._rng.uniform(-1, 1, (len(observations), self.actions.entries))
        return np.sign(settings) if self.switched else settings


class MpcAgent(ShareAgent):
    """Plans a day ahead on the hourly forecast, which it reads from its environment."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self._doubts = baselines.measure_doubts(self.scenario) if self.scenario.field else None

    def shares(self, observations: Array) -> Floats:
        return np.array([self._decide(*origin) for origin in _copies(self, observations)])

    def _decide(self, simulator: Simulator, copy: int) -> Floats:
        if self._doubts:
            forecast = field_forecast_of(simulator, copy)
            left_h = max(1, simulator.hours - simulator.hour)
            return baselines.field_mpc(self.network, forecast, self._doubts, self.switched, left_h)
        noise = self.scenario.conditions.traffic_noise
        return baselines.mpc(self.network, forecast_of(simulator, copy), noise, self.switched)


class OracleAgent(ShareAgent):
    """Reads the rest of the episode from its environment, and plays the best schedule for it.

    `schedules` holds each copy's latest schedule, with its figure and its lower bound.
    """

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self.schedules: dict[int, baselines.Schedule] = {}
        self._planned_for: dict[int, int] = {}

    def shares(self, observations: Array) -> Floats:
        shares = np.zeros((len(observations), self.actions.entries))
        for i, (simulator, copy) in enumerate(_copies(self, observations)):
            if hours_left := simulator.hours - simulator.hour:
                planned = self._planned_for.get(i) == simulator.resets
                if not planned or hours_left > len(self.schedules[i].shares):
                    look = field_future_of if self.scenario.field else future_of
                    future = look(simulator, copy)
                    self.schedules[i] = baselines.oracle(self.network, future, self.switched)
                    self._planned_for[i] = simulator.resets
                shares[i] = self.schedules[i].shares[-hours_left]
        return shares


def _copies(agent: ShareAgent, observations: Array) -> list[tuple[Simulator, int]]:
    """Return where each observation comes from, making sure that it does."""
    simulators = simulators_of(agent.env)
    current = [simulator.observations() for simulator in simulators if simulator.resets]
    if not current or not np.array_equal(np.vstack(current), observations.astype(np.float32)):
        raise InputError(
            "This planner reads ahead from the environment it was made with, but the observation "
            "isn't that environment's current one. Pass make_agent the environment that you step."
        )
    return [(simulator, copy) for simulator in simulators for copy in range(simulator.copies)]
