"""Scoring a policy on episodes that are neither trained nor tested on."""

import numpy as np

from hetnet_env.agents import Policy, PolicyAgent, families
from hetnet_env.engine.episode import play_hours
from hetnet_env.engine.seeds import validation_seeds
from hetnet_env.engine.simulator import Simulator
from hetnet_env.networks import make_simulator
from hetnet_env.networks.paper.step import REWARD_UNIT_W
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array, Floats

from .architectures import ARCHITECTURES, RANDOM
from .hyperparameters import price_factors

_MOST_EPISODES = 64
_WEEK_H = 168
# An overloaded hour counts as this many watts when the best policy is chosen.
_OVERLOAD_W = 100.0


def validation_simulators(scenario: Scenario | str, architecture: str) -> list[Simulator]:
    """Return simulators of the scenario's validation episodes, or of random networks."""
    if isinstance(scenario, str):
        kind = RANDOM[scenario]
        networks = kind.draw(validation_seeds(1)[0])
        return [make_simulator(s, kind.validation_episodes, split="validation") for s in networks]
    cell_weeks = scenario.cell_count * scenario.episode_hours / _WEEK_H
    most_weeks = ARCHITECTURES[architecture].validation_cell_weeks
    copies = max(1, min(_MOST_EPISODES, int(most_weeks / cell_weeks)))
    return [make_simulator(scenario, copies, split="validation")]


def validate(policy: Policy, simulators: list[Simulator]) -> dict[str, float]:
    """Return the policy's means, with repair. The lowest `score_w` is the best."""
    played = [_hourly_figures(policy, simulator) for simulator in simulators]
    hours = [np.column_stack([values.mean(axis=1) for values in own.values()]) for own in played]
    return dict(zip(played[0], np.concatenate(hours).mean(axis=0).tolist(), strict=True))


def _hourly_figures(policy: Policy, simulator: Simulator) -> dict[str, Array]:
    """Return the columns of the learning curve, each as (hours, copies)."""
    agent, repaired = PolicyAgent(policy, simulator, repair=False), []

    def decide(hour: int) -> Floats:
        asked = agent.shares(simulator.observations())
        settings = simulator.as_shares(asked, switched=False, repair=True)
        repaired.append((settings != asked).any(axis=1))
        return settings

    simulator.reset(validation_seeds(simulator.copies))
    played = play_hours(simulator, decide)
    penalised_w = np.where(repaired, _OVERLOAD_W, 0.0) - REWARD_UNIT_W * played["reward"]
    columns = {
        "grid_power_w": played["grid_power_w"],
        "reward": played["reward"],
        "repaired_share": np.array(repaired),
        "score_w": played.get("objective_w", penalised_w),
    }
    if "lost_w" in played:  # a plan's users, at the prices that training gives them
        lost, congested = price_factors(policy.record["hyperparameters"])
        dearer_w = (lost - 1) * played["lost_w"] + (congested - 1) * played["congested_w"]
        columns["score_w"] = columns["score_w"] + dearer_w
    if families.knows_operator_keys(policy.record):
        columns |= {key: played[key] for key in ("objective_w", "lost_users", "congested_users")}
    return columns
