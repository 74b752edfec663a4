"""The three families of policies, and the one place that chooses among them."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from hetnet_env.errors import InputError
from hetnet_env.model import Network
from hetnet_env.networks.paper.layout import ObservationLayout
from hetnet_env.networks.paper.shares import repaired, to_shares
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array, Floats

from . import graph, pooled
from .shared.features import CELL_FEATURES
from .stored_names import stored_names


class Trained(Protocol):
    """What an actor needs of a `Policy`."""

    @property
    def layers(self) -> list[tuple[Array, Array]]:
        """Each layer's weights and biases."""

    def wakes(self, network: Network, layout: ObservationLayout, observations: Array) -> Array:
        """Return the cells that a flat or a shared policy wakes."""


class Actor(Protocol):
    """A policy at work in one network."""

    def settings(self, observations: Array, repair: bool) -> Floats:
        """Return (copies, cells) shares, and then any reserves, for a batch of observations."""


class _PaperActor:
    """A flat or a shared policy, which sets switches only."""

    def __init__(self, policy: Trained, simulator: PaperSimulator) -> None:
        self._policy, self._simulator = policy, simulator

    def settings(self, observations: Array, repair: bool) -> Floats:
        network, layout = self._simulator.network, self._simulator.layout
        wakes = self._policy.wakes(network, layout, observations)
        state = layout.hour_state(observations)
        shares = to_shares(network, state, wakes, switched=True)
        return repaired(network, state, shares, self._simulator.switched) if repair else shares


class Family(NamedTuple):
    """The policies for one kind of scenario."""

    architectures: tuple[str, ...]
    tables: tuple[str, ...]  # which of [plan] and [field] its scenarios have
    for_any_network: str  # the shipped policy that was trained on random networks
    new_actor: Callable[[Trained, Any], Actor]  # takes a policy and a simulator


PAPER = Family(("flat", "shared"), (), "shared", _PaperActor)
FIELD = Family(
    ("pooled",),
    ("field",),
    "shared-field",
    lambda policy, simulator: pooled.PooledActor(policy.layers, simulator),
)
PLAN = Family(
    ("graph",),
    ("plan", "field"),
    "shared-plan",
    lambda policy, simulator: graph.GraphActor(policy.layers, simulator),
)
# What each architecture reads in place of the observation itself, as its record lists it.
FEATURES: dict[str, dict[str, tuple[str, ...]]] = {
    "flat": {},
    "shared": {"cell_features": stored_names(CELL_FEATURES)},
    "pooled": {"station_features": stored_names(pooled.FEATURES)},
    "graph": {
        "site_features": stored_names(graph.SITE_FEATURES),
        "cell_features": stored_names(graph.CELL_FEATURES),
    },
}
_OPERATOR_FEATURES = {
    "cell_features": FEATURES["graph"]["cell_features"] + graph.CONGESTION_FEATURES,
    "cap_features": graph.CAP_FEATURES,
}


def features_for(architecture: str, scenario: Scenario) -> dict[str, tuple[str, ...]]:
    """Return the features of a policy that is trained on a scenario."""
    return FEATURES[architecture] | (_OPERATOR_FEATURES if operator_keys(scenario) else {})


def operator_keys(scenario: Scenario) -> list[str]:
    """Return the keys of its plan that a graph policy must have been trained with."""
    return graph.operator_keys(scenario.plan) if scenario.plan else []


def knows_operator_keys(record: dict[str, Any]) -> bool:
    """Return whether a policy was trained on a plan with any of those keys."""
    return "cap_features" in record.get("observation", ())


def for_any_network(scenario: Scenario) -> str:
    """Return the name of the shipped policy that was trained on random networks of its kind."""
    return "shared-operator" if operator_keys(scenario) else family_for(scenario).for_any_network


def family_for(scenario: Scenario) -> Family:
    """Return the family whose policies can play a scenario."""
    if scenario.plan:
        return PLAN
    return FIELD if scenario.field else PAPER


def family_of(architecture: str) -> Family:
    """Return the family that an architecture belongs to."""
    for family in (PAPER, FIELD, PLAN):
        if architecture in family.architectures:
            return family
    raise InputError(
        f"The policy's architecture is {architecture!r:.60}, which this release does not have. "
        "Upgrade green-hetnet to play it."
    )
