import re
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import hetnet_env
from hetnet_env.agents import make_agent

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def python_in(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE))


@pytest.mark.parametrize(
    "page", [page for page in PAGES[1:] if python_in(page)], ids=lambda page: page.name
)
def test_the_python_on_each_page_runs(page, tmp_path):
    command = [sys.executable, "-c", python_in(page)]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


def test_the_readmes_python_runs_and_trains_an_agent_that_beats_teato(tmp_path, run_example):
    (tmp_path / "readme.py").write_text(python_in("README.md"), encoding="utf-8")
    rows = run_example(tmp_path / "readme.py")
    assert rows["mine"].power_w < 0.98 * rows["teato"].power_w
    assert rows["mine"].overloaded_percent == 0


def test_every_link_leads_to_a_file():
    links = [(page, link) for page in PAGES for link in re.findall(r"]\(([^)#:]+)[)#]", read(page))]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    "section",
    [
        "Scenario",
        "Radio",
        "Macro",
        "Energy",
        "Site",
        "Conditions",
        "Cell",
        "Source",
        "FieldConditions",
    ],
)
def test_every_scenario_key_is_listed_with_its_default(section):
    page = read("docs/scenarios.md") + read("docs/field.md")
    for key, field in getattr(hetnet_env, section).model_fields.items():
        assert re.search(rf"[`.\[]{key}[`.\]]", page), key
        if isinstance(field.default, int | float) and not isinstance(field.default, bool):
            assert f"{key}` | `{field.default:.10g}` |" in page


@pytest.mark.parametrize("agent", ["teato", "ppo", "ppo-shared"])
@pytest.mark.parametrize("preset", hetnet_env.PRESETS)
def test_each_shipped_policy_scores_what_is_published(preset, agent):
    table = read("docs/results.md").split(f"<!-- {preset} -->")[1].split("<!-- end -->")[0]
    row = re.search(rf"^\| {agent} \| (.*)", table, re.MULTILINE)[1].split(" | ")
    envs = gym.make_vec("GreenHetNet-v0", 100, scenario=preset)
    player, (observations, _), hours = make_agent(agent, envs), envs.reset(seed=0), []
    for _ in range(envs.scenario.episode_hours):
        observations, *_, info = envs.step(player.predict(observations)[0])
        hours.append((info["grid_power_w"].mean(), 100 * info["overloaded"].mean()))
    assert np.mean(hours, axis=0) == pytest.approx([float(row[0]), float(row[3][:-1])], abs=0.011)


def test_the_readmes_rows_are_those_of_the_results():
    rows = read("README.md").split("<!-- headline -->")[1].split("<!-- end -->")[0].splitlines()
    assert len(rows) > 8
    assert set(rows) <= set(read("docs/results.md").splitlines())


def test_the_example_scenario_runs(hetnet):
    scenario = ROOT / "examples/harbour/harbour.toml"
    result = hetnet("benchmark", "--scenario", scenario, "--agents", "ppo,mpc", "--episodes", 1)
    assert "EUR/day" in result.stdout
    assert "ppo is the shared policy" in result.stderr
