"""An hourly series, and the two ways to get one: from a file and from pandas."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .clocks import apply_offsets, stated_zone
from .columns import choose_column, find_column, refuse_several_series, select_rows
from .hourly import to_hourly
from .numbers import parse_numbers
from .publishers import search
from .table import Table, load_table
from .times import Times, read_times
from .units import check_kind, parse_unit, stated_unit
from .zones import parse_zone

LONGEST_FILLED_GAP_H = 3


@dataclass(frozen=True)
class HourlySeries:
    """Hourly means in the source's own unit, labelled by the start of the hour.

    Every hour of the span is present, with NaN where there is no value. The index has a zone
    whenever one is known, and is otherwise wall-clock time.
    """

    values: pd.Series
    forecast: pd.Series | None
    column: str
    unit: str | None
    quantity: str  # power, capacity_factor, irradiance, speed, traffic, price or carbon
    to_standard: float  # to W, a fraction, W/m², m/s, currency/kWh or g/kWh; NaN if unknown
    currency: str | None
    rated_w: float | None
    typical_year: bool
    clock: str
    notes: tuple[str, ...]  # every inference made

    def filled(self) -> tuple[pd.Series, int]:
        """Return the values with short gaps interpolated, and how many hours that filled."""
        missing = self.values.isna()
        gap_h = missing.groupby((~missing).cumsum()).transform("sum")
        bridged = self.values.interpolate(limit_area="inside")
        values = bridged.mask(missing & (gap_h > LONGEST_FILLED_GAP_H))
        return values, int(missing.sum() - values.isna().sum())


def read_series(
    path: str | Path,
    kind: str,
    *,
    column: str | None = None,
    select: Mapping[str, str | int | float] | None = None,
    unit: str | None = None,
    time_zone: str | None = None,
    forecast_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    time_column: str | None = None,
) -> HourlySeries:
    """Read one series from a CSV, TSV, EPW, xls or xlsx file. See docs/file-formats.md.

    Raises InputError, naming the option that settles it, where the file could mean two things.
    """
    check_kind(kind)
    _check_choice("decimal", decimal, (".", ","))
    _check_choice("date_order", date_order, ("dmy", "mdy", "ymd"))
    _check_choice("stamps", stamps, ("start", "end"))
    try:
        table = load_table(Path(path), sheet, encoding)
        publisher, notes = table.publisher, list(table.notes)
        if publisher.name:
            notes.append(f"recognised the layout of {publisher.name}")
        cells = select_rows(table.cells, select or {})
        time_column = time_column and find_column(time_column, cells, "time_column")
        times = read_times(cells, time_column, date_order or publisher.date_order, notes)
        cells = cells.loc[times.wall.index]

        if column:
            column = find_column(column, cells, "column")
        else:
            keys = [find_column(name, cells, "select") for name in select or ()]
            column = choose_column(table, cells.drop(columns=[*times.columns, *keys]), kind, notes)
        refuse_several_series(cells, times, [column])
        unit = unit or stated_unit(column, table.about, publisher)
        rows = pd.DataFrame({"values": _read_values(table, cells, column, decimal, notes)})
        if forecast_column:
            name = find_column(forecast_column, cells, "forecast_column")
            _check_same_unit(table, name, column, kind)
            rows["forecast"] = _read_values(table, cells, name, decimal, notes)

        rows.index, zone, source = _read_clock(table, times, time_zone, notes)
        ending = stamps == "end"
        if not stamps and (times.ending or search(publisher.ending, column)):
            notes.append("each time was read as the end of its interval (see stamps)")
            ending = True
        series = _regularise(rows, kind, column, unit, zone, source, ending, notes)
        rated_w = _rated_w(table, cells, decimal) if series.quantity == "power" else None
        return replace(series, rated_w=rated_w, typical_year=times.typical_year)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def from_pandas(
    series: pd.Series, kind: str, *, unit: str | None = None, time_zone: str | None = None
) -> HourlySeries:
    """Regularise and check a Series whose index holds the start of each interval."""
    check_kind(kind)
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.hasnans:
        raise InputError("the series needs a DatetimeIndex with a time for every value.")
    try:
        rows = pd.DataFrame({"values": series.to_numpy(float, na_value=np.nan)}, series.index)
    except (TypeError, ValueError) as error:
        raise InputError(f"the series must hold numbers: {error}.") from None
    zone = parse_zone(time_zone) if time_zone else None
    name, source = str(series.name or "values"), "from time_zone" if zone else "from the index"
    return _regularise(rows, kind, name, unit, zone, source, False, [])


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{option} is {value!r}. Choose from: {', '.join(map(repr, choices))}.")


def _check_same_unit(table: Table, forecast: str, column: str, kind: str) -> None:
    units = [stated_unit(name, table.about, table.publisher) for name in (forecast, column)]
    if all(units) and parse_unit(units[0], kind) != parse_unit(units[1], kind):
        raise InputError(
            f"forecast_column is in {units[0]} and column in {units[1]}. Choose two in one unit."
        )


def _read_values(
    table: Table, cells: pd.DataFrame, column: str, decimal: str | None, notes: list[str]
) -> pd.Series:
    values = parse_numbers(cells, column, decimal, table.separator, notes)
    marks = [mark for form, mark in table.publisher.no_value.items() if search(form, column)]
    return values.mask(values.isin(marks))


def _read_clock(
    table: Table, times: Times, time_zone: str | None, notes: list[str]
) -> tuple[pd.DatetimeIndex, tzinfo | None, str]:
    """Return the rows' times, the zone to put them in, and how the zone is known."""
    given = parse_zone(time_zone) if time_zone else None
    if times.offset_s.notna().all():
        source = "from time_zone" if given else "from the times themselves"
        return apply_offsets(times.wall, times.offset_s), given, source
    zone, source = stated_zone(times.label, table.about, table.publisher)
    if given:
        if zone and str(zone) != str(given):
            notes.append(f"time_zone replaced {zone} ({source})")
        zone, source = given, "from time_zone"
    if zone is None and times.offset_s.notna().any():
        raise InputError(
            f"line {times.offset_s.isna().idxmax()} has no offset from UTC, but others have. "
            "Set time_zone."
        )
    return pd.DatetimeIndex(times.wall), zone, source


def _rated_w(table: Table, cells: pd.DataFrame, decimal: str | None) -> float | None:
    if stated := search(table.publisher.rated_kw, table.about):
        return 1e3 * float(stated[1])
    for name in cells.columns:
        if search(r"(monitored|installed).capacity", name):
            unit = parse_unit(stated_unit(name, table.about, table.publisher), "solar")
            rated_w = unit.factor * _read_values(table, cells, name, decimal, []).max()
            return float(rated_w) if rated_w > 0 else None
    return None


def _regularise(
    rows: pd.DataFrame,
    kind: str,
    column: str,
    unit: str | None,
    zone: tzinfo | None,
    zone_source: str,
    ending: bool,
    notes: list[str],
) -> HourlySeries:
    if rows["values"].isna().all():
        raise InputError(f"{column!r} has no values. Choose another column.")
    for time in rows.index[np.isinf(rows).any(axis=1)]:
        raise InputError(f"{column!r} is infinite at {time}. Correct or blank it.")
    meaning = parse_unit(unit, kind)
    if math.isnan(meaning.factor):
        notes.append(f"the unit of {column!r} is not stated: set unit")
    hourly, step_h = to_hourly(rows, zone, ending=ending, per_row=meaning.per_row, notes=notes)
    zone = hourly.index.tz
    return HourlySeries(
        values=hourly["values"],
        forecast=hourly.get("forecast"),
        column=column,
        unit=unit,
        quantity=meaning.quantity,
        to_standard=meaning.factor / step_h if meaning.per_row else meaning.factor,
        currency=meaning.currency,
        rated_w=None,
        typical_year=False,
        clock=f"{zone} ({zone_source})" if zone else "local time, zone not stated",
        notes=tuple(dict.fromkeys(notes)),
    )
