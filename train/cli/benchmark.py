"""`hetnet benchmark`."""

import contextlib
import json
import sys
from typing import Annotated, Any

import typer

from .progress import progress_bar


def command(
    scenario: Annotated[str, typer.Option(help="A preset or a TOML file.")] = "default",
    agents: Annotated[
        str | None,
        typer.Option(
            help="Names, saved policies, Stable-Baselines3 zips or module:factory, with commas "
            "between. A zip or a factory runs code.",
            show_default="every built-in agent",
        ),
    ] = None,
    episodes: Annotated[int, typer.Option(help="Test episodes for each agent.")] = 20,
    seed: Annotated[int, typer.Option(help="Seed of the first episode.")] = 0,
    action_mode: Annotated[str, typer.Option(help="share or switch.")] = "share",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
) -> None:
    """Compare agents with TEATO on the same unseen episodes."""
    from ..benchmarking import benchmark

    names = None if agents is None else [name.strip() for name in agents.split(",") if name.strip()]
    # Whatever a user's agent prints must not end up among the results.
    with progress_bar("Playing") as advance, contextlib.redirect_stdout(sys.stderr):
        result = benchmark(
            scenario,
            names,
            episodes=episodes,
            seed=seed,
            action_mode=action_mode,
            on_progress=advance,
        )
    for note in result.summary["notes"]:
        print(f"Note: {note}", file=sys.stderr)
    if as_json:
        print(json.dumps(result.summary, indent=1))
    else:
        _print_table(result.summary)


def _print_table(summary: dict[str, Any]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from ..leaderboard import caption, leaderboard

    header, *rows = leaderboard(summary)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for i, (title, *cells) in enumerate(zip(header, *rows, strict=True)):
        # As wide as its figures, so that only headings wrap.
        width = max(map(len, [*cells, *title.split()]))
        table.add_column(Text(title), justify="right" if i else "left", width=width)
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=1000).print(table)
    print(f"\n{caption(summary)}")
