"""Starting or resuming a training run. Torch is imported only once the settings are accepted."""

import contextlib
import importlib.util
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hetnet_env.agents import Policy, graph, pooled
from hetnet_env.errors import InputError, suggest
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import Scenario, ScenarioLike, load_scenario

from ..results.provenance import describe, versions
from .hyperparameters import HYPERPARAMETERS, chosen_hyperparameters
from .run_folder import RunFolder

RANDOM_NETWORKS = "random-networks"
RANDOM_FIELD_NETWORKS = "random-field-networks"
RANDOM_PLANS = "random-plans"
# What each of those trains, and a preset on which to try the result.
RANDOM = {
    RANDOM_NETWORKS: ("shared", "default"),
    RANDOM_FIELD_NETWORKS: ("pooled", "bad-grid"),
    RANDOM_PLANS: ("graph", "town-bad-grid"),
}
MAX_FLAT_CELLS = 5  # beyond this, one reward for all the switches is too little to learn from
DEFAULT_STEPS = {"flat": 3_000_000, "shared": 2_000_000, "pooled": 2_000_000, "graph": 60_000}
# A step costs in proportion to the stations, so a network with more than these gets fewer steps.
_USUAL_STATIONS = {"pooled": 6, "graph": 61}
_LEAST_PLAN_STEPS = 8000  # as an hour has only so many twins, however large the plan


def train(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    *,
    steps: int | None = None,
    seed: int = 0,
    architecture: str | None = None,
    resume: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
    hyperparameters: Mapping[str, float] | None = None,
) -> Policy:
    """Train PPO, save the policy that did best in validation into `out`, and return it.

    `scenario` may also be "random-networks", "random-field-networks" or "random-plans", which
    train a policy for any network of that kind. `architecture` is "flat" or "shared", and left out
    it is flat for up to five cells; in the field it is "pooled", and on a site plan "graph".
    With `resume`, a run in `out` goes on from its last checkpoint.
    `on_progress` gets the steps done and wanted. `hyperparameters` replace some of the
    architecture's own, which docs/training.md lists; a resumed run keeps those of its start.
    """
    is_random = isinstance(scenario, str) and scenario in RANDOM
    loaded = None if is_random else load_scenario(scenario)
    record = _record(loaded or str(scenario), steps, seed, architecture)
    chosen = chosen_hyperparameters(record["architecture"], hyperparameters or {})
    record["hyperparameters"] |= chosen
    folder = RunFolder(Path(out))
    checkpoint = folder.begin(record, resume, chosen)

    from .rounds import learn

    with _tensorboard(folder.path / "tensorboard") as log:

        def on_round(row: dict[str, float]) -> None:
            log(row)
            if on_progress:
                on_progress(min(int(row["steps"]), record["steps"]), record["steps"])

        if on_progress:
            on_progress(0, record["steps"])
        policy = learn(loaded, folder, checkpoint, on_round)
    policy.save(folder.path)
    return policy


def _record(
    given: Scenario | str, steps: int | None, seed: int, architecture: str | None
) -> dict[str, Any]:
    """Return the settings of a run, as its policy and its checkpoint keep them."""
    scenario = given if isinstance(given, Scenario) else None
    choices = _architectures(given)
    architecture = architecture or choices[0]
    if architecture not in choices:
        raise InputError(
            f"architecture = {architecture!r} won't do. {suggest(architecture, choices)}"
        )
    usual_steps = DEFAULT_STEPS[architecture]
    if scenario and (stations := _USUAL_STATIONS.get(architecture)):
        usual_steps = usual_steps * stations // max(stations, 1 + scenario.cell_count)
        usual_steps = max(usual_steps, _LEAST_PLAN_STEPS if scenario.plan else 0)
    if steps is not None and steps < 1:
        raise InputError(f"steps = {steps}: give at least 1.")
    if not 0 <= seed < 2**32:
        raise InputError(f"seed = {seed}: give 0 to {2**32 - 1}.")
    observation: dict[str, Any] = {}
    if scenario:
        # Both splits, so that too little data is refused before anything is written.
        layout, _ = (
            make_simulator(scenario, split=split).layout for split in ("train", "validation")
        )
        observation = {
            "network_fields": list(layout.network_fields),
            "cell_fields": list(layout.cell_fields),
            "scale": layout.scale.tolist(),
        }
    if architecture == "shared":
        observation["cell_features"] = list(Policy.CELL_FEATURES)
    if architecture == "pooled":
        observation["station_features"] = list(pooled.FEATURES)
    if architecture == "graph":
        observation = {"site_features": graph.SITE_FEATURES, "cell_features": graph.CELL_FEATURES}
        observation = {key: list(names) for key, names in observation.items()}
    return {
        "architecture": architecture,
        "seed": seed,
        "steps": steps or usual_steps,
        "hyperparameters": dict(HYPERPARAMETERS[architecture]),
        **(describe(scenario) if scenario else {"scenario": {"name": given}}),
        "observation": observation,
        "versions": versions(),
    }


def _architectures(scenario: Scenario | str) -> list[str]:
    """Return those that can learn a scenario, the default first."""
    if isinstance(scenario, str):
        return [RANDOM[scenario][0]]
    if scenario.plan:
        return ["graph"]
    if scenario.field:
        return ["pooled"]
    return ["flat", "shared"] if len(scenario.cells) <= MAX_FLAT_CELLS else ["shared", "flat"]


@contextlib.contextmanager
def _tensorboard(folder: Path) -> Iterator[Callable[[dict[str, float]], None]]:
    """Yield a function that logs a row of the learning curve, if TensorBoard is installed."""
    if importlib.util.find_spec("tensorboard") is None:
        yield lambda row: None
        return
    from torch.utils.tensorboard import SummaryWriter

    with SummaryWriter(str(folder)) as writer:

        def log(row: dict[str, float]) -> None:
            for name in row.keys() - {"steps"}:
                writer.add_scalar(f"validation/{name}", row[name], row["steps"])

        yield log


def recorded_scenario(record: dict[str, Any]) -> Scenario | str:
    """Return the scenario of an earlier run, in the form that `train` takes."""
    keys = record["scenario"]
    return keys["name"] if keys.keys() == {"name"} else Scenario(**keys)
