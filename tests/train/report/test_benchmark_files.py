"""`hetnet benchmark --csv`, and the care that it and `--report` take over files."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.train import benchmark
from hetnet_env.train.cli import app
from hetnet_env.train.report import hours_csv

PAPERS_DAY = ["--scenario", "paper", "--agents", "teato", "--episodes", "1"]


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, ["benchmark", *words], catch_exceptions=False)


@pytest.fixture
def _nothing_plays(monkeypatch):
    monkeypatch.setattr(GreenHetNetEnv, "step", lambda *_: pytest.fail("an episode was played"))


def test_the_csv_has_teatos_213_watts_on_the_papers_day(command):
    command(*PAPERS_DAY, "--csv", "hours.csv")
    hours = pd.read_csv("hours.csv")
    assert hours["hour"].tolist() == list(range(24))
    assert hours["grid_power_w"].mean() == pytest.approx(213.00, abs=0.01)
    assert hours["harvest_w_0"].max() == pytest.approx(200)


def test_the_csvs_inputs_and_shares_replay_to_its_outcomes(command):
    command("--agents", "random", "--episodes", "2", "--seed", "5", "--csv", "hours.csv")
    hours = pd.read_csv("hours.csv").query("agent == 'random' and seed == 6")

    def cells(key):
        return hours[[f"{key}_{n}" for n in range(5)]].to_numpy()

    env = GreenHetNetEnv()
    trace = {key: cells(key) for key in ("cell_users_per_km2", "harvest_w")}
    env.reset(options={"trace": trace | {"macro_users_per_km2": hours["macro_users_per_km2"]}})
    infos = pd.DataFrame(env.step(share)[-1] for share in cells("share"))
    assert len(infos) == 168
    assert np.allclose(infos["grid_power_w"], hours["grid_power_w"], atol=0.01)
    assert np.allclose(np.stack(infos["battery_wh"]), cells("battery_wh"), atol=0.01)
    assert infos["overloaded"].tolist() == hours["overloaded"].tolist()


def test_the_csv_bills_each_hour_when_there_are_tariffs():
    year = np.ones(8760)
    scenario = PRESETS["default"].replace(
        episode_hours=24,
        price={"values": 0.25 * year, "unit": "EUR/kWh"},
        carbon={"values": 200 * year, "unit": "g/kWh"},
    )
    result = benchmark(scenario, ["teato"], episodes=1, keep_cells=True)
    for row in csv.DictReader(hours_csv(result).splitlines()):
        kwh = float(row["grid_power_w"]) / 1000
        assert float(row["energy_cost"]) == pytest.approx(0.25 * kwh, abs=1e-6)
        assert float(row["emissions_g"]) == pytest.approx(200 * kwh, abs=1e-5)


def test_an_agent_named_like_a_formula_stays_text(command, tmp_path):
    (tmp_path / "=1+1.py").write_text(
        "from hetnet_env.agents import make_agent\ndef make(env): return make_agent('greedy', env)"
    )
    command("--scenario", "paper", "--agents", "=1+1.py:make", "--episodes", "1", "--csv", "h.csv")
    assert set(pd.read_csv("h.csv")["agent"]) == {"teato", "'=1+1.py:make"}


def test_the_command_ends_by_naming_the_report(command, tmp_path):
    done = command(*PAPERS_DAY, "--report", "new/r.html", "--csv", "h.csv")
    assert done.stdout.splitlines()[-1] == f"Report: {Path('new/r.html')}"
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["r.html"]


def test_with_json_the_files_are_named_on_stderr(command):
    done = command(*PAPERS_DAY, "--json", "--report", "r.html", "--csv", "h.csv")
    assert list(json.loads(done.stdout)["agents"]) == ["teato"]
    assert done.stderr.splitlines()[-2:] == ["Hourly record: h.csv", "Report: r.html"]


def test_overwrite_replaces_a_file(command, tmp_path):
    (tmp_path / "h.csv").write_text("mine")
    command(*PAPERS_DAY, "--csv", "h.csv", "--overwrite")
    assert (tmp_path / "h.csv").read_text().startswith('"agent","seed","hour"')


@pytest.mark.usefixtures("_nothing_plays")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--report mine", "mine already exists.*--overwrite"),
        ("--report new.html --csv mine", "mine already exists.*--overwrite"),
        ("--report same --csv ./same", "both name same"),
        ("--report . --overwrite", "is a folder"),
        ("--csv mine/hours.csv", "mine is not a folder"),
        ("--csv h.csv --episodes 200000", "is 28,800,000. Give fewer --agents or --episodes"),
    ],
)
def test_a_bad_request_is_refused_before_any_episode(command, tmp_path, options, message):
    (tmp_path / "mine").write_text("precious")
    with pytest.raises(InputError, match=message):
        command(*PAPERS_DAY, *options.split())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"mine": "precious"}
