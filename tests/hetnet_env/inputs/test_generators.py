import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hetnet_env import PRESETS, Scenario
from hetnet_env.inputs import generators
from hetnet_env.inputs.profiles import SOLAR_PROFILE, TRAFFIC_PROFILE
from hetnet_env.networks import make_simulator

MONTH = generators.MONTH_OF_DAY
# Elia's measurements for Belgium, 2021 to 2023.
MONTHLY_SUN = [0.026, 0.067, 0.120, 0.162, 0.188, 0.202, 0.178, 0.160, 0.134, 0.081, 0.037, 0.018]


def daily_sun(latitude_deg=50.8, years=200):
    draws = np.random.default_rng(1).standard_normal((years, 365, 2), np.float32)
    fit = generators.fitted_weather()["solar"]
    series = generators.sun(draws, np.zeros(years, int), latitude_deg, fit)
    return [hourly.reshape(365, 24, years).mean(axis=1) for hourly in series]


def monthly(daily):
    return np.array([daily[month == MONTH].mean() for month in range(12)])


def episodes(scenario, copies=300):
    simulator = make_simulator(scenario, copies)
    simulator.reset(range(copies))
    return simulator.episodes


def test_generated_sun_matches_belgiums():
    actual, forecast = daily_sun()
    assert monthly(actual) == pytest.approx(MONTHLY_SUN, rel=0.1, abs=0.005)
    relative = actual / monthly(actual)[MONTH, None]
    assert relative.std() == pytest.approx(0.48, abs=0.1)
    lag_one = np.corrcoef(relative[1:].ravel(), relative[:-1].ravel())[0, 1]
    assert lag_one == pytest.approx(0.35, abs=0.1)
    assert np.abs(forecast - actual).mean() / actual.mean() == pytest.approx(0.11, rel=1 / 3)


def test_latitude_shapes_the_seasons():
    south, equator, arctic = (monthly(daily_sun(lat, 20)[0]) for lat in (-50.8, 0.0, 80.0))
    assert south == pytest.approx(np.roll(MONTHLY_SUN, 6), abs=0.025)
    assert equator.min() > 0.85 * equator.max()
    assert arctic[11] == 0 < arctic[5]


def test_traffic_is_the_profile_times_independent_persistent_noise():
    users = episodes("default").users_per_km2[:168]
    factor = users / (np.tile(TRAFFIC_PROFILE, 7)[:, None, None] * [20, 40, 40, 40, 40, 40])
    noise = np.log(factor)
    assert factor.mean() == pytest.approx(1, abs=0.002)
    assert [noise.std(), noise[0].std()] == pytest.approx([0.1, 0.1], rel=0.05)
    assert np.corrcoef(noise[1:].ravel(), noise[:-1].ravel())[0, 1] == pytest.approx(0.8, abs=0.01)
    assert abs(np.corrcoef(noise[..., 1].ravel(), noise[..., 2].ravel())[0, 1]) < 0.03


def test_the_dark_winter_starts_only_in_its_months():
    assert episodes("dark-winter").harvest_w[..., 0].mean() / 310 == pytest.approx(0.028, abs=0.005)


def test_generated_wind_matches_belgiums(shared):
    measured = np.loadtxt(shared / "data/wind_be_2014.csv", delimiter=",", skiprows=1, usecols=1)
    site = Scenario(episode_hours=8760, cells=[{"panel_w": 0, "turbine_w": 200}])
    wind = episodes(site, 20).harvest_w[..., 0] / 200
    assert wind.mean() == pytest.approx(measured.mean(), rel=0.05)
    assert wind.std() == pytest.approx(measured.std(), rel=0.05)
    ours, theirs = (np.corrcoef(x[6:].ravel(), x[:-6].ravel())[0, 1] for x in (wind, measured))
    assert ours == pytest.approx(theirs, abs=0.05)


@pytest.mark.slow
def test_the_fitting_script_gives_the_shipped_coefficients(shared):
    script = Path(__file__).parents[3] / "scripts/fit_weather.py"
    files = [shared / "data" / name for name in ("solar_be_2021_2023.csv", "wind_be_2014.csv")]
    fitted = json.loads(subprocess.check_output([sys.executable, script, *files]))
    for kind, fit in generators.fitted_weather().items():
        for name, coefficient in fit.items():
            assert fitted[kind][name] == pytest.approx(coefficient, abs=2e-3)


def test_the_papers_day_is_the_two_profiles(values):
    day = episodes(PRESETS["paper"], 2)
    assert SOLAR_PROFILE.tolist() == values["profiles"]["solar"]
    assert day.harvest_w[:24, 1, 0] == pytest.approx(200 * SOLAR_PROFILE)
    assert day.users_per_km2[:24, 1, 0] / 20 == pytest.approx(values["profiles"]["traffic"])


def test_common_noise_ties_the_places_together():
    users = episodes("field").users_per_km2[:168]
    noise = np.log(users / users.mean(axis=1, keepdims=True))
    assert noise.std() == pytest.approx(np.hypot(0.12, 0.08), rel=0.03)
    together = np.corrcoef(noise[..., 0].ravel(), noise[..., 3].ravel())[0, 1]
    assert together == pytest.approx(0.08**2 / (0.12**2 + 0.08**2), abs=0.03)
    assert users[:, :, 0].mean() == pytest.approx(20 * TRAFFIC_PROFILE.mean(), rel=0.01)


@pytest.mark.parametrize(
    ("preset", "share", "hours"),
    [("bad-grid", 0.25, 4), ("load-shedding", 0.33, 8), ("long-outages", 0.48, 16)],
)
def test_outages_have_their_share_and_length_from_the_first_hour(preset, share, hours):
    down = ~episodes(preset, 1000).grid_up
    assert [down.mean(), down[0].mean()] == pytest.approx([share, share], rel=0.1)
    assert down[:-1].sum() / (down[:-1] & ~down[1:]).sum() == pytest.approx(hours, rel=0.05)
