"""Sweeps over scenarios with field conditions."""

from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env import PRESETS, InputError
from hetnet_env.train import benchmark, sweep
from hetnet_env.train.cli import app
from hetnet_env.train.learning.training import DEFAULT_STEPS
from hetnet_env.train.sweeps.job_list import list_jobs
from hetnet_env.train.sweeps.spec import Costs, Training
from hetnet_env.train.sweeps.variation import vary

BAD_GRID = PRESETS["bad-grid"]  # a renewable, three hybrid and a grid cell


@pytest.mark.parametrize(
    ("changes", "key", "values"),
    [
        ({"cells.charge_w": 50}, "charge_w", [0, 50, 50, 50, 0]),
        ({"cells.wear": 0.1}, "wear", [0.1, 0.1, 0.1, 0.1, 0]),
        ({"cells.sleep_w": 39}, "sleep_w", [39] * 5),
        ({"cells[1].supply": "renewable"}, "charge_w", [0, 0, 175, 175, 0]),
        ({"cells[1].supply": "grid"}, "wear", [0.4, 0, 0.4, 0.4, 0]),
    ],
)
def test_a_key_goes_to_the_cells_whose_supply_can_use_it(changes, key, values):
    assert [getattr(cell, key) for cell in vary(BAD_GRID, changes).cells] == values


def test_charging_in_a_network_without_a_hybrid_cell_is_refused():
    with pytest.raises(InputError, match="no cell is hybrid"):
        vary(vary(BAD_GRID, {"cells.supply": "renewable"}), {"cells.charge_w": 100})


@pytest.mark.slow
def test_a_sweep_prices_the_generator_the_lost_users_and_the_macros_hardware(
    sweep_file, tmp_path, no_workers
):
    text = """
        scenario = "bad-grid"
        episodes = 3
        grid = { episode_hours = 24, field.outage_share = 0.5, macro.battery_wh = [0, 4000] }
        [costs]
        grid_per_kwh = 0.1
        battery_per_wh_year = 0.01
    """
    result = sweep(sweep_file(text), tmp_path / "out", jobs=1)
    assert list(result.table["agent"]) == ["teato", "teato-tuned", "teato-timer"] * 2
    assert {"objective_w.png", "generator_power_w.png"} < {file.name for file in result.files}
    first_notes = "\n".join(result.notes[:4])
    assert "With macro.battery_wh = 0: teato-tuned keeps" in first_notes
    assert "With macro.battery_wh = 0: macro.battery_efficiency, macro.charge_w and" in first_notes
    assert "The credit for stored charge" in first_notes
    assert (tmp_path / "out/notes.txt").read_text(encoding="utf-8").splitlines() == result.notes

    scenario = BAD_GRID.replace(
        episode_hours=24, field={"outage_share": 0.5}, macro=BAD_GRID.macro.replace(battery_wh=4000)
    )
    played = benchmark(scenario, ["teato"], episodes=3).summary["agents"]["teato"]
    assert min(played["generator_power_w"], played["lost_users"]) > 0
    row = result.table.iloc[3]
    assert row["objective_w"] == played["objective_w"]
    rest = 0.01 * (4000 + 4 * 500) + 8.76 * 0.1 * played["settled_grid_w"]
    generator_kwh = 8.76 * played["settled_generator_w"]
    assert row["total_cost_per_year"] == pytest.approx(rest + 3 * 0.1 * generator_kwh)

    file = sweep_file(text + "generator_per_kwh = 2\nlost_user_per_hour = 0.5")
    done = CliRunner().invoke(app, ["sweep", str(file), "--out", str(tmp_path / "out"), "--resume"])
    assert "user-hours lost a day" in done.stdout
    total = pd.read_csv(tmp_path / "out/results.csv")["total_cost_per_year"][3]
    assert total == pytest.approx(rest + 2 * generator_kwh + 0.5 * 8760 * played["lost_users"])


def test_the_rules_join_only_the_points_with_field_conditions_and_only_once(sweep_file):
    def agents(listed):
        file = sweep_file(f'scenario = ["default", "field"]\nagents = {listed}')
        return [job.label for job in list_jobs(file).jobs]

    assert agents(["greedy"]) == ["greedy", "greedy", "teato-tuned", "teato-timer"]
    assert agents(["teato-tuned"]) == ["teato-tuned"] * 2 + ["teato-timer"]
    assert agents(["teato-timer"]) == ["teato-timer"] * 2


def test_the_generators_price_is_the_sweeps_then_the_scenarios_then_its_weights():
    priced = vary(BAD_GRID, {"field.generator_price_per_kwh": 0.9})
    assert Costs(grid_per_kwh=0.1, generator_per_kwh=2).generator_price(priced) == 2
    assert Costs(grid_per_kwh=0.1).generator_price(priced) == 0.9
    assert Costs(grid_per_kwh=0.1).generator_price(BAD_GRID) == pytest.approx(0.3)
    assert Costs().generator_price(PRESETS["field"]) == 0  # its grid never fails


def test_the_operators_example_tries_every_panel_with_every_battery():
    plan = list_jobs(Path(__file__).parents[3] / "examples/sweeps/bad_grid.toml")
    macros = {(job.scenario.macro.panel_w, job.scenario.macro.battery_wh) for job in plan.jobs}
    assert len(macros) == len(plan.jobs) == 25
    assert plan.spec.costs.generator_per_kwh


@pytest.mark.parametrize("architecture", DEFAULT_STEPS)
def test_a_sweep_can_name_every_architecture_that_can_be_trained(architecture):
    assert Training(architecture=architecture).architecture == architecture
