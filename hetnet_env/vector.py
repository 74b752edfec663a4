"""The native vector environment behind `gym.make_vec`."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from .engine.properties import EnvProperties
from .engine.seeds import whole_number
from .engine.simulator import DEFAULT_OVERLOAD_PENALTY
from .errors import InputError, suggest
from .networks import make_simulator
from .scenario import ScenarioLike
from .support.arrays import Array, Floats


class GreenHetNetVectorEnv(EnvProperties, VectorEnv):
    """Many copies of `GreenHetNetEnv`, stepped in one call. `gym.make_vec` makes this class.

    Copy i with seed s equals a single environment with seed s + i, unless `training_run` is given.
    All copies end their episodes in the same step.

    Args:
        num_envs: The number of copies.
        scenario: A preset's name, the path of a TOML file, a dict of its keys, or a `Scenario`.
        action_mode: "share", "switch" or "discrete". `GreenHetNetEnv` describes them.
        overload_penalty: The weight of `info["cost"]` in the reward, 0 or more. It does nothing
            under field conditions or on a site plan, and setting it there warns.
        split: Which windows of the scenario's data to play: "train", "validation" or "test".
        max_episode_steps: Truncates episodes after this many hours, if they are longer.
        render_mode: Must be None. To render, use `vectorization_mode="sync"`.
        training_run: Any whole number. With it, no episode is a test episode or another run's.
        autoreset_mode: When ended episodes restart: "NextStep", "SameStep" or "Disabled".

    Examples:
        >>> envs = GreenHetNetVectorEnv(8, "default")
        >>> observations, info = envs.reset(seed=0)
        >>> observations, rewards, *_ = envs.step(envs.action_space.sample())
        >>> observations.shape, rewards.shape
        ((8, 39), (8,))
    """

    metadata: dict[str, Any] = {  # noqa: RUF012
        "render_modes": [],
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "default",
        *,
        action_mode: str = "share",
        overload_penalty: float = DEFAULT_OVERLOAD_PENALTY,
        split: str = "train",
        max_episode_steps: int | None = None,
        render_mode: None = None,
        training_run: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> None:
        if render_mode is not None:
            raise InputError('To render copies, use gym.make_vec(..., vectorization_mode="sync").')
        try:
            self.metadata = self.metadata | {"autoreset_mode": AutoresetMode(autoreset_mode)}
        except ValueError:
            hint = suggest(str(autoreset_mode), [mode.value for mode in AutoresetMode])
            raise InputError(f"autoreset_mode = {autoreset_mode!r} is unknown. {hint}") from None
        self.autoreset_mode = self.metadata["autoreset_mode"]  # where TorchRL looks for it
        self.simulator = make_simulator(
            scenario, num_envs, action_mode, overload_penalty, split, training_run
        )
        self.num_envs = num_envs
        self.single_observation_space = self.layout.space
        self.single_action_space = self.simulator.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._max_episode_steps = max_episode_steps
        self._ended = False

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | Array | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        """Start every copy's episode.

        Args:
            seed: The first copy's seed, or a list with a seed for each copy.
            options: Those of `GreenHetNetEnv.reset`, for all copies. Any "reset_mask" must
                be all True.

        Returns:
            The observations, with a row for each copy, and an `info` with the charge in Wh.
        """
        first = None if seed is None or np.ndim(seed) else whole_number("seed", seed)  # type: ignore[arg-type]
        seeds: Any = seed if first is None else range(first, first + self.num_envs)
        if seeds is not None and len(seeds) != self.num_envs:
            raise InputError(f"Got {len(seeds)} seeds for {self.num_envs} copies; give one each.")
        options = dict(options or {})
        if "reset_mask" in options:
            self._require_all(np.asarray(options.pop("reset_mask")))
        observations = self.simulator.reset(seeds, options)
        super().reset(seed=first)
        self._ended = False
        return observations, self._with_masks(self.simulator.start_info())

    def step(self, actions: Any) -> tuple[Array, Floats, Array, Array, dict[str, Any]]:
        """Play one hour of every copy, or restart them all if the last step ended them.

        Args:
            actions: An action for each copy.

        Returns:
            The observations, rewards, `terminated`, `truncated` and `info` of all copies.
        """
        simulator, mode = self.simulator, self.metadata["autoreset_mode"]
        terminated, truncated = np.zeros(self.num_envs, bool), np.zeros(self.num_envs, bool)
        if self._ended:
            if mode is AutoresetMode.DISABLED:
                raise ResetNeeded("The episodes are over. Call reset() before step().")
            observations, info = self.reset()
            return observations, np.zeros(self.num_envs), terminated, truncated, info
        observations, rewards, info = simulator.step(simulator.actions.read(actions, self.num_envs))
        info = self._with_masks(info)
        truncated[:] = self._ended = simulator.hour in (simulator.hours, self._max_episode_steps)
        if self._ended and mode is AutoresetMode.SAME_STEP:
            last = np.fromiter(observations, object, self.num_envs)
            final = self._with_masks({"final_obs": last, "final_info": info})
            observations, info = self.reset()
            info |= final
        return observations, rewards, terminated, truncated, info

    def _require_all(self, mask: Array) -> None:
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise InputError(f"reset_mask = {mask!r:.60}: give {self.num_envs} booleans.")
        if not mask.all():
            raise InputError(
                f"reset_mask leaves out copy {mask.argmin()}, but the copies play in step and "
                'restart together. Set it for all, or use vectorization_mode="sync".'
            )

    def _with_masks(self, info: dict[str, Any]) -> dict[str, Any]:
        """Add the `_key` entries by which Gymnasium marks the copies that have each key."""
        masks = np.ones((len(info), self.num_envs), bool)
        return info | dict(zip(_mask_keys(*info), masks, strict=True))


@functools.cache
def _mask_keys(*keys: str) -> tuple[str, ...]:
    return tuple(f"_{key}" for key in keys)
