"""A graph policy at work in one plan."""

import threading
from typing import Any

import numpy as np

from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import EntryPoint

from ..layers import stacked
from .constants import constants_of
from .deciding import PASSES, Decisions, Weights, blank_decisions, decide
from .workspace import Workspace, new_workspace


class GraphActor:
    """Takes each cell's likelier choice, after any noise is added to its logit."""

    def __init__(self, layers: list[tuple[Array, Array]], simulator: PlanSimulator) -> None:
        self.plan, self._entries = constants_of(simulator), simulator.actions.entries
        self.turns = len(self.plan.radios.shared) + len(self.plan.order)  # in each pass
        self._width = len(layers[0][1])
        self._workspaces: dict[int, Workspace] = {}  # by thread, as `decide` releases the GIL
        self._decide = EntryPoint(_decide)
        self._no_noise = np.zeros((1, PASSES, self.turns), np.float32)
        self.use(layers)

    def use(self, layers: list[tuple[Array, Array]]) -> None:
        """Decide with these layers from now on. They must have the shapes of the first ones."""
        arrays: Any = tuple(stacked(layers))
        # A policy without a network for caps plays no plan that needs one, so any stands in.
        self._weights = Weights(arrays[:3], arrays[3:6], arrays[-3:])

    def settings(self, observations: Array, repair: bool) -> Floats:
        """Return the caps and reserves for a batch of observations. A plan has no repair."""
        return self.decide(observations).settings

    def decide(self, observations: Array, logit_noise: Array | None = None) -> Decisions:
        """Return the decisions for a batch of observations."""
        thread = threading.get_ident()
        if thread not in self._workspaces:
            self._workspaces[thread] = new_workspace(self.plan, self._width)
        out = blank_decisions(self.plan, self._weights, len(observations), self._entries)
        seen = np.ascontiguousarray(observations, np.float32)
        noise = self._no_noise
        if logit_noise is not None:
            noise = np.ascontiguousarray(logit_noise, np.float32)
        self._decide.call(self._weights, self.plan, seen, noise, self._workspaces[thread], out)
        return out


def _decide() -> Any:
    return decide
