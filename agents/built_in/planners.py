"""The planners of `baselines`, as agents."""

from typing import Any

import numpy as np

from hetnet_env import baselines
from hetnet_env.engine.lookup import simulators_of
from hetnet_env.errors import InputError
from hetnet_env.networks.paper.outlook import (
    field_forecast_of,
    field_future_of,
    forecast_of,
    future_of,
)
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.support.arrays import Array, Floats

from ..protocol import ShareAgent


class MilpAgent(ShareAgent):
    """Takes the best action for this hour alone, under the scenario's objective."""

    def shares(self, observations: Array) -> Floats:
        state, weights = self.layout.hour_state(observations), self.layout.weights(observations)
        hours = (state, self.layout.grid_up(observations))
        return baselines.through_outages(
            baselines.milp, self.network, *hours, self.switched, weights
        )


class MpcAgent(ShareAgent):
    """Schedules a day ahead on the hourly forecast, which it reads from its environment."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self._forecast_errors = (
            baselines.measure_doubts(self.scenario) if self.scenario.field else None
        )

    def shares(self, observations: Array) -> Floats:
        return np.array([self._decide(*origin) for origin in origins_of(self, observations)])

    def _decide(self, simulator: PaperSimulator, copy: int) -> Floats:
        conditions = self.scenario.conditions
        correlation = conditions.traffic_correlation
        if self._forecast_errors:
            forecast = field_forecast_of(simulator, copy)
            left_h = max(1, simulator.hours - simulator.hour)
            return baselines.field_mpc(
                self.network, forecast, self._forecast_errors, self.switched, left_h, correlation
            )
        outlook, noise = forecast_of(simulator, copy), conditions.traffic_noise
        return baselines.mpc(self.network, outlook, noise, self.switched, correlation)


class OracleAgent(ShareAgent):
    """Reads the rest of the episode from its environment, and plays the best schedule for it.

    `schedules` holds each copy's latest schedule, with its figure and its lower bound.
    """

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self.schedules: dict[int, Any] = {}
        self._scheduled_for: dict[int, int] = {}

    def shares(self, observations: Array) -> Floats:
        shares = np.zeros((len(observations), self.actions.entries))
        for i, (simulator, copy) in enumerate(origins_of(self, observations)):
            if hours_left := simulator.hours - simulator.hour:
                is_current = self._scheduled_for.get(i) == simulator.resets
                if not is_current or hours_left > len(self.schedules[i].shares):
                    self.schedules[i] = self._find_schedule(simulator, copy)
                    self._scheduled_for[i] = simulator.resets
                shares[i] = self.schedules[i].shares[-hours_left]
        return shares

    def _find_schedule(self, simulator: Any, copy: int) -> Any:
        look = field_future_of if self.scenario.field else future_of
        return baselines.oracle(self.network, look(simulator, copy), self.switched)


def origins_of(agent: ShareAgent, observations: Array) -> list[tuple[PaperSimulator, int]]:
    """Return where each observation comes from, making sure that it does."""
    simulators: list[Any] = simulators_of(agent.env)
    current = [simulator.observations() for simulator in simulators if simulator.resets]
    if not current or not np.array_equal(np.vstack(current), observations.astype(np.float32)):
        raise InputError(
            "This planner reads ahead from the environment it was made with, but the observation "
            "isn't that environment's current one. Pass make_agent the environment that you step."
        )
    return [(simulator, copy) for simulator in simulators for copy in range(simulator.copies)]
