"""`hetnet train`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hetnet_env.errors import InputError

from .progress import progress_bar


def command(
    out: Annotated[Path, typer.Option(help="Folder for the policy, checkpoint and curve.")],
    scenario: Annotated[
        str | None,
        typer.Option(
            help="A preset, a TOML file, random-networks, random-field-networks, random-plans or "
            "random-operator-plans.",
            show_default="default",
        ),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(help="Steps to train.", show_default="a few minutes' worth")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Training seed.", show_default="0")] = None,
    architecture: Annotated[
        str | None,
        typer.Option(
            help="flat or shared; pooled in the field, graph on a plan.",
            show_default="flat for up to 5 cells",
        ),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the run in --out, under its own settings.")
    ] = False,
    hyperparameter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="As learning_rate=1e-3. It may be repeated."),
    ] = None,
) -> None:
    """Train a PPO policy, and keep the one that does best in validation."""
    from ..learning.architectures import RANDOM
    from ..learning.run_folder import RunFolder
    from ..learning.training import recorded_scenario, train

    folder = RunFolder(out)
    earlier = folder.load().record if resume and folder.checkpoint_path.exists() else {}
    try:
        with progress_bar("Training") as advance:
            train(
                scenario or (recorded_scenario(earlier) if earlier else "default"),
                out,
                steps=earlier.get("steps") if steps is None else steps,
                seed=earlier.get("seed", 0) if seed is None else seed,
                architecture=architecture or earlier.get("architecture"),
                resume=resume,
                on_progress=advance,
                hyperparameters=_read_hyperparameters(hyperparameter or []),
            )
    except KeyboardInterrupt:
        print(f"Stopped. Go on with: hetnet train --out {out} --resume", file=sys.stderr)
        raise typer.Exit(130) from None
    scenario = RANDOM[scenario].preset if scenario in RANDOM else scenario
    own = f" --scenario {scenario}" if scenario and scenario != "default" else ""
    print(f"Saved the policy in {out}. Compare it with: hetnet benchmark{own} --agents {out}")


def _read_hyperparameters(pairs: list[str]) -> dict[str, float]:
    given: dict[str, float] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        if name in given:
            raise InputError(f"--hyperparameter gives {name} twice. Remove one.")
        try:
            given[name] = float(value)
        except ValueError:
            raise InputError(f"--hyperparameter {pair}: give NAME=NUMBER, as gamma=0.9.") from None
    return given
