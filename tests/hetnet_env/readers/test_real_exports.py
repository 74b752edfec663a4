import json

import pytest

from hetnet_env import InputError
from hetnet_env.readers import read_series


@pytest.mark.parametrize("number", range(14))
def test_a_real_export_gives_its_reference_values(shared, number):
    folder = shared / "data" / "exports"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[number]
    options = {"column": expected["column"], "select": expected.get("select")}
    series = read_series(folder / expected["file"], expected["kind"], **options)
    values = series.values
    assert values.count() == expected["hours"]
    assert values.isna().sum() == expected.get("missing_hours", 0)
    assert values.mean() == pytest.approx(expected["mean"], rel=1e-6)
    assert values.max() == pytest.approx(expected["max"], rel=1e-6)
    assert values.groupby(values.index.hour).mean().idxmax() == expected["peak_hour_local"]
    assert series.typical_year == (expected["first_local"] is None)
    if expected["first_local"]:
        assert values.index[0].tz_localize(None).isoformat() == expected["first_local"]
    if expected.get("clock") == "utc":
        assert str(values.index.tz) == "UTC"
    assert series.to_standard > 0


@pytest.mark.parametrize(
    ("file", "kind", "column", "to_standard", "rated_w"),
    [
        ("exports/elia_ods032_solar.csv", "solar", "Measured & Upscaled", 1e6, 1944.148e6),
        ("exports/pvgis_hourly_lyon_2019.csv", "solar", "P", 1, 1000),
        ("exports/pvgis_tmy_45N_8E.epw", "wind", "Wind Speed", 1, None),
        ("exports/nsrdb_psm3_2017.csv", "solar", "GHI", 1, None),
        ("exports/tmy3_greensboro.csv", "solar", "GHI (W/m^2)", 1, None),
        ("exports/pvwatts_hourly_denver.csv", "solar", "AC System Output (W)", 1, 4000),
        ("exports/open_meteo_nl_2024.csv", "wind", "wind_speed_100m (km/h)", 1 / 3.6, None),
        ("solar_be_2021_2023.csv", "solar", "capacity_factor", 1, None),
        ("wind_be_2014.csv", "wind", "capacity_factor", 1, None),
        ("price_be_2023.csv", "price", "price_eur_per_mwh", 1e-3, None),
        ("carbon_de_2023.csv", "carbon", "carbon_g_per_kwh", 1, None),
    ],
)
def test_the_obvious_column_needs_no_option(shared, file, kind, column, to_standard, rated_w):
    series = read_series(shared / "data" / file, kind)
    assert series.column == column
    assert (series.to_standard, series.rated_w) == pytest.approx((to_standard, rated_w))


@pytest.mark.parametrize(
    ("file", "kind", "message"),
    [
        ("exports/smard_prices_german_2023.csv", "price", "Set column.*Belgien"),
        ("exports/electricitymaps_de_2023.csv", "carbon", "Set column.*direct.*LCA"),
        ("exports/milan_3squares_2weeks.csv", "traffic", "select: square_id = '4159'"),
        ("traffic_milan.csv", "traffic", "Set column.*square_4159.*square_5161"),
    ],
)
def test_a_real_file_with_several_series_lists_them(shared, file, kind, message):
    with pytest.raises(InputError, match=message):
        read_series(shared / "data" / file, kind)


@pytest.mark.parametrize("number", range(24))
def test_an_awkward_file_gives_its_reference_values_or_names_the_cause(shared, number):
    folder = shared / "data" / "awkward"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[number]
    arguments = (folder / expected["file"], expected["kind"])
    if "message_should_name" in expected:
        with pytest.raises(InputError, match=expected["message_should_name"]):
            read_series(*arguments, **expected["options"])
        return
    series = read_series(*arguments, **expected["options"])
    values = series.values
    found = {
        "hours": values.count(),
        "mean": pytest.approx(values.mean(), rel=1e-4),
        "max": pytest.approx(values.max()),
        "peak_hour": values.groupby(values.index.hour).mean().idxmax(),
        "first": values.index[0].isoformat(),
        "unit": series.unit,
        "zone": str(values.index.tz),
        "highest_capacity_factor": values.max() * series.to_standard,
    }
    for key in found.keys() & expected.keys():
        assert found[key] == expected[key], key
