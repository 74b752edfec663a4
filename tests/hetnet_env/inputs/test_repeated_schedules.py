import numpy as np
import pandas as pd
import pytest

from hetnet_env import PRESETS, InputError, Source, load_scenario
from hetnet_env.inputs.data.alignment import line_up
from hetnet_env.scenario.toml_files import to_toml

site = PRESETS["default"].replace
HOURS = pd.date_range("2023-03-08", periods=24 * 35, freq="h")
BY_WEEKDAY = "Day,Start,End\nWednesday,10:00,12:00\nSunday,23:00,01:00"
DATED = "start,end\n2024-06-12 10:00,2024-06-12 12:00\n2024-06-16 23:00,2024-06-17 01:00"


@pytest.fixture
def scheduled(tmp_path):
    def scenario(text, **keys):
        (tmp_path / "schedule.csv").write_text(text)
        outage = Source(file=tmp_path / "schedule.csv", **keys)
        return site(field={}, traffic=pd.Series(1.0, HOURS), outage=outage)

    return scenario


@pytest.mark.parametrize(
    ("text", "span"), [(BY_WEEKDAY, None), (DATED, "2024-06-11/2024-06-17")], ids=["named", "dated"]
)
def test_a_weeks_schedule_falls_on_the_same_weekdays_of_longer_data(scheduled, text, span):
    data = line_up(scheduled(text, span=span, repeat_days=7))
    down = next(feed.values for feed in data.feeds if feed.kind == "outage")[: len(HOURS)]
    assert (down == HOURS.strftime("%a %H").isin(["Wed 10", "Wed 11", "Sun 23", "Mon 00"])).all()
    assert all(map(len, data.windows.values()))


def test_a_schedule_is_repeated_only_if_asked(scheduled):
    data = line_up(scheduled(DATED))
    assert not any(map(len, data.windows.values()))
    assert "set repeat_days" in data.notes[-1]


def test_a_schedule_alone_fills_a_year():
    outage = Source(values=np.arange(24) < 3, repeat_days=1)
    data = line_up(site(field={}, outage=outage))
    assert data.feeds[0].values[:8760].sum() == 3 * 365 == 3 * len(data.day_of_year)


@pytest.mark.parametrize(("days", "message"), [(7, "set span"), (2, "doesn't repeat every 2 days")])
def test_a_record_that_is_not_one_cycle_is_refused(scheduled, days, message):
    with pytest.raises(InputError, match=message):
        line_up(scheduled(DATED, repeat_days=days))


def test_a_days_tariff_repeats_and_a_longer_record_is_not_cut_to_it():
    day = [0.1] * 18 + [0.5] * 6
    data = line_up(site(price=Source(values=day, unit="EUR/kWh", repeat_days=1)))
    assert data.feeds[0].values[:8760].tolist() == 365 * day
    with pytest.raises(InputError, match="doesn't repeat"):
        line_up(site(price=Source(values=[*day, 0.3], unit="EUR/kWh", repeat_days=1)))


def test_traffic_does_not_repeat():
    with pytest.raises(InputError, match="not for traffic"):
        line_up(site(traffic=Source(values=np.ones(168), repeat_days=7)))


def test_the_key_is_stored_only_when_it_is_set(scheduled, tmp_path):
    assert "repeat_days" not in scheduled(DATED).model_dump_json() + to_toml(scheduled(DATED))
    for scenario in (
        scheduled(DATED, repeat_days=7),
        site(solar=Source(values=[1], repeat_days=7)),
    ):
        (tmp_path / "site.toml").write_text(to_toml(scenario))
        loaded = load_scenario(tmp_path / "site.toml")
        assert (loaded.outage or loaded.solar).repeat_days == 7
