"""A pooled policy at work in one network."""

import numpy as np

from hetnet_env.engine.simulator import Simulator
from hetnet_env.support.arrays import Array

from .deciding import CHOICES, Decisions, blank_decisions, decide, weights_of
from .features import site_of


class PooledActor:
    """Takes each station's likeliest choice."""

    def __init__(self, layers: list[tuple[Array, Array]], simulator: Simulator) -> None:
        self._weights, self._site = weights_of(layers), site_of(simulator)
        self._entries = simulator.actions.entries
        self._nudges = np.zeros((1, len(self._site.cells) + 1, CHOICES), np.float32)
        if simulator.switched:
            self._nudges[..., 2:-1] = -np.inf  # a switch can only spend or charge

    def decide(self, observations: Array) -> Decisions:
        """Return the decisions for a batch of observations."""
        decisions = blank_decisions(self._site, len(observations), self._entries)
        seen = np.ascontiguousarray(observations, np.float32)
        decide(self._weights, self._site, seen, self._nudges, decisions)
        return decisions
