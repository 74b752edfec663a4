"""Read the energy or power of many cells, radios or sites as hourly watts."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ..notes import Notes
from ..questions import OpenQuestions, Question
from ..tables.columns import find_column, listing
from ..values.meters import is_meter, meter_to_hourly
from .files import read_files
from .hours import HOUR_S, Hours, side_by_side
from .measures import has, measure_in
from .readings import Column, NoCountersError, Readings, Request, Sample
from .roles import ENERGY

_UNIT = re.compile(
    r"(?:(?<![\d.])(0\.0*1|10+) ?)?(?<![a-z])([kmM]?) ?"
    r"((?:W|watts?)(?:[ ·.*-]?h(?:ours?|r)?)?|J)(?![a-z/])",
    re.I,
)
_NO_DRAW = r"max\w*|min|minimum|peak|sav\w*|tx|transmit\w*|output|rf|dbm|factor|solar|pv|%"
_UNITS = ("kWh", "Wh", "W", "kW")
_LEAST_W, _MOST_W = 2.0, 30_000.0  # from a femto cell to a large shared site
_USUAL_W = 400.0
_TRIED_AS_METERS = 20


@dataclass(frozen=True)
class EnergyColumn:
    """Chooses the column of energy or power, unless `column` names it."""

    column: str | None = None

    def __call__(self, sample: Sample, notes: Notes) -> dict[str, Column]:
        """Return the column, under the role "energy"."""
        if self.column:
            return {"energy": Column(find_column(self.column, sample.texts, "column"))}
        names = [name for name in sample.counters if not has(_NO_DRAW, name)]
        found = [name for name in names if _UNIT.search(name.replace("_", " "))]
        found = found or [name for name in names if has(ENERGY, name)]
        if not found and (len(sample.counters) != 1 or not names or measure_in(names[0])):
            raise NoCountersError(
                f"no column holds energy or power, among {listing(sample.counters)}. Set column."
            )
        if len(found) > 1:
            raise OpenQuestions(Question("column", "Several columns could be the energy.", found))
        return {"energy": Column((found or names)[0])}


def read_power_w(requests: list[Request], names: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Read the meters that have these names.

    Args:
        requests: The files, each with an `EnergyColumn` as the way to choose its column.
        names: The names of the cells, radios or sites.

    Returns:
        Each hour's mean power in W, with each meter under its index among the names, and notes.
    """
    found, tables, notes = read_files(requests, names, Hours), [], list[str]()
    for readings in found:
        try:
            tables.append(_power_w(Hours(readings)))
        except InputError as error:
            raise readings.located(error) from None
        notes += [note for note in readings.notes if note.startswith(("meters", "left out"))]
        if readings.strangers:
            notes.append(f"left out: meters that match no name: {listing(readings.strangers)}")
    return side_by_side(tables, names, "power").dropna(axis=1, how="all"), notes


def _power_w(hours: Hours) -> pd.DataFrame:
    readings = hours.readings
    values, column = readings.values["energy"], readings.columns["energy"].name
    options = readings.request.options
    counts_up = options.meter == "cumulative"
    if options.meter is None:
        tried = hours.cells[:_TRIED_AS_METERS]
        counts_up = 2 * sum(_counts_up(hours.of_cell(values, cell)) for cell in tried) > len(tried)
    per_hour = _gains(hours) if counts_up else hours.mean(values * HOUR_S / hours.period_s)

    def in_watts(unit: re.Match[str]) -> pd.DataFrame:
        prefix = {"": 1.0, "k": 1e3, "K": 1e3, "m": 1e-3, "M": 1e6}[unit[2]]
        factor, base = float(unit[1] or 1) * prefix, unit[3].lower()
        if "h" in base or base == "j":
            return per_hour * factor / (HOUR_S if base == "j" else 1)
        if counts_up:
            raise InputError(f'{column!r} counts up, but is a power. Set unit, as in "kWh".')
        return hours.mean(values) * factor

    if not (unit := _stated_unit(readings)):
        usual = max(per_hour.median().median(), 1e-9)
        is_kilo = abs(np.log(1e3 * usual / _USUAL_W)) < abs(np.log(usual / _USUAL_W))
        units = sorted(_UNITS, key=lambda unit: unit.startswith("k") != is_kilo)
        raise OpenQuestions(Question("unit", f"The unit of {column!r} is not stated.", units))
    power_w = in_watts(unit)
    if not _LEAST_W <= (usual_w := power_w.where(power_w > 0).median().median()) <= _MOST_W:
        raise InputError(
            f"{column!r} in {unit[0]} comes to {usual_w:,.3g} W, and a base station draws "
            f'{_LEAST_W:g} to {_MOST_W:,g} W. Correct unit, or set meter = "cumulative".'
        )
    how = "a running total" if counts_up else "each row's own"
    readings.notes.append(f"meters: {column!r}, in {unit[0]}, as {how} (unit, meter)")
    # A meter that reads 0 has lost its link or its supply, as even a sleeping radio draws power.
    return power_w.where(power_w > 0)


def _counts_up(values: pd.Series) -> bool:
    """Say whether values are a running total. A steady draw makes that a straight line."""
    values = values.dropna()
    only_rises = len(values) > 3 and values.is_monotonic_increasing and values.nunique() > 3
    return only_rises or is_meter(values)


def _stated_unit(readings: Readings) -> re.Match[str] | None:
    given = readings.request.options.unit
    if given and not _UNIT.fullmatch(given):
        raise InputError(f"{given!r} is no unit of energy or power. Use {listing(_UNITS)}.")
    texts = (given or "", readings.columns["energy"].name, readings.sample.table.title)
    found = ([*_UNIT.finditer(text.replace("_", " "))] for text in texts)
    return next((units[-1] for units in found if units), None)


def _gains(hours: Hours) -> pd.DataFrame:
    """Return what each running total gained in each hour."""
    readings, gains = hours.readings, {}
    at_end = readings.request.options.stamps == "start"
    for cell in hours.cells:
        rows = hours.of_cell(readings.values["energy"], cell).to_frame("values")
        if rows["values"].count() > 1:
            hourly = meter_to_hourly(rows, readings.clock.zone, read_at_end=at_end, notes=Notes())
            gains[cell] = hourly["values"]
    if not gains:
        raise InputError("it has too few readings to show what a meter gained.")
    return pd.DataFrame(gains)
