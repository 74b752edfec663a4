"""The schemes of `baselines`, as agents."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hetnet_env import baselines
from hetnet_env.model import Network
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.support.arrays import Array, Floats

from ..protocol import ShareAgent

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


class TimerTeatoAgent(ShareAgent):
    """TEATO with the `margin` and the reserves' `timers` that did best on validation episodes.

    Without [field] it is TEATO.
    """

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self.margin, self.timers = 0.0, baselines.Timers()
        self.notes: list[str] = []
        if self.scenario.field:
            tuning, basis = baselines.tune_teato_timer(self.scenario, self.switched)
            self.margin, self.timers = tuning
            kept = [f"keeps {self.margin:.0%} of the macro's band free"]
            if self.network.macro["reserve_entry"] != NO_RESERVE:
                kept.append(f"the macro's reserve is {self.timers.fuel}")
            if (self.network.cells["reserve_entry"] != NO_RESERVE).any():
                kept.append(f"the cells' reserve is {self.timers.others}")
            self.notes.append(f"teato-timer {'; '.join(kept)}: {basis}.")

    def shares(self, observations: Array) -> Floats:
        tuning = baselines.TimerTuning(self.margin, self.timers)
        return baselines.teato_timer(self.network, self.layout, observations, tuning, self.switched)


class GreedyAgent(ShareAgent):
    """Keeps every cell awake at full share, and no reserve."""

    reads_observations = False

    def shares(self, observations: Array) -> Floats:
        return np.ones((len(observations), self.actions.cells))


class RandomAgent(ShareAgent):
    """Acts uniformly at random."""

    reads_observations = False

    def __init__(self, env: Any, seed: int = 0) -> None:
        super().__init__(env)
        self._rng = np.random.default_rng(seed)

    def shares(self, observations: Array) -> Floats:
        settings = self._rng.uniform(-1, 1, (len(observations), self.actions.entries))
        return np.sign(settings) if self.switched else settings
