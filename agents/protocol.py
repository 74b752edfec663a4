"""What an agent is."""

from typing import Any, Protocol

import numpy as np

from hetnet_env.engine.lookup import simulators_of
from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.watching.watch import has_unscaled_clock, watches_on

_ADVICE = (
    "This agent needs them as the environment has them. Give it an environment without that "
    "wrapper, or compare agents with hetnet_env.train.benchmark, where each can bring its own."
)


class Agent(Protocol):
    """Anything with Stable-Baselines3's `predict`, so its models are agents too."""

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Array, Any]:
        """Decide an hour.

        Args:
            observation: One observation, or a batch with a row for each.
            state: A recurrent agent's state from the last call, or None at the start of an episode.
            episode_start: For each observation, whether it is the first of its episode.
            deterministic: Whether to take the most likely action, and not a random sample.

        Returns:
            The action or the batch of actions, and the next recurrent state or None.
        """
        ...


class ShareAgent:
    """An agent that decides shares, and acts on them in whichever mode its environment has."""

    reads_observations = True

    def __init__(self, env: Any) -> None:
        self.env = env
        simulator: Any = simulators_of(env)[0]  # of the kind that the subclass is for
        self.simulator = simulator
        self.scenario, self.network = simulator.scenario, simulator.network
        self.layout, self.switched = simulator.layout, simulator.switched
        self.actions = simulator.actions
        self._watches = watches_on(env)

    def shares(self, observations: Array) -> Floats:
        """Return (copies, cells) shares, and then any reserves, for a batch of observations."""
        raise NotImplementedError

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Array, None]:
        """Decide an hour.

        Args:
            observation: One observation, or a batch with a row for each.
            state: Unused. It is here for Stable-Baselines3's `evaluate_policy`.
            episode_start: Unused, likewise.
            deterministic: Unused, likewise.

        Returns:
            The action or the batch of actions, and None.
        """
        observation = self.checked(observation)
        if observation.ndim > 1:
            return self.actions.write(self.shares(observation)), None
        return self.actions.write(self.shares(observation[None]))[0], None

    def checked(self, observation: Any) -> Array:
        """Return the observation as an array, or raise if it or wrappers would spoil the choice."""
        for watch in self._watches:
            watch.require_action(_ADVICE)
            if self.reads_observations:
                watch.require_observation(observation, _ADVICE)
        seen = self.layout.checked(observation)
        if not (self.reads_observations and seen.size):
            return seen
        # Wrappers that were added after the agent was made show only in the numbers. Mere samples
        # of the space have no clock either, and are let through between episodes.
        if not has_unscaled_clock(self.layout, seen) and np.isfinite(seen).all():
            simulator = simulators_of(self.env)[0]
            if 0 < simulator.hour < simulator.hours or (seen < self.layout.space.low).any():
                raise InputError(f"The observations are normalised or rescaled. {_ADVICE}")
        self.layout.require_plausible(seen)
        return seen
