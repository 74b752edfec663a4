"""The `hetnet` command. Each subcommand imports its work only when run, so --help is quick."""

import importlib
import io
import sys
from typing import Annotated

import typer

from hetnet_env import __version__
from hetnet_env.errors import InputError

from .names import AGENTS, PRESETS, listing

COMMANDS = (
    "benchmark",
    "timetable",
    "train",
    "sweep",
    "size",
    "reproduce",
    "init",
    "inspect",
    "dataset",
)

_PRESETS, _BOTH = listing(presets=PRESETS), listing(presets=PRESETS, agents=AGENTS)
_EPILOGS = {"benchmark": _BOTH, "dataset": _BOTH, "train": _PRESETS, "init": _PRESETS}

app = typer.Typer(
    epilog=_BOTH,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"green-hetnet {__version__}")
        raise typer.Exit


@app.callback()
def _hetnet(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Train and benchmark agents that run a solar-powered cellular network."""


for _name in COMMANDS:
    _command = importlib.import_module(f".{_name}", __name__).command
    app.command(_name, epilog=_EPILOGS.get(_name))(_command)


def main() -> None:
    """Run the command line, showing bad input as a message rather than a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a pipe on Windows has no ₂ or ─
    try:
        app()
    except (InputError, ModuleNotFoundError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
