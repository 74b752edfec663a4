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
from .publishers import search
from .questions import OpenQuestions, in_file
from .series import HourlySeries, regularise
from .tables.columns import Select, choose_column, find_column, refuse_several_series, select_rows
from .tables.headers import NoTableError
from .tables.table import Table, load_table
from .times.clocks import marks_the_end, read_clock
from .times.numbered_days import with_dates
from .times.row_times import Times, read_times
from .times.sampling import Sampling
from .values.amounts import check_same_unit, read_values, stated_rated_w

_DAYS_A_YEAR = 365
_STANDARD_TIME = (
    "its times keep winter time all year. Set time_zone or site.time_zone to follow summer time "
    "(see also stamps)"
)
_NO_CLOCK = (
    "no clock is stated, so the times were taken as local (see time_zone). "
    "Each was read as {} (see stamps)"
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
    """Read one time series from a file, as hourly means, and check it against physics.

    Most files need no option. Where a file could mean two things, the error names the option
    that settles it. The manual's page "Data files" lists the layouts and publishers.

    Args:
        path: A CSV or other text table, an EPW file, a workbook, JSON, or a zip or gzip of one.
        kind: `"solar"`, `"wind"`, `"traffic"`, `"price"`, `"carbon"` or `"outage"`.
        column: The column of values. Letter case and a trailing unit in brackets don't matter.
            By default it is the only column that suits `kind`.
        select: The rows to keep, as in `{"Region": "Antwerp"}`. With a list, as in
            `{"Cell": ["A1", "A2"]}`, the traffic or power of those rows is added up.
        unit: The unit of the values, such as `"kW"`, `"W/m2"`, `"EUR/MWh"` or `"0.1 m/s"`. It
            replaces the unit that the file states.
        time_zone: The file's clock, such as `"Europe/Brussels"`, `"UTC"` or `"UTC+01:00"`. Times
            that carry an offset are converted to it. By default it is the zone that the file or
            its publisher states, or else local time.
        forecast_column: A column with a day-ahead forecast in the same unit. It may be `column`.
        sheet: The worksheet, the file in an archive, or the series in JSON, if there are several.
        encoding: The text encoding, such as `"gbk"`. By default UTF-8, UTF-16 and UTF-32 are
            recognised, and other text is read as Windows-1252.
        decimal: The decimal mark, `"."` or `","`, where the numbers leave it open.
        date_order: `"dmy"`, `"mdy"` or `"ymd"`, where the dates leave it open.
        stamps: Whether a row's time is the `"start"` or the `"end"` of its interval, or the
            `"instant"` of a sample. By default it is the start, unless the file or its publisher
            says otherwise.
        time_column: The column of times, if there are several.
        rated_w: The size of the plant whose power the file records, in W. By default it is the
            size that the file states.
        meter: `"cumulative"` if the values are a meter's running total, or `"interval"` if each
            is the amount of its own row. By default the values show which.
        daylight: `"any"` accepts sun at night or far from noon, which is otherwise refused.
        down: For outages, the value that means that the grid is down. It may also be several
            values, as in `"2,3"`, or a limit, as in `"<180"`.
        span: For a log of outages, the days that it covers, as in `"2024-01-01/2024-03-31"`. By
            default they run from its first entry to its last.

    Returns:
        The hourly values in the file's own unit, with a note for each thing that was inferred.

    Raises:
        InputError: The file could mean two things, or what was read can't be true.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "prices.csv")
        ...     rows = ["time,Price (EUR/MWh)", "2024-05-01 00:00,80", "2024-05-01 00:30,90"]
        ...     _ = file.write_text("\\n".join([*rows, "2024-05-01 01:00,70"]))
        ...     prices = read_series(file, "price", time_zone="Europe/Paris")
        >>> prices.values.tolist(), prices.unit
        ([85.0, 70.0], 'EUR/MWh')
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
        message = _explained(str(error), table)
        if kind == "outage" and isinstance(error, NoTableError):
            message += f" {LAYOUTS}"
        if isinstance(error, OpenQuestions):
            raise OpenQuestions(*error.questions, message=f"{path}: {message}") from None
        raise InputError(f"{path}: {message}") from None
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
        raise in_file(path, error) from None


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
    meaning = f"the {'end' if ending else 'start'} of its interval"
    if options.stamps == "instant":
        meaning = "an instant"
    unstated = [] if clock.source else [_NO_CLOCK.format(meaning)]
    if clock.standard:
        unstated = [_STANDARD_TIME]
    return replace(
        series,
        rated_w=stated_rated_w(table, cells, options.decimal) if _is_power(series) else None,
        typical_year=times.typical_year,
        notes=(*series.notes, *unstated),
        tilted=series.tilted and not search(table.publisher.horizontal, table.about),
        sampling=series.sampling and _as_published(series.sampling, table, options, ending),
    )


def _as_published(sampling: Sampling, table: Table, options: Options, ending: bool) -> Sampling:
    """Return the rows' timing with what the publisher and the preamble add to it."""
    publisher = table.publisher
    if search(r"\btime (reference|system|base)\W+true solar time", table.about):
        sampling = sampling._replace(solar_time="true")
    elif publisher.name == "NASA POWER" and search(r"\bLST\b", table.about):
        sampling = sampling._replace(solar_time="meridian")
    if options.stamps in ("start", "end") or not search(publisher.instants, options.column or ""):
        return sampling
    offset_min = sampling.offset_min
    if stated := search(publisher.sampled_after_h, table.about):
        # It counts from the time as written, and a time that ends its row has been moved back.
        offset_min = offset_min + 60 * float(stated[1]) + (sampling.step_min if ending else 0)
    return sampling._replace(offset_min=offset_min, stamps="instant")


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
        note += f". {values.isna().sum()} hours have no value, because one of them lacks those"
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
        warnings = check_size(*size)
        if options.kind == "solar" and not options.daylight and not is_faint(*size):
            advice = clock_advice(zone)
            warnings += check_daylight(series.values, advice, is_local=str(zone) != "UTC")
    except InputError as error:
        raise InputError(f"{series.column!r}: {error}") from None
    return replace(series, notes=(*series.notes, *warnings))
