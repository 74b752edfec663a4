"""Read every cell's hourly traffic and PRB use at once. docs/site-lists.md has the rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ..files import with_full_names
from ..notes import Notes
from ..options import Options
from ..series import HourlySeries, describe_clock
from ..tables.columns import find_column, listing, select_rows
from ..tables.table import Table, load_table
from ..tables.times_across import with_times_down
from ..times.clocks import marks_the_end, read_clock
from ..times.hourly import to_hourly
from ..times.row_times import Times, read_times
from ..values.meters import is_meter
from ..values.numbers import holds_amounts, holds_numbers, parse_numbers
from .measures import UNITS, Measure, choose_load, choose_traffic, load_unit_of, measure_in
from .names import Names

_CELL = "\0cell"  # no file's column has this name
_VALUE = "value"
_TRIED_AS_METERS = 5


class CounterOptions(NamedTuple):
    """The options that an export has beside those of a series."""

    cell_column: str | None = None
    load_column: str | None = None  # "" for none
    load_unit: str | None = None


@dataclass(frozen=True)
class Export:
    """Hourly tables, with a column for each matched cell under its index among the names."""

    total: HourlySeries  # of all matched cells, with the clock and the notes
    traffic: pd.DataFrame  # bit/s, or users
    counts_users: bool
    load: pd.DataFrame | None  # the share of the band, or else resource blocks
    load_in_blocks: bool


def read_export(path: Path, names: Sequence[str], options: Options, own: CounterOptions) -> Export:
    """Return the counters of the cells with these names, from a long or a wide table."""
    try:
        try:
            return _read(load_table(path, options.sheet, options.encoding), names, options, own)
        except InputError:
            if (table := with_times_down(path, options.sheet, options.encoding)) is None:
                raise
        return _read(table, names, options, own)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read(table: Table, names: Sequence[str], options: Options, own: CounterOptions) -> Export:
    notes, wanted = Notes(), options.column
    notes += table.notes
    options = with_full_names(replace(options, column=None), table)
    cells, _ = select_rows(table.cells, options.select or {})
    notes.leave_out(len(table.cells) - len(cells), "that select doesn't match")
    times = read_times(cells, options.time_column, options.date_order, options.zone, notes)
    cells = notes.keep(cells, times.wall.index, times.why_not)
    rows, strangers = _by_cell(cells.drop(columns=[*times.columns]), names, own.cell_column, notes)

    counters = [
        name
        for name, texts in rows.drop(columns=_CELL).items()
        if holds_numbers(texts) or holds_amounts(texts, any_word=False)
    ]
    column = find_column(wanted, rows, "column") if wanted else choose_traffic(counters)
    measure = _measure(column, options, table)
    values = {"traffic": _amounts(rows, column, options, table, notes)}
    load_column, load_unit = own.load_column, own.load_unit
    if load_column is None:
        load_column = choose_load([name for name in counters if name != column])
    if load_column:
        load_column = find_column(load_column, rows, "load_column")
        values["load"], load_unit = _loads(rows, load_column, load_unit, options, table, notes)

    stamps, clock = read_clock(table, cells, _once_each(times), options.zone, notes)
    stamp_of = pd.Series(stamps, _once_each(times).wall.index).reindex(cells.index)
    stamp_of = stamp_of.groupby([times.wall, times.offset_s.fillna(0)]).transform("first")
    wide = _side_by_side(pd.DataFrame(values).assign(cell=rows[_CELL]), stamp_of, column, notes)
    ending = marks_the_end(table, times, column, options.stamps)
    notes.append(f"each time is the {'end' if ending else 'start'} of its interval (see stamps)")
    is_volume, quiet = measure.quantity == "volume", Notes()  # its counts are of times, not rows
    hourly, step_h = to_hourly(wide, clock.zone, ending=ending, per_row=is_volume, notes=quiet)
    scale = measure.factor / (3600 * step_h if is_volume else 1)
    traffic, load = (_part(hourly, name) for name in ("traffic", "load"))
    traffic = traffic.dropna(axis=1, how="all") * scale
    notes += [*quiet, f"it is in {measure.unit}", *_unmatched(names, traffic, strangers)]
    total = HourlySeries(
        values=hourly["values"],
        forecast=None,
        column=column,
        unit=measure.unit,
        quantity="traffic",
        to_standard=1.0,
        currency=None,
        rated_w=None,
        typical_year=times.typical_year,
        clock=describe_clock(hourly.index, clock),
        notes=(*dict.fromkeys(notes), notes.account_for(len(table.cells))),
    )
    load = load.reindex(columns=traffic.columns) if load_column else None
    return Export(total, traffic, measure.quantity == "users", load, load_unit == "blocks")


def _once_each(times: Times) -> Times:
    """Return the first row at each time, as the clock is judged by the times of one series."""
    repeated = pd.concat([times.wall, times.offset_s], axis=1, ignore_index=True).duplicated()
    return times.of(times.wall.index[~repeated])


def _by_cell(
    cells: pd.DataFrame, names: Sequence[str], cell_column: str | None, notes: Notes
) -> tuple[pd.DataFrame, list[str]]:
    """Return a row of counters for each line and matched cell, and the names that match none."""
    known = Names(names)
    headings = {heading: known.in_heading(heading) for heading in cells}
    across = {cell for cell, _ in headings.values()} - {None}
    candidates = [find_column(cell_column, cells, "cell_column")] if cell_column else [*cells]
    best, matches = "", dict[str, int]()
    for name in candidates:
        texts = cells[name].unique()
        if len(texts) <= len(cells) / 2 or cell_column:  # a name comes again at every time
            found = {text: cell for text in texts if (cell := known.whole(text)) is not None}
            if (len(found), "cell" in name.lower()) > (len(matches), "cell" in best.lower()):
                best, matches = name, found
    if matches and (cell_column or len(matches) > len(across) or len(across) == 1):
        strangers = [text for text in cells[best].unique() if text not in matches]
        notes.append(f"cells are named in {best!r}")
        rows = notes.keep(cells, cells.index[cells[best].isin([*matches])], "of other cells")
        return rows.drop(columns=best).assign(**{_CELL: rows[best].map(matches)}), strangers
    if not across:
        raise InputError(
            f"none of the plan's cells, such as {listing(names[:3])}, is named in its headings or "
            f"rows, which begin {listing(cells.iloc[:1].to_numpy().ravel()[:5])}. Use the same "
            "names in both, or have `hetnet init` take them from another column with --use "
            "cell=COLUMN."
        )
    columns: dict[int, dict[str, str]] = {}
    for heading, (cell, counter) in headings.items():
        if (
            cell is not None
            and columns.setdefault(cell, {}).setdefault(counter, heading) != heading
        ):
            raise InputError(f"two columns, such as {heading!r}, hold one counter. Remove one.")
    parts = [
        cells[[*own.values()]].set_axis([c or _VALUE for c in own], axis=1).assign(**{_CELL: cell})
        for cell, own in columns.items()
    ]
    return pd.concat(parts).fillna(""), [h for h, (cell, _) in headings.items() if cell is None]


def _measure(column: str, options: Options, table: Table) -> Measure:
    if options.unit:
        if measure := measure_in(options.unit):
            return measure
        raise InputError(f"{options.unit!r} is no unit of traffic. Set unit to {UNITS}.")
    chosen = " ".join(map(str, (options.select or {}).values()))
    around = {m for text in (chosen, *table.title.splitlines()) if (m := measure_in(text))}
    if measure := measure_in(column) or (around.pop() if len(around) == 1 else None):
        return measure
    raise InputError(f"the unit of {column!r} is not stated. Set unit to one such as {UNITS}.")


def _amounts(
    rows: pd.DataFrame, column: str, options: Options, table: Table, notes: Notes
) -> pd.Series:
    texts = rows.drop(columns=_CELL)
    values = parse_numbers(texts, column, options.decimal, table.separator, notes)
    for at in np.flatnonzero((values < 0) | np.isinf(values)):
        raise InputError(
            f"line {rows.index[at]}: {rows[column].iloc[at]!r} in {column!r} is no amount. "
            "Correct or blank it."
        )
    return values


def _loads(
    rows: pd.DataFrame, column: str, unit: str | None, options: Options, table: Table, notes: Notes
) -> tuple[pd.Series, str]:
    values = _amounts(rows, column, options, table, notes)
    if any(name.startswith(column) or name.endswith(column) for name in table.percent_columns):
        unit = "fraction"  # which the workbook shows in %
    signs = "%" if rows[column].iloc[:1000].str.contains("%").any() else ""
    unit = unit or load_unit_of(column + signs, values.max())
    notes.append(f"PRB use is {column!r}, in {unit} (see load_column and load_unit)")
    if unit == "blocks":
        return values, unit
    values = values / (100 if unit == "%" else 1)
    for at in np.flatnonzero(values > 1):
        raise InputError(
            f"line {rows.index[at]}: {rows[column].iloc[at]!r} in {column!r} is more than the "
            "whole band. Correct it, or set load_unit."
        )
    return values, unit


def _side_by_side(
    rows: pd.DataFrame, stamp_of: pd.Series, column: str, notes: Notes
) -> pd.DataFrame:
    """Return a row for each time, with (counter, cell) columns and their traffic in "values"."""
    rows = rows.assign(time=stamp_of[rows.index].array).reset_index(drop=True)
    if repeats := int((repeated := rows.duplicated()).sum()):
        notes.append(f"{repeats:,} readings that repeat another were left out")
        rows = rows[~repeated]
    rows = rows.assign(turn=rows.groupby(["time", "cell"]).cumcount())  # 1 when clocks go back
    if rows["traffic"].isna().all():
        raise InputError(f"{column!r} has no values. Choose another column.")
    if rows["turn"].gt(0).mean() > 0.02:
        raise InputError(
            f"a cell has several rows at {rows['time'][rows['turn'] > 0].iloc[0]}. Keep one kind "
            "of row with select, or give the times of day a column."
        )
    wide = rows.pivot(index=["time", "turn"], columns="cell").droplevel("turn")
    if all(is_meter(own) for _, own in wide["traffic"].iloc[:, :_TRIED_AS_METERS].items()):
        raise InputError(f"{column!r} only counts up. Export the amount of each interval.")
    total = wide["traffic"].sum(axis=1, min_count=1).rename("values")
    return pd.concat([wide.set_axis(wide.columns.to_flat_index(), axis=1), total], axis=1)


def _part(hourly: pd.DataFrame, counter: str) -> pd.DataFrame:
    own = [name for name in hourly if name[0] == counter]
    return hourly.loc[:, hourly.columns.isin(own)].set_axis([name[1] for name in own], axis=1)


def _unmatched(names: Sequence[str], traffic: pd.DataFrame, strangers: list[str]) -> list[str]:
    notes = [
        f"it counts {traffic.shape[1]:,} of {len(names):,} cells, in place of their peak_users"
    ]
    if missing := [name for n, name in enumerate(names) if n not in traffic]:
        notes.append(f"cells without counters keep their peak_users: {listing(missing)}")
    if strangers:
        notes.append(f"names that match no cell were left out: {listing(strangers)}")
    return notes
