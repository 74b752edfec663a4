"""A pooled policy at work in one network."""

import threading
from typing import Any

import numpy as np

from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import EntryPoint

from .deciding import CHOICES, Decisions, blank_decisions, decide, weights_of
from .features import constants_of

_SURELY_FITS = -1e-3  # load beyond the band, with a margin for the policy's rounding


class PooledActor:
    """Takes each station's likeliest choice."""

    def __init__(self, layers: list[tuple[Array, Array]], simulator: PaperSimulator) -> None:
        self._weights, self._constants = weights_of(layers), constants_of(simulator)
        self._simulator, self._switched = simulator, simulator.switched
        self._barred = np.zeros((1, len(self._constants.cells) + 1, CHOICES), np.float32)
        if self._switched:
            self._barred[..., 2:-1] = -np.inf  # a switch can only spend or charge
        self._decisions: dict[int, Decisions] = {}  # by thread, as `decide` releases the GIL
        self._decide = EntryPoint(_decide)

    def settings(self, observations: Array, repair: bool) -> Floats:
        """Return the shares and reserves for a batch of observations."""
        decisions = self.decide(observations)
        settings = decisions.settings.copy()
        # Looking for an overload takes longer than deciding, and the policy rarely leaves one.
        if repair and (
            self._switched or max(decisions.excess_load.tolist(), default=0) > _SURELY_FITS
        ):
            return self._simulator.as_shares(settings, self._switched, True, observations)
        return settings

    def decide(self, observations: Array) -> Decisions:
        """Return the decisions for a batch. The same thread's next call overwrites them."""
        thread = threading.get_ident()
        out = self._decisions.get(thread)
        if out is None or len(out.settings) != len(observations):
            entries = self._simulator.actions.entries
            out = blank_decisions(self._constants, len(observations), entries)
            self._decisions[thread] = out
        seen = np.ascontiguousarray(observations, np.float32)
        self._decide.call(self._weights, self._constants, seen, self._barred, out)
        return out


def _decide() -> Any:
    return decide
