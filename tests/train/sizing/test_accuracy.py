"""The sizes and their figures against a brute force, against microgrids, and in the environment."""

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import load_scenario
from hetnet_env.train import size

pytestmark = pytest.mark.slow

YEAR_H, DRAW_W, EFFICIENCY = 8760, 1000.0, 0.9
HOURS = np.arange(YEAR_H)
# Twice a week the grid fails for some hours, at a time of day that drifts.
DOWN = HOURS % 83 < 2 + HOURS // 83 % 9
TIME_OF_USE = np.where((HOURS % 24 >= 16) & (HOURS % 24 < 22), 0.45, 0.12)


def annuity(life_years):
    return 0.08 / (1 - 1.08**-life_years)


def yearly_cost(site, sun, mains, price, panel_w, battery_wh, reserve):
    """The hour of docs/bad-grid.md, written anew. A size that is down too long costs infinity."""
    charge = np.zeros(len(panel_w))
    for hours in (HOURS[-24 * 20 :], HOURS):
        bill, spent_wh, unmet_wh = np.zeros((3, len(panel_w)))
        for hour in hours:
            spare_w, floor = sun[hour] * panel_w - DRAW_W, mains[hour] * reserve * battery_wh
            need_w = np.maximum(-spare_w, 0)
            spent = np.minimum(need_w, np.maximum(charge - floor, 0))
            charge = np.minimum(battery_wh, charge + EFFICIENCY * (spare_w + need_w)) - spent
            spent_wh += spent
            if mains[hour]:
                bought = np.minimum(site["charge_w"], np.maximum(floor - charge, 0) / EFFICIENCY)
                charge += EFFICIENCY * bought
                bill += price[hour] / 1000 * (need_w - spent + bought)
            else:
                unmet_wh += need_w - spent
    life_years = np.minimum(12, 2500 * battery_wh.clip(1) / spent_wh.clip(1e-9))
    cost = bill + (panel_w - site.get("panel_w", 0)) * annuity(20)
    cost += (battery_wh - site.get("battery_wh", 0)) * 0.3 * annuity(life_years)
    if site.get("generator"):
        return cost + 0.6 * unmet_wh / 1000
    return np.where(unmet_wh / DRAW_W <= 0.001 * YEAR_H + 1e-6, cost, np.inf)


@pytest.mark.parametrize(
    ("site", "most", "reserves"),
    [
        ({"supply": "renewable"}, (24_000, 50_000), 1),
        ({"supply": "renewable", "generator": True, "panel_w": 2000}, (12_000, 20_000), 1),
        ({"supply": "hybrid", "charge_w": 1500, "battery_wh": 2000}, (10_000, 20_000), 9),
        ({"supply": "hybrid", "charge_w": 1500, "generator": True}, (10_000, 20_000), 5),
    ],
    ids=["off the grid", "with a generator", "on a bad grid", "on a bad grid with a generator"],
)
def test_the_size_costs_within_a_percent_of_a_brute_force(tower, sun, prices, site, most, reserves):
    site, sun = site | {"battery_efficiency": EFFICIENCY}, sun[:YEAR_H]
    tariff = {"values": TIME_OF_USE, "unit": "EUR/kWh"}
    scenario = tower(site, solar=sun, outage=1.0 * DOWN, price=tariff)
    del prices["grid_per_kwh"]
    row = size(scenario, prices).sites.iloc[0]

    # A grid over all sizes, and a finer one round the answer. The answer itself comes last.
    chosen = row[["panel_w", "battery_wh", "reserve"]].to_numpy(float)
    least, count = (
        (site.get("panel_w", 0), site.get("battery_wh", 0)),
        int((1200 / reserves) ** 0.5),
    )
    wide = [*np.linspace(least, most, count).T, np.linspace(0, 1, reserves)]
    near = [*np.linspace(0.85 * chosen[:2], 1.15 * chosen[:2], count).T]
    near.append((chosen[2] + np.linspace(-0.12, 0.12, reserves)).clip(0, 1))
    sizes = np.column_stack([*(np.reshape(np.meshgrid(*a), (3, -1)) for a in (wide, near)), chosen])
    costs = yearly_cost(site, sun, ~DOWN & (site["supply"] == "hybrid"), TIME_OF_USE, *sizes)

    assert row["cost_per_year"] == pytest.approx(costs[-1], rel=1e-3)
    assert costs[-1] == pytest.approx(costs[:-1].min(), rel=0.01)


@pytest.mark.parametrize("loss_factor", [0.0, 0.05])
def test_flows_off_the_grid_are_those_of_microgrids(tower, sun, prices, loss_factor):
    mgs = pytest.importorskip("microgrids")
    # It loses as much out as in. We lose it all on the way in, so our Wh are Wh delivered.
    efficiency, sun = (1 - loss_factor) / (1 + loss_factor), sun[:YEAR_H]
    site = {"supply": "renewable", "generator": True, "battery_efficiency": efficiency}
    sizing = size(tower(site, {"peak_users": 10}, solar=sun), prices)
    row, env = sizing.sites.iloc[0], gym.make("GreenHetNet-v0", scenario=sizing.scenario)
    env.reset(options={"trace": sizing.trace()})
    load_w = np.array([env.step(action)[4]["site_power_w"][0] for action in sizing.actions()])

    rated_wh = row["battery_wh"] * (1 + loss_factor)
    grid = mgs.Microgrid(
        mgs.Project(),
        load_w / 1000,
        mgs.DispatchableGenerator(100, 0, 0.38, 1, 0, 0, 1e9),
        mgs.Battery(rated_wh / 1000, 0, 0, 12, 2500, 100, 100, loss_factor),
        {"panel": mgs.Photovoltaic(row["panel_w"] / 1000, sun, 0, 0, 20, derating_factor=1)},
    )
    mgs.sim_operation(grid, first_year := mgs.TrajRecorder())
    grid.storage.SoC_ini = first_year.Esto[-1] / grid.storage.energy_rated  # as it ends, like ours
    theirs = mgs.sim_operation(grid)
    assert min(theirs.gen_energy, theirs.spilled_energy, theirs.storage_dis_energy) > 100
    assert row["generator_kwh_per_year"] == pytest.approx(theirs.gen_energy, rel=0.005)
    assert row["fuel_l_per_year"] == pytest.approx(theirs.gen_fuel, rel=0.005)
    assert row["curtailed_kwh_per_year"] == pytest.approx(theirs.spilled_energy, rel=0.005)
    life_years = grid.storage.lifetime(theirs.storage_cycles)
    assert row["battery_life_years"] == pytest.approx(life_years, rel=0.005)


def test_a_year_of_the_environments_own_costs_what_was_promised(tower, prices, tmp_path):
    scenario = tower(cell={"peak_users": 10}, field={"outage_share": 0.25})
    sizing = size(scenario, prices, tmp_path, years=4)
    row = sizing.sites.iloc[0]
    assert row["reserve"] > 0

    # Other sun, outages and traffic than any that sizing saw. Four years even out their luck.
    scenario = load_scenario(tmp_path / "scenario.toml").replace(episode_hours=YEAR_H)
    envs = gym.make_vec("GreenHetNet-v0", 4, scenario=scenario)
    envs.reset(seed=0)
    action = np.full((4, 1), row["reserve"])
    grid_kwh = sum(envs.step(action)[4]["grid_power_w"].mean() for _ in HOURS) / 1000
    assert 0.2 * grid_kwh == pytest.approx(row["energy_cost_per_year"], rel=0.03)


def test_a_network_asleep_replays_at_the_promised_cost(prices, sun):
    overlap = load_scenario("overlap")
    sites = [site.replace(generator=True) for site in overlap.plan.sites[:3]]
    cells = [cell for cell in overlap.plan.cells if cell.site in {site.name for site in sites}]
    scenario = overlap.replace(
        plan=overlap.plan.replace(sites=sites, cells=cells, spots_per_cell=8),
        solar=sun[:YEAR_H],
        outage=1.0 * DOWN,
        price={"values": TIME_OF_USE, "unit": "EUR/kWh"},
    )
    del prices["grid_per_kwh"]
    sizing = size(scenario, prices, sleep=True)
    total, awake = sizing.summary["total"], sizing.summary["best_sizes"]["every cell awake"]
    assert total["cost_per_year"] < 0.99 * awake["cost_per_year"]

    env = gym.make("GreenHetNet-v0", scenario=sizing.scenario)
    env.reset(options={"trace": sizing.trace()})
    cost = sum(env.step(action)[4]["energy_cost"] for action in sizing.actions())
    assert cost == pytest.approx(total["energy_cost_per_year"], rel=0.005)
