import json
import shutil

import gymnasium as gym
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env import InputError, load_scenario
from hetnet_env.agents import make_agent
from hetnet_env.scenario import to_toml
from hetnet_env.train import benchmark, size, train
from hetnet_env.train.cli import app

COMMAND = ["size", "--scenario", "tower.toml", "--costs", "costs.toml", "--out"]


def run(*arguments):
    return CliRunner().invoke(app, [*COMMAND, *arguments], catch_exceptions=False)


@pytest.mark.slow
def test_from_no_prices_to_a_folder_that_can_be_moved(tower, sun, tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    monkeypatch.chdir(tmp_path / "mine")
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
    pd.DataFrame({"GHI (W/m2)": 1000 * sun[:8760]}, hours).to_csv("sun.csv")
    scenario = tower({"name": "=<b>"}, {"site": "=<b>"}, solar="sun.csv")
    sites = [*scenario.plan.sites, scenario.plan.sites[0].replace(name="relay", x_m=900)]
    scenario = scenario.replace(plan=scenario.plan.replace(sites=sites))
    (tmp_path / "mine/tower.toml").write_text(to_toml(scenario), encoding="utf-8")

    with pytest.raises(InputError, match=r"example was written to costs\.toml"):
        run("sized")
    summary = json.loads(run("sized", "--json").stdout)
    assert any("those of the example" in warning for warning in summary["warnings"])
    with pytest.raises(InputError, match="already exists"):
        run("sized")
    shutil.move("sized", tmp_path / "moved")
    (tmp_path / "mine/sun.csv").unlink()

    table = pd.read_csv(tmp_path / "moved/sites.csv")
    assert table["site"].tolist() == ["'=<b>", "relay"]
    assert table["cost_per_year"].sum() == pytest.approx(
        summary["total"]["cost_per_year"], abs=0.01
    )
    page = (tmp_path / "moved/report.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;" in page
    assert page.count("data:image/svg") == 3  # the map, and each site's costs
    assert page.index("The draws are assumed") < page.index("Buy ")
    env = gym.make("GreenHetNet-v0", scenario=tmp_path / "moved/scenario.toml")
    assert [site.panel_w for site in env.unwrapped.scenario.plan.sites] == table["panel_w"].tolist()
    env.reset(seed=0)
    assert env.step(env.action_space.sample())[4]["site_power_w"].tolist() == [1000, 870]


def test_the_users_own_files_are_never_written_over(tower, prices, tmp_path):
    (tmp_path / "scenario.toml").write_text(to_toml(tower()), encoding="utf-8")
    with pytest.raises(InputError, match="one of your own files"):
        size(tmp_path / "scenario.toml", prices, tmp_path, overwrite=True)
    assert load_scenario(tmp_path / "scenario.toml") == tower()


def test_what_needs_a_decision_refuses_a_plan_that_has_none(tower, tmp_path):
    for attempt in (
        lambda: benchmark(tower()),
        lambda: train(tower(), tmp_path),
        lambda: make_agent("greedy", gym.make("GreenHetNet-v0", scenario=tower())),
        lambda: gym.make("GreenHetNet-v0", scenario=tower(), action_mode="switch"),
    ):
        with pytest.raises(InputError, match=r"nothing to decide.*always_on = false"):
            attempt()
