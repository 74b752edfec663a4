"""The folder of results, which holds all that its scenario needs."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hetnet_env.errors import InputError
from hetnet_env.inputs.data.site_data import data_files
from hetnet_env.scenario import Scenario, to_toml
from hetnet_env.scenario.toml_files import with_files
from hetnet_env.support.files import refuse_existing, write_atomically

from ..benchmarking.kinds import network_of
from ..report.sizing.page import report_html
from ..results.spreadsheet import to_csv
from .result import Sizing
from .study import Study

RESULTS = ("sites.csv", "report.html", "scenario.toml", "summary.json")
_DECIMALS = 3
_HOW_TO_PLAY = """\
# The sizes of `hetnet size`. Each battery's reserve is in sites.csv, and is part of the action.
# To play a year of your own data, set episode_hours = 8760 and give gym.make split="test".

"""


def check_folder(out: Path, scenario: Scenario, overwrite: bool, inputs: Iterable[Any]) -> None:
    """Refuse, before any work, to write over the user's own files or over earlier results."""
    if out.is_file():
        raise InputError(f"{out} is a file. Give a folder for the results.")
    copies, own = _copies(scenario, out), set()
    for file in (Path(given) for given in inputs if isinstance(given, str | os.PathLike)):
        own |= {file, *(file.parent / table for table in network_of(scenario).table_hashes)}
    own = {file.resolve() for file in (*own, *copies)}
    written = [out / name for name in RESULTS] + [c for f, c in copies.items() if c != f.resolve()]
    for path in written:
        if path.resolve() in own:
            raise InputError(
                f"{path} is one of your own files. Give another folder for the results."
            )
    if not overwrite:
        refuse_existing(*written)


def write(out: Path, sizing: Sizing, study: Study) -> None:
    """Write the results, and a copy of each data file for the sized scenario."""
    copies, rows = _copies(sizing.scenario, out), sizing.summary["sites"]
    table = [list(rows[0]), *([_rounded(value) for value in row.values()] for row in rows)]
    moved = with_files(sizing.scenario, lambda file: copies.get(file, file))
    texts = (
        to_csv(table),
        report_html(sizing.summary, study),
        _HOW_TO_PLAY + to_toml(moved, out),
        json.dumps(sizing.summary, indent=2) + "\n",
    )
    for file, copy in copies.items():
        if copy != file.resolve():
            write_atomically(copy, file.read_bytes())
    for name, text in zip(RESULTS, texts, strict=True):
        write_atomically(out / name, text)


def _copies(scenario: Scenario, out: Path) -> dict[Path, Path]:
    """Return where each file that the scenario reads is copied to. Each keeps its name."""
    copies: dict[Path, Path] = {}
    folder = out.resolve() / "data"
    for n, file in enumerate([*data_files(scenario), *network_of(scenario).files]):
        is_taken = any(file.name.casefold() == other.name.casefold() for other in copies)
        copies[file] = folder / str(n) / file.name if is_taken else folder / file.name
    return copies


def _rounded(value: Any) -> Any:
    return round(value, _DECIMALS) + 0.0 if isinstance(value, float) else value
