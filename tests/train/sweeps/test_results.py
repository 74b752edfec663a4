import csv
import json
import os

import pandas as pd
import pytest

from hetnet_env.train import benchmark, sweep, train


@pytest.mark.slow
def test_a_sweep_finds_the_papers_figures_and_prices_them(sweep_file, start_sweep, tmp_path):
    file = sweep_file("""
        scenario = "paper"
        agents = ["greedy", "teato"]
        episodes = 1
        grid = { cells.panel_w = [50, 200], energy.handover_j = [0, 2] }
        costs = { grid_per_kwh = 0.5, panel_per_w_year = 10 }
    """)
    process = start_sweep(file, "--out", "out", "--jobs", 2)
    output, _ = process.communicate()
    assert process.returncode == 0, output

    table = pd.read_csv(tmp_path / "out/results.csv")
    table = table.set_index(["cells.panel_w", "energy.handover_j", "agent"])
    assert len(table) == 8
    for row, reference_w in {
        (200, 2, "teato"): 213.004,
        (200, 2, "greedy"): 388.905,
        (50, 0, "greedy"): 399.267,
    }.items():
        assert table.loc[row, "grid_power_w"] == pytest.approx(reference_w, abs=0.01)
    greedy = table.loc[200, 2, "greedy"]
    assert greedy["saving_vs_teato"] == pytest.approx(1 - 388.905 / 213.004, abs=1e-4)
    assert greedy["total_cost_per_year"] == pytest.approx(4000 + 388.905 * 8.76 * 0.5, abs=0.1)
    assert "Cheapest with greedy: cells.panel_w = 50, energy.handover_j = 0, at 2,748.79" in output
    for name in ("grid_power_w", "saving_vs_teato", "total_cost_per_year"):
        assert (tmp_path / f"out/{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_each_seed_trains_the_policy_that_hetnet_train_would(sweep_file, tmp_path, no_workers):
    alone = tmp_path / "study/alone"
    train("paper", alone, steps=1, seed=7)
    file = sweep_file("""
        scenario = "paper"
        agents = ["alone", "alone-raw"]
        episodes = 1
        training = { seeds = [6, 7], steps = 1 }
    """)
    table = sweep(file, tmp_path / "out", jobs=1).table

    weights = [
        (folder / "policy.safetensors").read_bytes()
        for folder in (tmp_path / "out/jobs/0002", tmp_path / "out/jobs/0003", alone)
    ]
    assert weights[0] != weights[1] == weights[2]
    played = benchmark("paper", [alone], episodes=1).summary["agents"]
    expected_w = [played[f"{alone}{ending}"]["grid_power_w"] for ending in ("", "-raw")]
    assert list(table["agent"]) == ["alone", "alone-raw", *["ppo-trained", "ppo-trained-raw"] * 2]
    assert list(table["grid_power_w"][:2]) == expected_w
    assert list(table["grid_power_w"][table["training_seed"] == 7]) == expected_w


@pytest.mark.slow
def test_workers_get_one_thread_each_and_the_caller_keeps_its_own(
    sweep_file, tmp_path, monkeypatch
):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    file = sweep_file('scenario = "paper"\nagents = "counting.py:make"\nepisodes = 1')
    seen = tmp_path / "threads.json"
    (file.parent / "counting.py").write_text(f"""
import json, os, pathlib, numba
from hetnet_env.agents import make_agent

def make(env):
    threads = [int(os.environ["OMP_NUM_THREADS"]), numba.config.NUMBA_NUM_THREADS]
    pathlib.Path({str(seen)!r}).write_text(json.dumps(threads))
    return make_agent("greedy", env)
""")
    assert not sweep(file, tmp_path / "out").failures
    assert json.loads(seen.read_text()) == [1, 1]
    assert os.environ["OMP_NUM_THREADS"] == "8"


def test_users_names_stay_text_in_the_table_and_the_figures(sweep_file, tmp_path, no_workers):
    file = sweep_file("""
        scenario = "paper"
        episodes = 1
        grid.name = ["=1+1", "$x^^$"]
        grid.radio.noise_dbm = -105
    """)
    sweep(file, tmp_path / "out", jobs=1)
    with (tmp_path / "out/results.csv").open() as results:
        rows = [(row["name"], row["radio.noise_dbm"]) for row in csv.DictReader(results)]
    assert rows == [("'=1+1", "-105"), ("$x^^$", "-105")]
    assert (tmp_path / "out/grid_power_w.png").exists()
