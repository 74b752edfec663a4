"""`hetnet benchmark`."""

import contextlib
import itertools
import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from hetnet_env.errors import InputError
from hetnet_env.support.files import refuse_existing, write_atomically

from .agent_list import read_agents
from .progress import progress_bar, saying_when_compiling


def command(
    scenario: Annotated[str, typer.Option(help="A preset or a TOML file.")] = "default",
    agents: Annotated[
        str | None,
        typer.Option(
            help="Names, saved policies, Stable-Baselines3 zips or module:factory, with commas "
            "between. NAME=a+b+c or NAME=runs/* takes several training runs as one agent. "
            "A zip or a factory runs code.",
            show_default="every built-in agent",
        ),
    ] = None,
    episodes: Annotated[
        int | None,
        typer.Option(
            help="Test episodes for each agent.",
            show_default="every test window of the scenario's data, or up to 20 without data",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of the first episode.")] = 0,
    action_mode: Annotated[str, typer.Option(help="share, switch or discrete.")] = "share",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a self-contained HTML page.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the hour-by-hour record.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the report or a CSV if it exists.")
    ] = False,
    jobs: Annotated[
        int, typer.Option(help="Processes that share the episodes. The figures stay the same.")
    ] = 1,
    split: Annotated[
        str, typer.Option(help="test, or validation for tuning: they share no episode.")
    ] = "test",
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a site plan's sleep timetable, cell by hour."),
    ] = None,
) -> None:
    """Compare agents with TEATO on the same unseen episodes."""
    named = {"--report": report, "--csv": csv, "--timetable": timetable}
    files = {flag: path for flag, path in named.items() if path}
    _check_files(files, overwrite)

    from hetnet_env.scenario import load_scenario

    from ..benchmarking.comparison import benchmark
    from ..benchmarking.entries import sources_by_name
    from ..benchmarking.episodes import select_episodes
    from ..benchmarking.leaderboard import as_text

    loaded = load_scenario(scenario)
    names = None if agents is None else read_agents(agents)
    if files:
        from ..report import check_size, hours_csv, page_html
        from ..report.plan.timetable import check_can_sleep, measure_timetable

    if timetable:
        check_can_sleep(loaded)
    if report or csv:
        count = len(select_episodes(loaded, seed, episodes, split).seeds)
        check_size(loaded, sum(map(len, sources_by_name(loaded, names).values())), count)
    # Whatever a user's agent prints must not end up among the results.
    with (
        progress_bar("Playing") as advance,
        contextlib.redirect_stdout(sys.stderr),
        saying_when_compiling(),
    ):
        result = benchmark(
            loaded,
            names,
            episodes=episodes,
            seed=seed,
            action_mode=action_mode,
            keep_cells=bool(report or csv),
            on_progress=advance,
            jobs=jobs,
            split=split,
        )
    for note in result.summary["notes"]:
        print(f"Note: {note}", file=sys.stderr)
    if as_json:
        print(json.dumps(result.summary, indent=1))
    else:
        print(as_text(result.summary))
    # The results come first, so that a full disk doesn't lose them.
    messages = sys.stderr if as_json else sys.stdout
    if csv:
        write_atomically(csv, hours_csv(result))
        print(f"Hourly record: {csv}", file=messages)
    with progress_bar("Trying the timetable") as advance, saying_when_compiling():
        table = measure_timetable(result, advance) if report or timetable else None
    if table:
        print(f"\n{table}", file=messages)
    if table and timetable:
        write_atomically(timetable, table.as_csv())
        print(f"Timetable: {timetable}", file=messages)
    if report:
        write_atomically(report, page_html(result, report.parent, timetable=table))
        print(f"Report: {report}", file=messages)


def _check_files(files: dict[str, Path], overwrite: bool) -> None:
    """Refuse now what would otherwise fail only after every episode had been played."""
    for (flag, path), (other_flag, other) in itertools.combinations(files.items(), 2):
        if path.resolve() == other.resolve():
            raise InputError(f"{flag} and {other_flag} both name {path}. Give each its own file.")
    for path in files.values():
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise InputError(f"{path}: {nearest} is not a folder you can write in. Choose another.")
    if not overwrite:
        refuse_existing(*files.values())
