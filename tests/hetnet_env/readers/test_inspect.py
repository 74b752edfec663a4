import json
import tomllib

import pytest


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "pv.csv"
    rows = [f"2024-06-01 {h:02}:00,{site},{h}" for h in range(24) if h != 3 for site in "AB"]
    path.write_text("\n".join(["time,Site name,output", *rows]))
    return path


def test_json_describes_the_series_before_gaps_are_filled(hetnet, file):
    run = hetnet("inspect", file, "--kind", "solar", "--select", "Site name=A", "--json")
    facts = json.loads(run.stdout)
    assert [facts[key] for key in ("hours", "missing_hours", "max", "peak_hour")] == [23, 1, 23, 23]
    assert facts["mean"] == pytest.approx(273 / 23)
    assert "set unit" in facts["notes"][0]


def test_the_printed_lines_are_a_scenario_table(hetnet, file):
    run = hetnet("inspect", file, "--kind", "solar", "--select", "Site name=A", "--unit", "W")
    table = tomllib.loads(run.stdout[run.stdout.index("[solar]") :])["solar"]
    select = {"Site name": "A"}
    assert table == {"file": file.as_posix(), "column": "output", "select": select, "unit": "W"}
