"""A plan's page and files. The figures are checked by playing the exported table by hand."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env import PRESETS, GreenHetNetEnv, InputError, Scenario, to_toml
from hetnet_env.train import benchmark, timetable
from hetnet_env.train.cli import app
from hetnet_env.train.report import check_size, page_html

pytestmark = pytest.mark.slow

SITE, CELL = "<img src=x> $x^$ 港", '=1+1"><script>alert(1)</script>'
PRICE, CARBON_G, HOURS, EPISODES = 0.25, 400.0, 24, 2


def scenario_keys():
    """The preset `overlap` with flat tariffs, outages, a generator and awkward names."""
    keys = PRESETS["overlap"].model_dump(exclude_unset=True)
    sites, cells = keys["plan"]["sites"], keys["plan"]["cells"]
    sites[0]["generator"], sites[3]["name"] = True, SITE
    cells[5].update(name=CELL, site=SITE)
    return keys | {
        "episode_hours": HOURS,
        "field": {"outage_share": 0.2, "generator_price_per_kwh": 1, "generator_g_per_kwh": 900},
        "price": {"values": [PRICE] * 24 * 30, "unit": "EUR/kWh"},
        "carbon": {"values": [CARBON_G] * 24 * 30, "unit": "g/kWh"},
    }


def command(*options):
    return CliRunner().invoke(app, ["benchmark", *map(str, options)], catch_exceptions=False)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, scenario = tmp_path_factory.mktemp("plan"), Scenario(**scenario_keys())
    (folder / "own.toml").write_text(to_toml(scenario), encoding="utf-8")
    files = {flag: folder / flag for flag in ("csv", "timetable")} | {"report": folder / "r.html"}
    options = [word for flag, path in files.items() for word in (f"--{flag}", path)]
    done = command(
        "--scenario", folder / "own.toml", "--agents", "timetable", "--episodes", EPISODES, *options
    )
    return SimpleNamespace(scenario=scenario, printed=done.stdout, **files)


def test_the_flag_writes_a_weekday_of_the_windows_and_the_page_names_their_command(run):
    table = pd.read_csv(run.timetable, index_col="cell")
    assert list(table) == ["site", "carrier", *(f"{hour:02}:00" for hour in range(24))]
    assert f"'{CELL}" in table.index
    awake = timetable(run.scenario).awake[2 * 24 : 3 * 24]
    assert not awake.all()
    assert np.array_equal(table.filter(like=":00").T, awake)
    assert "hetnet timetable" in run.report.read_text(encoding="utf-8")


def day_by_hand(scenario, awake, episodes):
    """Return a mean day's totals under a table of (cells, hours), with no reserves."""
    env, infos = GreenHetNetEnv(scenario, split="test"), []
    can_sleep = [not cell.always_on for cell in scenario.plan.cells]
    on_grid = [site.supply != "renewable" for site in scenario.plan.sites]
    for seed in range(episodes):
        _, start = env.reset(seed=seed)
        for caps in awake[can_sleep].T:
            infos.append(env.step(np.pad(caps, (0, env.action_space.shape[0] - len(caps))))[-1])
        # Each site buys back the charge that it used, and can save at most all that it bought.
        bought_wh = sum(info["site_grid_w"] for info in infos[-HOURS:])
        settled_wh = (bought_wh + start["battery_wh"] - infos[-1]["battery_wh"]).clip(min=0)
        infos[-1]["grid_power_w"] += (settled_wh - bought_wh)[on_grid].sum()
    keys = ["grid_power_w", "generator_power_w", "lost_users", "users"]
    return pd.DataFrame(infos)[keys].sum() / episodes


def test_a_timetables_saving_is_in_what_the_sites_buy_when_it_is_played(run):
    found = timetable(run.scenario)
    episodes, awake = int(found.summary["days_tested_on"]), 1.0 * found.awake[:24].T
    table, all_awake = (day_by_hand(run.scenario, own, episodes) for own in (awake, 1 + 0 * awake))
    grid_kwh, fuel_kwh = (all_awake - table)[["grid_power_w", "generator_power_w"]] / 1000
    expected = [grid_kwh + fuel_kwh, PRICE * grid_kwh + fuel_kwh, 0.4 * grid_kwh + 0.9 * fuel_kwh]
    saving = found.summary["saving"]["all_awake"]
    assert [saving["kwh"], saving["cost"], saving["emissions_kg"]] == pytest.approx(expected)
    lost = found.summary["a_day"]["windows"]["lost_share"]
    assert lost == pytest.approx(table["lost_users"] / table["users"])


def test_the_page_loads_whole_fits_a_phone_and_keeps_names_as_text(run, visit):
    seen = visit(run.report, width=360)
    assert seen.messages == []
    assert seen.page.evaluate("document.documentElement.scrollWidth") == 360
    assert min(seen.page.evaluate("[...document.images].map(image => image.naturalWidth)")) > 0
    assert SITE in seen.page.inner_text("#sites")
    assert seen.page.locator("script, img[src=x]").count() == 0


def test_a_sites_row_is_the_mean_day_of_its_hours_in_the_record(run, visit):
    page = visit(run.report).page
    best = re.search(r"under (\S+),", page.inner_text("#sites p"))[1]
    day = pd.read_csv(run.csv, index_col="agent").loc[best].sum(numeric_only=True) / EPISODES
    for site, cell in (("mast", None), (SITE, CELL)):
        texts = page.locator("#sites tr", has_text=site).locator("td").all_inner_texts()[2:]
        keys = ("site_power_w", "site_grid_w", "site_generator_w", "site_harvest_used_w")
        lost = day[f"lost_by_cell:{cell}"] if cell else day.filter(like="by_cell:mast").sum()
        expected = [
            *(day[f"{key}:{site}"] / 1000 for key in keys),
            0,
            day[f"dark_share:{site}"],
            lost,
        ]
        assert list(map(float, texts)) == pytest.approx(expected, abs=0.0051)
    assert day[f"dark_share:{SITE}"] > 0 < day["site_generator_w:mast"]


def test_the_hourly_record_replays(run):
    hours = pd.read_csv(run.csv).query("agent == 'timetable' and seed == 1")
    trace = {key: hours.filter(regex=f"^{key}:") for key in ("cell_users", "harvest_w", "grid_up")}
    plan = run.scenario.plan
    env = GreenHetNetEnv(run.scenario.replace(price=None, carbon=None))
    env.reset(options={"trace": {key: part.to_numpy() for key, part in trace.items()}})
    columns = [f"share:{cell.name}" for cell in plan.cells if not cell.always_on]
    columns += [f"reserve:{site.name}" for site in plan.sites if site.holds_reserve]
    objective_w = [env.step(action)[-1]["objective_w"] for action in hours[columns].to_numpy()]
    assert objective_w == pytest.approx(hours["objective_w"].tolist(), abs=0.05)


def tower(tmp_path, always_on):
    np.savez(tmp_path / "l.npz", loss_db=110.0 - 10 * np.eye(2), home=np.arange(2))
    alike = {"site": "hill", "carrier": "c", "peak_users": 4}
    plan = {
        "losses_file": tmp_path / "l.npz",
        "carriers": [{"name": "c", "frequency_mhz": 800}],
        "sites": [{"name": "hill", "x_m": 0, "y_m": 0, "supply": "hybrid"}],
        "cells": [alike | {"name": n, "always_on": n == 0 or always_on} for n in range(2)],
    }
    return Scenario(episode_hours=24, plan=plan)


def words_of_page(scenario, folder):
    result = benchmark(scenario, ["timetable"], episodes=1, keep_cells=True)
    return " ".join(re.sub("<.*?>", " ", page_html(result, folder)).split())


def test_a_tower_with_only_its_battery_to_decide_has_a_page_and_no_timetable(tmp_path):
    scenario = tower(tmp_path, always_on=True)
    assert "PRB use" in words_of_page(scenario, tmp_path)
    (tmp_path / "s.toml").write_text(to_toml(scenario), encoding="utf-8")
    for name, message in ((tmp_path / "s.toml", "always_on"), ("default", "for site plans")):
        with pytest.raises(InputError, match=message):
            command("--scenario", name, "--timetable", tmp_path / "t.csv")


def test_the_page_sets_each_carriers_modelled_load_beside_its_counters(tmp_path):
    hours = pd.date_range("2024-03-04", periods=24 * 30, freq="h")
    rows = [(hour, cell, 3 + hour.hour % 2, 37) for hour in hours for cell in "01"]
    counters = pd.DataFrame(rows, columns=["Time", "Cell", "Users", "DL PRB utilization (%)"])
    counters.to_csv(tmp_path / "counters.csv", index=False)
    scenario = tower(tmp_path, always_on=False)
    plan = scenario.plan.replace(counters={"file": tmp_path / "counters.csv"})
    words = words_of_page(scenario.replace(plan=plan), tmp_path)
    # 3.5 users of 1 Mbit/s fill 4% of 20 MHz at the highest efficiency, which is 4.4 bit/s/Hz.
    assert "c measured 37%, modelled 4%" in words


def test_a_city_fits_a_report_with_its_usual_agents_and_episodes_but_not_ten_times_as_many():
    check_size(PRESETS["city"], agents=7, episodes=20)
    with pytest.raises(InputError, match="706 stations"):
        check_size(PRESETS["city"], agents=7, episodes=200)
