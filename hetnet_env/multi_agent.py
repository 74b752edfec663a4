"""A PettingZoo environment over the same core, with one agent for each station that decides."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from .engine.properties import EnvProperties
from .engine.simulator import DEFAULT_OVERLOAD_PENALTY, FLAGS
from .env import GreenHetNetEnv
from .errors import InputError, require_extra, suggest
from .scenario import ScenarioLike
from .scenario.schema import require_a_decision
from .support.arrays import Array, Floats
from .support.checking import detached

require_extra("pettingzoo")

from pettingzoo import ParallelEnv  # noqa: E402

__all__ = ["parallel_env"]

_REWARD_MODES = ("team", "cell")
_Infos = dict[str, dict[str, Any]]


class GreenHetNetParallelEnv(EnvProperties, ParallelEnv):
    """`GreenHetNetEnv` as a PettingZoo `ParallelEnv`, with the agents `cell_0`, `cell_1`, ...

    ## Actions
    `Box(-1, 1, (1,))` with `action_mode="share"`, and `Discrete(2)` with `"switch"`.
    Under field conditions, a hybrid cell with a battery gives its share and then its reserve.
    If the macro has a battery, it is the last agent, `macro`. It gives its reserve, and sees the
    network block.

    ## Observations
    The network block, then the agent's own cell block: `layout.network_fields` and
    `layout.cell_fields` name the entries. `state()` is the single-agent observation.

    In a site plan each site that decides is an agent under its own name. It gives its caps, then
    its reserve, and sees the network's block, its own, and its cells'.

    ## Rewards
    `reward_mode="team"` gives every agent the single-agent reward. `"cell"` gives each its own
    saving less an equal part of the overload penalty, so that they add up to the team reward.
    Under field conditions, lost users take the penalty's place, and the macro gets the rest.

    Args:
        scenario: A preset's name, the path of a TOML file, a dict of its keys, or a `Scenario`.
        reward_mode: "team" or "cell", as under Rewards.
        action_mode: "share" or "switch". "discrete" means the same as "switch" here.
        overload_penalty: The weight of `info["cost"]` in the reward, 0 or more. It does nothing
            under field conditions or on a site plan, and setting it there warns.
        split: Which windows of the scenario's data to play: "train", "validation" or "test".
        render_mode: "human", "rgb_array", "ansi", or None for no rendering.
        training_run: Any whole number. With it, no episode is a test episode or another run's.

    Examples:
        >>> env = parallel_env("default", action_mode="switch")
        >>> observations, infos = env.reset(seed=0)
        >>> observations, rewards, *_ = env.step({agent: 1 for agent in env.agents})
        >>> list(rewards)
        ['cell_0', 'cell_1', 'cell_2', 'cell_3', 'cell_4']
    """

    metadata = GreenHetNetEnv.metadata | {"name": "green_hetnet_v0"}

    def __init__(
        self,
        scenario: ScenarioLike = "default",
        *,
        reward_mode: str = "team",
        action_mode: str = "share",
        overload_penalty: float = DEFAULT_OVERLOAD_PENALTY,
        split: str = "train",
        render_mode: str | None = None,
        training_run: int | None = None,
    ) -> None:
        if reward_mode not in _REWARD_MODES:
            hint = suggest(str(reward_mode), _REWARD_MODES)
            raise InputError(f"reward_mode = {reward_mode!r} is unknown. {hint}")
        self._env = env = GreenHetNetEnv(
            scenario,
            action_mode="switch" if action_mode == "discrete" else action_mode,
            overload_penalty=overload_penalty,
            split=split,
            render_mode=render_mode,
            training_run=training_run,
        )
        self.simulator = env.simulator
        self.render_mode, self._reward_mode = render_mode, reward_mode

        require_a_decision(env.simulator.scenario)
        self._team = env.simulator.team()
        self.possible_agents = list(self._team)
        self.agents: list[str] = []
        self.state_space = whole = env.layout.space
        self.observation_spaces = {
            agent: spaces.Box(whole.low[member.places], whole.high[member.places])
            for agent, member in self._team.items()
        }
        self.action_spaces = {
            agent: self._space(len(member.entries)) for agent, member in self._team.items()
        }

    def observation_space(self, agent: str) -> spaces.Box:
        """Return the space of an agent's observations.

        Args:
            agent: A name from `possible_agents`.

        Returns:
            A flat `Box`: the network block, then the agent's own blocks.
        """
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """Return the space of an agent's actions.

        Args:
            agent: A name from `possible_agents`.

        Returns:
            A `Box` for shares. For switches, `Discrete(2)`, or a `MultiDiscrete` if it has several.
        """
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], _Infos]:
        """Start an episode.

        Args:
            seed: Fixes the episode's weather, traffic and outages.
            options: Those of `GreenHetNetEnv.reset`.

        Returns:
            Each agent's first observation, and each agent's `info`.
        """
        # PettingZoo's API test passes this one made-up option. Any other is a typo to report.
        options = {key: value for key, value in (options or {}).items() if key != "options"}
        state, info = self._env.reset(seed=seed, options=options)
        self.agents = self.possible_agents.copy()
        # TorchRL wants the keys of a step from a reset too.
        blank = {key: False if key in FLAGS else 0.0 for key in self.simulator.total_keys[:-1]}
        blank |= {key: np.zeros_like(values[0]) for key, values in self.simulator.arrays().items()}
        return self.local_observations(state), self._local_infos(blank | info)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Array], dict[str, float], dict[str, bool], dict[str, bool], _Infos]:
        """Play one hour.

        Args:
            actions: An action for every agent, by its name.

        Returns:
            The observations, rewards, terminations, truncations and infos, each by agent.
        """
        if not (agents := self.agents):
            raise ResetNeeded("The episode is over or has not begun. Call reset() before step().")
        state, reward, terminated, truncated, info = self._env.step(self.joint_action(actions))
        team = self._reward_mode == "team"
        rewards = [reward] * len(agents) if team else self.simulator.own_rewards().tolist()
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
        """Return the global state, as a centralised critic needs it.

        Returns:
            The whole network's observation, as `GreenHetNetEnv` gives it.
        """
        if not self.simulator.resets:
            raise ResetNeeded("The episode has not begun. Call reset() before state().")
        return self.simulator.observations()[0]

    def local_observations(self, state: Array) -> dict[str, Array]:
        """Split a global state, so that the agents' policies can play as one agent.

        Args:
            state: An observation of `GreenHetNetEnv`, or a batch of them.

        Returns:
            What each agent sees of it, by the agent's name.
        """
        seen = self.layout.checked(state)
        return {agent: seen.take(member.places, axis=-1) for agent, member in self._team.items()}

    def joint_action(self, actions: Mapping[str, Any]) -> Floats:
        """Join the agents' actions into one. Don't concatenate them: the order differs.

        Args:
            actions: An action for every agent, by its name.

        Returns:
            The action for `GreenHetNetEnv`.
        """
        if not isinstance(actions, Mapping):
            raise InputError(f"actions = {actions!r:.60}: give a dict with each agent's action.")
        for agent in actions:
            if agent not in self.action_spaces:
                raise InputError(f"There is no agent {agent!r}. {suggest(str(agent), self._team)}")
        joint = np.empty(self.simulator.actions.entries)
        for agent, (entries, *_) in self._team.items():
            if agent not in actions:
                raise InputError(f"{agent} has no action. Give one for every agent; 0 is asleep.")
            try:
                joint[entries] = np.asarray(detached(actions[agent]), float).reshape(len(entries))
            except (TypeError, ValueError):
                wanted = (
                    "one number"
                    if len(entries) == 1
                    else f"{len(entries)} numbers, any reserve last"
                )
                raise InputError(
                    f"The action of {agent} is {actions[agent]!r:.60}. Give {wanted}."
                ) from None
        return joint

    def render(self) -> Any:
        """Draw the episode so far.

        Returns:
            An RGB array for the render mode "rgb_array", text for "ansi", and otherwise None.
        """
        return self._env.render()

    def close(self) -> None:
        """Close the window, if there is one."""
        self._env.close()

    def _space(self, entries: int) -> spaces.Space[Any]:
        if not self.simulator.switched:
            return spaces.Box(-1, 1, (entries,))
        return spaces.Discrete(2) if entries == 1 else spaces.MultiDiscrete([2] * entries)

    def _local_infos(self, info: dict[str, Any]) -> _Infos:
        """Return each agent's `info`, in NumPy's scalars, as TorchRL takes no others."""
        arrays = self.simulator.arrays()
        common = {key: np.array(value)[()] for key, value in info.items() if key not in arrays}
        return {
            agent: common | {key: info[key][index] for key, index in member.own.items()}
            for agent, member in self._team.items()
        }


parallel_env = GreenHetNetParallelEnv
