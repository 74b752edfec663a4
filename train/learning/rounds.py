"""Training in rounds that each end with validation and a checkpoint.

Every round is seeded afresh, so a resumed run ends exactly where an unbroken one would.
"""

import contextlib
import math
import pkgutil
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol

import torch

from hetnet_env.agents import Policy
from hetnet_env.engine.seeds import first_training_seed
from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from .architectures import ARCHITECTURES
from .run_folder import Checkpoint, RunFolder
from .validation import validate, validation_simulators

# Torch's settings and random generator belong to the process, so two runs at once would mix draws.
_ONE_RUN_AT_A_TIME = threading.RLock()


class Learner(Protocol):
    """PPO for one architecture. Its weights, optimiser and steps are all that a round leaves."""

    module: Any
    optimizer: Any
    steps: int

    def learn_round(self, first_seed: int) -> None: ...

    def layers(self) -> list[tuple[Array, Array]]: ...


def learn(
    scenario: Scenario | None,
    folder: RunFolder,
    checkpoint: Checkpoint,
    on_round: Callable[[dict[str, float]], None],
) -> Policy:
    """Train on from `checkpoint`, and return the policy that did best in validation."""
    record = checkpoint.record
    new_learner = pkgutil.resolve_name(
        f"{__package__}.{ARCHITECTURES[record['architecture']].learner}"
    )
    with _ONE_RUN_AT_A_TIME, _lean_torch():
        learner: Learner = new_learner(scenario, record)
        played = scenario or record["scenario"]["name"]
        simulators = validation_simulators(played, record["architecture"])
        if checkpoint.curve:
            _restore(learner, checkpoint.model, folder.checkpoint_path)
            learner.steps = int(checkpoint.curve[-1]["steps"])
        while learner.steps < record["steps"]:
            learner.learn_round(first_training_seed(record["seed"], len(checkpoint.curve)))
            policy = Policy(learner.layers(), record)
            row = {"steps": learner.steps, **validate(policy, simulators)}
            if row["score_w"] < min((r["score_w"] for r in checkpoint.curve), default=math.inf):
                checkpoint.best = policy.layers
            checkpoint.curve.append(row)
            checkpoint.model = _snapshot(learner)
            folder.save(checkpoint)
            on_round(row)
    return Policy(checkpoint.best, record)


@contextlib.contextmanager
def _lean_torch() -> Iterator[None]:
    """Use one thread, as the matrices are too small for more, and skip checks of each batch."""
    threads, distribution = torch.get_num_threads(), torch.distributions.Distribution
    checking = distribution._validate_args
    torch.set_num_threads(1)
    distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        distribution.set_default_validate_args(checking)


def _snapshot(learner: Learner) -> dict[str, Array]:
    tensors = {f"weights.{name}": value for name, value in learner.module.state_dict().items()}
    for index, state in learner.optimizer.state_dict()["state"].items():
        tensors |= {f"optimiser.{index}.{name}": value for name, value in state.items()}
    return {name: value.numpy().copy() for name, value in tensors.items()}


def _restore(learner: Learner, tensors: dict[str, Array], path: Path) -> None:
    weights, optimiser = {}, learner.optimizer.state_dict()
    for key, value in tensors.items():
        group, _, name = key.partition(".")
        if group == "weights":
            weights[name] = torch.tensor(value)
        else:
            index, _, name = name.partition(".")
            optimiser["state"].setdefault(int(index), {})[name] = torch.tensor(value)
    try:
        learner.module.load_state_dict(weights)
    except RuntimeError as error:
        raise InputError(f"{path} doesn't fit this run. Train into a new folder.") from error
    learner.optimizer.load_state_dict(optimiser)
