"""A Stable-Baselines3 model that was trained on the environment as it is, as an agent."""

from typing import Any

import numpy as np
from gymnasium import spaces

from hetnet_env.engine.actions import Actions
from hetnet_env.engine.layout import Layout
from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Array

from ..protocol import ShareAgent
from .sb3_models import Sb3Model

_MODES = {spaces.Box: "share", spaces.MultiBinary: "switch", spaces.Discrete: "discrete"}
_BRING_WRAPPERS = (
    "Bring the wrappers that it was trained behind, as hetnet_env.agents.Wrapped(model, wrap), "
    "from Python or from a module:factory."
)


class ModelAgent(ShareAgent):
    """Plays a model as in the action mode that it trained in, then repairs if `repair` is set."""

    def __init__(self, model: Sb3Model, env: Any, repair: bool) -> None:
        super().__init__(env)
        self.repair = repair and self.simulator.can_repair
        self.training_seeds = model.training_seeds
        self.notes = self._compare_observations(model)
        self._own = self._actions_of(model)
        self._model = model.normalised(self.layout)
        self._check_wrappers()
        self._model.check_without_masks()
        self._model.check_station_order(self.scenario)
        self.notes += self._model.notes
        self.statistics_file = self._model.statistics_file

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Array, Any]:
        """Return the action for an observation, or a batch of each, and any recurrent state."""
        observation = self.checked(observation)
        batch = np.atleast_2d(observation)
        actions, memory = self._model.predict(batch, state, episode_start)
        if memory is not None and state is None and episode_start is None:
            self._require_episode_start(batch)
        if self.repair or self._own.mode != self.actions.mode:
            actions = self._finish(batch, self._own.read(actions, len(batch)))
        return actions if observation.ndim > 1 else actions[0], memory

    def _check_wrappers(self) -> None:
        """Raise if the model shows wrappers of its training that it would play without."""
        model = self._model
        if model.wrappers:
            problem = (
                f"was trained behind {' and '.join(model.wrappers)}, which may change observations "
                f"or actions. {_BRING_WRAPPERS} If they change neither, give Wrapped(model)."
            )
            if not model.given_as_policy:
                raise InputError(f"{model.name} {problem}")
            model.caution(f"it {problem}")  # programs that give a bare policy must keep working
        if model.saw_other_observations(self.layout):
            raise InputError(
                f"{model.name} was trained on observations that were changed. {_BRING_WRAPPERS}"
            )

    def _finish(self, observations: Array, settings: Array) -> Array:
        if not self._own.usable(settings).all():
            raise self._own.refusal(settings)
        shares = self.simulator.as_shares(settings, self._own.switched, self.repair, observations)
        return self.actions.write(shares)

    def _require_episode_start(self, observations: Array) -> None:
        if not np.allclose(self.layout.decode(observations)["clock_cos"], 1):
            raise InputError(
                f"{self._model.name} is recurrent, and would lose its memory every hour. Hand it "
                "back its state: action, state = agent.predict(obs, state), from None at a reset."
            )

    def _compare_observations(self, model: Sb3Model) -> list[str]:
        """Raise unless the model's space is this one. Return a note if its network differed."""
        stored, own = model.observation_space, self.layout.space
        if stored == own:
            return []
        if differ_by_network_alone(stored, own, self.layout):
            return ["trained on a network with other radio or traffic."]
        raise InputError(
            f"{model.name} was trained for another network or behind wrappers: its observations "
            f"are {describe(stored)}, these {describe(own)}. Give the scenario that it was "
            f"trained on. Or: {_BRING_WRAPPERS}"
        )

    def _actions_of(self, model: Sb3Model) -> Actions:
        mode = _MODES.get(type(model.action_space))
        # A wrapper's Discrete may count its actions another way, so only ours will do.
        unmarked = model.action_mode is None and mode != "discrete"
        own = (
            Actions(self.actions.cells, self.actions.entries, mode)
            if mode and (unmarked or mode == model.action_mode)
            else None
        )
        if own is None or own.space != model.action_space:
            raise InputError(
                f"{model.name} has actions of {describe(model.action_space)}, which it didn't get "
                f"from one of this network's action modes. {_BRING_WRAPPERS}"
            )
        if self.switched and not own.switched:
            raise InputError(
                f"{model.name} chooses shares, which the action mode {self.actions.mode!r} can't "
                "play. Use the action mode 'share'."
            )
        return own


def differ_by_network_alone(stored: Any, given: Any, layout: Layout) -> bool:
    """Return whether two spaces are equal but for the one bound that radio and traffic set."""
    if not all(
        isinstance(s, spaces.Box) and s.shape == layout.space.shape for s in (stored, given)
    ):
        return False
    other = np.arange(len(layout.scale)) != layout.index.get("asleep_macro_load", -1)
    return np.allclose(stored.low, given.low) and np.allclose(stored.high[other], given.high[other])


def describe(space: Any) -> str:
    """Return a space in a few words, as a Box's own text can run to pages."""
    if isinstance(space, spaces.Box):
        return f"Box({space.low.min():g} to {space.high.max():g}, shape {space.shape})"
    return f"{space!s:.60}"
