"""Scoring a policy on episodes that are neither trained nor tested on."""

import numpy as np

from hetnet_env.agents import Policy, PolicyAgent
from hetnet_env.engine.seeds import validation_seeds
from hetnet_env.engine.simulator import Simulator
from hetnet_env.networks import make_simulator
from hetnet_env.networks.paper.step import REWARD_UNIT_W
from hetnet_env.scenario import Scenario

from .plans.random_plans import random_plans
from .random_networks import random_networks

_MOST_EPISODES = 64
_MOST_CELL_WEEKS = 6 * _MOST_EPISODES
_MOST_PLAN_CELL_WEEKS = 1000
_EPISODES_OF_A_RANDOM_NETWORK = 4
# An overloaded hour counts as this many watts when the best policy is chosen.
_OVERLOAD_W = 100.0


def validation_simulators(scenario: Scenario | None, architecture: str) -> list[Simulator]:
    """Return simulators of the scenario's validation episodes, or of random networks."""
    if scenario is None:
        seed = validation_seeds(1)[0]
        if architecture == "graph":
            return [make_simulator(plan, split="validation") for plan in random_plans(seed)]
        networks = random_networks(seed, in_field=architecture == "pooled")
        return [
            make_simulator(s, _EPISODES_OF_A_RANDOM_NETWORK, split="validation") for s in networks
        ]
    cell_weeks = scenario.cell_count * scenario.episode_hours / 168
    most_weeks = _MOST_PLAN_CELL_WEEKS if scenario.plan else _MOST_CELL_WEEKS
    copies = max(1, min(_MOST_EPISODES, int(most_weeks / cell_weeks)))
    return [make_simulator(scenario, copies, split="validation")]


def validate(policy: Policy, simulators: list[Simulator]) -> dict[str, float]:
    """Return the policy's means, with repair. The lowest `score_w` is the best."""
    hours = []
    for simulator in simulators:
        agent = PolicyAgent(policy, simulator, repair=False)
        observations = simulator.reset(validation_seeds(simulator.copies))
        for _ in range(simulator.hours):
            asked = agent.shares(observations)
            settings = simulator.as_shares(asked, switched=False, repair=True)
            observations, rewards, info = simulator.step(settings)
            changed = (settings != asked).any(axis=1)
            figures = {
                "grid_power_w": info["grid_power_w"],
                "reward": rewards,
                "repaired_share": changed,
                "score_w": info.get("objective_w", _OVERLOAD_W * changed - REWARD_UNIT_W * rewards),
            }
            hours.append([values.mean() for values in figures.values()])
    return dict(zip(figures, np.mean(hours, axis=0).tolist(), strict=True))
