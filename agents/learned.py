"""Learned policies as agents, with or without repair."""

import warnings
from pathlib import Path
from typing import Any

from hetnet_env.engine.shares import repaired, to_shares
from hetnet_env.errors import InputError
from hetnet_env.scenario import PRESETS, Scenario
from hetnet_env.support.arrays import Array, Floats

from .policy import Policy
from .protocol import ShareAgent

SHIPPED = Path(__file__).with_name("shipped")
# These test how the default policy copes with conditions that it was not trained for.
SHIFTED_PRESETS = ("dark-winter", "traffic-surge", "worn-batteries")


class _LearnedAgent(ShareAgent):
    def __init__(self, env: Any, repair: bool) -> None:
        super().__init__(env)
        self.repair = repair

    def _finish(self, observations: Array, actions: Array, switches: bool) -> Floats:
        state = self.layout.hour_state(observations)
        shares = to_shares(self.network, state, actions, switches or self.switched)
        return repaired(self.network, state, shares, self.switched) if self.repair else shares


class PolicyAgent(_LearnedAgent):
    """Wakes the cells that a `Policy` picks, then runs TEATO's stage 2 if `repair` is set."""

    def __init__(self, policy: Policy, env: Any, repair: bool = True) -> None:
        super().__init__(env, repair)
        if misfit := policy.misfit(self.scenario):
            raise InputError(
                f"The policy was trained for another network: {misfit}. "
                "Train one with `hetnet train --scenario ...`, or use the agent 'ppo'."
            )
        self.policy = policy

    def shares(self, observations: Array) -> Floats:
        wakes = self.policy.wakes(self.network, self.layout, observations)
        return self._finish(observations, wakes, switches=True)


def shipped_policy(scenario: Scenario) -> Policy:
    """Return the policy trained for a preset's network, or else the shared one, with a warning."""
    for name, preset in PRESETS.items():
        if _network_of(preset) == _network_of(scenario):
            return Policy.load(SHIPPED / ("default" if name in SHIFTED_PRESETS else name))
    warnings.warn(
        f"No policy was trained for the scenario {scenario.name!r}, so ppo is the shared policy, "
        "trained on random networks to save energy. `hetnet train` makes one for this scenario.",
        stacklevel=2,
    )
    return Policy.load(SHIPPED / "shared")


def _network_of(scenario: Scenario) -> tuple[Any, ...]:
    return scenario.objective, scenario.radio, scenario.macro, scenario.energy, scenario.cells
