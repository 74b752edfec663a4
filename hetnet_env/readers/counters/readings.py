"""The rows of counters or meters as arrays, and how a reader asks for them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array, Floats
from ..notes import Notes
from ..options import Options
from ..questions import in_file
from ..tables.headers import NoTableError
from ..tables.table import Table
from ..times.clocks import Clock
from ..values.numbers import parse_numbers
from .measures import duration_s

LINES_OF_A_FILE = 10**10  # a line's number also says which file it is in
_TRIED_TEXTS = 30


class NoCountersError(InputError):
    """A table holds nothing that could be read for these cells."""


class Sample(NamedTuple):
    """Some rows of the plan's cells, by which the columns to read are chosen."""

    table: Table
    options: Options
    texts: pd.DataFrame
    counters: list[str]  # the columns that hold numbers

    def numbers(self, column: str) -> pd.Series:
        """Return a column's numbers, which are all NaN if they can't be read."""
        try:
            return parse_numbers(self.texts, column, self.options.decimal, self.table.separator, [])
        except InputError:
            return pd.Series(np.nan, self.texts.index)

    def holds_durations(self, column: str) -> bool:
        """Say whether a column has times written as hh:mm:ss."""
        texts = self.texts[column].unique()[:_TRIED_TEXTS] if column in self.texts else ()
        return any(duration_s(text) is not None for text in texts)


class Column(NamedTuple):
    """A column to read. A fault in one that isn't `required` only leaves it out."""

    name: str
    required: bool = True


class Request(NamedTuple):
    """A file, and how to find its cells and the column for each role, such as "traffic"."""

    path: Path
    options: Options
    name_column: str | None
    choose: Callable[[Sample, Notes], dict[str, Column]]
    name_key: str = "cell_column"
    local_zone: tzinfo | None = None

    def in_sheet(self, sheet: str | None) -> "Request":
        """Return the same request for another worksheet."""
        return self._replace(options=replace(self.options, sheet=sheet))


@dataclass(frozen=True)
class Readings:
    """The rows of the plan's cells in files of one layout. Each array has an entry for a row."""

    request: Request
    sample: Sample
    columns: dict[str, Column]
    cell: Array
    time: Array  # an index into `stamps`
    values: dict[str, Floats]  # for each role, in the file's unit
    line: Array
    stamps: pd.DatetimeIndex  # distinct, oldest first
    clock: Clock
    ending: bool  # whether a stamp is the end of its interval
    typical_year: bool
    strangers: list[str]  # names that match no cell
    splits: list[str]  # choices for `select` that would tell apart rows of one cell and time
    notes: Notes
    rows: int  # of the files, matched or not
    paths: list[Path]

    def located(self, error: InputError) -> InputError:
        """Return an error about these rows with the name of the file that it concerns."""
        return located_in(error, self.paths)


def located_in(error: InputError, paths: list[Path]) -> InputError:
    """Put the file's name before an error, and turn its line into one of that file."""
    line = re.match(r"line (\d+)", str(error))
    file, number = divmod(int(line[1]), LINES_OF_A_FILE) if line else (0, 0)
    if line:
        error = InputError(f"line {number}{str(error)[line.end() :]}")
    if isinstance(error, NoCountersError | NoTableError):
        return type(error)(f"{paths[file]}: {error}")
    return in_file(paths[file], error)
