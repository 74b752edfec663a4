"""Gymnasium wrappers."""

from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np

from .engine.lookup import simulators_of
from .support.arrays import Array
from .watching.watch import watches_on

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
        settings = simulator.actions.read(action)[None]
        # Anything else is left for the environment to refuse.
        if simulator.hour < simulator.hours and simulator.actions.usable(settings).all():
            asked = simulator.as_shares(settings, simulator.switched, repair=False)
            shares = simulator.as_shares(settings, simulator.switched, repair=True)
            if changed := not np.array_equal(shares, asked):
                action = simulator.actions.write(shares)[0]
        observation, reward, terminated, truncated, info = self.env.step(action)
        # So that a watch further out doesn't take the repair for a wrapper's doing.
        simulator.state.settings[...] = settings
        return observation, reward, terminated, truncated, info | {"repaired": changed}
