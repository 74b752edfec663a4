import numpy as np
import pandas as pd
import pvlib
import pytest

from hetnet_env.errors import InputError
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.scenario import PRESETS, load_scenario, to_toml

PERTH = pvlib.location.Location(-31.95, 115.86, "Australia/Perth")
SITE = {"latitude_deg": -31.95, "longitude_deg": 115.86, "time_zone": PERTH.tz}
TIMES = pd.date_range("2025-06-01", periods=96, freq="h", tz=PERTH.tz)
MIDDLES = TIMES + pd.Timedelta("30min")


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    file = tmp_path_factory.mktemp("sun") / "weather.csv"
    ghi = pvlib.clearsky.haurwitz(PERTH.get_solarposition(MIDDLES)["apparent_zenith"])["ghi"]
    columns = {"GHI (W/m2)": ghi.to_numpy(), "Temperature": TIMES.hour - 5.0, "Kelvin": 290}
    pd.DataFrame(columns, TIMES.rename("time")).to_csv(file)
    return file


def factors(solar, panels, site=SITE):
    scenario = PRESETS["default"].replace(solar=solar, panels=panels, site=site, episode_hours=24)
    return load_site_data(scenario).feeds[0].values[:96]


def test_a_tilted_warm_array_gives_what_pvlibs_own_chain_does(weather):
    table = pd.read_csv(weather).set_axis(MIDDLES)
    parts = pvlib.irradiance.erbs(
        table["GHI (W/m2)"], PERTH.get_solarposition(MIDDLES)["zenith"], MIDDLES
    )
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=30,
        surface_azimuth=0,
        module_parameters={"pdc0": 1, "gamma_pdc": -0.004},
        inverter_parameters={"pdc0": 2},
        temperature_model_parameters={"u0": 25.0, "u1": 6.84},
    )
    chain = pvlib.modelchain.ModelChain(
        system, PERTH, aoi_model="martin_ruiz", spectral_model="no_loss"
    )
    chain.run_model(
        parts.assign(ghi=table["GHI (W/m2)"], temp_air=table["Temperature"], wind_speed=1)
    )
    expected = 0.86 * chain.results.dc.fillna(0).to_numpy()
    made = factors(
        {"file": weather, "column": "GHI"},
        {"tilt_deg": 30, "air_column": "Temperature", "loss_share": 0.14},
    )
    assert made.sum() == pytest.approx(expected.sum(), rel=0.01)
    assert made[8:16] == pytest.approx(expected[8:16], rel=0.005)


def test_each_key_does_only_its_own_part(weather):
    solar = {"file": weather, "column": "GHI"}
    plain = factors(solar, None)
    assert factors(solar, {}) == pytest.approx(plain)
    assert factors(solar, {"loss_share": 0.2}) == pytest.approx(0.8 * plain)
    cell_c = 35 + 1000 * plain / (25 + 6.84)  # Faiman (2008), at 1 m/s
    assert factors(solar, {"air_c": 35}) == pytest.approx(plain * (1 - 0.004 * (cell_c - 25)))
    east, west = (factors(solar, {"tilt_deg": 40, "azimuth_deg": deg}) for deg in (90, 270))
    assert east[9] > plain[9] > west[9]


def test_heat_and_losses_come_near_pvgiss_own_output(shared):
    file = shared / "data/exports/pvgis_hourly_lyon_2019.csv"
    scenario = PRESETS["default"].replace(solar={"file": file, "column": "G(i)"})
    own = scenario.replace(panels={"air_column": "T2m", "loss_share": 0.14})
    plain, made, pvgis = (
        load_site_data(s).feeds[0].values[:8760].sum()
        for s in (scenario, own, scenario.replace(solar=file))
    )
    assert plain > 1.2 * pvgis
    assert made == pytest.approx(pvgis, rel=0.05)
    with pytest.raises(InputError, match="tilted plane already"):
        load_site_data(scenario.replace(panels={"tilt_deg": 37}))


@pytest.mark.parametrize(
    ("panels", "site", "advice"),
    [
        ({"tilt_deg": 30}, {"latitude_deg": -31.95}, "longitude_deg"),
        ({"tilt_deg": 30}, SITE | {"longitude_deg": 15.86}, "while the sun is down"),
        ({"air_column": "Kelvin"}, SITE, "no air temperature"),
    ],
)
def test_a_wrong_place_or_unit_is_refused(weather, panels, site, advice):
    with pytest.raises(InputError, match=advice):
        factors({"file": weather, "column": "GHI"}, panels, site)


def test_karachis_generated_sun_takes_panels_and_a_fitted_output_does_not(tmp_path):
    def harvest_wh(month, panels):
        field = PRESETS["field"]
        scenario = field.replace(panels=panels, conditions=field.conditions.replace(months=[month]))
        (tmp_path / "s.toml").write_text(to_toml(scenario), encoding="utf-8")
        assert load_scenario(tmp_path / "s.toml") == scenario
        return EpisodeSource(scenario, "test").draw([np.random.default_rng(0)], [0]).harvest_w.sum()

    assert harvest_wh(6, {"loss_share": 0.1}) == pytest.approx(0.9 * harvest_wh(6, None))
    assert harvest_wh(12, {"tilt_deg": 30}) > 1.2 * harvest_wh(12, None)
    assert harvest_wh(6, {"tilt_deg": 30}) < 0.95 * harvest_wh(6, None)
    with pytest.raises(InputError, match="real panels already"):
        PRESETS["default"].replace(panels={"loss_share": 0.1})
