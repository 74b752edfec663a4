import numpy as np
import pandas as pd
import pytest

from hetnet_env import InputError
from hetnet_env.readers import from_pandas

GHI, YIELD = "time,GHI (W/m2)", "time,Yield (Wh)"


def said(series):
    return "\n".join(series.notes)


@pytest.mark.parametrize("shift_h", [-8, -5, 5, 7, 12])
def test_sun_far_from_noon_is_refused_unless_it_is_meant(read, table, sun, shift_h):
    text = table(GHI, np.roll(sun(), shift_h))
    with pytest.raises(InputError, match=r"far from noon.*time_zone.*daylight"):
        read(text, "solar")
    assert read(text, "solar", daylight="any").values.max() == sun().max()
    assert "site.time_zone" in said(read(text, "solar", time_zone="UTC"))


@pytest.mark.parametrize(("shift_h", "noted"), [(-2, True), (-1, False), (1, False), (2, True)])
def test_a_smaller_shift_gets_a_note(read, table, sun, shift_h, noted):
    assert ("centred" in said(read(table(GHI, np.roll(sun(), shift_h)), "solar"))) == noted


@pytest.mark.parametrize("start", ["2024-03-20", "2024-06-13"])
@pytest.mark.parametrize("share_of_sun", [0, 0.5])
def test_sun_at_night_is_refused(read, table, sun, start, share_of_sun):
    with pytest.raises(InputError, match=r"at night.*column.*meter"):
        read(table(GHI, 303 + share_of_sun * sun(), start), "solar")


@pytest.mark.parametrize(
    "site",
    [
        {"latitude": 39, "noon_h": 15.2, "facing": "west"},  # Kashgar, on Beijing's time
        {"latitude": 43, "noon_h": 14.6, "facing": "west"},  # Galicia in summer
        {"latitude": 48, "noon_h": 10.9, "facing": "east"},  # Fuyuan
        {"latitude": 69.6},
        {"latitude": 78.2, "noon_h": 13},
        {"latitude": 82.5},
        {"latitude": -77.8, "first_day": 350, "noon_h": 13.9},
        {"latitude": 78.2, "first_day": 1, "days": 365},
        {"latitude": 69.6, "first_day": 350},  # no sun at all
        {"days": 1, "noon_h": 18},  # too short to judge
    ],
)
def test_the_sun_of_an_unusual_site_is_read_unchanged(read, table, sun, site):
    start = pd.Timestamp("2023-01-01") + pd.Timedelta(days=site.get("first_day", 165))
    assert read(table(GHI, sun(**site), start), "solar").values.tolist() == sun(**site).tolist()


def test_a_sensors_noise_in_the_polar_night_is_not_taken_for_sun(read, table):
    noise = np.random.default_rng(0).random(72).round(1)
    assert "never passes 1%" in said(read(table(GHI, noise, "2024-12-13"), "solar"))


def meter_readings(gains, rows_per_hour, habit):
    before = np.r_[0, np.cumsum(gains)]
    hour = np.arange(len(before)) / rows_per_hour % 24
    today = before - before[np.arange(len(before)) // (24 * rows_per_hour) * 24 * rows_per_hour]
    asleep = (hour < 4) | (hour > 21)
    return {
        "lifetime": 5e6 + before,
        "new": before,
        "daily": today,
        "daily, 0 at night": np.where(asleep, 0, today),
        "lifetime, 0 at night": np.where(asleep, 0, 5e6 + before),
        "daily, silent at night": np.where(asleep, None, today),
        "lifetime, silent at night": np.where(asleep, None, 5e6 + before),
    }[habit]


@pytest.mark.parametrize("rows_per_hour", [1, 4])
@pytest.mark.parametrize(
    "habit",
    [
        "lifetime",
        "new",
        "daily",
        *(f"{m}, {n} at night" for m in ("daily", "lifetime") for n in ("0", "silent")),
    ],
)
def test_a_meter_is_differenced(read, table, sun, habit, rows_per_hour):
    gains = sun(rows_per_hour=rows_per_hour) * np.repeat([1, 0.25, 0.5], 24 * rows_per_hour)
    text = table(
        YIELD, meter_readings(gains, rows_per_hour, habit), step=f"{60 // rows_per_hour}min"
    )
    series = read(text, "solar")
    hourly_wh = gains.reshape(72, -1).sum(axis=1)
    assert (series.to_standard * series.values).tolist()[:72] == pytest.approx(hourly_wh)
    assert "meter" in said(series)


def test_meter_overrides_what_was_recognised(read, table, sun):
    counter = np.cumsum(1 + np.arange(48) % 5)
    text = table("time,bytes", counter)
    assert read(text).values.tolist() == np.diff(counter).tolist()
    assert read(text, meter="interval").values.tolist() == counter.tolist()
    assert read(table(YIELD, [7, 9, 14]), "wind", meter="cumulative").values.tolist() == [2, 5]
    with pytest.raises(InputError, match="counts energy"):
        read(table(GHI, sun()), "solar", meter="cumulative")


def test_a_meter_labelled_as_a_power_is_refused(read, table, sun):
    with pytest.raises(InputError, match="like a meter, but kW is a power"):
        read(table("time,PV (kW)", meter_readings(sun(), 1, "daily")), "solar")


def test_a_replaced_meter_leaves_a_gap_and_no_spike(read, table):
    gains = 1.0 + np.arange(99) % 3
    readings = np.cumsum(gains) + 1e6 * (np.arange(99) >= 50)
    values = read(table(YIELD, readings), "wind").values
    assert values.max() == pytest.approx(3)
    assert np.flatnonzero(values.isna()).tolist() == [49]


@pytest.mark.parametrize("site", [{}, {"first_day": 350, "latitude": 62}, {"facing": "west"}])
def test_amounts_per_row_are_not_taken_for_a_meter(read, table, sun, site):
    assert read(table(YIELD, sun(**site)), "solar").values.tolist() == sun(**site).tolist()


@pytest.mark.parametrize("nothing", ["", None])
@pytest.mark.parametrize("rows_per_hour", [1, 12])
def test_an_inverter_that_sleeps_harvests_0_at_night(read, table, sun, nothing, rows_per_hour):
    power = sun(days=9, first_day=60, rows_per_hour=rows_per_hour)
    written = np.where(power > 0, power.astype(object), nothing)
    written[(24 * 4 + 9) * rows_per_hour : (24 * 4 + 15) * rows_per_hour] = nothing
    expected = power.reshape(-1, rows_per_hour).mean(axis=1)
    expected[24 * 4 + 9 : 24 * 4 + 15] = np.nan
    text = table("time,PV (W)", written, step=f"{60 // rows_per_hour}min")
    assert read(text, "solar").values.tolist() == pytest.approx(expected, nan_ok=True)


def test_one_lost_night_or_a_record_of_office_hours_keeps_its_gaps(read, table, sun):
    lost = sun().astype(object)
    lost[20:30] = None
    assert read(table(GHI, lost), "solar").values.isna().sum() == 10
    office = np.where(abs(np.arange(72) % 24 - 12) < 4, sun(), None)
    assert read(table(GHI, office), "solar").values.min() > 0


@pytest.mark.parametrize(
    ("kind", "name", "times", "message"),
    [
        ("wind", "speed (m/s)", 0.13, "mean is 4.* m/s.*0.1 m/s"),
        ("solar", "GHI (kW/m2)", 1, "more than the sun gives"),
        ("solar", "capacity factor", 0.1, "times the rated power"),
        ("carbon", "CO2 (kg/kWh)", 1, "more than coal"),
    ],
)
def test_an_impossible_size_is_refused(read, table, sun, kind, name, times, message):
    with pytest.raises(InputError, match=message):
        read(table(f"time,{name}", times * sun()), kind)


def test_power_is_held_against_the_plants_size(read, table, sun):
    text = table("time,PV (kW)", sun())
    with pytest.raises(InputError, match="unit or rated_w"):
        read(text, "solar", rated_w=1000)
    assert "never passes 1%" in said(read(text, "solar", rated_w=1e9))
    assert "never passes 1%" not in said(read(text, "solar", rated_w=1e6))


@pytest.mark.parametrize("unit", ["0.1 m/s", "0,1 m/s", "1/10 m/s", "1e-1*m/s", "0.36 km/h"])
def test_a_unit_takes_a_factor(read, table, unit):
    series = read(table("time,wind", [45]), "wind", unit=unit)
    assert series.values.iloc[0] * series.to_standard == pytest.approx(4.5)


def test_a_number_in_a_name_is_a_factor_only_below_1(read, table):
    assert read(table("time,wind (0.1 m/s)", [45]), "wind").values.iloc[0] == 4.5
    assert read(table("time,PV (10 kW)", [4]), "solar").values.iloc[0] == 4


def test_values_from_pandas_are_never_taken_for_a_meter_without_an_energy():
    rising = pd.Series(np.arange(48.0) ** 2, pd.date_range("2024-01-01", periods=48, freq="h"))
    assert from_pandas(rising, "traffic").values.tolist() == rising.tolist()
    assert from_pandas(rising, "wind", unit="Wh").values.tolist() == list(range(1, 95, 2))


def test_negative_sun_is_refused_as_it_is_read_but_a_meters_offset_is_not(read, table, sun):
    with pytest.raises(InputError, match="solar can't be negative"):
        read(table("time,PV (W)", -sun()), "solar")
    assert read(table("time,PV (W)", sun() - 2), "solar").values.min() == -2
