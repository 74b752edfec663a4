"""Yearly figures: every season, the batteries' charge settled, and the same outages throughout."""

import json

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError, Scenario, to_toml
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.train import benchmark, sweep, timetable
from hetnet_env.train.benchmarking.episodes import select_episodes
from hetnet_env.train.sweeps import plots, sweeping
from hetnet_env.train.sweeps.job_list import list_jobs

FLAT = {"price": {"values": [0.2], "unit": "EUR/kWh"}, "carbon": {"values": [400]}}
PANEL = Scenario(cells=[{"panel_w": 300}], site={"latitude_deg": 56}, episode_hours=24)
OFF_GRID = {"supply": "renewable", "generator": True, "panel_w": 0}


def mast(site=None, **keys):
    plan = {
        "carriers": [{"name": "c", "frequency_mhz": 800}],
        "sites": [{"name": "a", "x_m": 0, "y_m": 0} | (site or {})],
        "cells": [{"name": "a1", "site": "a", "carrier": "c", "constant_w": 400}],
    }
    return Scenario(**{"plan": plan, "episode_hours": 24} | keys)


def days_from(start, days=28, **keys):
    return {"values": [0.2, 0.4] * 12 * days, "start": start} | keys


def traces(scenario, seeds, split="test"):
    env = GreenHetNetEnv(scenario, split=split)
    for seed in seeds:
        env.reset(seed=seed)
        yield env.trace()


@pytest.fixture
def files(tmp_path):
    def write(scenario, text):
        (tmp_path / "site.toml").write_text(to_toml(scenario), encoding="utf-8")
        (tmp_path / "sweep.toml").write_text(f'scenario = "site.toml"\nagents = "greedy"\n{text}')
        return tmp_path / "sweep.toml"

    return write


@pytest.fixture
def swept(files, tmp_path, monkeypatch, no_workers):
    """Sweep in this process, and draw nothing."""
    monkeypatch.setattr(sweeping, "_write_figures", lambda *_: [])
    return lambda scenario, text, **options: sweep(
        files(scenario, text), tmp_path / "out", **options
    )


@pytest.mark.parametrize("split", ["train", "test"])
@pytest.mark.parametrize("start", ["2023-01-01", "2023-07-01"])
def test_generated_sun_has_the_years_mean_whatever_the_traffics_dates(start, split):
    (years,) = traces(PANEL.replace(episode_hours=10 * 8760), [0])
    days = traces(PANEL.replace(traffic=days_from(start)), range(600), split)
    mean_w = np.mean([day["harvest_w"][:24] for day in days])
    assert mean_w == pytest.approx(years["harvest_w"].mean(), rel=0.1)


def test_generated_sun_keeps_to_the_dates_of_prices_unless_there_is_traffic_too():
    january = PANEL.replace(price=days_from("2023-01-01", unit="EUR/kWh"))
    alone, with_traffic = (
        np.mean([day["harvest_w"] for day in traces(scenario, range(20))])
        for scenario in (january, january.replace(traffic=days_from("2023-01-01")))
    )
    assert alone < with_traffic / 4


def test_one_test_window_is_played_in_every_season():
    scenario = PANEL.replace(episode_hours=168, traffic=days_from("2023-07-01"))
    assert len(select_episodes(scenario, 0, None).seeds) == 20
    assert benchmark(scenario, []).summary["year_caveat"] is None


def test_a_first_panel_is_compared_with_no_panel_on_the_same_episodes(swept, tmp_path):
    text = 'grid.each_site.panel_w = ["+100"]\ncosts.grid_per_kwh = 0.2'
    result = swept(mast(traffic=days_from("2023-07-01", 6)), text)
    stored = [json.loads(path.read_text()) for path in tmp_path.glob("out/jobs/*/result.json")]
    assert [own["summary"]["episodes"] for own in stored] == [20, 20]
    assert "year_caveat" not in result.ranking


def test_generated_sun_keeps_to_the_dates_of_a_years_data():
    scenario = PANEL.replace(episode_hours=168, traffic=days_from("2023-01-01", 365))
    weeks = [t["harvest_w"].sum() for t in traces(scenario, select_episodes(scenario, 0, None)[0])]
    assert len(weeks) == 11
    assert max(weeks[0], weeks[-1]) < min(weeks[4:7]) / 4


@pytest.mark.parametrize(
    ("keys", "episodes", "said"),
    [
        ({"solar": days_from("2023-07-01")}, None, "sun from only 6 days of the year, in July"),
        ({"price": days_from("2023-01-01", unit="EUR/kWh")}, None, "prices and the generated"),
        ({"solar": days_from(None, 365), "traffic": days_from("2023-07-01")}, None, "in July"),
        ({"solar": days_from("2023-04-01", 547), "episode_hours": 72}, None, "some seasons more"),
        ({"solar": days_from("2023-01-01", 365)}, 2, "in January"),
        ({"conditions": {"months": [6]}}, None, "Remove conditions.months"),
        ({"conditions": {"sun": "paper"}}, 1, "a clear day in August"),
        ({}, 1, "Play more episodes"),
        ({"solar": days_from("2023-01-01", 365), "episode_hours": 168}, None, None),
        ({"price": {"values": [0.2] * 24 * 28, "unit": "EUR/kWh"}}, None, None),
    ],
)
def test_a_part_of_a_year_is_named(keys, episodes, said):
    caveat = benchmark(PANEL.replace(**keys), [], episodes=episodes).summary["year_caveat"]
    assert said in caveat if said else caveat is None


def test_every_yearly_figure_of_a_sweep_has_the_caveat_beside_it(swept):
    text = 'grid.each_site.panel_w = ["+100", "+200"]\ncosts.grid_per_kwh = 0.2'
    result = swept(mast(solar=days_from("2023-07-01", 5)), text)
    for table in (result.table, result.sites, result.ranking):
        assert table["year_caveat"].str.contains("in July").all()
    costs = plots.draw(result.table[1:], ["each_site.panel_w"], "total_cost_per_year")
    for figure in (costs, plots.ranking(result.ranking)):
        assert "July" in figure.get_suptitle()


@pytest.mark.parametrize(
    ("site", "keys", "prices"),
    [
        ({}, {}, "grid_per_kwh = 0.2"),
        ({"price": {"values": [0.5], "unit": "EUR/kWh"}}, FLAT, ""),
        (OFF_GRID | {"battery_wh": 0}, FLAT, ""),
        ({"generator": True}, {"field": {"outage_share": 1}}, "grid_per_kwh = 0.2"),
    ],
)
def test_a_battery_that_nothing_charges_saves_nothing(swept, site, keys, prices):
    text = f'episodes = 2\ngrid.each_site.battery_wh = ["+6000"]\n[costs]\n{prices}'
    result = swept(mast(site, **keys), text)
    table = result.table
    drawn_w = table["grid_power_w"] + table["generator_power_w"]
    assert drawn_w[0] - drawn_w[1] == pytest.approx(3000 / 24)
    assert result.ranking["net_saving_per_year"][0] == pytest.approx(0, abs=1e-6)
    for totals in (table["total_cost_per_year"], result.sites["total_cost_per_year"]):
        assert totals.tolist() == pytest.approx([table["total_cost_per_year"][0]] * 2)
    for key in table.columns.intersection(["cost_per_day", "emissions_kg_per_day"]):
        assert table[key][1] == pytest.approx(table[key][0])


def test_charge_that_the_papers_network_buys_and_keeps_costs_nothing():
    class Charges:
        def predict(self, observation):
            return np.ones(3), None

    def row(battery_wh):
        battery = {"battery_wh": battery_wh, "charge_w": 500}
        cells = [{"panel_w": 0} | battery]
        scenario = Scenario(macro=battery, cells=cells, field={}, episode_hours=24, **FLAT)
        return benchmark(scenario, {"a": Charges()}, episodes=1).summary["agents"]["a"]

    small, large = row(1), row(3001)
    assert large["grid_power_w"] - small["grid_power_w"] == pytest.approx(2 * 3000 / 24)
    for key in ("cost_per_day", "emissions_kg_per_day", "settled_grid_w"):
        assert large[key] == pytest.approx(small[key])


def test_a_site_that_buys_nothing_earns_nothing_for_its_spare_sun():
    site = {"supply": "hybrid", "panel_w": 1e5, "battery_wh": 1e5}
    scenario = mast(site, conditions={"sun": "paper"}, **FLAT)
    row = benchmark(scenario, ["greedy"], episodes=1).summary["agents"]["greedy"]
    assert row["stored_w"] > 0 == row["cost_per_day"]


@pytest.mark.slow
def test_the_timetable_settles_the_charge_and_names_its_zone_and_season():
    site = {"supply": "hybrid", "panel_w": 0, "battery_wh": 6000}
    keys = {"price": days_from("2023-07-01", 5, unit="EUR/kWh")}
    scenario = mast(site, **keys).replace(site={"time_zone": "Australia/Sydney"})
    cell = scenario.plan.cells[0]
    cells = [cell.replace(always_on=True), cell.replace(name="a2", always_on=False)]
    found = timetable(scenario.replace(plan=scenario.plan.replace(cells=cells)))
    assert found.summary["a_day"]["all_awake"]["bought_kwh"] > 2 * 0.4 * 24
    assert "in July" in found.summary["year_caveat"]
    assert "Australia/Sydney" in str(found)


@pytest.mark.parametrize(
    ("scenario", "grid"),
    [
        (mast(field={"outage_share": 0.3}), '"sites[a].turbine_w" = [0, 500]'),
        (PRESETS["bad-grid"], "macro.turbine_w = [0, 500]"),
        (
            Scenario(cells=[{}], field={"outage_share": 0.3}),
            "cells.panel_w = [0, 100]\ncells.turbine_w = [0, 100]",
        ),
    ],
)
def test_a_first_turbine_or_panel_leaves_a_sweeps_outages_as_they_were(files, scenario, grid):
    jobs = list_jobs(files(scenario, f"[grid]\n{grid}")).jobs
    first, *others = ([t["grid_up"] for t in traces(job.paired_scenario, [0, 1])] for job in jobs)
    assert 0 < np.mean(first) < 1
    assert all(np.array_equal(first, other) for other in others)
    assert jobs[0].paired_scenario == jobs[0].scenario


def test_an_unknown_random_input_is_refused():
    with pytest.raises(InputError, match=r"drawn_last has 'wnd'.*wind"):
        GreenHetNetEnv(PANEL.replace(conditions={"drawn_last": ["wnd"]}))


def test_an_earlier_releases_unsettled_job_is_played_again_and_its_file_kept(swept, tmp_path):
    study = mast(), 'episodes = 2\ngrid.each_site.battery_wh = ["+6000"]\ncosts.grid_per_kwh = 0.2'
    swept(*study)
    for path in tmp_path.glob("out/jobs/*/result.json"):
        stored = json.loads(path.read_text())
        del stored["summary"]["year_caveat"]
        row = stored["summary"]["agents"]["greedy"]
        row["by_episode"] = {"grid_power_w": row["episode_grid_power_w"]}
        path.write_text(json.dumps(stored))
    before = {path: path.read_bytes() for path in tmp_path.glob("out/jobs/*/result.json")}
    resumed = swept(*study, resume=True)
    assert resumed.notes[0] == "Skipped the 1 of 2 jobs already done."
    assert resumed.ranking["grid_cost_saved_per_year"][0] == pytest.approx(0, abs=1e-6)
    assert {path: path.read_bytes() for path in before} == before
    assert swept(*study, resume=True).notes[0] == "Skipped the 2 of 2 jobs already done."


def test_the_cached_data_that_environments_share_cannot_be_changed():
    data = load_site_data(PANEL.replace(solar=days_from("2023-07-01")))
    for array in (data.feeds[0].values, data.windows["test"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
