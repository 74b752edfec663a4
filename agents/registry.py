"""From whatever a user gives as an agent to one that plays."""

import copy
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hetnet_env.engine.lookup import simulators_of
from hetnet_env.errors import InputError, suggest
from hetnet_env.scenario.schema import require_a_decision

from .built_in.names import ALL_NAMES, roster_of
from .policies.policy import Policy
from .policies.policy_agent import PolicyAgent
from .protocol import Agent, ShareAgent
from .users.factories import call_factory, find_factory
from .users.model_agent import ModelAgent
from .users.sb3_models import Sb3Model, is_sb3_model
from .users.wrapped import Wrapped


def make_agent(name: str | os.PathLike[str] | Agent | Callable[[Any], Agent], env: Any) -> Agent:
    """Make an agent for an environment. A zip or a factory runs code, so give only those you trust.

    Args:
        name: One of these:

            - a name from `agent_names`;
            - the path of a policy saved by `hetnet train`, or of a Stable-Baselines3 zip. Add
              "-raw" to leave out repair;
            - a live Stable-Baselines3 model or its policy, which plays as its zip would;
            - an agent of your own, with `predict`;
            - a factory, which is a function that takes the environment and returns an agent. It
              may be named as "module:factory" or "file.py:factory".
        env: The environment that the agent will act in. It may be wrapped or vectorised.

    Returns:
        An object with Stable-Baselines3's `predict`.

    Raises:
        InputError: If the agent is unknown, or is known not to fit the environment.

    Examples:
        >>> from hetnet_env import GreenHetNetEnv
        >>> env = GreenHetNetEnv("paper")
        >>> agent = make_agent("teato", env)
        >>> observation, _ = env.reset(seed=0)
        >>> action, _ = agent.predict(observation)
        >>> round(env.step(action)[-1]["grid_power_w"], 1)
        216.6
    """
    if isinstance(name, str | os.PathLike):
        return _from_text(os.fspath(name), env)
    if callable(name) and (isinstance(name, type) or not hasattr(name, "predict")):
        label = getattr(name, "__name__", "The agent")
        return _adopt(call_factory(name, label, env), env, f"{label} returned")
    if is_sb3_model(name):
        return ModelAgent(Sb3Model(name), env, repair=True)
    return _adopt(name, env, "The agent is")


def _from_text(name: str, env: Any) -> Agent:
    scenario = simulators_of(env)[0].scenario
    require_a_decision(scenario)
    factories = roster_of(scenario).factories
    if name in factories:
        return factories[name](env)
    for path, repair in ((Path(name), True), (Path(name.removesuffix("-raw")), False)):
        if name and path.exists():
            if path.suffix == ".zip":
                return ModelAgent(Sb3Model(path), env, repair)
            return PolicyAgent(Policy.load(path), env, repair)
    if name in ALL_NAMES:
        kind = "the paper's network" if scenario.plan else "site plans"
        raise InputError(f"{name} is for {kind}. Here, choose from: {', '.join(factories)}.")
    if ":" not in name:
        raise InputError(f"{name!r} is neither an agent nor a path. {suggest(name, factories)}")
    made = call_factory(find_factory(name.removesuffix("-raw")), name, env)
    agent = _adopt(made, env, f"{name} returned")
    if name.endswith("-raw"):
        if not isinstance(agent, Wrapped):
            raise InputError(f"{name}: only a Wrapped has repair to leave out. Drop the -raw.")
        agent = copy.copy(agent)
        agent.repair = False
    return agent


def _adopt(agent: Any, env: Any, origin: str) -> Agent:
    """Return a user's agent as it is, or with what it needs to act in `env` as it was trained."""
    if not hasattr(agent, "predict"):
        raise InputError(f"{origin} {agent!r:.60}. Give an object with predict(obs).")
    if is_sb3_model(agent):
        return ModelAgent(Sb3Model(agent), env, repair=False)
    if isinstance(agent, ShareAgent):
        simulator = simulators_of(env)[0]
        if (agent.scenario, agent.actions.mode) != (simulator.scenario, simulator.actions.mode):
            raise InputError(
                f"{origin} a built-in agent that was made for another scenario or action mode. "
                "Give its name, or a function that makes it for the environment that it is given."
            )
    return agent
