"""Read one series from pandas."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .irradiance import part_of_the_light
from .notes import Notes
from .options import Options
from .outages.records import outages_from_pandas
from .series import HourlySeries, regularise
from .times.clocks import Clock
from .values.units import parse_unit


def from_pandas(
    series: pd.Series,
    kind: str,
    *,
    unit: str | None = None,
    time_zone: str | None = None,
    meter: str | None = None,
    down: str | float | None = None,
    stamps: str | None = None,
) -> HourlySeries:
    """Turn a pandas Series into hourly means.

    Such values are often made up on purpose, so none is refused for its size or time of day.

    Args:
        series: Numbers with a `DatetimeIndex`, at a step of up to three hours.
        kind: `"solar"`, `"wind"`, `"traffic"`, `"price"`, `"carbon"` or `"outage"`.
        unit: The unit of the values, such as `"kW"`, `"W/m2"` or `"EUR/MWh"`.
        time_zone: The clock of an index that has no zone, such as `"Europe/Brussels"`. An index
            that has one is converted to it.
        meter: `"cumulative"` if the values are a meter's running total, or `"interval"` if each
            is the amount of its own row. By default only an energy can be taken for a meter.
        down: For outages, the value that means that the grid is down, or a limit such as `"<180"`.
        stamps: Whether a time is the `"start"` or the `"end"` of its interval, or the `"instant"`
            of a sample. By default it is the start.

    Returns:
        The hourly values in their own unit, with a note for each thing that was inferred.

    Raises:
        InputError: The index holds no times, or the values could mean two things.

    Examples:
        >>> times = pd.date_range("2024-05-01", periods=4, freq="30min", tz="Europe/Paris")
        >>> from_pandas(pd.Series([80, 90, 70, 60], times), "price", unit="EUR/MWh").values.tolist()
        [85.0, 65.0]
    """
    options = Options(kind, unit=unit, time_zone=time_zone, meter=meter, down=down, stamps=stamps)
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.hasnans:
        raise InputError("the series needs a DatetimeIndex with a time for every value.")
    clock = Clock(options.zone, "from time_zone" if time_zone else "from the index")
    if kind == "outage":
        return outages_from_pandas(series, options, clock)
    try:
        rows = pd.DataFrame({"values": series.to_numpy(float, na_value=np.nan)}, series.index)
    except (TypeError, ValueError) as error:
        raise InputError(f"the series must hold numbers: {error}.") from None
    if not meter and kind in ("solar", "wind", "traffic") and not parse_unit(unit, kind).per_row:
        options = replace(options, meter="interval")
    return regularise(rows, str(series.name or "values"), options, clock, stamps == "end", Notes())


def irradiance_keys(read: HourlySeries) -> dict[str, Any]:
    """Return the scenario keys that keep what hourly values lose: which light it is, and when.

    They are given only where they matter, so that other scenarios are stored as they always were.
    """
    keys: dict[str, Any] = {}
    if read.tilted or part_of_the_light(read.column):
        keys["column"] = read.column
    sampling = read.sampling
    assert sampling
    offset_min, stamps = float(sampling.offset_min.median()), sampling.stamps
    if sampling.step_min > 60:  # only the first hour of a row starts with it
        offset_min = float(sampling.offset_min.iloc[0])
    if sampling.step_min < 60:
        stamps = "start"
        if sampling.are_instants(sampling.offset_min.index):
            offset_min -= sampling.step_min / 2
    if offset_min < 0:  # a start before the hour would move every value, so give the middle
        offset_min, stamps = offset_min + 30, "instant"
    if offset_min or stamps == "instant":
        start = read.values.index[0] + pd.Timedelta(seconds=int(60 * offset_min))
        keys |= {"start": datetime.fromisoformat(start.isoformat()), "stamps": stamps}
    return keys
