"""Where a scenario's solar, wind, traffic, price, carbon or outage series comes from."""

import math
import re
import warnings
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator

from .section import Section

_Choice = str | int | float
COUNTER_KEYS = {
    *("file", "column", "select", "unit", "time_zone", "sheet", "encoding", "decimal"),
    *("date_order", "stamps", "time_column", "cell_column", "load_column", "load_unit"),
}


class Source(Section):
    """A data file, or values held in the scenario itself.

    `values` also takes an array of hourly values or a pandas Series with a time index. Where a
    scenario expects a Source, a path, an array or a Series will do on its own.
    """

    LATER_KEYS = ("repeat_days",)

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
    stamps: Literal["start", "end"] | None = Field(
        None, description="whether a time marks the start or the end of its interval"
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
        description="repeat a plan of outages every so many days: 7 for a week's",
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


class Counters(Source):
    """One export that holds the traffic of a plan's cells, and maybe their PRB use."""

    cell_column: str | None = Field(None, description="column of cells' names, if it isn't found")
    load_column: str | None = Field(None, description='column of PRB use, or "" for none')
    load_unit: Literal["%", "fraction", "blocks"] | None = Field(
        None, description="unit of the PRB use, if it is ambiguous"
    )

    @model_validator(mode="after")
    def _has_only_its_own_keys(self) -> Self:
        for key, value in self:
            if value is not None and key not in COUNTER_KEYS:
                raise ValueError(f"{key} has no meaning for an export of counters. Remove it.")
        return self


def _hourly_keys(series: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys that stand for a pandas Series, so that it can be saved with the scenario."""
    # Only a user who has pandas objects pays for these.
    from ..readers import from_pandas
    from ..readers.outages.states import records_the_grid
    from ..readers.values.meters import NOTE_ON_METERS
    from ..readers.values.units import without_factor

    unit, time_zone, meter, down = map(given.get, ("unit", "time_zone", "meter", "down"))
    energy = re.fullmatch(r"[kmg]?(?:wh|j)([/ ].*)?", without_factor(unit or ""), re.IGNORECASE)
    # What depends on the rows' length or the series' name is settled now, while they are known.
    if down is not None or records_the_grid(series):
        hourly = from_pandas(series, "outage", unit=unit, time_zone=time_zone, down=down).values
        unit = None
    elif energy:
        kind = "solar" if energy[1] else "wind"  # only the sun is given by area
        read = from_pandas(series, kind, unit=unit, time_zone=time_zone, meter=meter)
        hourly, unit = read.values * read.to_standard, "W/m2" if energy[1] else "W"
        for note in read.notes:
            if not meter and note.endswith(NOTE_ON_METERS):
                warnings.warn(note, stacklevel=2)  # the scenario's notes can no longer tell
    else:
        hourly = from_pandas(series, "traffic", time_zone=time_zone, meter=meter).values
    zone = getattr(hourly.index.tz, "key", time_zone)
    start = datetime.fromisoformat(hourly.index[0].isoformat())
    settled = {"unit": unit, "meter": None, "down": None}
    return {"values": hourly, "start": start, "time_zone": zone, **settled}
