"""Gymnasium wrappers."""

from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np

from .engine.layout import HourState
from .engine.lookup import simulators_of
from .engine.shares import repaired, to_shares
from .engine.watch import watches_on
from .support.arrays import Array

__all__ = ["RepairOverload"]

_ADVICE = "Put RepairOverload beneath that: wrap the environment in RepairOverload first."


class RepairOverload(gym.Wrapper[Array, Any, Array, Any], gym.utils.RecordConstructorArgs):
    """Wakes cells, as TEATO's stage 2 does, whenever an action would overload the macro.

    `info["repaired"]` says whether it did, and `info["share"]` what was played. Repair alone
    already beats TEATO, so judge an agent under this wrapper against `on-demand`. It refuses to lie
    outside a wrapper that changes actions.
    """

    def __init__(self, env: gym.Env[Array, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.Wrapper.__init__(self, env)
        (self._simulator,) = simulators_of(env)
        self._watches = watches_on(env)

    def step(self, action: Any) -> tuple[Array, SupportsFloat, bool, bool, dict[str, Any]]:
        """Play the action, raised as far as the macro needs."""
        simulator, changed = self._simulator, False
        for watch in self._watches:
            watch.require_action(_ADVICE)
        settings, cells = simulator.actions.read(action)[None], simulator.actions.cells
        # Anything else is left for the environment to refuse.
        if simulator.hour < simulator.hours and simulator.actions.usable(settings).all():
            seen = (simulator.network, self._hour_state())
            rules = (simulator.switched, simulator.grid_up())
            asked = to_shares(*seen, settings[:, :cells], *rules)
            shares = repaired(*seen, asked, *rules)
            if changed := not np.array_equal(shares, asked):
                action = simulator.actions.write(np.hstack([shares, settings[:, cells:]]))[0]
        observation, reward, terminated, truncated, info = self.env.step(action)
        # So that a watch further out doesn't take the repair for a wrapper's doing.
        simulator.state.settings[...] = settings
        return observation, reward, terminated, truncated, info | {"repaired": changed}

    def _hour_state(self) -> HourState:
        simulator = self._simulator
        if simulator.scenario.field is None:
            return simulator.hour_state()
        # In an outage the cells tie and rounding decides, so round as an agent's own repair does.
        return simulator.layout.hour_state(simulator.observations())
