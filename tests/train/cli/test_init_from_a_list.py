import json
import runpy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env.errors import InputError
from hetnet_env.networks.plan.calibration.checks import check_plan
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.networks.plan.notes import notes_on
from hetnet_env.scenario import load_scenario
from hetnet_env.train.cli import app

ROOT = Path(__file__).parents[3]
CELLS, COUNTERS = (ROOT / "examples/larkmouth" / name for name in ("cells.csv", "counters.csv.gz"))
METERS = COUNTERS.with_name("meters.csv.gz")


def hetnet(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False).output


def a_day_awake(file):
    env = gym.make("GreenHetNet-v0", scenario=str(file))
    env.reset(seed=0)
    return pd.DataFrame([env.step(np.ones(env.action_space.shape, "f4"))[4] for _ in range(24)])


def test_inspect_counts_what_it_understood():
    facts = json.loads(hetnet("inspect", CELLS, "--kind", "sites", "--json"))
    assert [facts[key] for key in ("sites", "cells", "carriers", "rows")] == [7, 38, 3, 53]
    near = ["--near", "50.62,-2.95", "--radius-km", "0.1", "--select", "technology=LTE"]
    assert "Cells   9: 9 macro" in hetnet("inspect", CELLS, "--kind", "sites", *near)


def test_assumed_traffic_has_the_stated_load_and_is_flagged_until_it_is_replaced(tmp_path):
    file, table = tmp_path / "mine.toml", tmp_path / "mine-cells.csv"
    hetnet("init", file, "--sites", CELLS, "--busy-load", "0.25")
    file.write_text(file.read_text("utf-8").replace("noise = 0.1", "noise = 0"), "utf-8")
    day, plan = a_day_awake(file), load_scenario(file).plan
    hz = [10 if cell.carrier == "806 MHz" else 20 for cell in plan.cells]
    assert np.average(day.cell_load[21], weights=hz) == pytest.approx(0.25, abs=0.005)
    assert day.cell_load[21].max() <= 0.7 / 1.25
    assert day.lost_users.sum() == pytest.approx(0, abs=1e-3)
    assert {cell.carrier for cell in plan.cells if cell.always_on} == {"806 MHz"}

    cells = pd.read_csv(table)
    for known, notes in ((0, ["The traffic is"]), (8, ["The traffic of 30 of 38"]), (38, [])):
        cells.assign(peak_users=np.where(cells.index < known, 5.555, np.nan)).to_csv(
            table, index=False
        )
        said = notes_on(PlanNetwork(load_scenario(file)))
        assert len(said) == len(notes)
        assert all(map(str.startswith, said, notes))


@pytest.mark.slow
def test_counters_give_the_traffic_and_calibrate_it(tmp_path):
    files = ["--sites", CELLS, "--counters", COUNTERS, "--meters", METERS]
    said = hetnet("init", tmp_path / "mine.toml", *files)
    assert "keep their peak_users: 'LM04L18C'" in said
    assert "match no cell were left out: 'LM04L18D'" in said
    network = PlanNetwork(load_scenario(tmp_path / "mine.toml"))
    checks = check_plan(network)
    assert checks.load.error < 1.25 * checks.load.yardstick_error
    assert checks.energy.error < 0.025 * checks.energy.mean
    rows = pd.read_csv(COUNTERS).query("`Cell Name` == 'LM01L08A'")
    busiest_gb = rows.groupby(rows["Start Time"].str[11:])["DL Volume (GB)"].mean().max()
    assert network.cells["peak_users"][0] == pytest.approx(busiest_gb * 8000 / 3600)


@pytest.mark.parametrize(
    ("rows", "always_on"),
    [
        (["48,2,800", "48,2,1800", "48,2.01,1800", "48,2.01,2600"], [1, 0, 1, 0]),
        (["48,2,800", "48,2.01,1800"], [1, 0]),
        (["48,2,1800", "48,2.01,1800"], [0, 0]),
    ],
)
def test_each_mast_keeps_its_lowest_carrier_while_that_leaves_a_choice(tmp_path, rows, always_on):
    (tmp_path / "list.csv").write_text("\n".join(["lat,lon,band", *rows]))
    said = hetnet("init", tmp_path / "mine.toml", "--sites", tmp_path / "list.csv")
    assert [c.always_on for c in load_scenario(tmp_path / "mine.toml").plan.cells[::3]] == always_on
    assert ("may leave holes" in said) == (len(rows) == 2)


def test_nothing_is_overwritten_unasked_and_the_list_never(tmp_path):
    own = tmp_path / "mine-cells.csv"
    own.write_bytes(CELLS.read_bytes())
    with pytest.raises(InputError, match="--overwrite"):
        hetnet("init", tmp_path / "mine.toml", "--sites", CELLS)
    with pytest.raises(InputError, match="one of your own files"):
        hetnet("init", tmp_path / "mine.toml", "--sites", own, "--overwrite")
    assert [*tmp_path.iterdir()] == [own]
    assert own.read_bytes() == CELLS.read_bytes()


@pytest.mark.parametrize(
    "arguments",
    [
        ["init", "x.toml", "--near", "1,2"],
        ["init", "x.toml", "--sites", CELLS, "--preset", "town"],
        ["init", "x.toml", "--sites", CELLS, "--counters", COUNTERS, "--busy-load", "0.5"],
        ["init", "x.toml", "--sites", CELLS, "--meters", METERS],
        ["init", "x.toml", "--sites", CELLS, "--calibrate"],
        ["inspect", CELLS, "--kind", "sites", "--unit", "W"],
        ["inspect", COUNTERS, "--kind", "traffic", "--swap"],
    ],
)
def test_an_option_that_would_do_nothing_is_refused(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="Remove it"):
        hetnet(*arguments)


@pytest.mark.slow
def test_the_example_is_what_its_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "scripts/invent_larkmouth.py"))["main"](tmp_path)
    assert (tmp_path / CELLS.name).read_text() == CELLS.read_text()
    for file in (COUNTERS, METERS):
        made = pd.read_csv(tmp_path / file.name)
        pd.testing.assert_frame_equal(made, pd.read_csv(file), atol=0.11)
