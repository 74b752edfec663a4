"""A Stable-Baselines3 `VecEnv` over the same core. Importing this module imports torch."""

from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from .engine.simulator import Simulator
from .errors import InputError
from .scenario import ScenarioLike
from .support.arrays import Array
from .vector import play_hour

__all__ = ["GreenHetNetVecEnv"]


class GreenHetNetVecEnv(VecEnv):
    """Many copies of `GreenHetNetEnv`, which explains the arguments, for Stable-Baselines3.

    After `seed(s)`, copy i equals a single environment with seed s + i. Building a dict for each
    copy takes far longer than the hour itself: `full_info=False` leaves out all that
    Stable-Baselines3 doesn't need.
    """

    render_mode = None

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "default",
        *,
        action_mode: str = "share",
        overload_penalty: float = 2.0,
        split: str = "train",
        full_info: bool = True,
    ) -> None:
        self.simulator = Simulator(scenario, num_envs, action_mode, overload_penalty, split)
        self.scenario, self.layout = self.simulator.scenario, self.simulator.layout
        self._full_info = full_info
        super().__init__(num_envs, self.layout.space, self.simulator.action_space)

    def reset(self) -> Array:
        """Start every copy's episode, with the seeds and options set since the last reset."""
        if any(options and options is not self._options[0] for options in self._options):
            raise InputError("The copies share their options: give set_options one dict.")
        observations = self.simulator.reset(self._seeds, self._options[0])
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: Array) -> None:
        """Take the actions that `step_wait` will play."""
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        """Play one hour of every copy, and restart them at once if it was their last."""
        observations, rewards, info = self._play(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for key, values in info.items() if self._full_info else ():
            for entry, value in zip(
                infos, values if values.ndim > 1 else values.tolist(), strict=True
            ):
                entry[key] = value
        ended = self.simulator.hour == self.simulator.hours
        if ended:
            for entry, last in zip(infos, observations, strict=True):
                entry.update({"terminal_observation": last, "TimeLimit.truncated": True})
            observations = self.reset()
        return observations, rewards.astype(np.float32), np.full(self.num_envs, ended), infos

    def _play(self, actions: Array) -> tuple[Array, Array, dict[str, Array]]:
        return play_hour(self.simulator, actions)

    def close(self) -> None:
        """Do nothing, as the copies hold no resources."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Return an attribute, which the copies share, once for each of them."""
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Set an attribute, which the copies share."""
        setattr(self, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Refuse, as there are no single environments inside to call."""
        raise NotImplementedError(f"To call {method_name}() on each copy, use make_vec_env.")

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        """Return False for each copy, as none has Gymnasium wrappers."""
        return [False for _ in self._get_indices(indices)]
