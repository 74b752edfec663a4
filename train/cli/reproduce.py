"""`hetnet reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from .progress import progress_bar


def command(
    out: Annotated[Path, typer.Option(help="Folder for the figures and their data.")],
    noise_per_mhz: Annotated[
        bool,
        typer.Option("--noise-per-mhz", help="Take the noise as printed: -105 dBm in each MHz."),
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results.")
    ] = False,
) -> None:
    """Redraw the paper's figures and check its claims."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from hetnet_env.baselines import reproduce

    with progress_bar("Reproducing") as advance:
        claims = reproduce(
            out, noise_per_mhz=noise_per_mhz, overwrite=overwrite, on_progress=advance
        )
    title = f"With the noise level read {'per MHz' if noise_per_mhz else 'over each band'}"
    table = Table("Claim", "Measured", "Holds", title=title, box=box.HORIZONTALS, show_lines=True)
    for claim in claims:
        table.add_row(claim.statement, claim.measured, "yes" if claim.holds else "[bold red]no")
    Console().print(table)
    held = sum(claim.holds for claim in claims)
    print(f"{held} of {len(claims)} claims hold. The figures and their data are in {out}.")
