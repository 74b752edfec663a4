"""Read one series from pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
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
) -> HourlySeries:
    """Regularise and check a Series whose index holds the start of each interval.

    Such values are often made up on purpose, so none is refused for its size or time of day, and
    only an energy is taken for a meter unasked.
    """
    options = Options(kind, unit=unit, time_zone=time_zone, meter=meter, down=down)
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
    return regularise(rows, str(series.name or "values"), options, clock, False, Notes())
