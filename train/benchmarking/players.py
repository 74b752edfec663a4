"""From what a user names as an agent to something that can play, in an environment of its own."""

import copy
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from hetnet_env.agents import Agent, PolicyAgent, Wrapped, make_agent, names
from hetnet_env.env import GreenHetNetEnv
from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Array

from .settlement import Settlement, settle

AgentLike = str | os.PathLike[str] | Agent | Callable[[Any], Agent]


class Tape(gym.Wrapper[Any, Any, Any, Any]):
    """Keeps an episode's `info` beneath an agent's wrappers, where they can't change the score."""

    def __init__(self, env: GreenHetNetEnv) -> None:
        super().__init__(env)
        self.infos: list[dict[str, Any]] = []
        self.awaited_seed: int | None = None  # of the episode being kept, until it has ended
        self.hourly: dict[str, Array] = {}  # of the last whole episode, as is the settlement
        self.settlement: Settlement = {}
        self._simulator = env.simulator

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        if self.awaited_seed is not None and (seed != self.awaited_seed or options or self.infos):
            raise InputError(
                "Its wrappers would play another episode than the other agents do. They must pass "
                "reset's seed on, add no options, and let the episode run to its end."
            )
        return self.env.reset(seed=seed, options=options)

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        if self.awaited_seed is not None:
            self.infos.append(dict(info))
            if truncated:  # now, as a wrapper may reset at once
                self.awaited_seed = None
                self.hourly = {key: np.array([own[key] for own in self.infos]) for key in info}
                self.settlement = settle(self._simulator, self.hourly)
        return observation, reward, terminated, truncated, info


@dataclass(frozen=True)
class Player:
    """An agent, and the environment that it steps: the tape, inside any wrappers that it brings."""

    agent: Agent
    env: Any
    tape: Tape
    has_repair: bool  # so that a row without it is due
    notes: list[str]
    is_built_in: bool  # made by us from a name or a saved policy, so no code of a user's met it
    is_memoryless: bool  # known or declared to carry nothing from one episode to the next


def is_ours(thing: Any) -> bool:
    """Return whether `thing` is of one of this package's own classes."""
    return type(thing).__module__.startswith("hetnet_env.")


def make_player(
    source: AgentLike, new_env: Callable[..., GreenHetNetEnv], raw: bool = False
) -> Player:
    """Make `source` for `new_env()`, which may be given an `action_mode`. `raw` drops repair."""
    if raw and isinstance(source, str | os.PathLike):
        source = raw_name(os.fspath(source))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        env = new_env()
        agent: Any = make_agent(source, env)
        is_built_in = _is_built_in(source, agent)
        is_memoryless = any(getattr(it, "memoryless", False) is True for it in (source, agent))
        if is_built_in:  # a generator runs on through the episodes
            is_memoryless = not any(
                isinstance(v, np.random.Generator) for v in vars(agent).values()
            )
        if isinstance(agent, Wrapped):
            # Switches can be compared with shares, but not shares with a bound for switches.
            if agent.action_mode not in (None, "share", env.action_mode):
                env = new_env(action_mode=agent.action_mode)
            tape, has_repair, agent = Tape(env), agent.repair, copy.copy(agent)
            agent.repair &= not raw
            agent, outer = agent.attach(tape)
        else:
            tape = outer = Tape(env)
            has_repair = _is_repaired_by_us(source, agent)
            if raw and has_repair:
                agent.repair = False
    notes = [str(warning.message) for warning in said]
    has_repair = has_repair and not raw and env.simulator.can_repair
    return Player(agent, outer, tape, has_repair, notes, is_built_in, is_memoryless)


def raw_name(name: str) -> str:
    """Return the name of an agent, or the path of a policy, without its repair."""
    return name.rstrip("/\\") + "-raw"


def _is_built_in(source: AgentLike, agent: Agent) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    is_saved = any(Path(path).exists() for path in (source, str(source).removesuffix("-raw")))
    return source in names.ALL_NAMES or (is_saved and isinstance(agent, PolicyAgent))


def _is_repaired_by_us(source: AgentLike, agent: Agent) -> bool:
    """Return whether `make_agent` added repair. What a factory returns plays as it is."""
    if isinstance(source, str | os.PathLike):
        added = source in names.ALL_NAMES or Path(source).exists()
    else:
        added = agent is not source and not isinstance(source, type) and hasattr(source, "predict")
    return added and bool(getattr(agent, "repair", False))
