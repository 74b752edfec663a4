"""The sun stands where pvlib puts it at each sample's true time, and over the plan's own sites."""

import functools
import json

import numpy as np
import pandas as pd
import pvlib
import pytest

from hetnet_env.errors import InputError
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.scenario import PRESETS, Scenario, load_scenario, to_toml
from hetnet_env.scenario.idle_keys import idle_key_notes
from hetnet_env.scenario.resuming import as_begun

DELHI = (28.6, 77.2, "Asia/Kolkata")
KATHMANDU = (27.7, 85.3, "Asia/Kathmandu")
ADELAIDE = (-34.9, 138.6, "Australia/Adelaide")
LYON = (45.75, 4.95, "Europe/Paris")
DAYS, TILT_DEG = 8, 45
PVGIS = "Slope: {} deg. \nAzimuth: {} deg. \ntime,G(i)\n"
NSRDB = (
    "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone\n"
    "NSRDB,1,-,-,-,28.6,77.2,0\nYear,Month,Day,Hour,Minute,GHI\n"
)
POWER = (
    "-BEGIN HEADER-\nDates (month/day/year): 03/26/2023 through 04/02/2023 in LST\n"
    "ALLSKY_SFC_SW_DWN  Irradiance (Wh/m^2)\n-END HEADER-\nYEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n"
)


@functools.cache
def clear_days(place):
    """Return pvlib's GHI, and its light on planes to the east and west, minute by minute."""
    first = pd.Timestamp("2023-03-26", tz="UTC") - pd.Timedelta(hours=place[1] // 15)
    times = pd.date_range(first, periods=DAYS * 1440 + 240, freq="min")
    sun = pvlib.solarposition.get_solarposition(times, *place[:2])
    ghi = pvlib.clearsky.haurwitz(sun["zenith"])["ghi"]
    parts = pvlib.irradiance.erbs(ghi, sun["zenith"], times.day_of_year.to_numpy())
    light = {"ghi": ghi}
    for azimuth_deg in (90, 270):
        geometry = (TILT_DEG, azimuth_deg, sun["zenith"], sun["azimuth"])
        extra = pvlib.irradiance.get_extra_radiation(times.day_of_year.to_numpy())
        plane = pvlib.irradiance.get_total_irradiance(
            *geometry, parts["dni"], ghi, parts["dhi"], dni_extra=extra, model="haydavies"
        )
        kept = pvlib.iam.martin_ruiz(pvlib.irradiance.aoi(*geometry))
        light[azimuth_deg] = plane["poa_diffuse"] + kept * plane["poa_direct"]
    return pd.DataFrame(light)


def means(place, step_min=60, past_min=0):
    ghi = clear_days(place)["ghi"].iloc[past_min : past_min + DAYS * 1440]
    return ghi.groupby(ghi.index[::step_min].repeat(step_min)).mean().round(2)


def instants(place, step_min=60, past_min=0):
    return clear_days(place)["ghi"].iloc[past_min : DAYS * 1440 : step_min].round(2)


def later(series, minutes):
    return series.set_axis(series.index + pd.Timedelta(minutes=minutes))


def rows(series, header="time,GHI (W/m2)\n", form="%Y-%m-%dT%H:%M%z"):
    return header + "".join(f"{time:{form}},{value}\n" for time, value in series.items())


def pvgis(slope, azimuth=0):
    return rows(instants(LYON, 60, 10), PVGIS.format(slope, azimuth), "%Y%m%d:%H%M")


def pvgis_json(slope):
    hourly = [{"time": f"{t:%Y%m%d:%H%M}", "G(i)": w} for t, w in instants(LYON, 60, 10).items()]
    mounting = {"fixed": {"slope": {"value": slope}, "azimuth": {"value": 0}}}
    return json.dumps({"inputs": {"mounting_system": mounting}, "outputs": {"hourly": hourly}})


def scenario_of(folder, place, light, panels, **keys):
    if isinstance(light, str):
        (folder / "sun.txt").write_text(light, encoding="utf-8")
        solar = {"file": folder / "sun.txt"}
    else:
        solar = {"values": light, "unit": "W/m2"}
    site = dict(zip(("latitude_deg", "longitude_deg", "time_zone"), place, strict=True))
    return PRESETS["default"].replace(
        solar=solar | keys, site=site, panels=panels, episode_hours=24
    )


def harvest(scenario):
    return np.nansum(load_site_data(scenario).feeds[0].values[: 24 * DAYS])


TIMINGS = {
    "UTC in a half-hour zone": (DELHI, lambda: rows(means(DELHI)), {}),
    "UTC in a quarter-hour zone": (KATHMANDU, lambda: rows(means(KATHMANDU)), {}),
    "UTC across a clock change": (ADELAIDE, lambda: rows(means(ADELAIDE)), {}),
    "UTC hours in local time": (DELHI, lambda: rows(means(DELHI)), {"time_zone": DELHI[2]}),
    "local hours in UTC": (DELHI, lambda: rows(means(DELHI, 60, 30)), {}),
    "ends": (DELHI, lambda: rows(later(means(DELHI), 60)), {"stamps": "end"}),
    "ends off the hour": (LYON, lambda: rows(later(means(LYON, 60, 40), 60)), {"stamps": "end"}),
    "starts off the hour": (LYON, lambda: rows(means(LYON, 60, 20)), {"stamps": "start"}),
    "middles": (LYON, lambda: rows(later(means(LYON), 30)), {}),
    "instants": (LYON, lambda: rows(instants(LYON)), {"stamps": "instant"}),
    "quarter-hours": (KATHMANDU, lambda: rows(means(KATHMANDU, 15)), {}),
    "two-hour means": (LYON, lambda: rows(means(LYON, 120)), {}),
    "PVGIS": (LYON, lambda: pvgis(0), {}),
    "PVGIS as JSON": (LYON, lambda: pvgis_json(0), {}),
    "PVGIS's typical year": (
        LYON,
        lambda: rows(
            later(instants(LYON, 60, 12), -12),
            "Irradiance Time Offset (h): 0.2\ntime(UTC),G(h)\n",
            "%Y%m%d:%H%M",
        ),
        {},
    ),
    "NSRDB": (DELHI, lambda: rows(instants(DELHI, 60, 30), NSRDB, "%Y,%m,%d,%H,%M"), {}),
    "NSRDB by half-hours": (DELHI, lambda: rows(instants(DELHI, 30), NSRDB, "%Y,%m,%d,%H,%M"), {}),
    "NASA POWER": (DELHI, lambda: rows(later(means(DELHI), 300), POWER, "%Y,%m,%d,%H"), {}),
    "a Series of three-hour means": (DELHI, lambda: means(DELHI, 180), {}),
    "a Series in UTC": (DELHI, lambda: means(DELHI), {}),
    "a Series of UTC hours": (DELHI, lambda: means(DELHI).tz_convert(DELHI[2]), {}),
    "a Series from PVGIS": (LYON, lambda: instants(LYON, 60, 10), {}),
    "a Series of ends": (LYON, lambda: later(means(LYON, 30), 30), {"stamps": "end"}),
    "a Series of instants": (LYON, lambda: instants(LYON, 30), {"stamps": "instant"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("timing", TIMINGS)
def test_panels_to_the_east_and_west_give_what_pvlib_does_minute_by_minute(timing, tmp_path):
    place, light, keys = TIMINGS[timing]
    for azimuth_deg in (90, 270):
        panels = {"tilt_deg": TILT_DEG, "azimuth_deg": azimuth_deg}
        scenario = scenario_of(tmp_path, place, light(), panels, **keys)
        expected = clear_days(place)[azimuth_deg].iloc[: DAYS * 1440].sum() / 60 / 1000
        assert harvest(scenario) == pytest.approx(expected, rel=0.02)
        assert "misleads" not in str(load_site_data(scenario).notes)


def test_a_series_keeps_its_minutes_in_a_saved_scenario(tmp_path):
    scenario = scenario_of(tmp_path, LYON, instants(LYON, 60, 10), {"tilt_deg": 30})
    (tmp_path / "saved.toml").write_text(to_toml(scenario), encoding="utf-8")
    assert harvest(load_scenario(tmp_path / "saved.toml")) == harvest(scenario)


def test_instants_that_pass_for_means_get_a_warning(tmp_path):
    scenario = scenario_of(tmp_path, LYON, rows(instants(LYON, 60, 0)), {"tilt_deg": 30})
    assert "its light seems to come later than the sun" in str(load_site_data(scenario).notes)


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(
    ("name", "panels", "refusal"),
    [
        *((name, {"tilt_deg": 30}, "tilted plane already") for name in ("poa_global", "GTI")),
        *((name, None, "direct normal") for name in ("DNI", "ALLSKY_SFC_SW_DNI", "Gb(n)")),
        *((name, {"tilt_deg": 30}, "diffuse") for name in ("dhi", "poa_diffuse", "Gd(h)")),
        ("direct_radiation", {}, "direct irradiance"),
    ],
)
def test_light_of_the_wrong_kind_is_refused(name, panels, refusal, as_file, tmp_path):
    light, keys = means(LYON).rename(name), {}
    if as_file:
        light, keys = rows(light, f"time,{name}\n"), {"column": name, "unit": "W/m2"}
    with pytest.raises(InputError, match=refusal):
        harvest(scenario_of(tmp_path, LYON, light, panels, **keys))


def test_global_light_is_taken_under_any_of_its_names(tmp_path):
    def total(name, panels):
        return harvest(scenario_of(tmp_path, LYON, means(LYON).rename(name), panels))

    assert total("poa_global", {"loss_share": 0.1}) == pytest.approx(0.9 * means(LYON).sum() / 1e3)
    for name in ("Irradiance on a horizontal plane", "Global (direct + diffuse)"):
        assert total(name, {"tilt_deg": 30}) == total("ghi", {"tilt_deg": 30})


@pytest.mark.parametrize(
    "text", [lambda: pvgis(0.5), lambda: pvgis(0, "-"), lambda: pvgis_json(30)]
)
def test_pvgiss_sloped_planes_and_trackers_are_not_tilted_again(text, tmp_path):
    with pytest.raises(InputError, match="tilted plane already"):
        harvest(scenario_of(tmp_path, LYON, text(), {"tilt_deg": 30}))


def plan_at(latitude_deg):
    site = {"name": "a", "latitude_deg": latitude_deg, "longitude_deg": 28.0}
    return {
        "carriers": [{"name": "low", "frequency_mhz": 800, "bandwidth_hz": 10e6}],
        "sites": [site | {"supply": "hybrid", "panel_w": 1000}],
        "cells": [{"name": "a1", "site": "a", "carrier": "low", "peak_users": 5}],
    }


@pytest.mark.parametrize(("latitude_deg", "summer", "winter"), [(-26.2, 12, 6), (60.2, 6, 12)])
def test_a_plan_in_degrees_has_the_sun_of_its_own_sites(latitude_deg, summer, winter):
    def harvest_wh(month, **keys):
        scenario = Scenario(plan=plan_at(latitude_deg), conditions={"months": [month]}, **keys)
        return EpisodeSource(scenario, "test").draw([np.random.default_rng(0)], [0]).harvest_w.sum()

    assert harvest_wh(summer) > 1.3 * harvest_wh(winter)
    assert harvest_wh(winter) == harvest_wh(winter, site={"latitude_deg": latitude_deg})


def test_the_latitude_follows_the_plan_unless_it_was_given(tmp_path):
    south = Scenario(plan=plan_at(-26.2), site={"time_zone": "Africa/Johannesburg"})
    assert south.replace(plan=plan_at(10)).site.latitude_deg == 10
    assert Scenario(cells=[{}]).site.latitude_deg == 50.8
    (tmp_path / "south.toml").write_text(to_toml(south), encoding="utf-8")
    assert load_scenario(tmp_path / "south.toml") == south

    given = south.replace(site={"latitude_deg": 50.8})
    assert given.site.latitude_deg == 50.8
    assert "their sun is that of latitude 50.8" in str(idle_key_notes(given))
    assert "their sun" not in str(idle_key_notes(south))


def test_a_run_that_began_before_these_were_inferred_keeps_its_keys():
    south = Scenario(plan=plan_at(-26.2))
    assert as_begun(south, south.model_dump(mode="json", exclude_none=True)) == south
    begun = south.replace(site={"latitude_deg": 50.8})
    with pytest.warns(UserWarning, match="began with the sun of latitude 50.8"):
        assert as_begun(south, begun.model_dump(mode="json", exclude_none=True)) == begun

    sun = instants(LYON, 60, 10)
    begun, now = (
        PRESETS["default"].replace(solar={"values": values, "unit": "W/m2"})
        for values in (later(sun, -10), sun.rename("poa_global"))
    )
    assert as_begun(now, begun.model_dump(mode="json", exclude_none=True)) == begun != now
