"""The single Gymnasium environment."""

from typing import Any

import gymnasium as gym

from .engine.simulator import Simulator
from .errors import InputError, suggest
from .scenario import ScenarioLike
from .support.arrays import Array, Floats


class GreenHetNetEnv(gym.Env[Array, Any]):
    """A macro station and N small cells, decided hour by hour (Zhang et al., IEEE JSAC 2016).

    ## Actions
    `action_mode="share"`: `Box(-1, 1, (N,))`. A value of 0 or less puts the cell to sleep; above
    0 it is the share that the cell takes of the users it can carry. Larger values are clipped.
    `action_mode="switch"`: `MultiBinary(N)`. A woken cell takes its best share for the hour.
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

    ## Arguments
    `scenario` is a preset's name, a TOML path or a `Scenario`. `split` chooses the "train",
    "validation" or "test" windows of a scenario's data. docs/environment.md has the details.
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
        overload_penalty: float = 2.0,
        split: str = "train",
        render_mode: str | None = None,
    ) -> None:
        self.simulator = Simulator(scenario, 1, action_mode, overload_penalty, split)
        self.scenario, self.layout = self.simulator.scenario, self.simulator.layout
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
        self._action_shape = (len(self.scenario.cells),)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Start an episode and return its first observation."""
        simulator = self.simulator
        if seed is None:
            simulator.rngs = [self.np_random]
        observations = simulator.reset([seed], options)
        super().reset(seed=seed)
        self._np_random = simulator.rngs[0]
        if self._renderer:
            self._renderer.begin_episode()
        return observations[0], {"battery_wh": simulator.battery_wh[0].copy()}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Play one hour."""
        simulator = self.simulator
        actions = simulator.read_actions(action, self._action_shape)
        observations, totals, per_cell, bills = simulator.step(actions)
        # Spelt out, as a loop over TOTALS and PER_CELL would make each step a fifth slower.
        reward, grid_w, load, cost, macro_w, handover_w, used_w, spilled_w = totals.ravel().tolist()
        info = {
            "grid_power_w": grid_w,
            "macro_load": load,
            "overloaded": cost > 0,
            "cost": cost,
            "macro_power_w": macro_w,
            "handover_power_w": handover_w,
            "harvest_used_w": used_w,
            "harvest_spilled_w": spilled_w,
            "battery_wh": per_cell[0, 0],
            "share": per_cell[1, 0],
            "cell_power_w": per_cell[2, 0],
            "cell_saving_w": per_cell[3, 0],
        }
        for key, bill in bills.items():
            info[key] = bill.item()
        if self._renderer:
            self._renderer.record_hour(info)
        return observations[0], reward, False, simulator.hour == simulator.hours, info

    def render(self) -> Any:
        """Return a picture or text of the episode so far, as `render_mode` asks."""
        return self._renderer.render() if self._renderer else None

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._renderer:
            self._renderer.close()

    def trace(self) -> dict[str, Floats]:
        """Return this episode's inputs, future included, in the form that `reset` replays."""
        return self.simulator.trace(0)
