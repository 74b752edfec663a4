"""A pooled policy at work in one network."""

from typing import Any

import numpy as np

from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import EntryPoint

from .deciding import CHOICES, Decisions, blank_decisions, decide, weights_of
from .features import site_of


class PooledActor:
    """Takes each station's likeliest choice."""

    def __init__(self, layers: list[tuple[Array, Array]], simulator: PaperSimulator) -> None:
        self._weights, self._site = weights_of(layers), site_of(simulator)
        self._entries = simulator.actions.entries
        self._nudges = np.zeros((1, len(self._site.cells) + 1, CHOICES), np.float32)
        if simulator.switched:
            self._nudges[..., 2:-1] = -np.inf  # a switch can only spend or charge
        self._decisions = blank_decisions(self._site, 1, self._entries)
        self._decide = EntryPoint(_decide)

    def decide(self, observations: Array) -> Decisions:
        """Return the decisions for a batch of observations. The next call overwrites them."""
        if len(observations) != len(self._decisions.settings):
            self._decisions = blank_decisions(self._site, len(observations), self._entries)
        seen = np.ascontiguousarray(observations, np.float32)
        self._decide.call(self._weights, self._site, seen, self._nudges, self._decisions)
        return self._decisions


def _decide() -> Any:
    return decide
