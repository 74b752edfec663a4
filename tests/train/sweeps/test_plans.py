import numpy as np
import pandas as pd
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError, Scenario, to_toml
from hetnet_env.train import sweep
from hetnet_env.train.sweeps.job_list import list_jobs
from hetnet_env.train.sweeps.variation import vary

pytestmark = pytest.mark.slow

TOWN = PRESETS["town-bad-grid"]
COSTS = "[costs]\ngrid_per_kwh = 0.2\npanel_per_w_year = 0.04\nlost_user_per_hour = 0.03\n"


def panels_changed(changes, scenario=TOWN):
    pairs = zip(scenario.plan.sites, vary(scenario, changes).plan.sites, strict=True)
    return {new.name: new.panel_w for old, new in pairs if new.panel_w != old.panel_w}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"sites[mast-1].panel_w": 5}, {"mast-1": 5}),
        ({"plan.sites[mast-1, pole-0].panel_w": "+5"}, {"mast-1": 2005, "pole-0": 315}),
        (
            {"sites[mast-1].panel_w": 7, "sites[mast-[12]].panel_w": 5},
            {"mast-1": 7, "mast-2": 5},
        ),
        (
            {"sites[mast-1].panel_w": 7, "sites[mast-*].panel_w": 5},
            {f"mast-{n}": 7 if n == 1 else 5 for n in range(7)},
        ),
        ({"sites[mast-1].supply": "grid"}, {"mast-1": 0}),
    ],
)
def test_a_key_changes_the_sites_that_it_names(changes, expected):
    assert panels_changed(changes) == expected


def test_all_sites_are_those_that_harvest_and_a_named_grid_site_gets_only_what_is_asked():
    assert len(panels_changed({"sites.panel_w": 5})) == 7 + 12
    site = vary(TOWN, {"sites[pole-2].panel_w": "+100"}).plan.sites[9]
    assert (site.name, site.supply, site.panel_w, site.battery_wh) == ("pole-2", "hybrid", 100, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('"sites[mast-11].panel_w" = 1', "'mast-11' is not the name.*mast-1"),
        ("sites.panel_w = 1", r"no site is hybrid.*sites\[\*\]"),
        ("sites.panels = 1", "no key panels.*panel_w"),
        ('"sites[mast-1]" = 1', "names no key"),
        ('field.lost_user_wh = "+5"', "only sites and cells"),
        ('"each_site[mast-*].panel_w" = 1\neach_site.battery_wh = 1', "the same sites"),
    ],
)
def test_a_bad_key_is_refused_with_the_fix(sweep_file, text, message):
    with pytest.raises(InputError, match=message):
        list_jobs(sweep_file(f'scenario = "town"\n[grid]\n{text}'))


def test_the_papers_network_has_no_sites_and_none_of_a_plans_agents(sweep_file):
    for text in ("grid.each_site.panel_w = 1", "grid.sites.panel_w = 1", 'agents = "search"'):
        with pytest.raises(InputError, match=r"site plans|neither an agent"):
            list_jobs(sweep_file(text))


@pytest.fixture
def masts(tmp_path, no_workers):
    """Two masts under a clear sky, with their own losses. One's panel already covers its day."""
    (folder := tmp_path / "study").mkdir()
    np.savez(folder / "l.npz", loss_db=120.0 - 20 * np.eye(2), home=np.arange(2))
    names = ("sunny, [old]", "=bare")
    sunny = {"supply": "hybrid", "panel_w": 1e6, "battery_wh": 0}
    plan = {
        "losses_file": folder / "l.npz",
        "carriers": [{"name": "c", "frequency_mhz": 800}],
        "sites": [
            {"name": names[0], "x_m": 0, "y_m": 0} | sunny,
            {"name": names[1], "x_m": 9, "y_m": 0},
        ],
        "cells": [{"name": name, "site": name, "carrier": "c"} for name in names],
    }
    scenario = Scenario(episode_hours=24, conditions={"sun": "paper"}, plan=plan)
    (folder / "masts.toml").write_text(to_toml(scenario, folder))
    return scenario


IN_TURN = 'scenario = "masts.toml"\nagents = ["greedy", "timetable"]\nepisodes = 2\n'
IN_TURN += '[grid]\neach_site.panel_w = ["+100"]\n'


def test_the_next_panel_pays_where_none_of_it_spills(masts, sweep_file, tmp_path):
    result = sweep(sweep_file(IN_TURN + COSTS), tmp_path / "out")
    assert result.failures == []
    ranking = result.ranking.query("agent == 'greedy'")
    assert ranking["each_site"].tolist() == ["=bare", "sunny, [old]"]
    env = GreenHetNetEnv(masts)
    env.reset(seed=0)
    # The mast draws over 130 W, so it uses all that 100 W of panel yields.
    yearly_kwh = 365 * env.trace()["harvest_w"][:24, 0].sum() / 1e6 * 100 / 1000
    expected = [0.2 * yearly_kwh - 4, -4]
    assert ranking["net_saving_per_year"].tolist() == pytest.approx(expected, abs=0.02)
    assert "'=bare" in pd.read_csv(tmp_path / "out/ranking.csv")["each_site"].tolist()
    assert {"sites.csv", "ranking.png"} < {path.name for path in result.files}


def test_sites_costs_add_up_at_their_own_tariffs(masts, sweep_file, tmp_path):
    def flat(price):
        return {"values": [price] * 24 * 30, "unit": "EUR/kWh"}

    dear = masts.plan.sites[1].replace(
        price=flat(0.5), generator=True, feeder="weak", constant_w=50
    )
    feeders = [{"name": "weak", "outage_share": 0.5}]
    plan = masts.plan.replace(sites=[masts.plan.sites[0], dear], feeders=feeders)
    (tmp_path / "study/masts.toml").write_text(to_toml(masts.replace(plan=plan, price=flat(0.1))))
    text = 'scenario = "masts.toml"\nagents = "timetable"\n[costs]\nlost_user_per_hour = 1\n'
    result = sweep(sweep_file(text), tmp_path / "out")
    sites = result.sites
    assert (sites["grid_cost_per_year"] / sites["grid_power_w"] / 8.76).tolist() == pytest.approx(
        [0.1, 0.5]
    )
    assert sites["generator_cost_per_year"][1] > 0
    assert sites["total_cost_per_year"].sum() == pytest.approx(
        result.table["total_cost_per_year"][0]
    )


def test_costs_can_be_added_on_resuming_and_each_job_carries_the_losses(
    masts, sweep_file, tmp_path
):
    first = sweep(sweep_file(IN_TURN), tmp_path / "out")
    assert any("add [costs]" in note for note in first.notes)
    again = sweep(file := sweep_file(IN_TURN + COSTS), tmp_path / "out", resume=True)
    assert again.notes[0] == "Skipped the 6 of 6 jobs already done."
    assert len(again.ranking) == 4
    assert {job.inputs for job in list_jobs(file).jobs} == {("inputs/0/l.npz",)}
