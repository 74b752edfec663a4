"""A column's numbers, and the unit that the file gives them."""

import pandas as pd

from ...errors import InputError
from ..options import Options
from ..publishers import search
from ..tables.columns import listing
from ..tables.table import Table
from .numbers import holds_amounts, parse_numbers, split_amounts
from .units import parse_unit, ratio, stated_unit, suits, title_unit


def read_values(
    table: Table, cells: pd.DataFrame, column: str, options: Options, notes: list[str]
) -> tuple[pd.Series, str | None]:
    """Return the column's values and their unit: the one given, or else the one stated."""
    stated, units = stated_unit(column, table.about, table.publisher), None
    if holds_amounts(cells[column]):
        numbers, units = split_amounts(cells[column])
        cells, stated = cells.assign(**{column: numbers}), units.mode()[0]
    values = parse_numbers(cells, column, options.decimal, table.separator, notes)
    marks = [mark for form, mark in table.publisher.no_value.items() if search(form, column)]
    values = values.mask(values.isin(marks))

    if units is not None and units.nunique() > 1:
        stated = options.unit or stated
        ratios = {unit: ratio(unit, stated or "") for unit in units.dropna().unique()}
        if None in ratios.values():
            raise InputError(
                f"{column!r} has a unit in each cell, and they differ: {listing(ratios)}. "
                "Write plain numbers in one unit."
            )
        values *= units.map(ratios).astype(float).fillna(1.0)
    if column in table.percent_columns:
        stated = stated or "fraction"
        if ratio(options.unit or stated, "%") == 1:
            notes.append(f"{column!r} was read as the workbook shows it, in %")
            values *= 100
    stated = stated or _unit_beside(cells, options.kind)
    if options.unit and stated and ratio(stated, options.unit) != 1:
        notes.append(f"unit replaced the file's {stated}")
    if not (options.unit or stated) and (stated := title_unit(table.about, cells, options.kind)):
        notes.append(f"the unit {stated} was taken from the text around the table (see unit)")
    return values, options.unit or stated


def _unit_beside(cells: pd.DataFrame, kind: str) -> str | None:
    """Return the unit that a column of units gives to every row."""
    units = cells.filter(regex="(?i)^(units?|uom)$").stack().unique()
    return units[0] if len(units) == 1 and units[0] and suits(units[0], kind) else None


def check_same_unit(table: Table, forecast: str, column: str, kind: str) -> None:
    """Refuse a forecast in another unit than the values."""
    units = [stated_unit(name, table.about, table.publisher) for name in (forecast, column)]
    if all(units) and parse_unit(units[0], kind) != parse_unit(units[1], kind):
        raise InputError(
            f"forecast_column is in {units[0]} and column in {units[1]}. Choose two in one unit."
        )


def stated_rated_w(table: Table, cells: pd.DataFrame, decimal: str | None) -> float | None:
    """Return the plant's size from the preamble, or from a column of its capacity."""
    if stated := search(table.publisher.rated_kw, table.about):
        return 1e3 * float(stated[1])
    for name in cells.columns:
        if search(r"(monitored|installed).capacity", name):
            values, _ = read_values(table, cells, name, Options("solar", decimal=decimal), [])
            unit = parse_unit(stated_unit(name, table.about, table.publisher), "solar")
            rated_w = unit.factor * unit.scale * values.max()
            return float(rated_w) if rated_w > 0 else None
    return None
