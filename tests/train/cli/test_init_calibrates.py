"""`hetnet init` on real exports, judged on days that it did not fit, and on small lists."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env.errors import InputError
from hetnet_env.networks.plan.calibration.checks import check_plan
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.networks.plan.notes import notes_on
from hetnet_env.scenario import load_scenario
from hetnet_env.scenario.plans.equipment import is_tdd
from hetnet_env.train.cli import app


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*arguments, file="mine.toml"):
    said = CliRunner().invoke(app, ["init", file, *map(str, arguments)], catch_exceptions=False)
    return said.output, PlanNetwork(load_scenario(file))


def export(shared, name):
    folder = shared / "data/measured"
    return ["--sites", folder / f"{name}_list.csv", "--counters", folder / f"{name}_counters.csv"]


@pytest.mark.parametrize("name", ["blank", "zero"])
def test_real_counters_are_matched_on_unseen_days(shared, name):
    _, network = init(*export(shared, name))
    checks = check_plan(network)

    # The yardsticks again, from the file alone. The test days are the first and sixth whole ones.
    rows = pd.read_csv(export(shared, name)[-1], parse_dates=["Start Time"])
    rows.columns = ["time", "cell", "availability", "gb", "prb", "mbps"]
    rows = rows.query("availability >= 98 and gb > 0").set_index("cell")
    is_test = (rows["time"] - rows["time"].min().ceil("D")).dt.days.isin([0, 5])
    test, others = rows[is_test], rows[~is_test].groupby("cell")
    ratio = (others["prb"].sum() / others["gb"].sum())[test.index]
    prb_error = ((ratio * test["gb"]).clip(upper=100) - test["prb"]).abs().mean()
    mbps_error = (others["mbps"].mean()[test.index] - test["mbps"]).abs().mean()
    assert 100 * checks.load.mean == pytest.approx(test["prb"].mean(), rel=0.01)
    assert 100 * checks.load.yardstick_error == pytest.approx(prb_error, rel=0.02)

    assert 100 * checks.load.error < 1.25 * prb_error
    assert len(checks.carriers) == len(network.plan.carriers)
    assert max(abs(measured - own) for measured, own in checks.carriers.values()) < 0.05
    assert checks.throughput.error / 1e6 < 0.8 * mbps_error
    assert notes_on(network) == []


def test_real_meters_give_each_radios_figures(shared):
    folder = shared / "data/measured"
    said, network = init(*export(shared, "radios"), "--meters", folder / "radios_meters.csv")
    assert "stamped 1 hour before their load" in said
    energy = check_plan(network).energy
    assert np.all(energy.errors / np.nanmean(energy.measured, axis=0) < 0.025)
    fits = pd.read_csv(folder / "radios_fits.csv", index_col="radio")
    cells = pd.read_csv("mine-cells.csv", index_col="name")
    assert (20 * cells["amplifier_slope"] / fits["full_load_w"] - 1).abs().median() < 0.05
    assert ((cells["constant_w"] - cells["sleep_w"]) / fits["saved_w"] - 1).abs().median() < 0.05
    assert cells["# assumed"].eq("sleep_w").equals(fits["saved_w"].isna())


def test_a_plan_is_calibrated_again_with_meters_and_keeps_what_was_edited(shared):
    init(*export(shared, "radios"))
    pd.read_csv("mine-cells.csv").assign(reach_m=400).to_csv("mine-cells.csv", index=False)
    Path("mine.toml").write_text(
        Path("mine.toml").read_text("utf-8").replace('"home"', '"first"'), "utf-8"
    )
    meters = shared / "data/measured/radios_meters.csv"
    said, network = init(
        "--scenario", "mine.toml", "--calibrate", "--meters", meters, file="new.toml"
    )
    assert 'attachment is now "home"' in said
    assert {cell.reach_m for cell in network.plan.cells} == {400}
    assert network.plan.cells[0].constant_w == pytest.approx(160.7, rel=0.02)
    with pytest.raises(InputError, match="needs a plan with counters"):
        init("--scenario", "town", "--calibrate", file="town.toml")


def test_meters_may_be_a_column_of_the_counters_and_their_questions_name_their_option():
    Path("list.csv").write_text("cell,lat,lon,band,azimuth\nA,48,2,800,0\nB,48,2,1800,0")
    hours = pd.date_range("2025-03-03", periods=120, freq="h")
    rows = pd.DataFrame(
        [(t, c, 5 + 2 * t.hour) for t in hours for c in "AB"],
        columns=["Time", "Cell", "DL PRB (%)"],
    )
    idle_w = rows["Cell"].map({"A": 150, "B": 170})
    rows.assign(Energy=(idle_w + 2 * rows["DL PRB (%)"]) / 1000).to_csv("c.csv", index=False)
    given = ["--sites", "list.csv", "--counters", "c.csv", "--meters", "c.csv"]
    with pytest.raises(InputError, match="--meters-key"):
        init(*given)
    _, network = init(*given, "--meters-key", "column=Energy", "--meters-key", "unit=kWh")
    assert network.cells["constant_w"] == pytest.approx([150, 170])
    assert network.cells["full_load_w"] == pytest.approx([200, 200])


@pytest.mark.parametrize("heading", ["RRU", "Radio Unit", "Radio", "RRH ID"])
def test_a_list_gets_the_fields_defaults_and_its_radios(heading):
    rows = ["800,10,r1", "1800,20,r2", "2100,15,r2", "3600,100,"]
    lines = [f"lat,lon,azimuth,band,bandwidth,{heading}", *(f"48,2,0,{row}" for row in rows)]
    Path("list.csv").write_text("\n".join(lines))
    said, network = init("--sites", "list.csv")
    plan = network.plan
    assert "2 cells share 1 radios" in said
    assert (plan.attachment, plan.max_load, plan.sites[0].constant_w) == ("home", 0.7, 340)
    assert [(c.max_gap_db, c.downlink_share, c.idle_interference) for c in plan.carriers] == [
        (6, 0.74, 0.5), (6, 1, 0.5), (6, 1, 0.5), (None, 1, 0.5)
    ]  # fmt: skip
    assert [cell.radio for cell in plan.cells] == ["r1", "r2", "r2", None]
    assert network.cells["constant_w"].tolist() == [130, 65, 65, 251]
    assert network.cells["sleep_w"].tolist() == [65, 32.5, 32.5, 125.5]
    assert network.cells["full_load_w"][3] == pytest.approx(468)


def test_a_column_of_technologies_called_radio_names_no_radios():
    Path("list.csv").write_text("radio,lat,lon,band\nLTE,48,2,800\nLTE,48,2,1800")
    said, network = init("--sites", "list.csv")
    assert "Cells that share a radio would save less" in said
    assert {cell.radio for cell in network.plan.cells} == {None}


def test_tdd_goes_by_the_band_and_where_bands_overlap_by_the_width():
    # 3GPP's bands 34, 39, 40, 38, 41, n41 and n78, and then 20, 3, 2, 1, 30 and 7.
    tdd = [(2017.5, 15), (1890, 20), (2350, 20), (2595, 20), (2593, 20), (2640, 80), (3550, 100)]
    fdd = [(806, 10), (1842, 20), (1900, 20), (2140, 20), (2355, 10), (2655, 20), (2600, 20)]
    assert [is_tdd(*carrier) for carrier in tdd + fdd] == 7 * [True] + 7 * [False]
