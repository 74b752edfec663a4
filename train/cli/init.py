"""`hetnet init`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[Path, typer.Argument(help="The scenario file to write.")] = Path(
        "scenario.toml"
    ),
    preset: Annotated[
        str, typer.Option("--preset", "--scenario", help="The preset to start from.")
    ] = "default",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
) -> None:
    """Write a commented scenario file to edit."""
    from hetnet_env.scenario import load_scenario, to_toml
    from hetnet_env.support.files import refuse_existing, write_atomically

    if not overwrite:
        refuse_existing(file)
    write_atomically(file, to_toml(load_scenario(preset), file.parent))
    print(f"Wrote {file}. Edit it, then run: hetnet benchmark --scenario {file}")
