"""`hetnet benchmark`."""

import contextlib
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from hetnet_env.support.files import write_atomically

from .agent_list import read_agents
from .outputs import check_files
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
        typer.Option(metavar="FILE", help="Write a weekday of hetnet timetable, cell by hour."),
    ] = None,
) -> None:
    """Compare agents with TEATO on the same unseen episodes."""
    named = {"--report": report, "--csv": csv, "--timetable": timetable}
    files = {flag: path for flag, path in named.items() if path}
    check_files(files, overwrite)

    from hetnet_env.scenario import load_scenario

    from ..benchmarking.comparison import benchmark
    from ..benchmarking.entries import sources_by_name
    from ..benchmarking.episodes import select_episodes
    from ..benchmarking.scoring.leaderboard import as_text

    loaded = load_scenario(scenario)
    names = None if agents is None else read_agents(agents)
    if files:
        from ..report import check_size, hours_csv, page_html
        from ..timetables.finding import check_can_sleep, weekday_csv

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
    if timetable:
        write_atomically(timetable, weekday_csv(loaded))
        print(f"Timetable: {timetable}. For what it saves, run hetnet timetable.", file=messages)
    if report:
        write_atomically(report, page_html(result, report.parent))
        print(f"Report: {report}", file=messages)
