"""Gymnasium wrappers."""

from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np

from .support.arrays import Array
from .watching.layers import is_sb3
from .watching.repair import Repair

__all__ = ["RepairOverload"]


class RepairOverload(gym.Wrapper[Array, Any, Array, Any], gym.utils.RecordConstructorArgs):
    """A safety layer: it wakes cells whenever an action would overload the macro.

    It wakes them as TEATO's stage 2 does. `info["repaired"]` says whether it changed the action,
    and `info["share"]` what was played. Repair alone already beats TEATO, so compare an agent
    under this wrapper with `on-demand`.

    Args:
        env: The environment, inside no wrapper that changes actions. For `gym.make_vec`'s
            environment or a `GreenHetNetVecEnv`, the result is a vector wrapper of that kind.
            A site plan is refused, as its reward prices lost users.

    Examples:
        >>> from hetnet_env import GreenHetNetEnv
        >>> env = RepairOverload(GreenHetNetEnv("paper"))
        >>> _ = env.reset(seed=0)
        >>> day = [env.step([0, 0, 0, 0, 0])[-1] for _ in range(24)]
        >>> any(info["repaired"] for info in day), any(info["overloaded"] for info in day)
        (True, False)
    """

    def __new__(cls, env: Any = None, *args: Any, **kwargs: Any) -> Any:
        if cls is RepairOverload and isinstance(env, gym.vector.VectorEnv):
            return _VectorRepair(env)
        if cls is RepairOverload and is_sb3(env):
            from .watching.sb3_repair import VecRepair

            return VecRepair(env)
        return super().__new__(cls)

    def __init__(self, env: Any) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.Wrapper.__init__(self, env)
        self._repair = Repair(env)

    def step(self, action: Any) -> tuple[Array, SupportsFloat, bool, bool, dict[str, Any]]:
        """Play one hour, with as many more cells awake as the macro needs.

        Args:
            action: An element of `action_space`.

        Returns:
            What the environment's `step` returns, with "repaired" added to `info`.
        """
        repair = self._repair
        observation, reward, terminated, truncated, info = self.env.step(repair.before_step(action))
        repair.after_step()
        return (
            observation,
            reward,
            terminated,
            truncated,
            info | {"repaired": repair.changed.item()},
        )


class _VectorRepair(gym.vector.VectorWrapper):
    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self._repair = Repair(env)

    def step(self, actions: Any) -> Any:
        *outcome, info = self.env.step(self._repair.before_step(actions))
        self._repair.after_step()
        hour = info.get("final_info", info)
        if "share" in hour:  # a step that only restarts the copies plays no hour
            hour.update(repaired=self._repair.changed, _repaired=np.ones(self.num_envs, bool))
        return *outcome, info
