import numpy as np
import pandas as pd
import pytest

from hetnet_env import InputError
from hetnet_env.train import size

OFF_GRID = {"supply": "renewable", "battery_efficiency": 0.9}
# Full sun for six hours of every day, so that the best sizes can be worked out by hand.
SQUARE = np.tile(1.0 * (abs(np.arange(24) - 11.5) < 3), 365)


def first(sizing):
    return sizing.summary["sites"][0]


def said(sizing):
    return " ".join(sizing.summary["warnings"])


def test_a_site_on_the_grid_buys_the_panel_that_its_draw_takes_and_turns_hybrid(tower, prices):
    sizing = size(tower(solar=SQUARE), prices | {"battery_per_wh": 3, "grid_g_per_kwh": 500})
    row, site = first(sizing), sizing.scenario.plan.sites[0]
    assert (site.supply, site.panel_w, site.battery_wh) == ("hybrid", 1000, 0)
    assert row["today_cost_per_year"] == pytest.approx(8760 * 0.2)
    # A published annuity table gives 0.10185 for 20 years at 8%.
    assert row["cost_per_year"] == pytest.approx(18 * 365 * 0.2 + 101.85, abs=0.01)
    assert row["payback_years"] == pytest.approx(1000 / (6 * 365 * 0.2))
    assert row["co2_kg_per_year"] == pytest.approx(18 * 365 * 0.5)
    cases = sizing.summary["same_sizes"]
    assert cases["a poor year of sun"]["payback_years"] == pytest.approx(row["payback_years"] / 0.9)
    assert cases["energy 25% dearer"]["payback_years"] == pytest.approx(row["payback_years"] / 1.25)
    assert cases["hardware 25% cheaper"]["investment"] == 750


def test_a_panel_that_only_just_fails_to_pay_is_bought_at_other_prices(tower, prices):
    sizing = size(tower(solar=SQUARE), prices | {"grid_per_kwh": 0.04})
    assert (first(sizing)["answer"], first(sizing)["investment"]) == ("buy nothing", 0)
    assert first(sizing)["cost_per_year"] == first(sizing)["today_cost_per_year"]
    assert sizing.scenario.plan.sites[0].supply == "grid"
    assert "Buy nothing" in str(sizing)
    panels_w = {case: row["panel_w"] for case, row in sizing.summary["best_sizes"].items()}
    assert panels_w["energy 25% dearer"] == pytest.approx(1000, rel=0.1)
    assert panels_w["energy 25% cheaper"] == 0


def test_off_the_grid_whole_modules_are_added_to_what_is_there(tower, prices):
    limits = {"*": {"panel_module_w": 400, "battery_module_wh": 5000}}
    scenario = tower(OFF_GRID | {"panel_w": 1500, "battery_wh": 4000}, solar=SQUARE)
    row = first(size(scenario, {"costs": prices, "sites": limits}, availability=1))
    # The night takes 18 kWh, and six hours refill that from 1,000 + 18,000 / 0.9 / 6 = 4,333 W.
    assert (row["panel_w"], row["battery_wh"]) == (1500 + 8 * 400, 4000 + 3 * 5000)
    assert row["investment"] == pytest.approx(3200 + 0.3 * 15_000)
    assert row["battery_life_years"] == pytest.approx(2500 / (365 * 18 / 19))
    assert row["hours_down_per_year"] == 0
    assert row["today_hours_down_per_year"] == pytest.approx(365 * (18 - 0.9 * 3))


@pytest.mark.slow
def test_hardware_that_costs_more_than_it_saves_is_not_simply_said_to_pay_back(tower, prices):
    scenario = tower(solar=SQUARE, outage=1.0 * (np.arange(8760) % 24 >= 18))
    sizing = size(scenario, prices, availability=1)
    assert first(sizing)["saving_per_year"] < 0 < first(sizing)["payback_years"]
    assert "only without interest" in " ".join(str(sizing).split())
    assert "example" not in said(sizing)


@pytest.mark.slow
def test_a_panel_that_is_there_only_by_default_is_warned_of(tower, prices):
    scenario = tower(OFF_GRID, solar=SQUARE)
    assert "left out" not in said(size(scenario, prices))
    bare = {"name": "hill", "x_m": 0, "y_m": 0} | OFF_GRID
    sizing = size(scenario.replace(plan=scenario.plan.replace(sites=[bare])), prices)
    assert "left out at hill" in said(sizing)


def test_limits_that_miss_the_availability_are_said_to(tower, prices):
    limits = {"hill": {"max_battery_wh": 6000}, "*": {"max_battery_wh": 1e6}}
    sizing = size(tower(OFF_GRID, solar=SQUARE), {"costs": prices, "sites": limits})
    assert first(sizing)["answer"] == "no size meets the availability"
    assert "The largest gives 50% at hill" in said(sizing)


@pytest.mark.slow
def test_a_backup_battery_is_kept_full_and_can_charge_in_the_sized_scenario(tower, prices):
    evenings = 1.0 * (np.arange(8760) % 168 // 4 == 5)  # four hours a week
    costs = {"costs": prices, "sites": {"*": {"max_panel_w": 0}}}
    sizing = size(tower(solar=SQUARE, outage=evenings), costs, availability=1)
    site = sizing.scenario.plan.sites[0]
    assert (site.battery_wh, site.charge_w, first(sizing)["reserve"]) == (4000, 1400, 1)
    assert "bought to reach 100% availability" in said(sizing)
    assert "loses nothing" in said(sizing)


def test_generated_years_are_reported_apart_from_those_of_the_choice(tower, prices):
    sizing = size(tower(OFF_GRID, conditions={"sun": "karachi"}), prices, years=1)
    assert said(sizing).startswith("The sun is generated")
    # On the year of the choice, the least cost uses up all the 8.76 hours that are allowed.
    assert abs(first(sizing)["hours_down_per_year"] - 8.76) > 1


def test_every_year_of_the_users_own_sun_counts(tower, prices):
    hours = pd.date_range("2021-07-01", periods=2 * 8760, freq="h")
    sun = pd.Series(np.r_[SQUARE, 0.5 * SQUARE], hours)
    sizing = size(tower(OFF_GRID, solar=sun), prices, availability=1)
    assert first(sizing)["panel_w"] == pytest.approx(2 * 4333, rel=0.01)
    assert (sizing.summary["years_chosen_on"], first(sizing)["year_caveat"]) == (2, None)


def test_a_month_of_summer_is_not_taken_for_the_year(tower, prices):
    july = pd.Series(SQUARE[: 24 * 31] * 0.8, pd.date_range("2023-07-01", periods=744, freq="h"))
    sizing = size(tower(solar=july), prices, years=2)
    by_day = sizing.trace()["harvest_w"].reshape(365, 24).sum(axis=1) / first(sizing)["panel_w"]
    assert by_day[:31] == pytest.approx(4.8)
    assert 0.05 * 4.8 < by_day[153:215].mean() < 0.3 * 4.8  # December and January, at 50.8° N
    assert "Only 31 of 365 days have your own sun" in first(sizing)["year_caveat"]


def test_three_weeks_of_traffic_repeat_under_a_whole_year_of_sun(tower, sun, prices):
    weeks = pd.date_range("2024-06-03", periods=21 * 24, freq="h")
    traffic = pd.Series(np.where(weeks.day_of_week < 5, 1.0, 0.0), weeks)
    sizing = size(tower(cell={"peak_users": 10}, solar=sun[:8760], traffic=traffic), prices)
    trace = sizing.trace()
    assert trace["harvest_w"][:, 0] == pytest.approx(first(sizing)["panel_w"] * sun[:8760])
    assert (trace["cell_users"] > 0).mean() == pytest.approx(5 / 7, abs=0.01)


@pytest.mark.slow
def test_a_days_tariff_and_a_weeks_schedule_repeat(tower, prices):
    tariff = {"values": [0.1] * 18 + [0.5] * 6, "unit": "EUR/kWh"}
    schedule = {"values": [1.0] * 12 + [0.0] * 156, "repeat_days": 7}
    scenario = tower({"generator": True}, solar=SQUARE, price=tariff, outage=schedule)
    del prices["grid_per_kwh"]
    today = first(size(scenario, prices))["today_cost_per_year"]
    assert today == pytest.approx(365 * 4.8 + 53 * 12 * (0.6 - 0.1))


@pytest.mark.parametrize(
    ("site", "changes", "message"),
    [
        ({}, {"grid_per_kwh": None}, "grid_per_kwh is missing"),
        (
            OFF_GRID | {"generator": True},
            {"grid_per_kwh": None, "generator_per_kwh": None},
            "generator_per_kwh is missing",
        ),
        ({}, {"panel_per_w": None, "panel_life_years": None}, "panel_per_w is missing"),
        ({}, {"panel_per_w": 0}, "costs nothing needs max_panel_w"),
        ({}, {"discount_rate": None}, "needs discount_rate"),
        ({}, {"discount_rate": 8}, "write 8% as 0.08"),
        ({}, {"panel_per_w_year": 0.1}, "not both"),
        ({}, {"battery_life_years": None}, "needs battery_life_years"),
        ({}, {"panel_per_kw": 900}, "Did you mean 'panel_per_w'"),
        ({}, {"sites": {"hil": {}}}, "Did you mean 'hill'"),
        ({}, {"sites": {"max_panel_w": 1}}, r'under \[sites."\*"\]'),
        ({}, {"version": 2}, "Upgrade"),
    ],
)
def test_no_price_is_assumed_or_misread(tower, prices, site, changes, message):
    costs = {key: value for key, value in (prices | changes).items() if value is not None}
    with pytest.raises(InputError, match=message):
        size(tower(site, solar=SQUARE), costs)


def test_a_generator_priced_from_the_grid_is_warned_of(tower, prices):
    tariff = {"values": [0.1, 0.3] * 12, "unit": "EUR/kWh"}
    scenario = tower(OFF_GRID | {"generator": True}, solar=SQUARE, price=tariff)
    del prices["grid_per_kwh"], prices["generator_per_kwh"]
    assert "taken to cost 0.6, which is 3 times the grid's" in said(size(scenario, prices))
    with pytest.raises(InputError, match="prices are in EUR"):
        size(scenario, prices | {"currency": "USD"})
