"""An hourly series, and how rows of times and numbers become one."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import InputError
from .checks.daylight import fill_nights
from .irradiance import names_a_tilted_plane
from .notes import Notes
from .options import Options
from .times.clocks import Clock
from .times.hourly import to_hourly
from .times.sampling import Sampling
from .values.meters import is_meter, meter_to_hourly
from .values.units import Unit, parse_unit, without_factor

LONGEST_FILLED_GAP_H = 3


@dataclass(frozen=True)
class HourlySeries:
    """Hourly means in the source's own unit, labelled by the start of the hour.

    Every hour of the span is present, with NaN where there is no value. The index has a zone
    whenever one is known, and is otherwise wall-clock time. An outage is 1, and the grid up 0.

    Attributes:
        values: The hourly means, in `unit`.
        forecast: Their forecast in the same unit, or None without `forecast_column`.
        column: The name of the column or Series that was read.
        unit: The unit of the values, or None if it is not stated.
        quantity: `"power"`, `"capacity_factor"`, `"irradiance"`, `"speed"`, `"traffic"`,
            `"price"`, `"carbon"` or `"outage"`.
        to_standard: The factor from the values to W, a fraction, W/m², m/s, currency per kWh or
            g/kWh. It is NaN if the unit is not stated.
        currency: The currency of a price, such as `"EUR"`, if it is stated.
        rated_w: The size of the plant whose power was recorded, in W, if it is known.
        typical_year: Whether the series stands for any year. It is then placed in 2001.
        clock: The series' time zone and how it is known, in words.
        notes: A sentence for each thing that was inferred.
        scale: The 0.1 of a file in "0.1 m/s". The values already include it.
        standard_time: Whether the clock keeps winter time all year.
        down: For outages, which values were taken as an outage, in words.
        tilted: Whether irradiance was measured on a tilted plane, the plane of array.
        sampling: When the rows behind each hour were measured. It places the sun for tilted
            panels, and its form may change between releases.
    """

    values: pd.Series
    forecast: pd.Series | None
    column: str
    unit: str | None
    quantity: str
    to_standard: float
    currency: str | None
    rated_w: float | None
    typical_year: bool
    clock: str
    notes: tuple[str, ...]
    scale: float = 1.0
    standard_time: bool = False
    down: str | None = None
    tilted: bool = False
    sampling: Sampling | None = field(default=None, repr=False, compare=False)

    def filled(self) -> tuple[pd.Series, int]:
        """Fill the gaps of up to three hours.

        Gaps are interpolated. In a record of outages, the grid stays as it last was.

        Returns:
            The values, and the number of hours that were filled.
        """
        missing = self.values.isna()
        gap_h = missing.groupby((~missing).cumsum()).transform("sum")
        fill = self.values.ffill if self.quantity == "outage" else self.values.interpolate
        values = fill(limit_area="inside").mask(missing & (gap_h > LONGEST_FILLED_GAP_H))
        return values, int(missing.sum() - values.isna().sum())


def describe_clock(hours: pd.DatetimeIndex, clock: Clock) -> str:
    """Return the clock that a series ended up on, and how it is known."""
    if hours.tz is not None:
        return f"{hours.tz} ({clock.source})"
    if clock.standard:
        return f"local standard time all year ({clock.source})"
    return "local time, zone not stated"


def regularise(
    rows: pd.DataFrame,
    column: str,
    options: Options,
    clock: Clock,
    ending: bool,
    notes: Notes,
) -> HourlySeries:
    """Return the hourly series of `values`, and maybe a `forecast`, indexed by time."""
    if rows["values"].isna().all():
        raise InputError(f"{column!r} has no values. Choose another column.")
    if (is_infinite := np.isinf(rows).any(axis=1)).any():
        raise InputError(f"{column!r} is infinite at {is_infinite.idxmax()}. Correct or blank it.")
    unit, meaning = options.unit, parse_unit(options.unit, options.kind)
    if math.isnan(meaning.factor):
        notes.append(f"the unit of {column!r} is not stated: set unit")
    if unit and meaning.scale != 1:
        rows, unit = rows * meaning.scale, without_factor(unit)
        notes.append(f"values in {options.unit} were converted to {unit}")
    if _counts_up(rows, meaning, options):
        at_end = options.stamps == "start"
        hourly, step_h = meter_to_hourly(rows, clock.zone, read_at_end=at_end, notes=notes), 1.0
        if hourly["values"].isna().all():
            raise InputError(f"{column!r} has too few readings to show what the meter gained.")
        sampling = Sampling(pd.Series(0.0, hourly.index), stamps="start")
    else:
        if ending and not options.stamps:
            notes.append("each time was read as the end of its interval (see stamps)")
        hourly, step_h = to_hourly(
            rows, clock.zone, ending=ending, per_row=meaning.per_row, notes=notes
        )
        sampling = Sampling(hourly["offset_min"].dropna(), 60 * step_h)
        if options.stamps == "instant":
            sampling = sampling._replace(stamps="instant")
        elif options.stamps or ending:
            sampling = sampling._replace(stamps="start")
    if options.kind == "solar":
        hourly = fill_nights(hourly, notes)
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
        clock=describe_clock(hourly.index, clock),
        notes=tuple(dict.fromkeys(notes)),
        scale=meaning.scale,
        standard_time=clock.standard,
        tilted=meaning.quantity == "irradiance" and names_a_tilted_plane(column),
        sampling=sampling,
    )


def _counts_up(rows: pd.DataFrame, meaning: Unit, options: Options) -> bool:
    """Say whether the values are the readings of a meter, which only amounts can be."""
    is_unknown = math.isnan(meaning.factor) and options.kind in ("solar", "wind")
    is_amount = meaning.per_row or is_unknown or options.kind == "traffic"
    if options.meter == "cumulative" and not is_amount:
        raise InputError(f'a meter counts energy, and not {options.unit}. Set unit, as in "kWh".')
    if options.meter == "interval" or not (is_amount or meaning.quantity == "power"):
        return False
    counts_up = options.meter == "cumulative" or is_meter(rows["values"])
    if counts_up and not is_amount:
        raise InputError(
            f"the values count up like a meter, but {options.unit} is a power. Set unit to an "
            'energy, as in "kWh", or meter = "interval" if they are powers.'
        )
    if counts_up and "forecast" in rows:
        raise InputError(
            "the values are a meter's readings, which take no forecast_column. Remove it, or set "
            'meter = "interval" if each is the amount of its own row.'
        )
    return counts_up
