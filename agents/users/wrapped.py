"""A user's agent together with the wrappers that it was trained behind."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium as gym

from hetnet_env.engine.lookup import simulators_of
from hetnet_env.errors import InputError
from hetnet_env.watching.layers import is_sb3, is_vec_normalize, layers_of, unknown_layers
from hetnet_env.wrappers import RepairOverload

from ..protocol import Agent, ShareAgent
from .factories import how_to_play
from .model_agent import describe, differ_by_network_alone
from .sb3_models import Sb3Model, is_sb3_model


class Wrapped:
    """An agent that plays behind its own wrappers, in `benchmark` and `record_dataset`.

    Args:
        agent: Anything with `predict`, or the path of a Stable-Baselines3 zip.
        wrap: A function that takes an environment and returns it wrapped as in training: a
            Gymnasium environment, or a `VecEnv` of one copy. None says that there were no wrappers.
        action_mode: The action mode of the environment beneath the wrappers. A Stable-Baselines3
            model records its own.
        repair: Whether `RepairOverload` lies beneath the wrappers. A benchmark then adds a row
            without it. A site plan has no repair.
        memoryless: Declares that neither the agent nor its wrappers carry anything from one
            episode to the next. A benchmark's `jobs` may then share out the episodes.

    Examples:
        >>> from hetnet_env import GreenHetNetEnv
        >>> class AllAwake:
        ...     def predict(self, observation):
        ...         return [1] * 5, None
        >>> def stack(env):
        ...     return gym.wrappers.FrameStackObservation(env, 4)
        >>> agent, env = Wrapped(AllAwake(), stack).attach(GreenHetNetEnv())
        >>> env.reset(seed=0)[0].shape
        (4, 39)
    """

    def __init__(
        self,
        agent: Agent | str | os.PathLike[str],
        wrap: Callable[[Any], Any] | None = None,
        *,
        action_mode: str | None = None,
        repair: bool = True,
        memoryless: bool = False,
    ) -> None:
        is_zip = isinstance(agent, str | os.PathLike) and Path(agent).suffix == ".zip"
        self._agent: Any = Sb3Model(agent) if is_zip or is_sb3_model(agent) else agent
        if isinstance(agent, type | ShareAgent | Wrapped) or not hasattr(self._agent, "predict"):
            raise InputError(
                f"Wrapped got {agent!r:.60}. Give an object of your own with predict(obs), or a "
                "Stable-Baselines3 zip. Built-in agents play the environment as it is. "
                + how_to_play(agent)
            )
        if not (wrap is None or callable(wrap)):
            raise InputError(
                f"wrap = {wrap!r:.60}: give a function that takes an environment and wraps it."
            )
        if action_mode is None and isinstance(self._agent, Sb3Model):
            action_mode = self._agent.action_mode
        self._wrap, self.action_mode, self.repair = wrap, action_mode, repair
        self.memoryless = memoryless or (not wrap and getattr(agent, "memoryless", False))

    def attach(self, env: gym.Env[Any, Any]) -> tuple[Agent, Any]:
        """Prepare the agent for a loop of your own.

        Args:
            env: A single environment, without the agent's wrappers.

        Returns:
            The agent to call, and the wrapped environment to step.
        """
        simulator = simulators_of(env)[0]
        if self.action_mode not in (None, simulator.actions.mode):
            raise InputError(
                f"It was trained in the action mode {self.action_mode!r}, not "
                f"{simulator.actions.mode!r}. Use that mode."
            )
        wrapped: Any = RepairOverload(env) if self.repair and simulator.can_repair else env
        if self._wrap:
            wrapped = self._wrap(wrapped)
        layers = layers_of(wrapped)
        if not layers or getattr(wrapped, "num_envs", 1) != 1:
            raise InputError(f"wrap returned {wrapped!r:.60}. Return one environment, wrapped.")
        normalises = _freeze_statistics(layers)
        if not isinstance(model := self._agent, Sb3Model):
            return model, wrapped
        for name in ("observation_space", "action_space"):
            stored, given = getattr(model, name), getattr(wrapped, name)
            if stored != given and not differ_by_network_alone(stored, given, simulator.layout):
                raise InputError(
                    f"{model.name} has the {name} {describe(stored)}, but its wrappers give "
                    f"{describe(given)}. Give the wrappers, scenario and action mode "
                    "of its training."
                )
        if normalises:
            ready = model.with_statistics(None)
        else:
            ready = model.normalised(simulator.layout, declared=True)
        if not self._wrap and ready.saw_other_observations(simulator.layout):
            raise InputError(
                f"{model.name} was trained on observations that were changed. Give Wrapped a "
                "function that wraps an environment as in training."
            )
        if not _offers_masks(wrapped):
            ready.check_without_masks()
        own = [layer for layer, _ in unknown_layers(wrapped) if not is_vec_normalize(layer)]
        may_reorder = bool(self._wrap and own)
        ready.check_station_order(simulator.scenario, may_be_reordered=may_reorder)
        return ready, wrapped

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Refuse, as the wrappers would be left out. Use `attach`.

        Args:
            *args: Ignored.
            **kwargs: Ignored.

        Returns:
            Nothing, as it always raises `InputError`.
        """
        raise InputError(
            "This agent brings wrappers. In a loop of your own, begin with: "
            "agent, env = agent.attach(env)."
        )


def _offers_masks(env: Any) -> bool:
    """Return whether a wrapper has action masks where sb3-contrib looks for them."""
    has_attribute = env.has_attr if is_sb3(env) else env.has_wrapper_attr
    return bool(has_attribute("action_masks"))


def _freeze_statistics(layers: list[Any]) -> bool:
    """Stop any `VecNormalize` from learning, and return whether one scales the observations."""
    inner = [layer for copy in vars(layers[-1]).get("envs", ()) for layer in layers_of(copy)]
    normalises = False
    for layer in layers + inner:
        if vars(layer).get("norm_obs"):
            if getattr(layer.obs_rms, "count", 1) < 1:
                raise InputError(
                    "Its VecNormalize has no statistics. Use VecNormalize.load(path, venv)."
                )
            layer.training, normalises = False, True
        elif "obs_rms" in vars(layer) and getattr(layer, "update_running_mean", False):
            warnings.warn(
                f"{type(layer).__name__} goes on learning during the test. To play its agent as "
                "trained, give it the obs_rms of its training and set update_running_mean = False.",
                stacklevel=3,
            )
    return normalises
