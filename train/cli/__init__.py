"""The `hetnet` command. Each subcommand imports its work only when run, so --help is quick."""

import importlib
import io
import sys

import typer

from hetnet_env.errors import InputError

COMMANDS = (
    "benchmark",
    "train",
    "sweep",
    "reproduce",
    "init",
    "inspect",
    "dataset",
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _hetnet() -> None:
    """Train and benchmark agents that run a solar-powered cellular network."""


for _name in COMMANDS:
    app.command(_name)(importlib.import_module(f".{_name}", __name__).command)


def main() -> None:
    """Run the command line, showing bad input as a message rather than a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a pipe on Windows has no ₂ or ─
    try:
        app()
    except (InputError, ModuleNotFoundError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
