"""The single Gymnasium environment."""

from typing import Any

import gymnasium as gym

from .engine.properties import EnvProperties
from .engine.seeds import whole_number
from .engine.simulator import DEFAULT_OVERLOAD_PENALTY, FLAGS
from .errors import InputError, suggest
from .networks import make_simulator
from .scenario import ScenarioLike
from .support.arrays import Array


class GreenHetNetEnv(EnvProperties, gym.Env[Array, Any]):
    """A macro base station and N small cells, hour by hour (Zhang et al., IEEE JSAC 2016).

    ## Actions
    - `action_mode="share"`: `Box(-1, 1, (N,))`. A value of 0 or less puts the cell to sleep; above
      0 it is the share that the cell takes of the users it can carry. Larger values are clipped.
    - `action_mode="switch"`: `MultiBinary(N)`. A woken cell takes its best share for the hour.
    - `action_mode="discrete"`: `Discrete(2**N)`, whose bit n is that switch of cell n.

    The environment does what the action says, even if that overloads the macro.

    ## Observations
    A flat float32 `Box` that describes the hour about to be decided: the clock, user densities,
    harvest and its forecast, charge, and the macro's load if every cell slept.
    `env.unwrapped.layout.decode(obs)` names the entries and gives them in physical units.

    ## Reward
    The grid power saved against every cell sleeping, in units of 100 W, less
    `overload_penalty * info["cost"]`. The cost is 1 + 10·(macro_load − 1) in an overloaded hour
    and 0 otherwise. A cost or carbon objective weights the watts by the hour's tariff.

    ## Start and end
    An episode starts at midnight with empty batteries, and is truncated, never terminated, after
    the scenario's `episode_hours`. The seed fixes its inputs whatever the actions.
    `reset(options={"battery_wh": ..., "trace": ...})` sets the charge or replays given inputs.

    ## Field conditions
    With a `[field]` table (docs/bad-grid.md) the action also has a reserve for each battery that
    the grid can charge. The observation is a forecast of the hour, and the reward is
    −`info["objective_w"]`/100 W plus a term that no action changes.

    ## Site plans
    With a `[plan]` table (docs/plan-model.md) the action is a cap on the band of each cell that can
    sleep, then a reserve for each hybrid site with a battery. The observation has a block for each
    site and cell, `graph` relates the cells, `info["cost"]` is the lost users, and an episode
    starts with cells awake and batteries half full.

    Args:
        scenario: A preset's name, the path of a TOML file, a dict of its keys, or a `Scenario`.
        action_mode: "share", "switch" or "discrete", as under Actions.
        overload_penalty: The weight of `info["cost"]` in the reward, 0 or more. It does nothing
            under field conditions or on a site plan, and setting it there warns.
        split: Which windows of the scenario's data to play: "train", "validation" or "test".
        render_mode: "human", "rgb_array", "ansi", or None for no rendering.
        training_run: Any whole number. With it, no episode is a test episode or another run's.

    Examples:
        Let every small cell sleep in the first hour of the paper's day:

        >>> env = GreenHetNetEnv("paper", action_mode="switch")
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, terminated, truncated, info = env.step([0, 0, 0, 0, 0])
        >>> round(info["grid_power_w"], 1)
        216.6
    """

    metadata: dict[str, Any] = {  # noqa: RUF012
        "render_modes": ["human", "rgb_array", "ansi"],
        "render_fps": 6,
    }

    def __init__(
        self,
        scenario: ScenarioLike = "default",
        *,
        action_mode: str = "share",
        overload_penalty: float = DEFAULT_OVERLOAD_PENALTY,
        split: str = "train",
        render_mode: str | None = None,
        training_run: int | None = None,
    ) -> None:
        self.simulator = make_simulator(
            scenario, 1, action_mode, overload_penalty, split, training_run
        )
        self.observation_space = self.layout.space
        self.action_space = self.simulator.action_space
        self.render_mode = render_mode
        self._renderer = None
        if render_mode is not None:
            if render_mode not in (modes := self.metadata["render_modes"]):
                raise InputError(
                    f"render_mode = {render_mode!r} is unknown. {suggest(render_mode, modes)}"
                )
            from .rendering import Renderer

            self._renderer = Renderer(self.simulator, render_mode, self.metadata["render_fps"])
        self._take_views()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Start an episode.

        Args:
            seed: Fixes the episode's weather, traffic and outages. Without it, the random generator
                goes on from the last episode.
            options: "battery_wh" sets each battery's charge, in Wh, and under field conditions
                "macro_battery_wh" the macro's. "trace" replays inputs in the form of `trace()`.

        Returns:
            The first observation, and an `info` with the batteries' charge in Wh.
        """
        simulator = self.simulator
        if seed is None:
            simulator.rngs = [self.np_random]
        else:
            seed = whole_number("seed", seed)
        observations = simulator.reset([seed], options)
        super().reset(seed=seed)
        self._np_random = simulator.rngs[0]
        if self._renderer:
            self._renderer.begin_episode()
        return observations[0], {key: values[0] for key, values in simulator.start_info().items()}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Play one hour.

        Args:
            action: An element of `action_space`, as an array, a list or a torch tensor.

        Returns:
            The observation of the next hour, the reward, `terminated` (always False), `truncated`
            (True after the last hour), and `info`, whose keys docs/environment.md lists.

        Raises:
            InputError: If the action has the wrong shape or holds NaN. Nothing is stepped.
        """
        simulator = self.simulator
        simulator.play(simulator.actions.read(action))
        totals = self._totals.tolist()
        reward, info = totals.pop(), self._blank_info.copy()
        info.update(zip(self._blank_info, totals))  # noqa: B905, as they differ in length
        info["cost"] = self._totals[self._cost_row]  # NumPy's float, as TorchRL reads no other
        for key in self._flags:
            info[key] = info[key] > 0.0
        for key, values in self._arrays:
            info[key] = values.copy()
        if self._renderer:
            self._renderer.record_hour(info)
        return self._observation.copy(), reward, False, simulator.hour == simulator.hours, info

    def render(self) -> Any:
        """Draw the episode so far.

        Returns:
            An RGB array for the render mode "rgb_array", text for "ansi", and otherwise None.
        """
        return self._renderer.render() if self._renderer else None

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._renderer:
            self._renderer.close()

    def trace(self) -> dict[str, Array]:
        """Return this episode's inputs, including the hours still to come.

        Returns:
            Arrays with a row for each hour, which `reset(options={"trace": ...})` replays.
        """
        return self.simulator.trace(0)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._take_views()  # copying or pickling has cut them loose

    def _take_views(self) -> None:
        """Index the simulator's arrays once, as indexing takes much of a step's time."""
        simulator = self.simulator
        self._observation, self._totals = (
            simulator.outputs.observations[0],
            simulator.outputs.totals[:, 0],
        )
        self._arrays = [(key, values[0]) for key, values in simulator.arrays().items()]
        self._cost_row = simulator.total_keys.index("cost")
        self._blank_info: dict[str, Any] = dict.fromkeys(
            [*simulator.total_keys[:-1], *simulator.arrays()]
        )
        self._flags = [key for key in FLAGS if key in simulator.total_keys]
