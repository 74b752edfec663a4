"""`hetnet timetable`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from hetnet_env.support.files import write_atomically

from .outputs import check_files
from .progress import progress_bar, saying_when_compiling


def command(
    scenario: Annotated[str, typer.Option(help="A site plan: a TOML file or a preset.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write windows.csv and report.html here.")
    ] = None,
    max_load: Annotated[
        float | None,
        typer.Option(
            help="The load (PRB use) past which no window may push a cell.",
            show_default="the plan's max_load, or 0.7",
        ),
    ] = None,
    only: Annotated[
        str | None,
        typer.Option(metavar="HH:MM-HH:MM", help="Let cells sleep only between these local times."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not words.")] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the two files if they exist.")
    ] = False,
) -> None:
    """Find when each cell can sleep, and what that saves and costs."""
    files = {name: out / name for name in ("windows.csv", "report.html")} if out else {}
    check_files(files, overwrite)

    from ..timetables.finding import timetable

    with progress_bar("Finding the windows") as advance, saying_when_compiling():
        found = timetable(scenario, max_load, only, advance)
    # The answer comes first, so that a full disk doesn't lose it.
    print(json.dumps(found.summary, indent=1) if as_json else found)
    messages = sys.stderr if as_json else sys.stdout
    if not files:
        print("\nGive --out FOLDER for the windows and the report.", file=messages)
        return
    report = found.report_html()
    write_atomically(files["windows.csv"], found.windows_csv())
    write_atomically(files["report.html"], report)
    print(f"\nWindows: {files['windows.csv']}\nReport: {files['report.html']}", file=messages)
