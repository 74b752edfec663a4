"""Learned policies as agents, with or without repair."""

import warnings
from pathlib import Path
from typing import Any

from hetnet_env.errors import InputError
from hetnet_env.networks.paper.shares import repaired, to_shares
from hetnet_env.scenario import PRESETS, Scenario
from hetnet_env.support.arrays import Array, Floats

from ..protocol import ShareAgent
from .graph import GraphActor
from .policy import Policy
from .pooled import PooledActor

SHIPPED = Path(__file__).with_name("shipped")
# These test how another preset's policy copes with conditions that it was not trained for.
SHIFTED_PRESETS = {
    "dark-winter": "default",
    "traffic-surge": "default",
    "worn-batteries": "default",
    "long-outages": "bad-grid",
    "shallow-sleep": "bad-grid",
}
UNTRAINED_PRESETS = ("town", "city")  # these test the policy for any plan
_SURELY_FITS = -1e-3  # load beyond the band, with room for a policy's rounding


class PolicyAgent(ShareAgent):
    """Does what a `Policy` picks, then runs TEATO's stage 2 if `repair` is set. A plan has none."""

    def __init__(self, policy: Policy, env: Any, repair: bool = True) -> None:
        super().__init__(env)
        if misfit := policy.misfit(self.scenario):
            raise InputError(
                f"The policy was trained for another network: {misfit}. "
                "Train one with `hetnet train --scenario ...`, or use the agent 'ppo'."
            )
        self.policy, self.repair = policy, repair
        if self.scenario.plan:
            self._graph = GraphActor(policy.layers, self.simulator)
        elif self.scenario.field:
            self._actor = PooledActor(policy.layers, self.simulator)

    def shares(self, observations: Array) -> Floats:
        if self.scenario.plan:
            return self._graph.decide(observations).settings
        if self.scenario.field:
            return self._shares_and_reserves(observations)
        wakes = self.policy.wakes(self.network, self.layout, observations)
        state = self.layout.hour_state(observations)
        shares = to_shares(self.network, state, wakes, switched=True)
        return repaired(self.network, state, shares, self.switched) if self.repair else shares

    def _shares_and_reserves(self, observations: Array) -> Floats:
        decisions = self._actor.decide(observations)
        settings = decisions.settings.copy()
        # Looking for an overload takes longer than deciding, and the policy rarely leaves one.
        if self.repair and (
            self.switched or max(decisions.excess_load.tolist(), default=0) > _SURELY_FITS
        ):
            return self.simulator.as_shares(settings, self.switched, True, observations)
        return settings


def shipped_policy(scenario: Scenario) -> Policy:
    """Return the policy trained for a preset's network, or else that for any, with a warning."""
    for name, preset in PRESETS.items():
        if name not in UNTRAINED_PRESETS and _network_of(preset) == _network_of(scenario):
            return Policy.load(SHIPPED / SHIFTED_PRESETS.get(name, name))
    warnings.warn(
        f"No policy was trained for the scenario {scenario.name!r}, so ppo is the shared policy, "
        "trained on random networks to save energy. `hetnet train` makes one for this scenario.",
        stacklevel=2,
    )
    return policy_for_any_network(scenario)


def policy_for_any_network(scenario: Scenario) -> Policy:
    """Return the policy that was trained on random networks of the scenario's kind."""
    if scenario.plan:
        return Policy.load(SHIPPED / "shared-plan")
    return Policy.load(SHIPPED / ("shared-field" if scenario.field else "shared"))


def _network_of(scenario: Scenario) -> tuple[Any, ...]:
    stations = (scenario.radio, scenario.macro, scenario.energy, scenario.cells)
    return scenario.objective, *stations, scenario.field, scenario.outage, scenario.plan
