"""One run asks everything, and the command that it prints works once it is completed."""

import codecs
import math
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env.errors import InputError
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.networks.plan.notes import notes_on
from hetnet_env.scenario import load_scenario
from hetnet_env.train.benchmarking.episodes import select_episodes
from hetnet_env.train.cli import app

LIST = "Cell Name,Lat,Long,EARFCN,Azimuth\nOAK1,47.1,9.2,1300,0\nOAK2,47.1,9.2,1300,120\n"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("list.csv").write_text(LIST)


def hetnet(command):
    return CliRunner().invoke(app, shlex.split(command), catch_exceptions=False).output


def completed(command, *choices):
    """Return the command that a refusal prints, with these choices for its blanks."""
    with pytest.raises(InputError) as error:
        hetnet(command)
    printed = str(error.value).splitlines()[-1].strip().removeprefix("hetnet ")
    assert printed.count("ANSWER_") == len(choices), error.value
    for n, choice in enumerate(choices, 1):
        printed = printed.replace(f"ANSWER_{n}", shlex.quote(choice))
    return printed


def counters(first, hours, cells=("OAK1", "OAK2")):
    times = pd.date_range(first, periods=hours, freq="h")
    return [
        [f"{t:%Y-%m-%d %H:%M}", cell, 0.9 + 0.45 * (t.hour == 20)] for t in times for cell in cells
    ]


def write_counters(file, rows):
    pd.DataFrame(rows, columns=["Time", "Cell Name", "DL Traffic (GB)"]).to_csv(file, index=False)


def test_a_lists_system_operator_and_unit_are_asked_together():
    Path("my list.csv").write_text(
        "x;y;Operator;Power\n700000;6600000;Red Co;40\n700900;6600000;Blue;43"
    )
    command = completed("inspect 'my list.csv' --kind sites", "EPSG:2154", "Operator=Red Co", "W")
    said = hetnet(command)
    assert "around latitude 46.5, longitude 3.0" in said
    assert "transmit_w 40 to 40" in said


@pytest.mark.slow
def test_the_list_and_a_workbooks_sheet_column_and_unit_are_asked_in_one_run():
    Path("list.csv").write_text(LIST.replace("Azimuth", "Azimuth,Power").replace("0\n", "0,40\n"))
    book = openpyxl.Workbook()
    book.active.append(["Weekly report"])
    for name in ("Week 19", "Week 20"):
        sheet = book.create_sheet(name)
        sheet.append(["Time", "Cell Name", "Traffic A", "Traffic B"])
        for *row, volume in counters("2025-05-05", 72):
            sheet.append([*row, 2 * volume, volume])
    book.save("kpi.xlsx")
    command = completed(
        "init mine.toml --sites list.csv --counters kpi.xlsx", "W", "Week 20", "Traffic B", "GB"
    )
    assert not Path("mine.toml").exists()
    hetnet(command)
    counted = load_site_data(load_scenario("mine.toml")).counted
    assert counted.peak_users == pytest.approx([3, 3])  # 1.35 GB in an hour is 3 Mbit/s


def test_counters_may_come_in_several_files():
    write_counters("one.csv", counters("2025-05-05", 72, ["OAK1"]))
    write_counters("two.csv", counters("2025-05-05", 72, ["OAK2"]))
    hetnet("init mine.toml --sites list.csv --counters one.csv --counters two.csv")
    assert load_site_data(load_scenario("mine.toml")).counted.peak_users == pytest.approx([3, 3])


@pytest.mark.slow
def test_init_writes_only_what_benchmark_can_play():
    write_counters("morning.csv", counters("2025-05-05", 6))
    assert "only 6 hours long" in hetnet("init a.toml --sites list.csv --counters morning.csv")
    assert len(select_episodes(load_scenario("a.toml"), 0, None).seeds) == 1
    write_counters("noon.csv", counters("2025-05-05 09:00", 6))
    with pytest.raises(InputError, match="no benchmark could run"):
        hetnet("init b.toml --sites list.csv --counters noon.csv")
    assert not Path("b.toml").exists()


@pytest.mark.parametrize(
    ("sites", "export", "cells"),
    [("no_band_list", "plain_counters", 2), ("node_and_cell_id_list", "node_and_cell_id", 4)],
)
def test_cells_keep_the_names_that_their_counters_have(shared, sites, export, cells):
    sites, export = (shlex.quote(f"{shared}/data/lists/{name}.csv") for name in (sites, export))
    assert f"{cells} of {cells} are counted" in hetnet(f"init --sites {sites} --counters {export}")


def test_the_samples_of_plans_that_disagree_with_themselves(shared):
    with pytest.warns(UserWarning, match="'Coast' and 'coast'"):
        plan = load_scenario(shared / "data/lists/feeder_case.toml").plan
    assert {site.feeder for site in plan.sites} == {"coast"}
    network = PlanNetwork(load_scenario(shared / "data/lists/sleep_above_idle.toml"))
    assert "45831 W asleep" in notes_on(network)[0]


def test_the_model_radiates_the_samples_eirp(shared):
    hetnet(f"init --sites {shlex.quote(str(shared))}/data/lists/eirp_omni.csv")
    cells = load_scenario("scenario.toml").plan.cells
    radiated_dbm = [10 * math.log10(1000 * cell.transmit_w) + cell.gain_dbi for cell in cells]
    assert radiated_dbm == pytest.approx([61, 57, 43], abs=0.02)


def test_a_timetable_protects_the_samples_names(shared):
    hetnet(f"init t.toml --sites {shlex.quote(str(shared))}/data/lists/timetable_names.csv")
    hetnet("benchmark --scenario t.toml --agents greedy --episodes 1 --timetable t.csv")
    assert Path("t.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert pd.read_csv("t.csv")["cell"].tolist() == ["'7600E00", "'1-2", "'007"]
