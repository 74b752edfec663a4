"""Starting or resuming a training run. Torch is imported only once the settings are accepted."""

import contextlib
import importlib.util
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hetnet_env.agents import Policy, families
from hetnet_env.errors import InputError, suggest
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import Scenario, ScenarioLike, load_scenario
from hetnet_env.scenario.resuming import as_begun
from hetnet_env.scenario.schema import require_a_decision

from ..results.provenance import describe, versions
from .architectures import ARCHITECTURES, RANDOM, architectures_for, default_steps
from .hyperparameters import HYPERPARAMETERS, chosen_hyperparameters
from .run_folder import RunFolder

DEFAULT_STEPS = {name: architecture.steps for name, architecture in ARCHITECTURES.items()}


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
    """Train a policy with PPO, and keep the one that does best on validation episodes.

    Runs in threads of one process take turns. To train several at once, use processes.

    Args:
        scenario: A preset's name, a TOML file or a `Scenario`. "random-networks",
            "random-field-networks", "random-plans" and "random-operator-plans" train a policy for
            any network of that kind.
        out: The folder for the policy, the checkpoint and the learning curve.
        steps: How long to train, in simulated hours, or in cell-hours for "shared". The default
            takes a few minutes.
        seed: Fixes the first weights and the training episodes. It is from 0 to 2³² − 1.
        architecture: "flat" or "shared" for the paper's conditions, "pooled" in the field, and
            "graph" on a site plan. The default suits the scenario, and is "flat" for up to five
            cells under the paper's conditions.
        resume: Whether to continue the run in `out` from its last checkpoint. The other arguments
            must be those that it started with.
        on_progress: Called with the steps done and the steps wanted, at the start and after each
            round.
        hyperparameters: Values that replace the architecture's defaults, as
            `{"learning_rate": 1e-3}`. The manual's page on training lists them. A resumed run
            keeps those that it started with.

    Returns:
        The best policy, which is also saved in `out`.

    Raises:
        InputError: If a setting is not valid, or `out` holds another run.

    Examples:
        >>> import tempfile
        >>> from hetnet_env.train import train
        >>> tiny = {"copies": 4, "n_steps": 6}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     policy = train("default", folder, steps=24, hyperparameters=tiny)
        >>> policy.record["architecture"]
        'flat'
    """
    is_random = isinstance(scenario, str) and scenario in RANDOM
    loaded = None if is_random else load_scenario(scenario)
    if loaded:
        require_a_decision(loaded)
    folder = RunFolder(Path(out))
    if loaded and resume and folder.checkpoint_path.exists():
        loaded = as_begun(loaded, folder.load().record["scenario"])
    record = _record(loaded or str(scenario), steps, seed, architecture)
    chosen = chosen_hyperparameters(record["architecture"], hyperparameters or {})
    record["hyperparameters"] |= chosen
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
    choices = architectures_for(given)
    architecture = architecture or choices[0]
    if architecture not in choices:
        raise InputError(
            f"architecture = {architecture!r} won't do. {suggest(architecture, choices)}"
        )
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
        if ARCHITECTURES[architecture].records_layout:
            observation = {
                "network_fields": list(layout.network_fields),
                "cell_fields": list(layout.cell_fields),
                "scale": layout.scale.tolist(),
            }
    example = scenario or load_scenario(RANDOM[str(given)].preset)
    features = families.features_for(architecture, example)
    observation |= {key: list(names) for key, names in features.items()}
    return {
        "architecture": architecture,
        "seed": seed,
        "steps": steps or default_steps(architecture, scenario),
        "hyperparameters": dict(HYPERPARAMETERS[architecture]),
        **(describe(scenario) if scenario else {"scenario": {"name": given}}),
        "observation": observation,
        "versions": versions(),
    }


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
