"""Congestion and throughput, from an environment's `info` to everything that shows or keeps it."""

import csv
import json
from pathlib import Path

import gymnasium as gym
import minari
import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, to_toml
from hetnet_env.multi_agent import parallel_env
from hetnet_env.rendering.objective import objective_parts
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.scenario.plans.operator_presets import operator_plan
from hetnet_env.train import benchmark, hours_csv, page_html, record_dataset, sweep
from hetnet_env.train.benchmarking.scoring.leaderboard import leaderboard

pytestmark = pytest.mark.slow

PLAN = operator_plan(2, bad_grid=False).replace(max_load=0.4, services=[{"rate_bps": 1e6}])
BUSY = PRESETS["operator"].replace(name="busy", plan=PLAN, episode_hours=24)
TOTALS = ("congested_users", "congested_w", "throughput_bps")
BY_CELL = ("congested_by_cell", "cell_throughput_bps")


def all_awake(env, seed=0):
    """Return each key of `info` over an episode."""
    env.reset(seed=seed)
    infos = [env.step(np.ones(env.action_space.shape))[-1] for _ in range(24)]
    return {key: np.array([info[key] for info in infos]) for key in infos[0]}


@pytest.fixture(scope="module")
def hours():
    played = all_awake(GreenHetNetEnv(BUSY, split="test"))
    assert played["congested_users"][0] > 1
    return played


@pytest.fixture(scope="module")
def result():
    return benchmark(BUSY, ["greedy"], episodes=1, keep_cells=True)


def test_vector_environments_and_the_team_carry_it(hours):
    envs = gym.make_vec("GreenHetNet-Operator-v0", 2, scenario=BUSY, split="test")
    sb3, team = GreenHetNetVecEnv(2, BUSY, split="test"), parallel_env(BUSY, split="test")
    envs.reset(seed=0), sb3.seed(0), sb3.reset(), team.reset(seed=0)
    awake = np.ones(envs.action_space.shape)
    of_envs, of_sb3 = envs.step(awake)[-1], sb3.step(awake)[-1]
    of_team = team.step({agent: np.ones(6) for agent in team.agents})[-1]
    for key in (*TOTALS, *BY_CELL):
        by_site = [own[key] for own in of_team.values()]
        for found in (of_envs[key][0], of_sb3[0][key], by_site[0] if key in TOTALS else by_site):
            assert np.ravel(found) == pytest.approx(hours[key][0]), key


def test_a_dataset_carries_it(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    record_dataset("busy-v0", agent="greedy", scenario=BUSY, episodes=1)
    dataset = minari.load_dataset("busy-v0")
    (facts,) = dataset.storage.get_episode_metadata([0])
    played = all_awake(dataset.recover_environment(), facts["seed"])
    for key in (*TOTALS, *BY_CELL):
        assert dataset[0].infos[key][1:] == pytest.approx(played[key]), key


def test_the_table_and_the_csv_show_it(result, hours):
    row = result.summary["agents"]["greedy"]
    assert row["congested_users"] == pytest.approx(hours["congested_users"].mean())
    queue_load = hours["cell_load"].clip(max=0.9)
    served_bps = 1e6 * (hours["users"] - hours["lost_users"])
    volume_over_time = served_bps.sum() / (queue_load / (1 - queue_load)).sum()
    assert row["throughput_bps"] == pytest.approx(volume_over_time, rel=1e-3)
    header, *rows = leaderboard(result.summary)
    shown = dict(zip(header, next(own for own in rows if own[0] == "greedy"), strict=True))
    assert float(shown["Congested users"]) == pytest.approx(row["congested_users"], abs=1e-3)
    assert float(shown["User Mbit/s"]) == pytest.approx(volume_over_time / 1e6, abs=0.06)
    assert "+ 100 × congested users" in str(result)
    lines = [
        own for own in csv.DictReader(hours_csv(result).splitlines()) if own["agent"] == "greedy"
    ]
    column = [float(own["congested_by_cell:mast-1-800B"]) for own in lines]
    assert column == pytest.approx(hours["congested_by_cell"][:, 16], abs=1e-5)


def test_the_objectives_parts_keep_congestion_out_of_the_grids(result, hours):
    parts_w = objective_parts(BUSY, {key: values[21] for key, values in hours.items()})
    assert parts_w["grid"] == pytest.approx(hours["grid_power_w"][21])
    assert parts_w["congested users"] == pytest.approx(100 * hours["congested_users"][21])
    page = page_html(result, Path())
    assert f"<td>{100 * hours['congested_users'].mean():.1f}</td>" in page
    assert "User-hours congested" in page


def test_a_frame_shows_it(hours):
    env = GreenHetNetEnv(BUSY, split="test", render_mode="ansi")
    all_awake(env)
    users, mbps = hours["congested_users"][-1], hours["throughput_bps"][-1] / 1e6
    assert f"{users:.0f} users; {mbps:.1f} Mbit/s a user" in env.render()
    assert max(map(len, env.render().splitlines())) <= 80


@pytest.mark.usefixtures("no_workers")
def test_a_sweep_that_was_begun_without_these_figures_resumes(tmp_path):
    (tmp_path / "busy.toml").write_text(to_toml(BUSY))
    text = 'scenario = "busy.toml"\nagents = ["greedy"]\nepisodes = 1\n'
    (file := tmp_path / "sweep.toml").write_text(text + "[grid]\nplan.max_load = [1, 0.4]\n")
    whole = sweep(file, tmp_path / "out").table
    first, second = sorted((tmp_path / "out").rglob("result.json"))
    stored = json.loads(first.read_text())
    for key in TOTALS:
        del stored["summary"]["agents"]["greedy"][key]
    del stored["summary"]["agents"]["greedy"]["by_site"]["congested_users"]
    first.write_text(json.dumps(stored))
    second.unlink()
    resumed = sweep(file, tmp_path / "out", resume=True)
    assert resumed.table["congested_users"].tolist() == whole["congested_users"].tolist()
    assert resumed.table["throughput_bps"].isna().tolist() == [True, False]
    assert resumed.sites["congested_users"].sum() == pytest.approx(whole["congested_users"][1])
    assert whole["congested_users"][1] > 0
