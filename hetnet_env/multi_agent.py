"""A PettingZoo environment over the same core, with one agent for each small cell."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from .engine.simulator import weighted_savings_w
from .engine.step import PER_CELL, REWARD_UNIT_W
from .env import GreenHetNetEnv
from .errors import InputError, require_extra, suggest
from .scenario import ScenarioLike
from .support.arrays import Array, Floats

require_extra("pettingzoo")

from pettingzoo import ParallelEnv  # noqa: E402

__all__ = ["parallel_env"]

_REWARD_MODES = ("team", "cell")
_Infos = dict[str, dict[str, Any]]


class GreenHetNetParallelEnv(ParallelEnv):
    """`GreenHetNetEnv`, which explains the other arguments, with agents `cell_0`, `cell_1`, ...

    ## Actions
    `Box(-1, 1, (1,))` with `action_mode="share"`, and `Discrete(2)` with `"switch"`.

    ## Observations
    The network block, then the agent's own cell block: `layout.network_fields` and
    `layout.cell_fields` name the entries. `state()` is the single-agent observation.

    ## Rewards
    `reward_mode="team"` gives every agent the single-agent reward. `"cell"` gives each its own
    saving less an equal part of the overload penalty, so that they add up to the team reward.
    """

    metadata = GreenHetNetEnv.metadata | {"name": "green_hetnet_v0"}

    def __init__(
        self,
        scenario: ScenarioLike = "default",
        *,
        reward_mode: str = "team",
        action_mode: str = "share",
        overload_penalty: float = 2.0,
        split: str = "train",
        render_mode: str | None = None,
    ) -> None:
        if reward_mode not in _REWARD_MODES:
            hint = suggest(str(reward_mode), _REWARD_MODES)
            raise InputError(f"reward_mode = {reward_mode!r} is unknown. {hint}")
        self._env = env = GreenHetNetEnv(
            scenario,
            action_mode=action_mode,
            overload_penalty=overload_penalty,
            split=split,
            render_mode=render_mode,
        )
        self.simulator, self.scenario, self.layout = env.simulator, env.scenario, env.layout
        self.render_mode, self._reward_mode = render_mode, reward_mode
        self.possible_agents = [f"cell_{n}" for n in range(len(env.scenario.cells))]
        self.agents: list[str] = []

        fields = env.layout.network_fields + env.layout.cell_fields
        places = np.broadcast_arrays(*(env.layout.index[name] for name in fields))
        self._local_places = np.column_stack(places)
        self.state_space = whole = env.layout.space
        self.observation_spaces = {
            agent: spaces.Box(whole.low[own], whole.high[own])
            for agent, own in zip(self.possible_agents, self._local_places, strict=True)
        }
        self.action_spaces: dict[str, spaces.Space[Any]] = {
            agent: spaces.Discrete(2) if env.simulator.switched else spaces.Box(-1, 1, (1,))
            for agent in self.possible_agents
        }

    def observation_space(self, agent: str) -> spaces.Box:
        """Return the space of an agent's observations. All agents' are equal."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """Return the space of an agent's actions. All agents' are equal."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], _Infos]:
        """Start an episode, with the options of `GreenHetNetEnv.reset`."""
        # PettingZoo's API test passes this one made-up option. Any other is a typo to report.
        options = {key: value for key, value in (options or {}).items() if key != "options"}
        state, info = self._env.reset(seed=seed, options=options)
        self.agents = self.possible_agents.copy()
        return self.local_observations(state), self._local_infos(info)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Array], dict[str, float], dict[str, bool], dict[str, bool], _Infos]:
        """Play one hour, given an action for every agent."""
        if not (agents := self.agents):
            raise ResetNeeded("The episode is over or has not begun. Call reset() before step().")
        state, reward, terminated, truncated, info = self._env.step(self._joint_action(actions))
        team = self._reward_mode == "team"
        rewards = [reward] * len(agents) if team else self._cell_rewards(info).tolist()
        if truncated:
            self.agents = []
        return (
            self.local_observations(state),
            dict(zip(agents, rewards, strict=True)),
            dict.fromkeys(agents, terminated),
            dict.fromkeys(agents, truncated),
            self._local_infos(info),
        )

    def state(self) -> Array:
        """Return the whole network's observation, as `GreenHetNetEnv` gives it."""
        if not self.simulator.resets:
            raise ResetNeeded("The episode has not begun. Call reset() before state().")
        return self.simulator.observations()[0]

    def local_observations(self, state: Array) -> dict[str, Array]:
        """Return what each agent sees of a state, so that their policies can act as one agent."""
        seen = self.layout.checked(state)
        pairs = zip(self.possible_agents, self._local_places, strict=True)
        return {agent: seen.take(own, axis=-1) for agent, own in pairs}

    def render(self) -> Any:
        """Return a picture or text of the episode so far, as `render_mode` asks."""
        return self._env.render()

    def close(self) -> None:
        """Close the window, if there is one."""
        self._env.close()

    def _joint_action(self, actions: Mapping[str, Any]) -> list[float]:
        if not isinstance(actions, Mapping):
            raise InputError(f"actions = {actions!r:.60}: give a dict with each agent's action.")
        for agent in actions:
            if agent not in self.action_spaces:
                raise InputError(f"There is no agent {agent!r}. {suggest(str(agent), self.agents)}")
        joint = []
        for agent in self.agents:
            if agent not in actions:
                raise InputError(f"{agent} has no action. Give one for every agent; 0 is asleep.")
            try:
                joint.append(np.asarray(actions[agent], np.float64).item())
            except (TypeError, ValueError):
                raise InputError(
                    f"The action of {agent} is {actions[agent]!r:.60}. Give one number."
                ) from None
        return joint

    def _cell_rewards(self, info: dict[str, Any]) -> Floats:
        saving_w = weighted_savings_w(self.simulator.weights(self.simulator.hour - 1)[0], info)
        penalty = self.simulator.overload_penalty * info["cost"]
        return saving_w / REWARD_UNIT_W - penalty / len(saving_w)

    def _local_infos(self, info: dict[str, Any]) -> _Infos:
        own = {key: info[key].tolist() for key in PER_CELL if key in info}
        return {
            agent: info | {key: values[n] for key, values in own.items()}
            for n, agent in enumerate(self.possible_agents)
        }


parallel_env = GreenHetNetParallelEnv
