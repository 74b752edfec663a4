"""The native vector environment behind `gym.make_vec`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from .engine.simulator import Simulator
from .engine.step import PER_CELL, TOTALS
from .errors import InputError
from .scenario import ScenarioLike
from .support.arrays import Array, Floats


def play_hour(simulator: Simulator, actions: Any) -> tuple[Array, Floats, dict[str, Array]]:
    """Step every copy, and return the observations, the rewards and a dict of info arrays."""
    actions = simulator.read_actions(actions, simulator.battery_wh.shape)
    observations, totals, per_cell, info = simulator.step(actions)
    info.update(zip(TOTALS + PER_CELL, (*totals, *per_cell), strict=True))
    return observations, info.pop("reward"), info | {"overloaded": info["cost"] > 0}


class GreenHetNetVectorEnv(VectorEnv):
    """Many copies of `GreenHetNetEnv`, which explains the arguments, stepped in one call.

    Copy i with seed s equals a single environment with seed s + i. The copies end together, and
    restart on the step after their last.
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
        overload_penalty: float = 2.0,
        split: str = "train",
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError('To render copies, use gym.make_vec(..., vectorization_mode="sync").')
        self.simulator = Simulator(scenario, num_envs, action_mode, overload_penalty, split)
        self.scenario, self.layout = self.simulator.scenario, self.simulator.layout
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
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        """Start every copy's episode. `seed` is the first copy's, or a list with one for each."""
        seeds = range(seed, seed + self.num_envs) if isinstance(seed, int) else seed
        if seeds is not None and len(seeds) != self.num_envs:
            raise InputError(f"Got {len(seeds)} seeds for {self.num_envs} copies; give one each.")
        observations = self.simulator.reset(seeds, options)
        super().reset(seed=seed if isinstance(seed, int) else None)
        self._ended = False
        return observations, self._with_masks({"battery_wh": self.simulator.battery_wh.copy()})

    def step(self, actions: Any) -> tuple[Array, Floats, Array, Array, dict[str, Any]]:
        """Play one hour of every copy, or restart them all if the last step ended them."""
        simulator = self.simulator
        if self._ended:
            observations, info = self.reset()
            rewards = np.zeros(self.num_envs)
        else:
            observations, rewards, info = play_hour(simulator, actions)
            info = self._with_masks(info)
            self._ended = simulator.hour in (simulator.hours, self._max_episode_steps)
        terminated, truncated = np.zeros(self.num_envs, bool), np.full(self.num_envs, self._ended)
        return observations, rewards, terminated, truncated, info

    def _with_masks(self, info: dict[str, Array]) -> dict[str, Array]:
        """Add the `_key` entries by which Gymnasium marks the copies that have each key."""
        masks = np.ones((len(info), self.num_envs), bool)
        return info | {f"_{key}": mask for key, mask in zip(info, masks, strict=True)}
