import re
import runpy
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

import hetnet_env
from hetnet_env.agents import make_agent

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
WITHOUT_A_PLAN = [name for name, scenario in hetnet_env.PRESETS.items() if not scenario.plan]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def python_in(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES[1:] if python_in(page)], ids=lambda page: page.name
)
def test_the_python_on_each_page_runs(page, tmp_path):
    command = [sys.executable, "-c", python_in(page)]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


@pytest.mark.slow
def test_the_readmes_python_runs_and_trains_an_agent_that_beats_teato(tmp_path, run_example):
    (tmp_path / "readme.py").write_text(python_in("README.md"), encoding="utf-8")
    rows = run_example(tmp_path / "readme.py")
    assert rows["mine"].power_w < 0.98 * rows["teato"].power_w
    assert rows["mine"].overloaded_percent == 0


def test_every_link_leads_to_a_file():
    links = [(page, link) for page in PAGES for link in re.findall(r"]\(([^)#:]+)[)#]", read(page))]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


@pytest.fixture(scope="module")
def results():
    return pd.read_csv(ROOT / "docs/results.csv")


@pytest.mark.slow
@pytest.mark.parametrize("agent", ["teato", "ppo", "ppo-shared"])
@pytest.mark.parametrize("preset", WITHOUT_A_PLAN)
def test_each_shipped_policy_scores_what_is_published(preset, agent, results):
    row = results.set_index(["table", "agent"]).sort_index().loc[preset, agent].squeeze()
    envs = gym.make_vec("GreenHetNet-v0", 100, scenario=preset, split="test")
    player, (observations, _), hours = make_agent(agent, envs), envs.reset(seed=0), []
    for _ in range(envs.scenario.episode_hours):
        observations, *_, info = envs.step(player.predict(observations)[0])
        power_w = info.get("objective_w", info["grid_power_w"])
        hours.append((power_w.mean(), 100 * info["overloaded"].mean()))
    published = [row.objective_w, 100 * row.overloaded_share]
    assert np.mean(hours, axis=0) == pytest.approx(published, abs=0.02)


@pytest.mark.slow
def test_the_published_tables_are_those_of_the_measured_rows(results):
    script = runpy.run_path(str(ROOT / "scripts/publish_results.py"))
    for page in script["PAGES"]:
        assert "<!-- end -->" in read(page)
        assert script["rewritten"](page, results) == read(page)


@pytest.mark.slow
def test_the_example_scenario_runs(hetnet):
    scenario = ROOT / "examples/harbour/harbour.toml"
    result = hetnet("benchmark", "--scenario", scenario, "--agents", "ppo,mpc", "--episodes", 1)
    assert "EUR/day" in result.stdout
    assert "ppo is the shared policy" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["overlap", "town-bad-grid"])
def test_each_plans_shipped_policy_scores_what_is_published(preset, results):
    row = results.set_index(["table", "agent"]).sort_index().loc[preset, "ppo"].squeeze()
    envs = gym.make_vec("GreenHetNet-v0", int(row.episodes), scenario=preset, split="test")
    player, (observations, _), hours_w = make_agent("ppo", envs), envs.reset(seed=0), []
    for _ in range(envs.scenario.episode_hours):
        observations, *_, info = envs.step(player.predict(observations)[0])
        hours_w.append(info["objective_w"])
    assert np.mean(hours_w) == pytest.approx(row.objective_w, rel=2e-3)
