"""Agents by name."""

import importlib
import os
import runpy
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from hetnet_env import baselines
from hetnet_env.engine.lookup import simulators_of
from hetnet_env.errors import InputError, suggest

from .classic import MilpAgent, MpcAgent, OracleAgent, RandomAgent, SchemeAgent, TunedTeatoAgent
from .learned import SHIPPED, PolicyAgent, shipped_policy
from .policy import Policy
from .protocol import Agent
from .zips import ZipAgent


def _ppo(env: Any, repair: bool) -> Agent:
    return PolicyAgent(shipped_policy(simulators_of(env)[0].scenario), env, repair)


def _ppo_shared(env: Any, repair: bool) -> Agent:
    return PolicyAgent(Policy.load(SHIPPED / "shared"), env, repair)


_FACTORIES: dict[str, Callable[[Any], Agent]] = {
    "random": RandomAgent,
    "greedy": partial(SchemeAgent, baselines.greedy),
    "greedy-sleep": partial(SchemeAgent, baselines.greedy_sleep),
    "teato": partial(SchemeAgent, baselines.teato),
    "on-demand": partial(SchemeAgent, baselines.on_demand),
    "teato-battery": partial(SchemeAgent, baselines.teato_battery),
    "teato-tuned": TunedTeatoAgent,
    "exhaustive": partial(SchemeAgent, baselines.exhaustive),
    "milp": MilpAgent,
    "ppo": partial(_ppo, repair=True),
    "ppo-raw": partial(_ppo, repair=False),
    "ppo-shared": partial(_ppo_shared, repair=True),
    "ppo-shared-raw": partial(_ppo_shared, repair=False),
    "mpc": MpcAgent,
    "oracle": OracleAgent,
}
AGENT_NAMES = tuple(_FACTORIES)


def make_agent(name: str | os.PathLike[str], env: Any) -> Agent:
    """Return an agent for `env`, which may be wrapped or vectorised.

    `name` is one of AGENT_NAMES; the path of a policy saved by `hetnet train` or of a
    Stable-Baselines3 zip, with "-raw" added to leave out repair; or "module:factory", a function
    of yours that takes the environment and returns an agent. A zip or a factory runs code.
    """
    name = os.fspath(name)
    if name in _FACTORIES:
        return _FACTORIES[name](env)
    for path, repair in ((Path(name), True), (Path(name.removesuffix("-raw")), False)):
        if name and path.exists():
            if path.suffix == ".zip":
                return ZipAgent(path, env, repair)
            return PolicyAgent(Policy.load(path), env, repair)
    if ":" in name:
        return _from_factory(name, env)
    raise InputError(f"{name!r} is neither an agent nor a path. {suggest(name, AGENT_NAMES)}")


def _from_factory(name: str, env: Any) -> Agent:
    module, _, function = name.rpartition(":")
    # A console script doesn't have the working folder on its path, where the module likely is.
    sys.path.append(str(Path.cwd()))
    try:
        is_file = module.endswith(".py")
        members = runpy.run_path(module) if is_file else vars(importlib.import_module(module))
    except (ImportError, OSError, ValueError) as error:
        raise InputError(
            f"{name}: can't import {module!r} ({error}). Run from its folder."
        ) from None
    finally:
        sys.path.remove(str(Path.cwd()))
    if not callable(members.get(function)):
        known = [key for key, member in members.items() if callable(member)]
        raise InputError(f"{name}: {module} has no {function!r}. {suggest(function, known)}")
    agent: Agent = members[function](env)
    if not hasattr(agent, "predict"):
        raise InputError(f"{name} returned {agent!r:.60}. Return an object with predict(obs).")
    return agent
