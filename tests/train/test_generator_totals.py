"""Cost and emissions include the generator, from `info` to the yearly cost of a sweep."""

import json

import numpy as np
import pandas as pd
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, Scenario, to_toml
from hetnet_env.agents import AGENT_NAMES
from hetnet_env.train import benchmark, sweep
from hetnet_env.train.benchmarking.scoring.leaderboard import leaderboard
from hetnet_env.train.report import page_html

pytestmark = pytest.mark.slow

TARIFFS = {
    "price": {"values": [0.2] * 24 * 40, "unit": "EUR/kWh"},
    "carbon": {"values": [400] * 24 * 40, "unit": "g/kWh"},
}
# With next to no amplifier, the macro draws 1 kW whatever its load.
ONE_KW = Scenario(
    episode_hours=24,
    macro={"constant_w": 1000, "amplifier_slope": 1e-12, "peak_users_per_km2": 1},
    cells=[{"supply": "grid", "peak_users_per_km2": 1}],
    field={"outage_share": 0.5},
    **TARIFFS,
)
OWN_KEYS = {"generator_price_per_kwh": 0.9, "generator_g_per_kwh": 700}


def hours_of(scenario):
    env = GreenHetNetEnv(scenario)
    env.reset(seed=0)
    steps = [env.step(np.zeros(1)) for _ in range(24)]
    return pd.DataFrame([info | {"reward": reward} for _, reward, *_, info in steps])


@pytest.mark.parametrize(("keys", "price", "grams"), [({}, 0.6, 1020), (OWN_KEYS, 0.9, 700)])
def test_a_kwh_in_an_outage_is_billed_as_the_generators(keys, price, grams):
    hours = hours_of(ONE_KW.replace(field=ONE_KW.field.replace(**keys)))
    up = hours["grid_up"].to_numpy()
    assert 0 < up.mean() < 1
    expected = {
        "energy_cost": (0.2, price),
        "generator_cost": (0, price),
        "emissions_g": (400, grams),
        "generator_emissions_g": (0, grams),
        "objective_w": (1000, 3000),
    }
    for key, (with_grid, without) in expected.items():
        assert hours[key].to_numpy() == pytest.approx(np.where(up, with_grid, without)), key


@pytest.mark.parametrize("objective", ["energy", "cost", "carbon"])
def test_the_generators_keys_change_neither_reward_nor_objective(objective):
    plain = ONE_KW.replace(objective=objective)
    keys = ["reward", "objective_w"]
    changed = plain.replace(field=plain.field.replace(**OWN_KEYS))
    assert hours_of(changed)[keys].equals(hours_of(plain)[keys])


def test_without_a_grid_the_table_and_report_give_the_generators_24_kwh(tmp_path):
    result = benchmark(ONE_KW.replace(field={"outage_share": 1}), [], episodes=2, keep_cells=True)
    header, *rows = leaderboard(result.summary)
    row = dict(zip(header, rows[0], strict=True))
    assert row["EUR/day"] == row["Generator's EUR/day"] == "14.4000"
    assert row["kg CO₂/day"] == row["Generator's kg CO₂/day"] == "24.480"
    assert page_html(result, tmp_path).count("<td>24.480</td>") == 2 * len(rows)


def test_every_built_in_agent_plays_without_a_grid_and_none_beats_the_bound():
    scenario = PRESETS["bad-grid"].replace(episode_hours=36, field={"outage_share": 1})
    rows = benchmark(scenario, episodes=2).summary["agents"]
    assert set(rows) == set(AGENT_NAMES)
    for name, row in rows.items():
        assert row["grid_power_w"] == 0 < row["generator_power_w"], name
        assert row["objective_w"] >= rows["oracle"]["lower_bound_w"] - 1e-6, name


@pytest.fixture
def study(tmp_path, no_workers):
    """A sweep over a site without a grid and one whose grid holds, with its price in a file."""
    hours = pd.date_range("2023", periods=24 * 40, freq="h", tz="UTC", name="time")
    pd.DataFrame({"price": 0.2}, hours).to_csv(tmp_path / "price.csv")
    scenario = ONE_KW.replace(price={"file": tmp_path / "price.csv", "unit": "EUR/kWh"})
    (tmp_path / "site.toml").write_text(to_toml(scenario, tmp_path), encoding="utf-8")

    def run(costs="", **options):
        text = 'scenario = "site.toml"\nepisodes = 1\ngrid.field.outage_share = [1, 0]\n[costs]\n'
        (tmp_path / "sweep.toml").write_text(text + costs)
        return sweep(tmp_path / "sweep.toml", tmp_path / "out", jobs=1, **options)

    return run


def test_a_sweep_counts_fuel_once_even_in_jobs_that_release_0_1_finished(study, tmp_path):
    def yearly(result):
        return list(result.table.query("agent == 'teato'")["total_cost_per_year"])

    fresh = study()
    assert yearly(fresh) == pytest.approx([8760 * 0.6, 8760 * 0.2])
    assert yearly(study("generator_per_kwh = 1", resume=True)) == pytest.approx([8760, 1752])
    assert yearly(study("grid_per_kwh = 0.1", resume=True)) == pytest.approx([2628, 876])

    # That release numbered teato and teato-tuned at each point, and billed only the grid.
    jobs = fresh.table.set_index("job").sort_index()
    assert list(jobs["agent"]) == ["teato", "teato-tuned"] * 2 + ["teato-timer"] * 2
    stored = tmp_path / "out/jobs/0000/result.json"
    result = json.loads(stored.read_text())
    row = result["summary"]["agents"]["teato"]
    row |= {"cost_per_day": 0.0, "emissions_kg_per_day": 0.0}
    del row["generator_cost_per_day"], row["generator_emissions_kg_per_day"]
    stored.write_text(json.dumps(result))
    pd.testing.assert_frame_equal(study(resume=True).table, fresh.table)
    assert json.loads(stored.read_text()) == result
