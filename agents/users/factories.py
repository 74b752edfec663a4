"""Finding and calling a user's factory, which is easily mixed up with a policy's function."""

import importlib
import runpy
import sys
import traceback
from pathlib import Path
from typing import Any

from hetnet_env.errors import InputError, suggest


def call_factory(factory: Any, name: str, env: Any) -> Any:
    """Return the agent that `factory` makes for `env`."""
    if _is_torch_module(factory):
        raise InputError(f"The agent is a torch module without predict. {how_to_play(factory)}")
    taken = f"{name} was called as a factory, with the environment, and"
    try:
        agent = factory(env)
    except (TypeError, AttributeError, LookupError, ValueError, RuntimeError) as error:
        if isinstance(error, InputError):
            raise
        *_, place = traceback.extract_tb(error.__traceback__)
        raise InputError(
            f"{taken} raised {error!r:.200} in {place.filename}, line {place.lineno}. "
            + how_to_play(factory)
        ) from error
    if not hasattr(agent, "predict"):
        raise InputError(
            f"{taken} returned {agent!r:.60}. Return an object with predict(obs), or a "
            "hetnet_env.agents.Wrapped if it brings wrappers. "
            + how_to_play(agent if callable(agent) else factory)
        )
    return agent


def how_to_play(policy: Any) -> str:
    """Return the lines that make an agent of a network, or of a function of the observation."""
    if _is_torch_module(policy):
        advice = "Give Mine(), adding any argmax or threshold that makes an action of the output"
        action = "net(torch.as_tensor(observation))"
    else:
        advice, action = "To play a function of the observation, give Mine()", "act(observation)"
    return (
        f"{advice}:\n"
        "    class Mine:\n"
        "        def predict(self, observation):\n"
        f"            return {action}, None"
    )


def _is_torch_module(thing: Any) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(thing, torch.nn.Module)


def find_factory(name: str) -> Any:
    """Return the function that "module:factory" or "file.py:factory" names."""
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
    return members[function]
