"""From tables of many cells to arrays with an entry for each cell and time.

Only the columns that are needed are kept, as numbers. The few distinct times and names are read
once each, so the work grows in line with the file.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array, Floats
from ..files import with_full_names
from ..notes import Notes
from ..opening.limits import check_readings
from ..options import Options
from ..questions import OpenQuestions
from ..tables.columns import fold, select_rows
from ..tables.table import Table
from ..times.clocks import marks_the_end, read_clock
from ..times.names import TIME_NAME
from ..times.row_times import read_times
from ..times.stamps import STAMP
from ..values.numbers import NO_VALUE, holds_amounts, holds_numbers, parse_numbers, shown_decimal
from .measures import duration_s, names_a_duration
from .names import NO_CELL, Names, Naming, distinct_rows, find_naming
from .readings import (
    LINES_OF_A_FILE,
    Column,
    NoCountersError,
    Readings,
    Request,
    Sample,
    located_in,
)

_VALUE = "value"
_SAMPLED_ROWS = 20_000
_MOST_LABELS = 30


class Layout:
    """Gathers the rows of files that have the same columns, a block at a time."""

    def __init__(self, request: Request, table: Table, known: Names, *, is_whole: bool) -> None:
        self.request, self.known, self.is_whole = request, known, is_whole
        self.table = replace(table, cells=table.cells.iloc[:1].copy())  # the header, not the rows
        self.options = with_full_names(replace(request.options, column=None), table)
        self.time_columns = _time_columns(table.cells, self.options)
        self.first_row = table.cells.iloc[:1].to_numpy().ravel()[:5]
        self.naming: Naming | None = None
        self.columns: dict[str, Column] = {}
        self.paths: list[Path] = []
        self.notes, self.rows, self.kept = Notes(), 0, 0
        self.times: list[pd.DataFrame] = []  # the first row at each time, in each block
        self.arrays: dict[str, list[Array]] = {}
        self.decimals: dict[str, str | None] = {}
        self.strangers: dict[str, None] = {}
        # For each value of `select`: None once some row has it, or else the error to raise.
        self.unselected: dict[tuple[str, object], InputError | None] = {}

    def is_like(self, other: "Layout") -> bool:
        """Say whether two files have the same options and header."""

        def manner(layout: Layout) -> tuple[object, ...]:
            request = layout.request.in_sheet(None)
            title = re.sub(r"\d", "", layout.table.title)  # which may state a unit or a zone
            return *request[1:], [*layout.table.cells], layout.table.separator, title

        return manner(self) == manner(other)

    def needed(self) -> Collection[str]:
        """Return the columns to read from the next block."""
        if not self.naming:
            return self.table.cells.columns
        counters = [column.name for column in self.columns.values()]
        headings = [own.get(name) for own in self.naming.headings.values() for name in counters]
        alone = [own.get("") for own in self.naming.headings.values()]
        wanted = (*self.time_columns, *self.naming.columns, *(self.options.select or ()))
        return {*wanted, *counters, *filter(None, headings + alone)}

    def add(self, path: Path, table: Table, blocks: Iterator[pd.DataFrame]) -> None:
        """Add the rows of a file: its first table, and its further blocks."""
        first_line = LINES_OF_A_FILE * len(self.paths)
        self.paths.append(path)
        self.notes += table.notes
        try:
            for cells in chain([table.cells], blocks):
                self._add_block(cells.set_axis(cells.index + first_line))
        except InputError as error:
            raise located_in(error, self.paths if first_line else [path]) from None

    def _add_block(self, cells: pd.DataFrame) -> None:
        self.rows += len(cells)
        selected = self._selected(cells)
        self.notes.leave_out(len(cells) - len(selected), "that select doesn't match")
        if selected.empty:
            return
        cells, is_first = selected, self.naming is None
        if is_first:
            others, request = cells.drop(columns=self.time_columns), self.request
            self.naming = find_naming(others, self.known, request.name_column, request.name_key)
        if self.naming is None:
            self.notes.leave_out(len(cells), "of other cells")
            return
        rows, cell = self._by_cell(cells, self.naming)
        if is_first:
            self._choose(cells, rows, cell, self.naming)
        time, firsts = distinct_rows(cells[self.time_columns])
        line = rows.index.to_numpy()
        of_row = time[cells.index.get_indexer(line)]
        found = {"cell": cell, "line": line, "time": of_row + sum(map(len, self.times))}
        self.times.append(cells.iloc[firsts][[name for name in cells if name in self._shown]])
        is_dated = self.times[-1][self.time_columns[0]].map(_is_dated).to_numpy(bool)
        found |= self._numbers(rows, is_dated[of_row])
        check_readings(kept := self.kept + len(rows))
        self.kept = kept
        for key, array in found.items():
            self.arrays.setdefault(key, []).append(array)

    def _selected(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return the rows that `select` keeps. A value that this block lacks may be in another."""
        for name, wanted in (self.options.select or {}).items():
            choices = [wanted] if isinstance(wanted, str | int | float) else [*wanted]
            if isinstance(wanted, str) and fold(wanted) not in map(fold, cells[name].unique()):
                choices = [*wanted.split(",")]
            is_kept = np.zeros(len(cells), bool)
            for choice in choices:
                try:
                    is_kept |= cells.index.isin(select_rows(cells, {name: [choice]})[0].index)
                    self.unselected[name, choice] = None
                except InputError as error:
                    self.unselected.setdefault((name, choice), error)
            cells = cells[is_kept]
        return cells

    def _by_cell(self, cells: pd.DataFrame, naming: Naming) -> tuple[pd.DataFrame, Array]:
        """Return a row of counters for each line and matched cell, and the cell of each."""
        if naming.columns:
            cell, strangers = self.known.in_rows(cells[[*naming.columns]])
            self.strangers |= dict.fromkeys(strangers)
            self.notes.leave_out((cell == NO_CELL).sum(), "of other cells")
            return cells[cell != NO_CELL], cell[cell != NO_CELL]
        matched = {heading for own in naming.headings.values() for heading in own.values()}
        self.strangers |= dict.fromkeys(cells.columns.difference([*matched, *self.time_columns]))
        counters = dict.fromkeys(name for own in naming.headings.values() for name in own)
        stacked = {
            counter or _VALUE: cells.reindex(
                columns=[own.get(counter) for own in naming.headings.values()], fill_value=""
            )
            .to_numpy(object)
            .ravel()
            for counter in counters
        }
        rows = pd.DataFrame(stacked, cells.index.repeat(len(naming.headings)), dtype=object)
        return rows, np.tile(np.array([*naming.headings], np.int32), len(cells))

    def _choose(self, cells: pd.DataFrame, rows: pd.DataFrame, cell: Array, naming: Naming) -> None:
        if naming.columns:
            self.notes.append(f"cells: named in {' and '.join(map(repr, naming.columns))}")
        taken = [*self.time_columns, *naming.columns]
        some = np.random.default_rng(0).permutation(len(rows))[:_SAMPLED_ROWS]
        texts = rows.iloc[np.sort(some)].drop(columns=taken, errors="ignore")
        counters = [
            name
            for name, own in texts.items()
            if holds_numbers(own)
            or holds_amounts(own, any_word=False)
            or (not self.is_whole and all(map(NO_VALUE.fullmatch, own.unique())))
        ]
        self.sample = Sample(self.table, self.options, texts.reset_index(drop=True), counters)
        try:
            self.columns = self.request.choose(self.sample, self.notes)
        except OpenQuestions:
            raise
        except InputError as error:  # a column that the user named may be on another sheet
            raise NoCountersError(str(error)) from None
        read = [column.name for column in self.columns.values()]
        self.splits = _splits(rows.drop(columns=read), taken) if naming.columns else []
        if not self.is_whole:  # one block may be too short to show that a column numbers periods
            self.time_columns += [
                name
                for name in texts.columns.intersection(cells.columns).difference(read)
                if TIME_NAME.search(name) and texts[name].str.fullmatch(r"\d{1,3}").all()
            ]
        # Beside its time, a row shows a name or a value, by which a footer is told from a fault.
        beside = [name for name in cells if name in self.needed() and name not in self.time_columns]
        beside = [name for name in beside if not names_a_duration(name)]
        self._shown = {*self.time_columns, *beside[:3]}

    def _numbers(self, rows: pd.DataFrame, is_timed: Array) -> dict[str, Floats]:
        """Return each role's numbers. Those of rows with no time, such as a footer, are NaN."""
        rows = rows if is_timed.all() else rows[is_timed]
        found = {}
        for role, column in [*self.columns.items()]:
            try:
                found[role] = np.full(len(is_timed), np.nan)
                found[role][is_timed] = self._amounts(rows, column.name)
            except InputError as error:
                if column.required:
                    raise
                self.notes.append(f"left out: {column.name!r}, as at {error}")
                del self.columns[role], found[role]
                self.arrays.pop(role, None)
        return found

    def _amounts(self, rows: pd.DataFrame, column: str) -> Floats:
        if self.sample.holds_durations(column):
            seconds = {
                t: f"{s:.0f}" for t in rows[column].unique() if (s := duration_s(t)) is not None
            }
            rows = rows.assign(**{column: rows[column].replace(seconds)})
        # A later block may have no number that shows the decimal mark.
        self.decimals[column] = self.decimals.get(column) or shown_decimal(rows[column])
        decimal, separator = self.options.decimal or self.decimals[column], self.table.separator
        values = parse_numbers(rows, column, decimal, separator, self.notes).to_numpy()
        if len(wrong := np.flatnonzero((values < 0) | np.isinf(values))):
            raise InputError(
                f"line {rows.index[wrong[0]]}: {rows[column].iloc[wrong[0]]!r} in {column!r} is no "
                "amount. Correct or blank it."
            )
        return values

    def finish(self) -> Readings:
        """Return all the rows that were added."""
        try:
            return self._with_times()
        except InputError as error:
            raise located_in(error, self.paths) from None

    def _with_times(self) -> Readings:
        options, notes, firsts = self.options, self.notes, pd.concat(self.times).fillna("")
        times = read_times(firsts, options.time_column, options.date_order, options.zone, notes)
        # The clock is judged by the times of one series, so each counts once.
        instants = pd.concat([times.wall, times.offset_s], axis=1, ignore_index=True)
        same, once = distinct_rows(instants.fillna({1: 0.5}))
        single = times.of(instants.index[once])
        stamps, clock = read_clock(self.table, firsts, single, options.zone, notes)
        order, stamps = pd.factorize(stamps, sort=True)
        stamp_of = pd.Series(order[same], instants.index).reindex(firsts.index, fill_value=-1)
        arrays = {key: np.concatenate(self.arrays.pop(key)) for key in [*self.arrays]}
        arrays["time"] = stamp_of.to_numpy(np.int32)[arrays["time"]]
        if (untimed := arrays["time"] < 0).any():
            notes.leave_out(len(np.unique(arrays["line"][untimed])), times.why_not)
            arrays = {key: array[~untimed] for key, array in arrays.items()}
        first = next(iter(self.columns.values())).name
        ending = marks_the_end(self.table, times, first, options.stamps)
        notes.append(f"times: each is the {'end' if ending else 'start'} of its interval (stamps)")
        return Readings(
            request=self.request,
            sample=self.sample,
            columns=self.columns,
            cell=arrays["cell"],
            time=arrays["time"],
            values={role: arrays[role] for role in self.columns},
            line=arrays["line"],
            stamps=stamps,
            clock=clock,
            ending=ending,
            typical_year=times.typical_year,
            strangers=[name for name in self.strangers if name],
            splits=self.splits,
            notes=notes,
            rows=self.rows,
            paths=self.paths,
        )


def _is_dated(text: str) -> bool:
    return text.lstrip()[:1].isdigit() or bool(STAMP.fullmatch(text))


def _time_columns(cells: pd.DataFrame, options: Options) -> list[str]:
    """Return the columns that tell the time."""
    cells = cells.drop(
        columns=[n for n in cells if names_a_duration(n) and n != options.time_column]
    )
    try:
        times = read_times(cells, options.time_column, options.date_order, options.zone, [])
    except OpenQuestions as error:
        if error.questions[0].key != "date_order":
            raise
        # The days of later blocks and files may settle it.
        times = read_times(cells, options.time_column, "dmy", options.zone, [])
    return [*dict.fromkeys(times.columns)]


def _splits(rows: pd.DataFrame, taken: list[str]) -> list[str]:
    """Return choices for `select` from the column that best tells apart rows that repeat."""
    rows = rows.iloc[:_SAMPLED_ROWS]
    most, best = len(distinct_rows(rows[taken])[1]), None
    if most == len(rows):
        return []
    for name in rows.columns.difference(taken, sort=False):
        count = len(distinct_rows(rows[[*taken, name]])[1])
        if count > most and rows[name].nunique() <= _MOST_LABELS:
            most, best = count, name
    return [f"{best}={value}" for value in rows[best].unique()] if best else []
