import math

import pandas as pd
import pytest

from hetnet_env.readers import from_pandas, read_series


def test_old_entsoe_prices_drop_the_blank_hour_that_the_clocks_skip(read):
    rows = [
        f'"26.03.2023 0{hour}:00 - 26.03.2023 0{hour + 1}:00","{price}","EUR"'
        for hour, price in enumerate(["40.10", "-3.50", "", "38.00"])
    ]
    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|BE"'
    values = read("\n".join([header, *rows]), "price").values
    assert values.tolist() == [40.1, -3.5, 38.0]
    assert values.index[-1] == pd.Timestamp("2023-03-26T01:00Z")


def test_new_entsoe_prices_keep_both_hours_when_the_clocks_go_back(read):
    text = """MTU (CET/CEST),Area,Day-ahead Price (EUR/MWh),Intraday Period (CET/CEST)
26/10/2025 01:00:00 - 26/10/2025 02:00:00 (CEST),BZN|NL,1,
26/10/2025 02:00:00 (CEST) - 26/10/2025 02:00:00 (CET),BZN|NL,2,
26/10/2025 02:00:00 (CET) - 26/10/2025 03:00:00,BZN|NL,3,
26/10/2025 03:00:00 - 26/10/2025 04:00:00,BZN|NL,4,"""
    values = read(text, "price").values
    assert values.tolist() == [1, 2, 3, 4]
    assert values.index[0] == pd.Timestamp("2025-10-25T23:00Z")


def test_renewables_ninja_gives_utc_and_the_plants_size(read):
    text = """# Renewables.ninja Wind (Point API) - 52.1, 4.3
# Units: time in UTC, local_time in Europe/Amsterdam, electricity in kW, wind_speed in m/s
# {"params": {"date_from": "2019-01-01", "capacity": "2.5", "height": "80"}}
time,local_time,electricity,wind_speed
2019-01-01 00:00,2019-01-01 01:00,0.512,7.1
2019-01-01 01:00,2019-01-01 02:00,1.204,9.0"""
    series = read(text, "wind")
    assert series.values.tolist() == [0.512, 1.204]
    assert series.values.index[0] == pd.Timestamp("2019-01-01T00:00Z")
    assert (series.to_standard, series.rated_w) == (1000, 2500)


def test_nasa_power_gives_its_unit_clock_and_mark_for_no_value(read):
    text = """-BEGIN HEADER-
Dates (month/day/year): 01/01/2022 through 01/01/2022 in UTC
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (Wh/m^2)
-END HEADER-
YEAR,MO,DY,HR,T2M,ALLSKY_SFC_SW_DWN
2022,1,1,10,4.5,100.0
2022,1,1,11,4.5,-999.0
2022,1,1,12,4.5,300.0"""
    series = read(text, "solar")
    assert series.filled()[0].tolist() == [100, 200, 300]
    assert (series.quantity, series.to_standard) == ("irradiance", 1)
    assert str(series.values.index.tz) == "UTC"


def test_each_cell_of_a_long_file_is_selected_from_one_parse(tmp_path, monkeypatch):
    path, parses, read_csv = tmp_path / "lte.csv", [], pd.read_csv
    rows = [f"2024-05-01,{h},00{cell},{cell * h}" for h in range(24) for cell in (1, 2, 3)]
    path.write_text("\n".join(["Date,Hour,Cell ID,DL volume (GB)", *rows]))
    monkeypatch.setattr(pd, "read_csv", lambda *a, **k: parses.append(1) or read_csv(*a, **k))
    for cell in (1, 2, 3):
        values = read_series(path, "traffic", select={"Cell ID": cell}).values
        assert values.tolist() == [cell * hour for hour in range(24)]
    assert len(parses) == 1


def test_hours_counted_from_1_to_24_end_their_interval(read):
    rows = "\n".join(f"2024-01-31,{hour},{hour}" for hour in range(1, 25))
    values = read(f"date,hour,users\n{rows}").values
    assert values["2024-01-31 00:00"] == 1
    assert values["2024-01-31 23:00"] == 24


@pytest.mark.parametrize(
    ("kind", "name", "to_standard"),
    [
        ("solar", "Yield [kWh]", 4000),  # 1 kWh in 15 minutes is 4 kW
        ("solar", "pv_mw", 1e6),
        ("solar", "Load factor (%)", 0.01),
        ("solar", "GHI (kW/m²)", 1000),
        ("wind", "Speed (knots)", 0.514444),
        ("price", "Preis ct/kWh", 0.01),
        ("price", "LMP ($/MWh)", 0.001),
        ("carbon", "CO2 (lb/MWh)", 0.453592),
        ("carbon", "gCO₂eq/kWh", 1),
        ("solar", "output", math.nan),
    ],
)
def test_the_unit_is_read_from_the_columns_name(read, kind, name, to_standard):
    series = read(f"time,{name}\n2024-01-01 12:00,1\n2024-01-01 12:15,1", kind)
    assert series.to_standard == pytest.approx(to_standard, rel=1e-5, nan_ok=True)


def test_short_gaps_are_filled_and_long_ones_left_whole(read):
    marks = ["0", "-", "n/a", "#N/A", "4", "", "NULL", "NaN", "n/e", "9"]
    rows = "\n".join(f"2024-01-01 0{hour}:00,{mark}" for hour, mark in enumerate(marks))
    values, filled = read(f"time,users\n{rows}").filled()
    assert values.fillna(-1).tolist() == [0, 1, 2, 3, 4, -1, -1, -1, -1, 9]
    assert filled == 3


def test_the_forecast_may_be_the_value_column_itself(read):
    series = read("time,a\n2024-01-01 00:00,1\n2024-01-01 01:00,2", forecast_column="a")
    assert series.forecast.tolist() == [1, 2]


def test_a_pandas_series_is_averaged_by_the_hour_on_its_own_clock():
    index = pd.date_range("2024-01-01", periods=4, freq="30min", tz="Asia/Kolkata")
    values = from_pandas(pd.Series([1, 3, 5, 7], index), "solar", unit="kW").values
    assert values.to_dict() == {index[0]: 2, index[2]: 6}


def test_a_date_with_no_break_spaces_keeps_its_row(read):
    text = "time;users\nApr\u00a01,\u00a02025 12:00\u202fAM;1\nApr 1, 2025 1:00 AM;2"
    assert read(text).values.tolist() == [1, 2]


def test_a_column_of_minima_is_not_taken_for_minutes(read):
    text = "date,hour,min,max\n2024-01-01,0,70,90\n2024-01-01,1,5,20"
    assert read(text, column="max").values.tolist() == [90, 20]
