"""From a source as the user gave it to an hourly series in the model's unit."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...readers import HourlySeries, from_pandas, read_series
from ...readers.checks.daylight import check_daylight, clock_advice
from ...readers.checks.sizes import (
    FULL_SUN_W_PER_M2,
    MOST_CAPACITY_FACTOR,
    check_sign,
    check_size,
    is_faint,
)
from ...readers.irradiance import part_of_the_light
from ...readers.times.hourly import LONGEST_STEP_H
from ...readers.values.units import parse_unit
from ...scenario import Site, Source
from ...support.arrays import Floats
from .site_data import HEADROOM

TYPICAL_YEAR = 2001
_CUT_IN_M_PER_S, _RATED_M_PER_S, _CUT_OUT_M_PER_S = 3.0, 12.0, 25.0


def read_source(kind: str, source: Source) -> HourlySeries:
    """Return the source's hourly values, in its own unit and on its own clock."""
    if source.repeat_days and kind not in ("outage", "price", "carbon"):
        raise InputError(f"repeat_days is for outages and tariffs, and not for {kind}. Remove it.")
    if source.file:
        options = source.model_dump(exclude={"file", "values", "start", "repeat_days"})
        if kind == "solar":
            options["daylight"] = "any"  # `check_source` judges it, on the site's clock
        return read_series(source.file, kind, **options)
    start = pd.Timestamp(source.start or f"{TYPICAL_YEAR}-01-01")
    values = np.array(source.values, dtype=float)
    if kind in ("price", "carbon") and len(values) == 1 and source.start is None:
        values = values.repeat(8760)  # a flat tariff
    series = pd.Series(values, pd.date_range(start, periods=len(values), freq="h"))
    unit = source.unit or {"solar": "fraction", "wind": "fraction", "carbon": "g/kWh"}.get(kind)
    if kind == "solar":
        series.name = source.column  # which tells what light it is
        meaning = parse_unit(unit, kind)
        if meaning.quantity == "irradiance" and not meaning.per_row:
            series = series.iloc[:: _hours_held(values)]
    options = source.model_dump(include={"time_zone", "meter", "down", "stamps"})
    read = from_pandas(series, kind, unit=unit, **options)
    try:
        check_sign(read.values, kind)
    except InputError as error:
        raise InputError(f"{kind} (values): {error}") from None
    return dataclasses.replace(read, typical_year=source.start is None and len(values) <= 8760)


def _hours_held(values: Floats) -> int:
    """Return the step of the Series that hourly values were made from, if it was over an hour."""
    for step_h in range(LONGEST_STEP_H, 1, -1):
        held = values[::step_h].repeat(step_h)
        if len(values) >= 24 and np.array_equal(held, values, equal_nan=True):
            return step_h
    return 1


def check_source(
    local: pd.Series, kind: str, source: Source, read: HourlySeries, site: Site, zone: object
) -> list[str]:
    """Check values on the site's clock against physics, and return warnings.

    Values given in the scenario are often made up on purpose, so they only ever get a note.
    """
    warnings = []
    size = (local * read.to_standard, read.quantity, source.rated_w or read.rated_w)
    try:
        if not source.file:  # a file's size was checked as it was read
            warnings += check_size(*size)
        if kind == "solar" and not source.daylight and not is_faint(*size):
            advice = clock_advice(read.values.index.tz, zone if site.time_zone else None)
            warnings += check_daylight(local, advice, latitude_deg=site.latitude_deg)
    except InputError as error:
        if source.file:
            raise
        warnings.append(str(error))
    return warnings


def wind_power_curve(speed_m_per_s: Any) -> Any:
    """Return a turbine's capacity factor: cubic from cut-in to rated speed, nothing in a storm."""
    rise = (speed_m_per_s**3 - _CUT_IN_M_PER_S**3) / (_RATED_M_PER_S**3 - _CUT_IN_M_PER_S**3)
    return rise.clip(0, 1).mask(speed_m_per_s >= _CUT_OUT_M_PER_S, 0.0)


def standardise(
    table: pd.DataFrame, kind: str, read: HourlySeries, rated_w: float | None
) -> tuple[pd.DataFrame, list[str]]:
    """Convert `values` and `forecast`, and say what had to be assumed.

    Sun and wind become capacity factors, traffic a multiple of its usual daily peak, and price
    and carbon a figure per kWh. An outage stays 1.
    """
    if math.isnan(read.to_standard):
        example = {"price": "EUR/MWh", "carbon": "g/kWh"}.get(kind, "kW")
        raise InputError(
            f'the unit of {read.column!r} is not stated. Add one, as in unit = "{example}".'
        )
    table = table * read.to_standard
    notes: list[str] = []
    values = table["values"]
    if kind == "outage":  # a clock change averages two hours
        return table.round(), notes
    if kind == "price":
        return table, notes
    table = table.clip(lower=0)
    if kind == "traffic":
        peak = values.groupby(values.index.hour).mean().max()
        if not peak > 0:
            raise InputError(f"{read.column!r} is always 0. Choose another column.")
        if spikes := int((values > HEADROOM * peak).sum()):
            notes.append(f"{spikes} hours were cut to {HEADROOM:g} times the usual daily peak")
        return (table / peak).clip(upper=HEADROOM), notes
    if read.quantity == "speed":
        return wind_power_curve(table), ["wind speed was put through the standard power curve"]
    if read.quantity == "irradiance":
        if part := part_of_the_light(read.column):
            raise InputError(
                f"{read.column!r} is {part}, and not the light that falls on a panel. Give global "
                "horizontal irradiance (GHI), or global irradiance on the panels' plane (POA)."
            )
        table = table / FULL_SUN_W_PER_M2
    elif read.quantity == "power":
        if not (rated_w := rated_w or read.rated_w):
            rated_w = values.max() or 1.0
            notes.append(
                f"the plant's size is taken as its highest hour, {rated_w:.4g} W (see rated_w)"
            )
        table = table / rated_w
    if kind != "carbon" and (most := table.max().max()) > MOST_CAPACITY_FACTOR:
        raise InputError(
            f"{read.column!r} comes to {most:.3g} times the rated power. Correct unit or rated_w."
        )
    return table, notes
