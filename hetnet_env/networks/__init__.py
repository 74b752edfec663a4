"""The kinds of network. Each is a `Simulator`, and callers don't ask which they have."""

from typing import Any

from ..engine.simulator import DEFAULT_OVERLOAD_PENALTY, Simulator
from ..scenario import ScenarioLike, load_scenario
from .paper.simulator import PaperSimulator
from .station_order import station_order


def make_simulator(
    scenario: ScenarioLike = "default",
    copies: int = 1,
    action_mode: str = "share",
    overload_penalty: float = DEFAULT_OVERLOAD_PENALTY,
    split: str = "train",
    training_run: int | None = None,
) -> Simulator:
    """Return a batch of episodes of whichever kind of network the scenario has."""
    scenario = load_scenario(scenario)
    kind = _plan_simulator() if scenario.plan else PaperSimulator
    simulator: Simulator = kind(scenario, copies, action_mode, split, training_run)
    simulator.overload_penalty = overload_penalty
    # A Stable-Baselines3 zip keeps the space, and so tells the benchmark how it trained.
    marks = vars(simulator.layout.space)
    marks["action_mode"] = action_mode
    if training_run is not None:
        marks["training_run"] = simulator.streams.training_run
    # Both spaces carry the order, since a wrapper often replaces one of them.
    marks["station_order"] = vars(simulator.action_space)["station_order"] = station_order(scenario)
    return simulator


def _plan_simulator() -> Any:
    # Loaded on first use, so that the paper's network needn't wait for the plans' radio.
    from .plan.simulator import PlanSimulator

    return PlanSimulator
