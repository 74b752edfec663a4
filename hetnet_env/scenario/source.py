"""Where a scenario's solar, wind, traffic, price, carbon or outage series comes from."""

import math
import re
import warnings
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator

from .section import Section

_Choice = str | int | float
# The keys of a series that also serve a file of many cells.
TABLE_KEYS = {
    *("file", "column", "select", "unit", "time_zone", "sheet", "encoding", "decimal"),
    *("date_order", "stamps", "time_column"),
}


class Source(Section):
    """A data file, or values held in the scenario itself.

    `values` also takes an array of hourly values or a pandas Series with a time index. Where a
    scenario expects a Source, a path, an array or a Series will do on its own.

    Examples:
        >>> Source(values=[0, 120, 300], unit="W/m2").values
        (0.0, 120.0, 300.0)
    """

    LATER_KEYS: ClassVar[tuple[str, ...]] = ("repeat_days",)

    file: Path | None = Field(None, description="data file, relative to the scenario file")
    column: str | None = Field(None, description="column of values, if several could be meant")
    select: tuple[tuple[str, _Choice | tuple[_Choice, ...]], ...] | None = Field(
        None,
        description='keep only rows that match, such as { Region = "Antwerp" }; a list adds up',
    )
    unit: str | None = Field(None, description="unit of the values, if the file doesn't say")
    time_zone: str | None = Field(None, description="the file's clock, if it doesn't say")
    forecast_column: str | None = Field(None, description="column with a day-ahead forecast")
    rated_w: float | None = Field(
        None, gt=0, description="size in W of the plant whose power the file records"
    )
    sheet: str | None = Field(
        None, description="worksheet, or part of an archive or JSON file, if there are several"
    )
    encoding: str | None = Field(None, description="text encoding, if it is ambiguous")
    decimal: Literal[".", ","] | None = Field(None, description="decimal mark, if it is ambiguous")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="order of day, month and year, if it is ambiguous"
    )
    stamps: Literal["start", "end", "instant"] | None = Field(
        None, description="whether a time is the start or the end of its interval, or an instant"
    )
    time_column: str | None = Field(None, description="column of times, if several could be meant")
    values: tuple[float | None, ...] | None = Field(
        None, repr=False, description="hourly values in place of a file; nan where there is none"
    )
    start: datetime | None = Field(
        None, description="time of the first of `values`; 1 January of any year if left out"
    )
    meter: Literal["cumulative", "interval"] | None = Field(
        None, description="whether values are a meter's running total or each row's own amount"
    )
    daylight: Literal["any"] | None = Field(
        None, description='"any" accepts sun at night or far from noon'
    )
    down: str | int | float | None = Field(
        None, description='the value that means an outage, or a limit such as "<180"'
    )
    span: str | None = Field(
        None, description='the days that a log of outages covers, as "2024-01-01/2024-03-31"'
    )
    repeat_days: int | None = Field(
        None,
        gt=0,
        le=366,
        description="repeat a schedule of outages or a tariff every so many days: 7 for a week's",
    )

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_data(cls, given: Any) -> Any:
        if isinstance(given, str | Path):
            return {"file": given}
        if not isinstance(given, Mapping):
            given = {"values": given}
        if isinstance(given.get("down"), bool):
            given = {**given, "down": str(given["down"]).lower()}
        values = given.get("values")
        if values is None:
            return given
        if hasattr(getattr(values, "index", None), "tz"):
            given = {**given, **_hourly_keys(values, given)}
            values = given["values"]
        numbers = np.asarray(values, dtype=float)
        if numbers.ndim != 1 or not numbers.size:
            raise ValueError(f"expected one value an hour, got an array of shape {numbers.shape}.")
        return {**given, "values": [None if math.isnan(x) else x for x in numbers.tolist()]}

    @field_validator("select", mode="before")
    @classmethod
    def _freeze(cls, select: Any) -> Any:
        return tuple(select.items()) if isinstance(select, Mapping) else select

    @field_serializer("select")
    def _thaw(self, select: Any) -> Any:
        return select and {k: list(v) if isinstance(v, tuple) else v for k, v in select}

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.file is None) == (self.values is None):
            raise ValueError('give either file = "..." or values = [...].')
        return self


class CounterFile(Source):
    """One file of counters, and how to read it."""

    cell_column: str | None = Field(
        None, description="column of cells' names, or two as \"Node+Cell\", if it isn't found"
    )
    load_column: str | None = Field(None, description='column of PRB use, or "" for none')
    load_unit: Literal["%", "fraction", "blocks"] | None = Field(
        None, description="unit of the PRB use, if it is ambiguous"
    )
    throughput_column: str | None = Field(
        None, description='column of user throughput, or "" for none'
    )
    throughput_unit: str | None = Field(None, description="its unit, if the file doesn't say")
    availability_column: str | None = Field(
        None, description='column of cell availability or downtime, or "" for none'
    )
    sleep_column: str | None = Field(None, description='column of time asleep, or "" for none')
    sleep_unit: Literal["s", "ms", "min", "h", "%", "fraction"] | None = Field(
        None, description="its unit, if the file doesn't say"
    )

    LATER_KEYS = (
        *Source.LATER_KEYS,
        *("throughput_column", "throughput_unit", "availability_column"),
        *("sleep_column", "sleep_unit"),
    )

    @model_validator(mode="after")
    def _has_only_its_own_keys(self) -> Self:
        _refuse_other_keys(self, TABLE_KEYS, "an export of counters")
        return self


class Counters(CounterFile):
    """An export of performance counters, with the traffic or PRB use of a plan's cells.

    It takes the keys of a `Source` that describe a table, and those of a `CounterFile`.
    `file` may be a list, which stands for `file` and `more_files`. Each further file is a path, or
    a table with `file` and the keys in which it differs from the first.

    Examples:
        >>> counters = Counters(file=["monday.csv", "tuesday.csv"], unit="GB")
        >>> [(part.file.name, part.unit) for part in counters.parts]
        [('monday.csv', 'GB'), ('tuesday.csv', 'GB')]
    """

    sleep_traffic: Literal["none", "usual"] = Field(
        "usual", description='a sleeping cell\'s blank hours get "none", or its "usual" traffic'
    )
    more_files: tuple[CounterFile, ...] = Field(
        (), description="further files, such as one for each day or band"
    )

    LATER_KEYS = (*CounterFile.LATER_KEYS, "sleep_traffic", "more_files")

    @model_validator(mode="before")
    @classmethod
    def _accept_several_files(cls, given: Any) -> Any:
        files = given.get("file") if isinstance(given, Mapping) else None
        if isinstance(files, list | tuple) and files:
            more = [*files[1:], *given.get("more_files", ())]
            return {**given, "file": files[0], "more_files": more}
        return given

    @property
    def parts(self) -> list[CounterFile]:
        """Every file, with the first one's keys wherever it has none of its own."""
        first = {key: getattr(self, key) for key in CounterFile.model_fields}
        own = [{key: value for key, value in more if value is not None} for more in self.more_files]
        return [CounterFile(**first | keys) for keys in ({}, *own)]


class Meters(Source):
    """Readings of energy or power, for each of a plan's cells, radios or sites.

    It takes the keys of a `Source` that describe a table, and `meter`. Without `file`, the readings
    are a column of the counters.

    Examples:
        >>> Meters(file="meters.csv", unit="kWh", per="site").per
        'site'
    """

    per: Literal["cell", "radio", "site"] | None = Field(
        None, description="what each meter measures, if its name doesn't show it"
    )
    name_column: str | None = Field(
        None, description="column of the cells', radios' or sites' names, if it isn't found"
    )

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        _refuse_other_keys(self, TABLE_KEYS | {"meter"}, "meters")
        return self


def _refuse_other_keys(source: Source, meaningful: set[str], what: str) -> None:
    for key in Source.model_fields:
        if key not in meaningful and getattr(source, key) is not None:
            raise ValueError(f"{key} has no meaning for {what}. Remove it.")


def _hourly_keys(series: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys that stand for a pandas Series, so that it can be saved with the scenario."""
    # Only a user who has pandas objects pays for these.
    from ..readers import from_pandas
    from ..readers.outages.states import records_the_grid
    from ..readers.pandas_series import irradiance_keys
    from ..readers.values.meters import NOTE_ON_METERS
    from ..readers.values.units import without_factor

    unit, time_zone, meter, down = map(given.get, ("unit", "time_zone", "meter", "down"))
    stamps, light = given.get("stamps"), {}
    by_area = re.fullmatch(r"[kmg]?(?:wh?|j)(/| per | )c?m.*", without_factor(unit or ""), re.I)
    if by_area:
        sun = from_pandas(
            series, "solar", unit=unit, time_zone=time_zone, meter=meter, stamps=stamps
        )
        light = irradiance_keys(sun)
    energy = re.fullmatch(r"[kmg]?(?:wh|j)([/ ].*)?", without_factor(unit or ""), re.IGNORECASE)
    # What depends on the rows' length or the series' name is settled now, while they are known.
    if down is not None or records_the_grid(series):
        hourly = from_pandas(
            series, "outage", unit=unit, time_zone=time_zone, down=down, stamps=stamps
        ).values
        unit = None
    elif energy:
        kind = "solar" if energy[1] else "wind"  # only the sun is given by area
        read = from_pandas(series, kind, unit=unit, time_zone=time_zone, meter=meter, stamps=stamps)
        hourly, unit = read.values * read.to_standard, "W/m2" if energy[1] else "W"
        for note in read.notes:
            if not meter and note.endswith(NOTE_ON_METERS):
                warnings.warn(note, stacklevel=2)  # the scenario's notes can no longer tell
    else:
        read = from_pandas(series, "traffic", time_zone=time_zone, meter=meter, stamps=stamps)
        hourly = read.values
    zone = getattr(hourly.index.tz, "key", time_zone)
    start = datetime.fromisoformat(hourly.index[0].isoformat())
    settled = {"unit": unit, "meter": None, "down": None}
    if stamps == "end":  # the hourly values start at their time
        settled["stamps"] = None
    return {"values": hourly, "start": start, "time_zone": zone, **settled, **light}
