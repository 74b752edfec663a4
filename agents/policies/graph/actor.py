"""A graph policy at work in one plan."""

from typing import Any

import numpy as np

from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import EntryPoint

from ..layers import stacked
from .constants import known_of
from .deciding import PASSES, Decisions, Weights, blank_decisions, decide
from .hour import new_hour


class GraphActor:
    """Takes each cell's likelier choice, unless it is nudged."""

    def __init__(self, layers: list[tuple[Array, Array]], simulator: PlanSimulator) -> None:
        self.known, self._entries = known_of(simulator), simulator.actions.entries
        self._hour, self._decide = new_hour(self.known), EntryPoint(_decide)
        self._no_nudges = np.zeros((1, PASSES, len(self.known.order)), np.float32)
        self.use(layers)

    def use(self, layers: list[tuple[Array, Array]]) -> None:
        """Decide with these layers from now on."""
        arrays: Any = tuple(stacked(layers))
        self._weights = Weights(
            arrays[:3], arrays[3:], np.zeros((2, len(layers[0][1])), np.float32)
        )

    def decide(self, observations: Array, nudges: Array | None = None) -> Decisions:
        """Return the decisions for a batch of observations."""
        out = blank_decisions(self.known, len(observations), self._entries)
        seen = np.ascontiguousarray(observations, np.float32)
        nudges = self._no_nudges if nudges is None else np.ascontiguousarray(nudges, np.float32)
        self._decide.call(self._weights, self.known, seen, nudges, self._hour, out)
        return out


def _decide() -> Any:
    return decide
