"""What an agent is."""

from typing import Any, Protocol

from hetnet_env.engine.lookup import simulators_of
from hetnet_env.support.arrays import Array, Floats


class Agent(Protocol):
    """Anything with Stable-Baselines3's `predict`, so its models are agents too."""

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Array, Any]:
        """Return the action for an observation, or a batch of each, and any recurrent state."""
        ...


class ShareAgent:
    """An agent that decides shares, and acts on them in whichever mode its environment has."""

    def __init__(self, env: Any) -> None:
        self.env = env
        simulator = simulators_of(env)[0]
        self.scenario, self.network = simulator.scenario, simulator.network
        self.layout, self.switched = simulator.layout, simulator.switched
        self.actions = simulator.actions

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
        """Return the action for an observation, or a batch of each."""
        observation = self.layout.checked(observation)
        if observation.ndim > 1:
            return self.actions.write(self.shares(observation)), None
        return self.actions.write(self.shares(observation[None]))[0], None
