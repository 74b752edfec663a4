"""Files as release 0.1.0 stored them. Add samples for a new format; never change these."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, load_scenario
from hetnet_env.agents import make_agent
from hetnet_env.train import benchmark, sweep

SAMPLES = Path(__file__).with_name("samples")


def test_a_version_1_scenario_opens_whole():
    scenario = load_scenario(SAMPLES / "scenario-v1.toml")
    assert (scenario.name, scenario.objective, scenario.episode_hours) == ("sample", "carbon", 24)
    assert (scenario.radio.rate_bps, scenario.site.latitude_deg) == (250e3, -33.9)
    assert scenario.carbon.values[:3] == (200, 210, 220)
    assert [(cell.supply, cell.turbine_w) for cell in scenario.cells] == [
        ("hybrid", 50),
        ("grid", 0),
    ]


def test_version_1_policies_reproduce_a_version_1_benchmark(monkeypatch):
    monkeypatch.chdir(SAMPLES)
    stored = json.loads(Path("benchmark-v1.json").read_text())
    agents = ["policy-flat-v1", "policy-shared-v1"]
    fresh = benchmark(stored["scenario"], agents, episodes=stored["episodes"]).summary
    assert stored.keys() <= fresh.keys()
    for name, row in stored["agents"].items():
        for key in row.keys() - {"decision_s"}:
            assert fresh["agents"][name][key] == pytest.approx(row[key]), (name, key)


@pytest.mark.slow
def test_a_version_1_checkpoint_resumes(tmp_path, hetnet):
    shutil.copytree(SAMPLES / "checkpoint-v1", tmp_path, dirs_exist_ok=True)
    assert hetnet("train", "--out", tmp_path, "--resume").returncode == 0
    first, second = csv.DictReader((tmp_path / "curve.csv").read_text().splitlines())
    assert (first["steps"], second["steps"]) == ("86016", "98304")
    # An untrained policy would be tens of watts from where the run had got to.
    assert float(second["score_w"]) < float(first["score_w"]) + 2


def test_a_version_1_sweep_resumes_to_the_same_table(tmp_path):
    shutil.copytree(SAMPLES / "sweep-v1", tmp_path / "out", ignore=shutil.ignore_patterns("*.csv"))
    results = {path: path.read_bytes() for path in tmp_path.rglob("result.json")}
    assert not sweep(SAMPLES / "sweep-v1.toml", tmp_path / "out", resume=True).failures
    assert {path: path.read_bytes() for path in results} == results != {}
    tables = (folder / "results.csv" for folder in (tmp_path / "out", SAMPLES / "sweep-v1"))
    fresh, stored = (list(csv.DictReader(t.read_text().splitlines())) for t in tables)
    assert all(old.items() <= new.items() for old, new in zip(stored, fresh, strict=True))


@pytest.mark.slow
def test_a_version_1_field_scenario_and_pooled_policy_reproduce_their_benchmark(monkeypatch):
    monkeypatch.chdir(SAMPLES)
    stored = json.loads(Path("benchmark-field-v1.json").read_text())["agents"]
    fresh = benchmark("scenario-field-v1.toml", ["policy-pooled-v1"], episodes=2).summary["agents"]
    for name, row in stored.items():
        for key in row.keys() - {"decision_s"}:
            assert fresh[name][key] == pytest.approx(row[key]), (name, key)


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_graph_policy_decides_as_it_did(version):
    stored = json.loads((SAMPLES / f"decisions-graph-v{version}.json").read_text())
    agent = make_agent(SAMPLES / f"policy-graph-v{version}", GreenHetNetEnv(stored["scenario"]))
    actions, _ = agent.predict(np.array(stored["observations"], np.float32))
    assert actions == pytest.approx(np.array(stored["actions"]), abs=1e-3)


def test_a_version_1_plan_opens():
    scenario = load_scenario(SAMPLES / "scenario-plan-v1.toml")
    assert scenario == PRESETS["overlap"]
