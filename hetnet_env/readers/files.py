"""Read one series from a file, and check it against physics."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..errors import InputError
from .checks.daylight import check_daylight, clock_advice
from .checks.sizes import check_sign, check_size, is_faint
from .notes import Notes
from .opening.decoding import NOT_UTF8
from .options import Options
from .outages.kinds import LAYOUTS
from .outages.records import read_outages
from .series import HourlySeries, regularise
from .tables.columns import Select, choose_column, find_column, refuse_several_series, select_rows
from .tables.headers import NoTableError
from .tables.table import Table, load_table
from .times.clocks import marks_the_end, read_clock
from .times.numbered_days import with_dates
from .times.row_times import Times, read_times
from .values.amounts import check_same_unit, read_values, stated_rated_w

_DAYS_A_YEAR = 365
_NO_CLOCK = (
    "no clock is stated, so the times were taken as local, and each as the {} of its interval "
    "(see time_zone and stamps)"
)


def read_series(
    path: str | Path,
    kind: str,
    *,
    column: str | None = None,
    select: Select | None = None,
    unit: str | None = None,
    time_zone: str | None = None,
    forecast_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    time_column: str | None = None,
    rated_w: float | None = None,
    meter: str | None = None,
    daylight: str | None = None,
    down: str | float | None = None,
    span: str | None = None,
) -> HourlySeries:
    """Read one series from a table, a workbook, JSON or an archive. See docs/file-formats.md.

    Raises InputError, naming the option that settles it, where the file could mean two things or
    what was read can't be true.
    """
    options = Options(**{name: value for name, value in locals().items() if name != "path"})
    table = None
    try:
        table = load_table(Path(path), sheet, encoding)
        notes = Notes()
        notes += table.notes
        if table.publisher.name:
            notes.append(f"recognised the layout of {table.publisher.name}")
        options = with_full_names(options, table)
        cells, listed = select_rows(table.cells, options.select or {}, every_case=kind == "outage")
        notes.leave_out(len(table.cells) - len(cells), "that select doesn't match")
        cells, undated_days = with_dates(cells, notes)
        if kind == "outage":
            series = read_outages(table, cells, options, notes, undated_days)
        else:
            series = _checked(_read(table, cells, listed, options, notes), options)
    except InputError as error:
        layouts = f" {LAYOUTS}" if kind == "outage" and isinstance(error, NoTableError) else ""
        raise InputError(f"{path}: {_explained(str(error), table)}{layouts}") from None
    return replace(
        series,
        typical_year=series.typical_year or 0 < (undated_days or 0) <= _DAYS_A_YEAR,
        notes=(*series.notes, _in_its_terms(notes.account_for(len(table.cells)), table)),
    )


def read_beside(path: Path, column: str, options: Options) -> pd.Series:
    """Return the hourly means of another column of a file, whatever it measures."""
    table = load_table(path, options.sheet, options.encoding)
    try:
        options = with_full_names(replace(options, column=column, meter="interval"), table)
        cells, listed = select_rows(table.cells, options.select or {})
        return _read(table, with_dates(cells, Notes())[0], listed, options, Notes()).values
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def with_full_names(options: Options, table: Table) -> Options:
    """Return the options with each column under its name in the table."""

    def full(name: str, option: str) -> str:
        return find_column(table.other_names.get(name, name), table.cells, option)

    def given(option: str, usual: str | None = None) -> str | None:
        name = getattr(options, option) or usual
        return full(name, option) if name else None

    return replace(
        options,
        select={full(name, "select"): wanted for name, wanted in (options.select or {}).items()},
        time_column=given("time_column", table.publisher.time_column),
        column=given("column"),
        forecast_column=given("forecast_column"),
        date_order=options.date_order or table.publisher.date_order,
    )


def _in_its_terms(text: str, table: Table) -> str:
    return re.sub(r"\bline (?=\d)", "entry ", text) if table.reshaped else text


def _explained(message: str, table: Table | None) -> str:
    if table is None:
        return message
    message = _in_its_terms(message, table)
    names = "".join(table.cells.columns)
    if "\ufffd" in names or (NOT_UTF8 in table.notes and not (names + message).isascii()):
        message += (
            " The text is not UTF-8: if names look garbled, set encoding, such as "
            '"gbk", "cp932" or "cp1251".'
        )
    return message


def _read(
    table: Table, cells: pd.DataFrame, listed: list[str], options: Options, notes: Notes
) -> HourlySeries:
    times = read_times(cells, options.time_column, options.date_order, options.zone, notes)
    cells = notes.keep(cells, times.wall.index, times.why_not)
    column = options.column or choose_column(
        table, cells.drop(columns=[*times.columns, *(options.select or ())]), options.kind, notes
    )
    members = [rows for _, rows in cells.groupby(listed)] if listed else [cells]
    own_times = [times.of(member.index) for member in members] if listed else [times]
    for member, own in zip(members, own_times, strict=True):
        refuse_several_series(member, own, [column])

    values, unit = read_values(table, cells, column, options, notes)
    rows = pd.DataFrame({"values": values})
    if forecast := options.forecast_column:
        check_same_unit(table, forecast, column, options.kind)
        rows["forecast"], _ = read_values(table, cells, forecast, replace(options, unit=unit), [])
    options = replace(options, column=column, unit=unit)
    parts = [
        _read_member(table, member, own, rows.loc[member.index] if listed else rows, options, notes)
        for member, own in zip(members, own_times, strict=True)
    ]
    return _added_up(parts) if len(parts) > 1 else parts[0]


def _read_member(
    table: Table,
    cells: pd.DataFrame,
    times: Times,
    rows: pd.DataFrame,
    options: Options,
    notes: Notes,
) -> HourlySeries:
    column = options.column or ""
    rows.index, clock = read_clock(table, cells, times, options.zone, notes)
    ending = marks_the_end(table, times, column, options.stamps)
    series = regularise(rows, column, options, clock, ending, notes)
    unstated = [] if clock.source else [_NO_CLOCK.format("end" if ending else "start")]
    if clock.standard:
        unstated = ["time_zone or site.time_zone moves it to summer time; see also stamps"]
    return replace(
        series,
        rated_w=stated_rated_w(table, cells, options.decimal) if _is_power(series) else None,
        typical_year=times.typical_year,
        notes=(*series.notes, *unstated),
    )


def _is_power(series: HourlySeries) -> bool:
    return series.quantity == "power"


def _added_up(parts: list[HourlySeries]) -> HourlySeries:
    """Return the sum, with no value in the hours for which any part has none."""
    last = parts[-1]
    if last.quantity not in ("power", "traffic"):
        quantity = last.quantity.replace("_", " ")
        raise InputError(f"select lists several series, but {quantity} doesn't add up. Keep one.")

    def total(columns: list[pd.Series]) -> pd.Series:
        # Amounts per row may come at different steps.
        weights = [p.to_standard / last.to_standard if p.to_standard > 0 else 1 for p in parts]
        table = pd.concat(columns, axis=1, ignore_index=True, sort=True) * weights
        return table.sum(axis=1, skipna=False).asfreq("h").rename(columns[0].name)

    values = total([part.values for part in parts])
    if values.isna().all():
        raise InputError("the series that select lists share no hour, so they can't be added up.")
    note = f"{len(parts)} series were added up"
    if values.hasnans:
        note += f", and {values.isna().sum()} hours that one of them lacks have no value"
    sizes_w = [part.rated_w for part in parts if part.rated_w]
    return replace(
        last,
        values=values,
        forecast=None if last.forecast is None else total([part.forecast for part in parts]),
        rated_w=sum(sizes_w) if len(sizes_w) == len(parts) else None,
        notes=(*last.notes, note),
    )


def _checked(series: HourlySeries, options: Options) -> HourlySeries:
    if options.rated_w and _is_power(series):
        series = replace(series, rated_w=options.rated_w)
    zone = series.values.index.tz
    size = (series.values * series.to_standard, series.quantity, series.rated_w)
    try:
        check_sign(series.values, options.kind)
        doubts = check_size(*size)
        if options.kind == "solar" and not options.daylight and not is_faint(*size):
            doubts += check_daylight(series.values, clock_advice(zone), is_local=str(zone) != "UTC")
    except InputError as error:
        raise InputError(f"{series.column!r}: {error}") from None
    return replace(series, notes=(*series.notes, *doubts))
