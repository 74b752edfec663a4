"""`hetnet dataset`."""

import contextlib
import sys
from typing import Annotated

import typer

from .progress import progress_bar, saying_when_compiling


def command(
    dataset_id: Annotated[
        str, typer.Argument(metavar="ID", help="Minari's name for it, such as hetnet/oracle-v0.")
    ],
    agent: Annotated[
        str,
        typer.Option(
            help="A name, a saved policy, a Stable-Baselines3 zip or module:factory. "
            "A zip or a factory runs code."
        ),
    ],
    scenario: Annotated[str, typer.Option(help="A preset or a TOML file.")] = "default",
    episodes: Annotated[int, typer.Option(help="Training episodes to record.")] = 100,
    seed: Annotated[int, typer.Option(help="Each seed has episodes of its own.")] = 0,
    action_mode: Annotated[str, typer.Option(help="share, switch or discrete.")] = "share",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a dataset of that name.")
    ] = False,
) -> None:
    """Record an agent as a Minari dataset, for offline RL.

    It goes into the folder that MINARI_DATASETS_PATH names, or else ~/.minari/datasets.
    """
    from ..datasets.recording import record_dataset

    # Whatever a user's agent prints must not end up among the results.
    with (
        progress_bar("Recording") as advance,
        contextlib.redirect_stdout(sys.stderr),
        saying_when_compiling(),
    ):
        dataset = record_dataset(
            dataset_id,
            agent,
            scenario,
            episodes=episodes,
            seed=seed,
            action_mode=action_mode,
            overwrite=overwrite,
            on_progress=advance,
        )
    record = dataset.storage.metadata["green_hetnet"]
    objective = (
        f"an objective of {record['objective_w']:.1f} W, " if "objective_w" in record else ""
    )
    print(
        f"Recorded {dataset.total_steps:,} hours of {agent}: {objective}"
        f"{record['grid_power_w']:.1f} W{' from the grid' if objective else ''}, "
        f"{record['overloaded_share']:.2%} of hours overloaded.\n"
        f"Saved in {dataset.storage.data_path.parent}. "
        f'Open it with: minari.load_dataset("{dataset_id}")'
    )
