"""From irradiance to a tilted, warm and lossy array's output, with pvlib's models."""

import functools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...readers import HourlySeries
from ...readers.checks.sizes import FULL_SUN_W_PER_M2
from ...readers.files import read_beside
from ...readers.options import Options
from ...readers.times.clocks import on_standard_time
from ...readers.times.hourly import HOUR
from ...scenario import Scenario, Source
from ...scenario.panels import Panels
from ...support.arrays import Array, Floats

_KARACHI = (24.85, 67.02, "Asia/Karachi")
_STEP_MIN = 10  # between the times at which the sun is looked for within an interval
_MOST_AT_NIGHT = 0.005  # of the irradiation; more shows a wrong clock or longitude
_LOW_SUN = (0.1, 0.35)  # sines of its elevation, at which a wrong time changes the light most
_LEAST_LOW_HOURS = 7
_CLEAR = 0.75  # the quantile of those hours that stands for a clear one
_MOST_UNEVEN = 1.5  # mornings over evenings, or the reverse. About 15 minutes of error give this
_AIR_C = (-70, 60)


class Sky(NamedTuple):
    """Where the sun is in each hour, while it is up."""

    zenith_deg: Floats
    azimuth_deg: Floats
    day_of_year: Array


def sky_of(
    starts: pd.DatetimeIndex, latitude_deg: float, longitude_deg: float, length_min: float = 60.0
) -> Sky:
    """Return the sun's place in the middle of each interval's daylight, or of a dark interval."""
    from pvlib import solarposition

    minutes, zenith_deg = _zeniths(starts, latitude_deg, longitude_deg, length_min)
    is_up = zenith_deg < 90
    is_up |= ~is_up.any(axis=1, keepdims=True)
    middles = starts + pd.to_timedelta(is_up @ minutes / is_up.sum(axis=1), unit="min")
    sun = solarposition.ephemeris(middles, latitude_deg, longitude_deg)
    return Sky(sun["zenith"].to_numpy(), sun["azimuth"].to_numpy(), starts.day_of_year.to_numpy())


def _zeniths(
    starts: pd.DatetimeIndex, latitude_deg: float, longitude_deg: float, length_min: float
) -> tuple[Floats, Floats]:
    """Return minutes into the intervals, and the sun's zenith angle at each, in degrees."""
    from pvlib import solarposition

    minutes = np.arange(_STEP_MIN / 2, length_min, _STEP_MIN) if length_min else np.zeros(1)
    times = starts.repeat(len(minutes)) + pd.to_timedelta(np.tile(minutes, len(starts)), unit="min")
    zenith_deg = solarposition.ephemeris(times, latitude_deg, longitude_deg)["zenith"].to_numpy()
    return minutes, zenith_deg.reshape(len(starts), -1)


def output(sun: Floats, sky: Sky | None, air_c: Any, panels: Panels, latitude_deg: float) -> Floats:
    """Return capacity factors for irradiance in units of full sun, on the horizontal if `sky`.

    Erbs's model parts beam from diffuse light, Hay and Davies's tilts them, the glass reflects as
    Martin and Ruiz found, Faiman's model warms the cells, and PVWatts's gives their power.
    """
    from pvlib import iam, irradiance, pvsystem, temperature

    on_plane = absorbed = FULL_SUN_W_PER_M2 * sun
    if sky:
        usual_deg = 180.0 if latitude_deg >= 0 else 0.0
        plane = (panels.tilt_deg, usual_deg if panels.azimuth_deg is None else panels.azimuth_deg)
        parts = irradiance.erbs(on_plane, sky.zenith_deg, sky.day_of_year)
        light = irradiance.get_total_irradiance(
            *(*plane, sky.zenith_deg, sky.azimuth_deg, parts["dni"], on_plane, parts["dhi"]),
            dni_extra=irradiance.get_extra_radiation(sky.day_of_year),
            model="haydavies",
        )
        beam_share = iam.martin_ruiz(irradiance.aoi(*plane, sky.zenith_deg, sky.azimuth_deg))
        on_plane = light["poa_global"]
        absorbed = on_plane - light["poa_direct"] * (1 - beam_share)
    cell_c = 25.0 if air_c is None else temperature.faiman(on_plane, air_c)
    factor = pvsystem.pvwatts_dc(absorbed, cell_c, 1.0, -panels.heat_loss_per_c)
    return np.maximum(np.asarray(factor) * (1 - panels.loss_share), 0.0)


def in_karachi(sun: Floats, first_days: Array, panels: Panels) -> Floats:
    """Return the output in Karachi's generated (hours, copies) sun, from each copy's first day."""
    hours = (24 * first_days + np.arange(len(sun))[:, None]) % 8760
    sky = Sky(*(part[hours] for part in _karachis_sky())) if panels.tilt_deg else None
    return output(sun, sky, panels.air_c, panels, _KARACHI[0])


@functools.cache
def _karachis_sky() -> Sky:
    return sky_of(pd.date_range("2001", periods=8760, freq="h", tz=_KARACHI[2]), *_KARACHI[:2])


def read_air_c(source: Source, read: HourlySeries, panels: Panels) -> pd.DataFrame | None:
    """Return the air's temperature in the hours of a solar file, if a column of it is named."""
    if not (panels.air_column and read.quantity == "irradiance"):
        return None
    if not source.file:
        raise InputError("panels.air_column needs a solar file. Use panels.air_c with values.")
    keys = {"select", "time_zone", "sheet", "encoding", "decimal", "date_order", "stamps"}
    options = Options("traffic", **source.model_dump(include={*keys, "time_column"}))
    air_c = read_beside(source.file, panels.air_column, options).reindex(read.values.index)
    if not air_c.dropna().between(*_AIR_C).all():
        raise InputError(
            f"{source.file}: {panels.air_column!r} runs from {air_c.min():g} to {air_c.max():g}, "
            "which is no air temperature in °C. Convert it, or set panels.air_c instead."
        )
    return air_c.interpolate(limit_direction="both").to_frame("air_c")


def on_panels(
    table: pd.DataFrame, air_c: Any, read: HourlySeries, scenario: Scenario, zone: Any
) -> tuple[pd.DataFrame, list[str]]:
    """Return a solar series, on the site's wall clock, as the output of the scenario's panels."""
    panels, (latitude_deg, longitude_deg) = scenario.panels, _place(scenario)
    assert panels
    if read.quantity != "irradiance":
        return table, ["it is a plant's output already, so [panels] leaves it alone"]
    sky, notes = None, list[str]()
    if panels.tilt_deg:
        if read.tilted:
            raise InputError(
                f"{read.column!r} is on a tilted plane already. Remove panels.tilt_deg, or name "
                "it GHI if that plane is horizontal."
            )
        if longitude_deg is None or zone is None:
            raise InputError(
                "panels.tilt_deg needs the sun's place. Under [site], give latitude_deg, "
                "longitude_deg and time_zone."
            )
        starts, length_min = _measured_at(table.index, read, zone, longitude_deg, notes)
        if length_min > 60:
            shares, starts = _spread(table.index, starts, latitude_deg, longitude_deg, length_min)
            table, length_min = table.mul(shares, axis=0), 60.0
        sky = sky_of(starts, latitude_deg, longitude_deg, length_min)
        notes += _check_timing(table["values"], sky, f"{latitude_deg:g}, {longitude_deg:g}")
    air_c = panels.air_c if air_c is None else air_c.to_numpy()
    made = table.assign(
        **{name: output(table[name].to_numpy(), sky, air_c, panels, latitude_deg) for name in table}
    )
    place = f" at {latitude_deg:g}, {longitude_deg:g}" if sky else ""
    share = made["values"].sum() / (table["values"].sum() or 1.0)
    notes.append(f"with [panels]{place}, a panel gives {share:.1%} of what it would without")
    return made, notes


def _measured_at(
    hours: pd.DatetimeIndex, read: HourlySeries, zone: Any, longitude_deg: float, notes: list[str]
) -> tuple[pd.DatetimeIndex, float]:
    """Return when the light of each of the site's hours was measured: a start, and its minutes."""
    sampling = read.sampling
    assert sampling
    labels = sampling.offset_min.index
    if read.standard_time:
        labels = on_standard_time(labels, zone)
    local, clocks = labels, [labels]
    if labels.tz is not None:
        local = labels.tz_convert(zone).tz_localize(None)
        clocks += [labels.tz_convert("UTC"), local]
    are_instants = sampling.are_instants(*clocks)
    if are_instants and not sampling.stamps:
        notes.append("its times are off the hour, so the sun is placed at each time (see stamps)")
    offset_min, length_min = sampling.window_min(are_instants)
    if sampling.solar_time and labels.tz is not None:
        offset_min = offset_min + _behind_clock_min(labels, sampling.solar_time, longitude_deg)
    # An hour of UTC that starts at 11:30 in Delhi is played at 11:00, but has the sun of 11:30.
    offset_min = (offset_min + local.minute.to_numpy()).groupby(local.floor("h")).mean()
    offset_min = offset_min.reindex(hours).ffill().bfill()
    starts = hours.tz_localize(zone, ambiguous=False, nonexistent="shift_forward")
    return starts + pd.to_timedelta(offset_min.to_numpy(), unit="min"), length_min


def _spread(
    hours: pd.DatetimeIndex,
    starts: pd.DatetimeIndex,
    latitude_deg: float,
    longitude_deg: float,
    length_min: float,
) -> tuple[Floats, pd.DatetimeIndex]:
    """Share a mean over several hours among them as the light of a clear sky would be.

    Returns each hour's light over that mean, and the start of its own part of the interval.
    """
    from pvlib import clearsky

    def clear_sky(starts: pd.DatetimeIndex, length_min: float) -> Any:
        zenith_deg = _zeniths(starts, latitude_deg, longitude_deg, length_min)[1]
        light = clearsky.haurwitz(pd.Series(zenith_deg.ravel())).to_numpy()
        return light.reshape(zenith_deg.shape).mean(axis=1)

    into_h = np.ceil((hours - starts.tz_localize(None)) / HOUR).to_numpy().clip(min=0)
    own_starts = starts + pd.to_timedelta(into_h, unit="h")
    own, whole = clear_sky(own_starts, 60), clear_sky(starts, length_min)
    return np.divide(own, whole, out=np.ones(len(own)), where=whole > 0), own_starts


def _behind_clock_min(labels: pd.DatetimeIndex, solar_time: str, longitude_deg: float) -> Any:
    """Return what to add to solar times that were read as the zone's standard time."""
    from pvlib import solarposition

    standard = on_standard_time(labels[:1].tz_localize(None), labels.tz)
    if solar_time == "meridian":
        ahead_min = 60 * round(longitude_deg / 15)
    else:
        days = labels.day_of_year.to_numpy()
        ahead_min = 4 * longitude_deg + solarposition.equation_of_time_spencer71(days)
    behind_min = standard[0].utcoffset() / pd.Timedelta(minutes=1) - ahead_min
    return (behind_min + 720) % 1440 - 720  # a zone may lie across the date line


def _check_timing(sun: pd.Series, sky: Sky, place: str) -> list[str]:
    """Refuse light while the sun is down, and warn of light that runs ahead of it or behind."""
    if not sun.sum() > 0:
        return []
    if (at_night := sun[sky.zenith_deg > 90].sum() / sun.sum()) > _MOST_AT_NIGHT:
        raise InputError(
            f"{at_night:.1%} of its light comes while the sun is down at {place}. Correct "
            "site.latitude_deg and longitude_deg, or the file's time_zone or stamps."
        )
    # Clouds dim mornings and evenings alike, but a wrong time brightens one and dims the other.
    height = np.cos(np.radians(sky.zenith_deg))
    is_low = (_LOW_SUN[0] < height) & (height < _LOW_SUN[1]) & sun.notna()
    clearness, is_morning = (sun / height)[is_low], sky.azimuth_deg[is_low] < 180
    morning, evening = clearness[is_morning], clearness[~is_morning]
    if min(len(morning), len(evening)) < _LEAST_LOW_HOURS:
        return []
    dimmer, brighter = sorted((morning.quantile(_CLEAR), evening.quantile(_CLEAR)))
    if brighter <= _MOST_UNEVEN * dimmer:
        return []
    side = "earlier" if brighter == morning.quantile(_CLEAR) else "later"
    return [
        f"its light seems to come {side} than the sun does at {place}, which misleads tilted "
        'panels. Check stamps ("start", "end" or "instant"), time_zone and site.longitude_deg'
    ]


def _place(scenario: Scenario) -> tuple[float, float | None]:
    site, plan = scenario.site, scenario.plan
    if site.longitude_deg is None and plan and plan.sites[0].latitude_deg is not None:
        return plan.sites[0].latitude_deg, plan.sites[0].longitude_deg
    return site.latitude_deg, site.longitude_deg
