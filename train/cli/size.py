"""`hetnet size`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from hetnet_env.errors import InputError

from .outputs import check_files
from .progress import progress_bar, saying_when_compiling

_USUAL_COSTS = Path("costs.toml")


def command(
    scenario: Annotated[str, typer.Option(help="A site plan: a preset or a TOML file.")],
    costs: Annotated[
        Path | None,
        typer.Option(
            help="The TOML file of prices and limits. If there is none, an example is written.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Folder for sites.csv, report.html and the sized scenario.")
    ] = None,
    availability: Annotated[
        float, typer.Option(help="Share of the time that a site with no generator must have power.")
    ] = 0.999,
    sleep: Annotated[
        bool, typer.Option("--sleep", help="Let cells sleep in the windows of `hetnet timetable`.")
    ] = False,
    years: Annotated[
        int | None,
        typer.Option(
            help="Generated years to choose on.", show_default="30, or fewer for many sites"
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results in --out.")
    ] = False,
) -> None:
    """Find the panel and battery for each site of a plan, and when they pay back."""
    from ..sizing.files import RESULTS
    from ..sizing.sizing import size

    check_files({name: out / name for name in RESULTS} if out else {}, overwrite)
    with saying_when_compiling(), progress_bar("Sizing") as advance:
        sizing = size(
            scenario,
            _existing(costs),
            out,
            availability=availability,
            sleep=sleep,
            years=years,
            overwrite=overwrite,
            on_progress=advance,
        )
    for warning in sizing.summary["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    print(json.dumps(sizing.summary, indent=1) if as_json else sizing)
    if out:
        print(f"Wrote {', '.join(RESULTS)} in {out}.", file=sys.stderr if as_json else sys.stdout)


def _existing(costs: Path | None) -> Path:
    """Return the file of prices, or write an example and stop."""
    from hetnet_env.support.files import write_atomically

    from ..sizing.costs_file import EXAMPLE

    path = costs or _USUAL_COSTS
    if not path.exists():
        write_atomically(path, EXAMPLE.read_bytes())
        raise InputError(
            f"Sizing needs prices, so an example was written to {path}. Its prices are made up. "
            f"Put in your own, then run again with --costs {path}."
        )
    if not costs:
        raise InputError(f"Sizing needs prices. To use those in {path}, add --costs {path}.")
    return path
