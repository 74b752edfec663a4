"""Raising actions as far as the macro needs, for `RepairOverload` around any environment."""

from typing import Any

import numpy as np

from ..engine.lookup import simulators_of
from ..errors import InputError
from ..support.arrays import Array
from .watch import watches_on

_ADVICE = "Put RepairOverload beneath that: wrap the environment in RepairOverload first."


class Repair:
    """Stands between an agent's action and a step. `changed` marks the copies that it repaired."""

    def __init__(self, env: Any) -> None:
        self.simulator = simulators_of(env)[0]
        if not self.simulator.can_repair:
            raise InputError(
                f"The scenario {self.simulator.scenario.name!r} has no overload to repair: lost "
                'users are priced in the reward. Drop RepairOverload; info["cost"] serves '
                "constrained RL."
            )
        if getattr(env.unwrapped, "simulator", None) is None:
            raise InputError(
                f"{type(env.unwrapped).__name__} holds single environments. Wrap each of those: "
                "gym.make_vec(..., wrappers=[RepairOverload]), or make_vec_env(..., "
                "wrapper_class=RepairOverload)."
            )
        self._copies = getattr(env, "num_envs", None)
        self._watches = watches_on(env)

    def before_step(self, action: Any) -> Any:
        """Return the action to play. One that is not usable is left for the step to refuse."""
        simulator, actions = self.simulator, self.simulator.actions
        for watch in self._watches:
            watch.require_action(_ADVICE)
        settings = actions.read(action, self._copies).reshape(simulator.copies, -1)
        self._asked = settings
        self.changed: Array = np.zeros(simulator.copies, bool)
        if simulator.hour < simulator.hours and actions.usable(settings).all():
            asked = simulator.as_shares(settings, simulator.switched, repair=False)
            shares = simulator.as_shares(settings, simulator.switched, repair=True)
            self.changed = (shares != asked).any(axis=1)
            if self.changed.any():
                repaired = actions.write(shares)
                if self._copies is None:
                    return repaired[0]
                return np.where(self.changed, repaired.T, np.reshape(action, repaired.shape).T).T
        return action

    def after_step(self) -> None:
        """Put back what was asked, so that a watch further out doesn't blame a wrapper."""
        self.simulator.state.settings[...] = self._asked
