import json
import tomllib

import pytest

from hetnet_env.train.cli.inspect import command


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "pv.csv"
    rows = [f"2024-06-01 {h:02}:00,{site},{h}" for h in range(24) if h != 3 for site in "AB"]
    path.write_text("\n".join(["time,Site name,output", *rows]))
    return path


@pytest.mark.slow
def test_json_describes_the_series_before_gaps_are_filled(hetnet, file):
    run = hetnet("inspect", file, "--kind", "solar", "--select", "Site name=A", "--json")
    facts = json.loads(run.stdout)
    assert [facts[key] for key in ("hours", "missing_hours", "max", "peak_hour")] == [23, 1, 23, 23]
    assert facts["mean"] == pytest.approx(273 / 23)
    assert "set unit" in facts["notes"][0]


@pytest.mark.slow
def test_the_printed_lines_are_a_scenario_table(hetnet, file):
    run = hetnet("inspect", file, "--kind", "solar", "--select", "Site name=A", "--unit", "W")
    table = tomllib.loads(run.stdout[run.stdout.index("[solar]") :])["solar"]
    select = {"Site name": "A"}
    assert table == {"file": file.as_posix(), "column": "output", "select": select, "unit": "W"}


def inspect(capsys, file, kind, **options):
    command(file, kind, **options)
    printed = capsys.readouterr().out
    return printed, tomllib.loads(printed[printed.index(f"[{kind}]") :])[kind]


def test_a_repeated_select_is_a_list_and_a_units_factor_is_kept(capsys, file, table):
    _, keys = inspect(capsys, file, "traffic", select=["Site name=A", "Site name=B"])
    assert keys["select"] == {"Site name": ["A", "B"]}
    file.write_text(table("time,wind (0.1 m/s)", [45, 50]))
    assert inspect(capsys, file, "wind")[1]["unit"] == "0.1 m/s"


def test_outages_are_shown_with_the_value_taken_for_down(capsys, file, table):
    file.write_text(table("time,mains_ok", [1, 0, 0, 1, 1, 0, 1, 1]))
    printed, _ = inspect(capsys, file, "outage")
    assert "Down    'mains_ok' is '0' (up: '1')" in printed
    assert "down for 3 hours (37.5%) in 2 outages, the longest of 2 hours" in printed
