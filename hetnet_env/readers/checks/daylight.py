"""What holds for the sun anywhere: it is highest near noon, and gives nothing at night."""

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array

# Solar noon falls between 11:00 (eastern China) and 15:00 (western China, Galicia in summer).
_POSSIBLE_NOON_H = (8.5, 16.5)
_USUAL_NOON_H = (10.75, 14.25)
_DAYLIGHT = 0.04  # of the mean day's range. Diffuse light passes it whichever way a panel faces
_DARK = 0.1  # of the mean day's peak
_MOST_LIT_NIGHTS = 0.25
_LEAST_HOURS = 36  # clouds alone can move a single day
_POLAR_CIRCLE_DEG = 66.0
_POLAR_DAYS = ({4, 5, 6, 7, 8, 9}, {10, 11, 12, 1, 2, 3})  # months, in the north and the south
_HIGHEST_MIDNIGHT = 0.6  # of noon, at the northernmost settlement
_LEAST_DIP = 1.15  # from late evening to midnight. A sensor's offset stays level
_NEARBY_DAYS = 15
_TWILIGHT_H = 2
_HIGHEST_DAWN = 0.6  # of its day's peak. A record that starts higher has left out daylight
_MEANT = 'If it is meant, set daylight = "any".'


def check_daylight(
    values: pd.Series, clock_advice: str, *, is_local: bool = True, latitude_deg: float = 0.0
) -> list[str]:
    """Refuse hourly sun that shines at night or far from noon, and return warnings.

    Unless the values' clock `is_local`, noon may fall at any hour.
    """
    values = values.dropna()
    if values.index.hour.nunique() < 24 or not values.max() > 0:
        return []
    notes, faults = [], []
    noon_h = _noon_h(values)
    at_night = values[_hours_from(values.index, noon_h) >= 10]
    lit = at_night[at_night > _DARK * _mean_day(values).max()]
    if len(lit) and _is_midnight_sun(values, lit.index, noon_h, latitude_deg):
        notes.append("the sun shines at midnight, as it does only in a polar summer")
    elif len(lit) > _MOST_LIT_NIGHTS * len(at_night):
        faults.append(
            f"the sun shines at night, with {lit.iloc[0]:g} at {lit.index[0]}. This may be a "
            'load (set column), or a running total (set meter = "cumulative" and an energy as unit)'
        )
    elif len(lit):
        notes.append(f"the sun shines in {len(lit)} hours of the night, from {lit.index[0]}")
    centre = f"daylight is centred on {int(noon_h):02}:{int(noon_h % 1 * 60):02}"
    if not faults and not _USUAL_NOON_H[0] <= noon_h <= _USUAL_NOON_H[1]:
        if is_local and not _POSSIBLE_NOON_H[0] <= noon_h <= _POSSIBLE_NOON_H[1]:
            faults.append(f"{centre}, far from noon. {clock_advice}")
        else:
            notes.append(f"{centre}, and not on noon. {clock_advice}")
    if faults and len(values) >= _LEAST_HOURS:
        raise InputError(f"{faults[0]}. {_MEANT}")
    return notes + faults


def clock_advice(zone: object, site_zone: object = None) -> str:
    """Return what would move the sun of a file on `zone` to noon."""
    if zone is None:
        return 'If the file is on another clock, such as "UTC", set time_zone and site.time_zone'
    if site_zone is None:
        return f"If {zone} is not the site's clock, set site.time_zone, or else correct time_zone"
    return f"Check that the file is on {zone} (time_zone), and the site on {site_zone}"


def fill_nights(hourly: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Put 0 in the nights of an inverter that writes nothing while it sleeps."""
    values = hourly["values"]
    if not values.hasnans or not values.max() > 0:
        return hourly
    noon_h = _noon_h(values)
    if not values[_hours_from(values.index, noon_h) >= 11].isna().mean() > 0.5:
        return hourly
    day = pd.Timedelta(hours=26)  # more than any day lasts
    padded = hourly.reindex(pd.date_range(values.index[0] - day, values.index[-1] + day, freq="h"))
    wall = padded.index.tz_localize(None)
    days = (wall + pd.Timedelta(hours=12 - round(noon_h))).floor("D")  # from one night to the next
    by_day = padded["values"].groupby(days)
    if ((by_day.first() + by_day.last()) / 2 / by_day.max()).median() > _HIGHEST_DAWN:
        return hourly

    # An hour is night if most days nearby have nothing then, so a gap by day stays a gap.
    written = padded["values"].notna().groupby([days, wall.hour]).max().unstack(fill_value=False)
    nearby = written.astype(float).rolling(_NEARBY_DAYS, center=True, min_periods=1).sum()
    is_night = nearby.le(nearby.max(axis=1) / 2, axis=0).to_numpy()
    dark = is_night[written.index.get_indexer(days), written.columns.get_indexer(wall.hour)]
    dark &= padded["values"].isna().to_numpy() & (_hours_from(wall, noon_h) > 1)
    # Beyond the file's ends, only the night of its first and last day is added.
    rows, (first, last) = np.arange(len(dark)), padded.index.get_indexer(values.index[[0, -1]])
    dates = wall.floor("D")
    is_beyond = (rows < first - _TWILIGHT_H) | (rows > last + _TWILIGHT_H)
    stops = rows[(is_beyond & ~dark) | (dates < dates[first]) | (dates > dates[last])]
    dark &= (rows > stops[stops < first].max()) & (rows < stops[stops > last].min())
    kept = rows[dark | ((first <= rows) & (rows <= last))]

    twilight = np.roll(dark, 1) | np.roll(dark, -1)  # the rows that these lack were dark too
    padded.loc[twilight, "values"] *= padded.loc[twilight, "covered"]
    padded.loc[dark] = padded.loc[dark].fillna(0.0)
    notes.append(f"{dark.sum()} hours of night with no value were read as 0")
    return padded.iloc[kept[0] : kept[-1] + 1]


def _mean_day(values: pd.Series) -> Array:
    return values.groupby(values.index.hour).mean().reindex(range(24)).fillna(0).to_numpy()


def _noon_h(values: pd.Series) -> float:
    """Return the middle of the hours of light."""
    light = _mean_day(values.fillna(0))
    light = (light - light.min()).clip(max=_DAYLIGHT * np.ptp(light))
    direction = (light * np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)).sum()
    return round(float(np.angle(direction)) * 12 / np.pi, 2) % 24 if light.any() else 12.0


def _hours_from(times: pd.DatetimeIndex, noon_h: float) -> Array:
    return np.abs((times.hour.to_numpy() + 0.5 - noon_h + 12) % 24 - 12)


def _is_midnight_sun(
    values: pd.Series, lit: pd.DatetimeIndex, noon_h: float, latitude_deg: float
) -> bool:
    """Say whether the lit nights are in one summer, and dip as a sun above the horizon does."""
    if not any({*lit.month} <= months for months in _POLAR_DAYS):
        return False
    values = values[values.index.month.isin(lit.month)]
    from_noon_h = _hours_from(values.index, noon_h)
    midnight, evening = values[from_noon_h >= 11], values[abs(from_noon_h - 8.5) <= 0.5]
    highest = min(_HIGHEST_MIDNIGHT * _mean_day(values).max(), evening.mean() / _LEAST_DIP)
    return abs(latitude_deg) >= _POLAR_CIRCLE_DEG or midnight.mean() < highest
