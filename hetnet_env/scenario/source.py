"""Where a scenario's solar, wind, traffic, price or carbon series comes from."""

import math
import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator

from .section import Section


class Source(Section):
    """A data file, or values held in the scenario itself.

    `values` also takes an array of hourly values or a pandas Series with a time index. Where a
    scenario expects a Source, a path, an array or a Series will do on its own.
    """

    file: Path | None = Field(None, description="data file, relative to the scenario file")
    column: str | None = Field(None, description="column of values, if several could be meant")
    select: tuple[tuple[str, str | int | float], ...] | None = Field(
        None, description='keep only rows that match, such as { Region = "Antwerp" }'
    )
    unit: str | None = Field(None, description="unit of the values, if the file doesn't say")
    time_zone: str | None = Field(None, description="the file's clock, if it doesn't say")
    forecast_column: str | None = Field(None, description="column with a day-ahead forecast")
    rated_w: float | None = Field(
        None, gt=0, description="size in W of the plant whose power the file records"
    )
    sheet: str | None = Field(None, description="worksheet, if a workbook has several")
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

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_data(cls, given: Any) -> Any:
        if isinstance(given, str | Path):
            return {"file": given}
        if not isinstance(given, Mapping):
            given = {"values": given}
        values = given.get("values")
        if values is None:
            return given
        if hasattr(getattr(values, "index", None), "tz"):
            given = {**given, **_hourly_keys(values, given.get("unit"), given.get("time_zone"))}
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
        return select and dict(select)

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.file is None) == (self.values is None):
            raise ValueError('give either file = "..." or values = [...].')
        return self


def _hourly_keys(series: Any, unit: str | None, time_zone: str | None) -> dict[str, Any]:
    """Return the keys that stand for a pandas Series, so that it can be saved with the scenario."""
    from ..readers import from_pandas  # only a user who has pandas objects pays for it

    # An energy for each row becomes a power now, while the rows' length is still known.
    if unit and re.fullmatch(r"[kmg]?(wh|j)([/ ].*)?", unit, re.IGNORECASE):
        read = from_pandas(series, "solar", unit=unit, time_zone=time_zone)
        hourly = read.values * read.to_standard
        unit = "W/m2" if read.quantity == "irradiance" else "W"
    else:
        hourly = from_pandas(series, "traffic", time_zone=time_zone).values
    zone = getattr(hourly.index.tz, "key", time_zone)
    start = datetime.fromisoformat(hourly.index[0].isoformat())
    return {"values": hourly, "start": start, "unit": unit, "time_zone": zone}
