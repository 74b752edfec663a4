import hashlib

import numpy as np
import pandas as pd
import pytest

from hetnet_env import GreenHetNetEnv, InputError, Scenario, load_scenario, to_toml
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.data.site_data import SPLITS

CELL = {"panel_w": 100}


def series(start, days, value, zone=None):
    times = pd.date_range(start, periods=24 * days, freq="h", tz=zone)
    return pd.Series(value(times), times, dtype=float)


def day_number(times):
    return np.arange(len(times)) // 24 / 2000


def traces(scenario, split, count=40):
    env = GreenHetNetEnv(scenario, split=split)
    return [env.trace() for seed in range(count) if env.reset(seed=seed)]


def days_seen(scenario, split, count=300):
    return {round(w * 20) for t in traces(scenario, split, count) for w in t["harvest_w"][:, 0]}


def test_the_splits_share_no_hour_and_together_use_the_data():
    scenario = Scenario(solar=series("2022-01-01", 140, day_number), cells=[CELL])
    train, validation, test = (days_seen(scenario, split) for split in SPLITS)
    assert len(train) + len(validation) + len(test) == len(train | validation | test) == 140
    assert (len(validation), len(test)) == (28, 28)


def test_a_test_date_puts_all_later_days_and_no_others_in_test():
    solar = series("2022-12-02", 58, day_number)
    scenario = Scenario(solar=solar, site={"test_from": "2023-01-01"}, cells=[CELL])
    assert days_seen(scenario, "test") == set(range(30, 58))
    assert max(days_seen(scenario, "train") | days_seen(scenario, "validation")) < 30


def test_a_series_from_another_year_lines_up_by_calendar_day_and_never_leaks():
    solar = series("2020-01-01", 1096, lambda t: t.month / 100 + t.day / 10_000)
    carbon = series("2013-03-01", 70, lambda t: 100 * t.month + t.day)
    scenario = Scenario(solar=solar, carbon=carbon, cells=[CELL])
    seen = []
    for split in SPLITS:
        episodes = traces(scenario, split)
        for trace in episodes:
            assert trace["carbon_g_per_kwh"][:, 0] == pytest.approx(100 * trace["harvest_w"][:, 0])
        seen.append({day for trace in episodes for day in trace["carbon_g_per_kwh"][:, 0]})
    assert sum(map(len, seen)) == len(set.union(*seen)) == 70
    assert any("calendar day" in note for note in load_site_data(scenario).notes)


def test_series_in_different_zones_line_up_on_local_time_across_a_clock_change():
    def at_noon(times):
        return times.tz_convert("Europe/Brussels").hour == 12

    scenario = Scenario(
        site={"time_zone": "Europe/Brussels"},
        solar=series("2023-03-10", 240, at_noon, "UTC"),
        carbon=series("2023-03-10", 240, at_noon, "America/Denver"),
        cells=[CELL],
    )
    for trace in traces(scenario, "train", 100) + traces(scenario, "test"):
        assert np.flatnonzero(trace["harvest_w"]).tolist() == list(range(12, 168, 24))
        assert np.flatnonzero(trace["carbon_g_per_kwh"][:, 0]).tolist() == list(range(12, 168, 24))


def test_short_gaps_are_filled_and_episodes_avoid_long_ones():
    solar = series("2022-01-01", 60, day_number)
    solar.iloc[24 * 3 + 5 : 24 * 3 + 7] = solar.iloc[24 * 20 + 5 : 24 * 20 + 15] = np.nan
    scenario = Scenario(solar=solar, cells=[CELL])
    seen = set.union(*(days_seen(scenario, split) for split in SPLITS))
    assert 3 in seen
    assert 20 not in seen
    assert (
        "2 hours in short gaps were filled; episodes avoid 10" in load_site_data(scenario).notes[0]
    )


def test_without_a_forecast_column_the_forecast_uses_only_the_past():
    sun = np.random.default_rng(0).random(24 * 40)
    changed = np.r_[sun[:100], np.zeros(len(sun) - 100)]
    seen = []
    for values in (sun, changed):
        env = GreenHetNetEnv(Scenario(solar=values, cells=[CELL]), split="test")
        seen.append([env.reset(seed=0)[0], *(env.step([1])[0] for _ in range(100))])
    assert np.array_equal(seen[0][:100], seen[1][:100])
    assert not np.array_equal(seen[0][100], seen[1][100])


@pytest.mark.parametrize(
    ("kind", "source", "expected_w"),
    [
        ("solar", {"values": [0.5]}, 50),
        ("solar", {"values": [50], "unit": "%"}, 50),
        ("solar", {"values": [800], "unit": "W/m2"}, 80),
        ("solar", {"values": [3], "unit": "kW", "rated_w": 4000}, 75),
        ("wind", {"values": [2], "unit": "m/s"}, 0),
        ("wind", {"values": [27], "unit": "km/h"}, 100 * (7.5**3 - 27) / (12**3 - 27)),
        ("wind", {"values": [15], "unit": "m/s"}, 100),
        ("wind", {"values": [26], "unit": "m/s"}, 0),
    ],
)
def test_each_quantity_becomes_harvest(kind, source, expected_w):
    cell = {"panel_w": 100 * (kind == "solar"), "turbine_w": 100 * (kind == "wind")}
    scenario = Scenario(cells=[cell], **{kind: source | {"values": source["values"] * 168}})
    assert traces(scenario, "test", 1)[0]["harvest_w"] == pytest.approx(expected_w)


def test_energy_in_quarter_hours_from_pandas_becomes_power():
    quarters = pd.Series(0.5, pd.date_range("2023-05-01", periods=4 * 168, freq="15min"))
    scenario = Scenario(solar={"values": quarters, "unit": "kWh", "rated_w": 4000}, cells=[CELL])
    assert traces(scenario, "test", 1)[0]["harvest_w"] == pytest.approx(50)


def test_files_are_found_beside_the_scenario_and_a_cell_can_have_its_own(tmp_path):
    times = pd.date_range("2023-05-01", periods=168, freq="h")
    sun = 0.25 * (abs(times.hour - 12) < 8)
    table = pd.DataFrame({"time": times, "sun": sun, "ahead": 0.5, "a": 7 + 7 * (times.hour == 9)})
    table.to_csv(tmp_path / "site.csv", index=False)
    (tmp_path / "site.toml").write_text("""
        solar = { file = "site.csv", column = "sun", forecast_column = "ahead", unit = "fraction" }
        [[cells]]
        traffic = { file = "site.csv", column = "a" }
        [[cells]]
        panel_w = 100
    """)
    scenario = load_scenario(tmp_path / "site.toml")
    (trace,) = traces(scenario, "test", 1)
    assert trace["harvest_w"][5] == pytest.approx([77.5, 25])
    assert trace["harvest_forecast_w"][5] == pytest.approx([155, 50])
    assert trace["cell_users_per_km2"][8:11, 0] == pytest.approx([20, 40, 20])
    assert len(set(trace["cell_users_per_km2"][:, 1])) == 168
    digest = hashlib.sha256((tmp_path / "site.csv").read_bytes()).hexdigest()
    assert list(load_site_data(scenario).sha256.values()) == [digest]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"solar": [0.5] * 200}, "no train window"),
        ({"solar": [300.0] * 999}, "300 times the rated power"),
        ({"solar": [0.5, -0.4] * 500}, "can't be negative"),
        ({"price": [30.0] * 999}, "unit"),
        ({"solar": "nowhere.csv"}, "nowhere.csv: no such data file"),
        ({"solar": [0.5] * 999, "site": {"time_zone": "Europe/Brusels"}}, "Brusels"),
    ],
)
def test_unusable_data_is_refused_with_the_cause(keys, message):
    with pytest.raises(InputError, match=message):
        GreenHetNetEnv(Scenario(cells=[CELL], **keys))


def test_tariffs_are_billed_and_only_the_objective_changes_reward_and_observation():
    euros, own_euros = np.tile([-0.1, 0.3], 500), np.full(1000, 0.5)
    cells = [{"supply": "grid", "price": {"values": own_euros, "unit": "EUR/kWh"}}]
    priced = Scenario(
        price={"values": 1000 * euros, "unit": "EUR/MWh"}, carbon=[200] * 1000, cells=cells
    )
    envs = [GreenHetNetEnv(s) for s in (Scenario(cells=[{"supply": "grid"}]), priced)]
    envs += [GreenHetNetEnv(priced.replace(objective="cost")) for _ in range(2)]
    envs[3].reset(seed=0)
    trace = envs[3].trace()
    envs[0].reset(options={"trace": {k: v for k, v in trace.items() if "kwh" not in k}})
    for env in envs[1:]:
        env.reset(options={"trace": trace})
    for price in euros[:2]:
        plain, billed, costed, asleep = (
            e.step([a]) for e, a in zip(envs, [1, 1, 1, 0], strict=True)
        )
        assert np.array_equal(plain[0], billed[0])
        assert plain[1] == billed[1]
        info = costed[-1]
        bill = (price * info["macro_power_w"] + 0.5 * info["cell_power_w"][0]) / 1000
        assert info["energy_cost"] == pytest.approx(bill)
        assert info["emissions_g"] == pytest.approx(0.2 * info["grid_power_w"])
        # 0.2 is the mean size of the price, and the reward's unit is 0.1 kW at that price.
        assert costed[1] == pytest.approx((asleep[-1]["energy_cost"] - bill) / (0.2 * 0.1))
        assert costed[0] in envs[2].observation_space


def daylight(times, noon_h=12):
    return np.maximum(0, np.cos((times.hour - noon_h) * np.pi / 12)).round(3)


def notes(scenario):
    return "\n".join(load_site_data(scenario).notes)


def test_the_sun_is_judged_on_the_sites_clock(tmp_path):
    sun = series("2023-05-01", 9, lambda times: daylight(times, 7), "UTC")
    sun.rename("capacity_factor").to_csv(file := tmp_path / "karachi.csv")
    for site in ({}, {"time_zone": "America/Denver"}):
        with pytest.raises(InputError, match=r"karachi\.csv.*far from noon.*time_zone"):
            load_site_data(Scenario(solar=file, site=site, cells=[CELL]))
    at_home = Scenario(solar=file, site={"time_zone": "Asia/Karachi"}, cells=[CELL])
    assert traces(at_home, "test", 1)[0]["harvest_w"].argmax() == 12
    assert "noon" not in notes(Scenario(solar={"file": file, "daylight": "any"}, cells=[CELL]))
    assert "far from noon" in notes(Scenario(solar=sun, cells=[CELL]))


@pytest.mark.parametrize("zone_of", ["site", "solar"])
def test_pvwatts_keeps_standard_time_in_summer(tmp_path, zone_of):
    times = pd.date_range("2001-01-01", periods=8760, freq="h")
    rows = {"Month": times.month, "Day": times.day, "Hour": times.hour}
    table = pd.DataFrame(rows | {"AC System Output (W)": daylight(times)})
    table.to_csv(tmp_path / "pvwatts.csv", index=False)
    keys = {"site": {}, "solar": {"file": tmp_path / "pvwatts.csv"}}
    keys[zone_of]["time_zone"] = "America/Denver"
    by_day = load_site_data(Scenario(cells=[CELL], **keys)).feeds[0].values.reshape(-1, 24)
    assert (by_day[15].argmax(), by_day[190].argmax()) == (12, 13)


def test_a_week_from_an_inverter_that_sleeps_holds_an_episode(tmp_path):
    sun = series("2023-05-01", 7, daylight).rename("capacity_factor")
    sun[sun > 0].to_csv(tmp_path / "pv.csv")
    (trace,) = traces(Scenario(solar=tmp_path / "pv.csv", cells=[CELL]), "test", 1)
    assert trace["harvest_w"][:, 0] == pytest.approx(100 * sun.to_numpy())


def test_a_meter_in_a_pandas_series_is_differenced_with_a_warning():
    sun = series("2023-05-01", 8, daylight)
    meter = {"values": 900 + sun.cumsum() - sun, "unit": "kWh", "rated_w": 1000}
    with pytest.warns(UserWarning, match="meter"):
        scenario = Scenario(solar=meter, cells=[CELL])
    harvest_w = traces(scenario, "test", 1)[0]["harvest_w"][:, 0]
    assert harvest_w == pytest.approx(100 * sun.to_numpy()[:168], abs=1e-6)


def test_a_week_that_starts_at_13_00_is_refused_with_that_cause():
    scenario = Scenario(traffic=series("2023-05-01 13:00", 7, daylight), cells=[CELL])
    with pytest.raises(InputError, match=r"starts at 2023-05-01 13:00.*leaves 157"):
        GreenHetNetEnv(scenario, split="test")


def test_a_list_in_select_is_saved_and_read_back(tmp_path):
    source = {"file": tmp_path / "a.csv", "select": {"cell": ["A", 2]}}
    scenario = Scenario(name="s", traffic=source, cells=[CELL])
    (tmp_path / "s.toml").write_text(to_toml(scenario), encoding="utf-8")
    assert load_scenario(tmp_path / "s.toml") == scenario


@pytest.mark.parametrize("form", ["log", "series", "array", "array of up", "pandas", "changes"])
def test_each_form_of_outage_record_takes_the_grid_down_in_its_hours(tmp_path, form):
    up = series("2023-05-01", 7, lambda t: (t.day != 2) | (t.hour < 18)).rename("grid_up")
    (tmp_path / "log.csv").write_text("start,end\n2023-05-02 12:50Z,2023-05-02 19:20Z")
    up.to_csv(tmp_path / "up.csv")
    outage = {
        "log": {"file": tmp_path / "log.csv", "span": "2023-04-30/2023-05-07"},
        "series": tmp_path / "up.csv",
        "array": 1 - up.to_numpy(),
        "array of up": {"values": up.to_numpy(bool), "down": False},
        "pandas": up,
        "changes": up.map({1: "up", 0: "down"}).iloc[[0, 42, 48, 167]],
    }[form]
    scenario = Scenario(field={}, outage=outage, site={"time_zone": "Asia/Karachi"}, cells=[CELL])
    env = GreenHetNetEnv(scenario, split="test")
    env.reset(seed=0)
    played = [env.step(np.ones(env.action_space.shape))[-1]["grid_up"] for _ in range(168)]
    assert played == up.tolist()
    assert set(load_site_data(scenario).feeds[0].values) == {0, 1}


@pytest.mark.parametrize("name", ["Photovoltaics", "low voltage feed-in", "pv_on_grid"])
@pytest.mark.parametrize("value", [daylight, lambda times: daylight(times) > 0])
def test_a_series_of_sun_is_not_taken_for_the_grids_state_by_its_name(name, value):
    sun = series("2023-05-01", 2, value).rename(name)
    assert Scenario(solar=sun, cells=[CELL]).solar.values == tuple(sun)
