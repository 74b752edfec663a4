"""Learned policies as agents, with or without repair."""

import warnings
from pathlib import Path
from typing import Any

from hetnet_env.errors import InputError
from hetnet_env.scenario import PRESETS, Scenario
from hetnet_env.support.arrays import Array, Floats

from ..protocol import ShareAgent
from .families import family_for, for_any_network
from .policy import Policy

SHIPPED = Path(__file__).with_name("shipped")
# These test how another preset's policy copes with conditions that it was not trained for.
SHIFTED_PRESETS = {
    "dark-winter": "default",
    "traffic-surge": "default",
    "worn-batteries": "default",
    "long-outages": "bad-grid",
    "shallow-sleep": "bad-grid",
}
# These test the policy for any plan.
UNTRAINED_PRESETS = ("town", "city")
# Where a policy for any plan is known to lose to the rules. docs/results.md has the figures.
_WEAKNESSES = {
    "shared-plan": "On most plans it loses more users than the rules do",
    "shared-operator": "On some real plans it loses or congests more users than the rules do",
}
_WITH_SWITCHES = (
    "it was trained to set any reserve. With on/off actions a battery can only charge or "
    "discharge, and the policy may then be worse than the rules."
)


class PolicyAgent(ShareAgent):
    """An agent that plays a trained `Policy`. Several threads may share one.

    Args:
        policy: The policy, from `train` or `Policy.load`.
        env: The environment to play in. It may be wrapped or vectorised.
        repair: Whether to wake more cells when the policy's choice would overload the macro, as
            TEATO's stage 2 does. A site plan has no repair.

    Raises:
        InputError: If the policy was trained for another network.

    Examples:
        >>> from hetnet_env import GreenHetNetEnv
        >>> from hetnet_env.agents import PolicyAgent, make_agent
        >>> env = GreenHetNetEnv("default")
        >>> agent = PolicyAgent(make_agent("ppo", env).policy, env, repair=False)
        >>> action, _ = agent.predict(env.reset(seed=0)[0])
        >>> env.action_space.contains(action)
        True
    """

    def __init__(self, policy: Policy, env: Any, repair: bool = True) -> None:
        super().__init__(env)
        self.policy, self.repair = policy, repair
        self.notes: list[str] = []
        if self.scenario.plan and self.switched and len(self.network.holders):
            self.notes.append(_WITH_SWITCHES)

    @property
    def policy(self) -> Policy:
        """The policy that is played."""
        return self._policy

    @policy.setter
    def policy(self, policy: Policy) -> None:
        if misfit := policy.misfit(self.scenario):
            raise InputError(
                f"The policy was trained for another network: {misfit}. For this network, "
                "train one with `hetnet train --scenario ...`, or use the agent 'ppo'."
            )
        self._policy = policy
        self._actor = family_for(self.scenario).new_actor(policy, self.simulator)

    def shares(self, observations: Array) -> Floats:
        """Return what the policy decides, in the terms of the action mode "share".

        Args:
            observations: A batch of observations, as (copies, entries).

        Returns:
            A row for each copy: the cells' shares and then any reserves, each from 0 to 1.
        """
        return self._actor.settings(observations, self.repair)


def shipped_policy(scenario: Scenario) -> Policy:
    """Return the policy trained for a preset's network, or else that for any, with a warning."""
    for name, preset in PRESETS.items():
        if name not in UNTRAINED_PRESETS and _network_of(preset) == _network_of(scenario):
            return Policy.load(SHIPPED / SHIFTED_PRESETS.get(name, name))
    warning = (
        f"No policy was trained for the scenario {scenario.name!r}, so ppo is the shared policy, "
        "trained on random networks to save energy. `hetnet train` makes one for this scenario."
    )
    if weakness := _WEAKNESSES.get(for_any_network(scenario)):
        warning += f" {weakness}, so compare its users with theirs as well as its power."
    warnings.warn(warning, stacklevel=2)
    return policy_for_any_network(scenario)


def policy_for_any_network(scenario: Scenario) -> Policy:
    """Return the policy that was trained on random networks of the scenario's kind."""
    return Policy.load(SHIPPED / for_any_network(scenario))


def _network_of(scenario: Scenario) -> tuple[Any, ...]:
    stations = (scenario.radio, scenario.macro, scenario.energy, scenario.cells)
    return scenario.objective, *stations, scenario.field, scenario.outage, scenario.plan
