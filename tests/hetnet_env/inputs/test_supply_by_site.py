"""Outages, sun and tariffs that differ by site or feeder, and a tower that stands alone."""

import re
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

from hetnet_env.scenario import load_scenario

TIMES = pd.date_range("2025-03-03", periods=5 * 24, freq="h", name="time")
HOURS = np.arange(24)
TOML = """episode_hours = 24
objective = "cost"
solar = { file = "series.csv", column = "dim", unit = "fraction" }
price = { file = "series.csv", column = "cheap", unit = "EUR/kWh" }
outage = { file = "series.csv", column = "never", down = 1 }
[plan]
sites_file = "sites.csv"
carriers = [{ name = "c", frequency_mhz = 800 }]
cells = [
    { name = "1", site = "plain", carrier = "c", peak_users = 0 },
    { name = "2", site = "fed", carrier = "c", peak_users = 0 },
    { name = "3", site = "own", carrier = "c", peak_users = 0 },
]
[[plan.feeders]]
name = "north"
outage = { file = "series.csv", column = "evening", down = 1 }
solar = { file = "series.csv", column = "bright", unit = "fraction" }
price = { file = "series.csv", column = "dear", unit = "EUR/kWh" }
"""
SITES = """name,x_m,y_m,supply,panel_w,battery_wh,feeder,outage
plain,0,0,hybrid,100,0,,
fed,500,0,hybrid,100,0,north,
own,0,500,hybrid,100,0,north,own.csv
"""


def play(scenario, action=1.0, hours=24):
    env = gym.make("GreenHetNet-v0", scenario=scenario, split="test")
    env.reset(seed=0)
    infos = [env.step(np.full(env.action_space.shape, action, "f4"))[4] for _ in range(hours)]
    return {key: np.array([info[key] for info in infos]) for key in infos[0]}


def test_a_site_takes_its_own_series_then_its_feeders_then_the_networks(tmp_path):
    hour = TIMES.hour
    day = (hour >= 9) & (hour < 15)
    series = {"dim": 0.2 * day, "bright": 0.8 * day, "cheap": 0.1, "dear": 0.5}
    series |= {"never": 0, "evening": 1 * (hour == 20)}
    pd.DataFrame(series, TIMES).to_csv(tmp_path / "series.csv")
    pd.DataFrame({"outage": 1 * (hour == 3)}, TIMES).to_csv(tmp_path / "own.csv")
    (tmp_path / "sites.csv").write_text(SITES)
    (tmp_path / "mine.toml").write_text(TOML)
    played = play(str(tmp_path / "mine.toml"))
    assert np.argwhere(played["dark_share"] > 0).tolist() == [[3, 2], [20, 1]]
    assert played["grid_power_w"][12] == pytest.approx(3 * 130 - 20 - 2 * 80)
    cost = next(
        key for key in played if key.startswith("cost_") or key.endswith("_cost") or "bill" in key
    )
    assert played[cost][12] == pytest.approx((110 * 0.1 + 2 * 50 * 0.5) / 1000)


@pytest.mark.parametrize("generator", [True, False])
@pytest.mark.parametrize("outage_share", [0, 0.3, 1])
def test_the_guides_lone_tower_meets_its_draw_or_goes_dark(tmp_path, generator, outage_share):
    guide = (Path(__file__).parents[3] / "docs/site-lists.md").read_text(encoding="utf-8")
    (tmp_path / "tower.toml").write_text(
        re.search(r"```toml\n(# tower.toml.*?)```", guide, re.S)[1]
    )
    tower = load_scenario(tmp_path / "tower.toml")
    site = tower.plan.sites[0].replace(generator=generator, panel_w=300)
    tower = tower.replace(
        field={"outage_share": outage_share}, plan=tower.plan.replace(sites=[site])
    )
    played = play(tower, action=0.0, hours=96)
    assert (played["generator_power_w"].sum() > 0) == (generator and outage_share > 0)
    assert (played["lost_users"].sum() > 0.1) == (not generator and outage_share > 0)
    assert (played["grid_power_w"].sum() > 0) == (outage_share < 1)
