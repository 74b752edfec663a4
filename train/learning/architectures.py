"""What training does differently for each architecture, and for each kind of random network."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from hetnet_env.agents import families
from hetnet_env.scenario import Scenario

from .plans.random_operator_plans import random_operator_plans
from .plans.random_plans import random_plans
from .random_networks import random_networks

MAX_FLAT_CELLS = 5  # beyond this, one reward for all the switches is too little to learn from


class Architecture(NamedTuple):
    """How an architecture is trained. `hyperparameters.py` has what a user may change."""

    learner: str  # "module:class" in this package. It is imported late, because it needs torch.
    steps: int  # by default
    # A step costs in proportion to the stations, so a network with more gets fewer steps.
    usual_stations: int | None = None
    least_steps: int = 0
    validation_cell_weeks: int = 384  # at most, after each round
    records_layout: bool = True  # whether its record lists the observation's fields and scale


ARCHITECTURES = {
    "flat": Architecture("ppo:Sb3Learner", 3_000_000),
    "shared": Architecture("ppo:Sb3Learner", 2_000_000),
    "pooled": Architecture("pooled.learner:PooledLearner", 2_000_000, usual_stations=6),
    "graph": Architecture(
        "plans.learner:GraphLearner",
        60_000,
        usual_stations=61,
        least_steps=8000,  # as an hour has only so many counterfactuals, however large the plan
        validation_cell_weeks=1000,
        records_layout=False,
    ),
}


class RandomNetworks(NamedTuple):
    """A kind of random network, on which a policy for any network of that kind is trained."""

    architecture: str
    draw: Callable[..., list[Scenario]]  # a batch, from a seed; for plans, also from its size
    validation_episodes: int  # of each network
    preset: str  # on which to try the result


RANDOM = {
    "random-networks": RandomNetworks("shared", random_networks, 4, "default"),
    "random-field-networks": RandomNetworks(
        "pooled", partial(random_networks, in_field=True), 4, "bad-grid"
    ),
    "random-plans": RandomNetworks("graph", random_plans, 1, "town-bad-grid"),
    "random-operator-plans": RandomNetworks("graph", random_operator_plans, 1, "operator-bad-grid"),
}


def architectures_for(scenario: Scenario | str) -> list[str]:
    """Return those that can learn a scenario or a kind of random network, the default first."""
    if isinstance(scenario, str):
        return [RANDOM[scenario].architecture]
    names = families.family_for(scenario).architectures
    if scenario.cell_count > MAX_FLAT_CELLS:
        return sorted(names, key=lambda name: name == "flat")
    return list(names)


def default_steps(architecture: str, scenario: Scenario | None) -> int:
    """Return the length of a run whose user gave none."""
    own = ARCHITECTURES[architecture]
    if scenario is None or own.usual_stations is None:
        return own.steps
    stations = max(own.usual_stations, 1 + scenario.cell_count)
    return max(own.least_steps, own.steps * own.usual_stations // stations)
