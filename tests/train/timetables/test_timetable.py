"""Timetables of one sector, whose windows and savings can be worked out by hand."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env import PRESETS, GreenHetNetEnv, InputError, to_toml
from hetnet_env.agents import make_agent
from hetnet_env.train import timetable
from hetnet_env.train.cli import app
from hetnet_env.train.timetables.finding import weekday_csv

QUIET, BUSY = 0.2, 0.5  # three quiet cells fit in one, and two busy ones don't
NIGHT = ("all", "23:00", "06:00")


def night(times):
    return (times.hour >= 23) | (times.hour < 6)


def quiet_at_night(times, **others):
    return dict.fromkeys(["high", "mid", "low"], np.where(night(times), QUIET, BUSY)) | others


def spans(found, suffix=""):
    """Return each cell's windows as (days, from, until)."""
    rows, keys = found.summary["windows"], ("days", "sleep_from", "sleep_until")
    own = [(row["cell"], tuple(row[key + suffix] for key in keys)) for row in rows]
    return {cell: [span for name, span in own if name == cell] for cell, _ in own}


def warned(found, words):
    return any(words in warning for warning in found.summary["warnings"])


def command(*options):
    return CliRunner().invoke(app, ["timetable", *map(str, options)], catch_exceptions=False)


def test_quiet_cells_sleep_through_midnight_and_save_their_idle_draw(sector):
    tariffs = {"price": {"values": [0.25], "unit": "EUR/kWh"}, "carbon": {"values": [400]}}
    found = timetable(sector(quiet_at_night, **tariffs))
    assert spans(found) == {"high": [NIGHT], "mid": [NIGHT]}
    assert found.summary["warnings"] == []
    kwh = 2 * 7 * (100 - 40) / 1000  # the load costs the same on any of the cells
    drawn_kwh = (24 * 500 + 300 * (7 * QUIET + 17 * BUSY)) / 1000
    saving = {"kwh": kwh, "share": kwh / drawn_kwh, "cost": 0.25 * kwh, "emissions_kg": 0.4 * kwh}
    assert found.summary["saving"]["all_awake"] == pytest.approx(saving, rel=1e-3)
    assert "0.21 EUR" in str(found)
    assert "cover 8 days" in found.summary["year_caveat"]
    rows = pd.read_csv(io.StringIO(found.windows_csv()))
    assert rows["sleep_from"].tolist() == ["23:00"] * 2
    assert rows["covering_cells"].tolist() == ["low"] * 2
    assert rows["kwh_saved_per_day"].sum() == pytest.approx(kwh, rel=1e-3)
    # Three equal cells at that load stay 5 points under the limit in one, so none wakes again.
    assert rows[["sleep_below_load", "wake_above_load"]].to_numpy().tolist() == [[0.21, 0.7]] * 2
    # Users of a cell of 20 Mbit/s get what its load leaves.
    by_hour_bps = [
        found.summary["a_day"][way]["throughput_by_hour_bps"] for way in ("all_awake", "windows")
    ]
    assert [bps[3] for bps in by_hour_bps] == pytest.approx([16e6, 8e6], rel=0.01)


def test_a_covering_cell_sleeps_only_if_its_own_cover_can_carry_both(sector):
    found = timetable(sector(quiet_at_night), max_load=0.5)
    assert list(spans(found).values()) == [[NIGHT]]
    savings = {row["max_load"]: row["drawn_kwh_saved"] for row in found.summary["limits"]}
    assert [savings[0.5], savings[0.8]] == pytest.approx([0.42, 0.84], rel=1e-3)


@pytest.mark.parametrize("day", range(8))
def test_every_day_but_the_tests_bears_on_the_choice(sector, day):
    def loads(times):
        usual = quiet_at_night(times)
        is_event = np.arange(len(times)) == 24 * day + 5
        return {cell: np.where(is_event, 0.45, load) for cell, load in usual.items()}

    found = timetable(sector(loads))
    if day % 5:
        assert spans(found)["mid"] == [("all", "23:00", "05:00")]
        return
    assert spans(found)["mid"] == [NIGHT]
    (risky,) = found.summary["riskiest_cells"]
    assert (risky["cell"], risky["worst_hour"], risky["hours_over_limit"]) == ("low", 5, 1)
    assert risky["load_by_arithmetic"] == pytest.approx(3 * 0.45)
    assert warned(found, "more of the traffic")


def late_weekends(times):
    """Friday and Saturday nights are busy until 02:00, and the mornings after quiet until 10:00."""
    is_late = (times.hour >= 2) & (times.hour < 10)
    is_quiet = np.where((times + pd.Timedelta(hours=1)).day_of_week >= 5, is_late, night(times))
    return dict.fromkeys(["high", "mid", "low"], np.where(is_quiet, 0.15, BUSY))


def test_weekends_get_their_own_windows_and_fridays_keeps_out_of_a_busy_saturday(sector):
    scenario = sector(late_weekends, days=28)
    found = timetable(scenario)
    assert spans(found)["mid"] == [("Mon-Fri", "00:00", "06:00"), ("Sat-Sun", "02:00", "10:00")]
    is_busy = late_weekends(pd.date_range("2024-03-04", periods=168, freq="h"))["mid"] == BUSY
    assert found.awake[is_busy].all()
    # An agent doesn't know the weekday.
    table = make_agent("windows", GreenHetNetEnv(scenario)).table
    assert np.flatnonzero(~table[:, 1]).tolist() == [2, 3, 4, 5]


def test_one_weekend_gives_one_window_that_is_safe_on_it(sector):
    assert spans(timetable(sector(late_weekends)))["mid"] == [("all", "02:00", "06:00")]


def test_weekdays_stay_those_of_the_counters_beside_another_years_prices(sector, tmp_path):
    times = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h")
    pd.DataFrame({"time": times, "price (EUR/kWh)": 0.2}).to_csv(tmp_path / "p.csv", index=False)
    found = timetable(sector(late_weekends, days=28, price={"file": tmp_path / "p.csv"}))
    assert spans(found)["mid"][1] == ("Sat-Sun", "02:00", "10:00")


def test_an_agent_with_no_day_to_choose_on_keeps_every_cell_awake(sector):
    env = GreenHetNetEnv(sector(quiet_at_night, days=1), split="test")
    assert make_agent("windows", env).table.all()


def test_a_short_export_keeps_a_wider_margin_and_says_so(sector):
    found = timetable(sector(quiet_at_night, days=3))
    assert len(spans(found)) == 1  # three cells at 20% have too little to spare
    assert warned(found, "only 2 days")
    assert warned(found, "No Saturday or Sunday")
    with pytest.raises(InputError, match="Export a week"):
        timetable(sector(quiet_at_night, days=1))


@pytest.mark.parametrize(
    ("only", "span"),
    [("01:00-04:00", ("01:00", "04:00")), ("23:30 - 9", ("00:00", "06:00")), ("0-24", NIGHT[1:])],
)
def test_cells_sleep_only_in_the_hours_allowed(sector, only, span):
    assert spans(timetable(sector(quiet_at_night), only=only))["mid"] == [("all", *span)]


@pytest.mark.parametrize(
    "options",
    [
        {"only": "night"},
        {"only": "25-3"},
        {"only": "1:10-1:50"},
        {"max_load": 70},
        {"max_load": np.nan},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=r"--only|--max-load"):
        timetable("overlap", **options)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"unheard": [("mid", "low")]}, "no cell awake"),
        ({"cells": {"mid": {"radio": "r"}, "low": {"radio": "r"}}}, "shares a radio"),
        ({"cells": {"mid": {"sleep_w": 100}}}, "save nothing"),
        ({"cells": {"mid": {"wake_wh": 500}}}, "save nothing"),
        ({"loads": lambda times: quiet_at_night(times, low=0.75)}, "pass the limit"),
        ({"loads": lambda t: {c: quiet_at_night(t)[c] for c in ("high", "mid")}}, "no counters"),
    ],
)
def test_a_cell_stays_awake_for_a_reason(sector, changes, reason):
    found = timetable(sector(**{"loads": quiet_at_night} | changes))
    assert reason in found.summary["awake_cells"]["mid"]
    assert spans(found) == {"high": [NIGHT]}
    assert found.summary["windows"][0]["covering_cells"] == ["mid"]


def test_a_cell_that_never_had_traffic_covers_for_none(sector):
    found = timetable(sector(lambda times: quiet_at_night(times, low=0.0)))
    assert "no counters" in found.summary["awake_cells"]["mid"]


def test_a_cell_whose_prb_use_is_over_the_limit_stays_awake_though_it_carries_little(
    sector, tmp_path
):
    scenario = sector(quiet_at_night)
    rows = pd.read_csv(tmp_path / "counters.csv")
    rows.loc[
        rows["Time"].str.contains(" 05:") & (rows["Cell"] == "high"), "DL PRB Utilisation (%)"
    ] = 80
    rows.to_csv(tmp_path / "counters.csv", index=False)
    assert spans(timetable(scenario))["high"] == [("all", "23:00", "05:00")]


def test_a_sleepers_only_cover_stays_awake_or_it_does(sector):
    assert len(spans(timetable(sector(quiet_at_night, unheard=[("high", "low")])))) == 1


@pytest.mark.slow
def test_cells_on_one_radio_sleep_together_or_not_at_all(sector):
    scenario = sector(quiet_at_night, cells={"high": {"radio": "r"}, "mid": {"radio": "r"}})
    assert spans(timetable(scenario)) == {"high": [NIGHT], "mid": [NIGHT]}
    found = timetable(scenario, max_load=0.5)
    assert spans(found) == {}
    assert found.windows_csv().startswith('"cell","site"')
    assert "No cell can sleep" in found.report_html()


def sleeping_today(carried):
    def loads(times):
        upper = np.where(night(times), np.nan, 0.4)
        return {"high": upper, "mid": upper, "low": np.where(night(times), carried, 0.4)}

    return loads


def test_the_saving_is_also_given_against_todays_sleep(sector):
    found = timetable(sector(sleeping_today(0.6)), only="01:00-06:00")
    saved_kwh = [found.summary["saving"][way]["kwh"] for way in ("all_awake", "today")]
    assert saved_kwh == pytest.approx([2 * 5 * 0.06, -2 * 2 * 0.06], rel=1e-3)
    assert warned(found, "saves more today")


def test_a_cell_that_slept_is_not_taken_to_have_had_no_traffic(sector):
    # The 99% are 33% for each cell, so two of them in one are over a limit of 60%.
    assert spans(timetable(sector(sleeping_today(0.99)), max_load=0.6)) == {}


def test_utc_has_its_own_days_and_both_sides_of_daylight_saving(sector):
    found = timetable(sector(late_weekends, 28, "2024-05-06", site={"time_zone": "Europe/Paris"}))
    assert spans(found, "_utc")["mid"] == [
        ("Sun-Thu", "22:00", "04:00"),
        ("Sat-Sun", "00:00", "08:00"),
    ]
    row = found.summary["windows"][0]
    assert (row["utc_offset_h"], row["other_utc_offset_h"]) == (2, 1)
    assert row["other_sleep_from_utc"] == "23:00"


@pytest.mark.parametrize(
    ("zone", "local", "utc"),
    [(None, NIGHT[1:], ("17:30", "00:30")), ("UTC", ("04:30", "11:30"), NIGHT[1:])],
)
def test_a_half_hour_zone_keeps_windows_on_the_counters_hours(sector, zone, local, utc):
    scenario = sector(quiet_at_night, 9, zone=zone, site={"time_zone": "Asia/Kolkata"})
    found, weekday = timetable(scenario), pd.read_csv(io.StringIO(weekday_csv(scenario)))
    assert weekday.set_index("cell").loc["mid", list(local)].tolist() == [0, 1]
    assert spans(found)["mid"] == [("all", *local)]
    assert spans(found, "_utc")["mid"] == [("all", *utc)]
    assert "other_" not in found.windows_csv()


def test_counters_stamped_with_an_offset_give_the_zone(sector):
    found = timetable(sector(quiet_at_night, zone="Etc/GMT+3"))
    assert spans(found, "_utc")["mid"] == [("all", "02:00", "09:00")]


def test_assumed_traffic_is_first_of_all_called_an_illustration():
    found = timetable(PRESETS["overlap"].replace(episode_hours=24))
    assert str(found).startswith("This is only an illustration")
    assert found.summary["saving"]["today"] is None
    assert found.summary["saving"]["all_awake"]["cost"] is None
    assert "[price]" in str(found)


@pytest.mark.slow
def test_the_command_writes_two_files_and_overwrites_nothing_unasked(sector, tmp_path, visit):
    scenario, site = sector(quiet_at_night), '=1+1"><script>alert(1)</script>'
    cells = [cell.replace(site=site) for cell in scenario.plan.cells]
    plan = scenario.plan.replace(cells=cells, sites=[scenario.plan.sites[0].replace(name=site)])
    (tmp_path / "s.toml").write_text(to_toml(scenario.replace(plan=plan), tmp_path))
    options = ("--scenario", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert json.loads(command(*options, "--json").stdout)["version"] == 1
    assert pd.read_csv(tmp_path / "out/windows.csv")["site"][0] == f"'{site}"
    with pytest.raises(InputError, match="--overwrite"):
        command(*options)

    seen = visit(tmp_path / "out/report.html", width=360)
    assert seen.messages == []
    assert seen.page.evaluate("document.documentElement.scrollWidth") == 360
    assert seen.page.locator("script").count() == 0
    assert site in seen.page.inner_text("#windows")
    cards = seen.page.locator("#saving b").all_inner_texts()
    assert cards == ["0.84 kWh a day", "No tariff", "No carbon intensity"]
    with seen.page.expect_download() as download:
        seen.page.click("#windows .download")
    assert download.value.path().read_bytes() == (tmp_path / "out/windows.csv").read_bytes()
