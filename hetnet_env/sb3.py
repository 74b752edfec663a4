"""A Stable-Baselines3 `VecEnv` over the same core. Importing this module imports torch."""

from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from .engine.properties import EnvProperties
from .engine.simulator import DEFAULT_OVERLOAD_PENALTY
from .errors import InputError
from .networks import make_simulator
from .scenario import ScenarioLike
from .support.arrays import Array

__all__ = ["GreenHetNetVecEnv"]


class GreenHetNetVecEnv(EnvProperties, VecEnv):
    """Many copies of `GreenHetNetEnv` as a Stable-Baselines3 `VecEnv`, stepped in one call.

    It behaves as `DummyVecEnv` does, and raises where it can't. After `seed(s)`, copy i equals a
    single environment with seed s + i, unless `training_run` is given.

    Args:
        num_envs: The number of copies.
        scenario: A preset's name, the path of a TOML file, a dict of its keys, or a `Scenario`.
        action_mode: "share", "switch" or "discrete". `GreenHetNetEnv` describes them.
        overload_penalty: The weight of `info["cost"]` in the reward, 0 or more. It does nothing
            under field conditions or on a site plan, and setting it there warns.
        split: Which windows of the scenario's data to play: "train", "validation" or "test".
        full_info: If False, each `info` has only what Stable-Baselines3 reads. That is much
            faster, as building a dict for each copy takes longer than playing the hour.
        training_run: Any whole number. With it, no episode is a test episode or another run's.

    Examples:
        >>> envs = GreenHetNetVecEnv(8, action_mode="switch", training_run=0, full_info=False)
        >>> envs.reset().shape
        (8, 39)
    """

    render_mode = None

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "default",
        *,
        action_mode: str = "share",
        overload_penalty: float = DEFAULT_OVERLOAD_PENALTY,
        split: str = "train",
        full_info: bool = True,
        training_run: int | None = None,
    ) -> None:
        self.simulator = make_simulator(
            scenario, num_envs, action_mode, overload_penalty, split, training_run
        )
        self._full_info = full_info
        self._own_attributes: dict[tuple[str, int], Any] = {}
        super().__init__(num_envs, self.layout.space, self.simulator.action_space)

    def reset(self) -> Array:
        """Start every copy's episode, with the seeds and options set since the last reset.

        Returns:
            The observations, with a row for each copy.
        """
        observations = self._restart(self._seeds, self._options if any(self._options) else None)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: Array) -> None:
        """Take the actions that `step_wait` will play.

        Args:
            actions: An action for each copy.
        """
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        """Play one hour of every copy, and restart them at once if it was their last.

        Returns:
            The observations, the rewards, whether each episode ended, and an `info` for each copy.
        """
        simulator = self.simulator
        observations, rewards, info = self._play(self._actions)
        ended = simulator.hour == simulator.hours
        info = info if self._full_info else {}
        if ended or self._full_info:
            info["TimeLimit.truncated"] = np.full(self.num_envs, ended)
        if ended:
            info["terminal_observation"], observations = observations, self._restart(None, None)
        dones = np.full(self.num_envs, ended)
        return observations, rewards.astype(np.float32), dones, self._for_each_copy(info)

    def _play(self, actions: Array) -> tuple[Array, Array, dict[str, Array]]:
        return self.simulator.step(self.simulator.actions.read(actions, self.num_envs))

    def _restart(self, seeds: Any, options: Any) -> Array:
        observations = self.simulator.reset(seeds, options)
        self.reset_infos = self._for_each_copy(self.simulator.start_info())
        return observations

    def _for_each_copy(self, info: dict[str, Array]) -> list[dict[str, Any]]:
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for key, values in info.items():
            own_values = values if values.ndim > 1 else values.tolist()
            for entry, value in zip(infos, own_values, strict=True):
                entry[key] = value
        return infos

    def close(self) -> None:
        """Do nothing, as the copies hold no resources."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Read an attribute of some copies.

        Args:
            attr_name: The attribute's name.
            indices: Which copies: an index, several, or None for all.

        Returns:
            For each copy, the value that `set_attr` gave it, or else the value that all share.
        """
        own = self._own_attributes
        return [
            own[attr_name, copy] if (attr_name, copy) in own else getattr(self, attr_name)
            for copy in self._copies_at(indices)
        ]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Set an attribute of some copies.

        Args:
            attr_name: The attribute's name. `overload_penalty` can only be set for all copies.
            value: Its new value.
            indices: Which copies: an index, several, or None for all.
        """
        copies = self._copies_at(indices)
        if len(set(copies)) == self.num_envs:
            setattr(self, attr_name, value)
        elif hasattr(EnvProperties, attr_name):
            raise InputError(
                f"The copies share {attr_name}, so it can't be set for {copies} alone. "
                "Leave out indices, or use make_vec_env."
            )
        if not hasattr(EnvProperties, attr_name):
            self._own_attributes.update({(attr_name, copy): value for copy in copies})

    def _copies_at(self, indices: VecEnvIndices) -> list[int]:
        return [range(self.num_envs)[index] for index in self._get_indices(indices)]

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Refuse, as there are no single environments inside to call.

        Args:
            method_name: The method that was asked for.
            *args: Its arguments.
            indices: Which copies: an index, several, or None for all.
            **kwargs: Its keyword arguments.

        Returns:
            Nothing, as it always raises `NotImplementedError`.
        """
        raise NotImplementedError(f"To call {method_name}() on each copy, use make_vec_env.")

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        """Say whether some copies are inside a Gymnasium wrapper.

        Args:
            wrapper_class: The wrapper to look for.
            indices: Which copies: an index, several, or None for all.

        Returns:
            False for each copy, as none has wrappers.
        """
        return [False for _ in self._get_indices(indices)]
