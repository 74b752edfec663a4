"""The report, as a real browser shows it."""

import io
import json
import re
import shlex
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from hetnet_env import PRESETS, Cell, GreenHetNetEnv, InputError, Scenario, to_toml
from hetnet_env.train import benchmark
from hetnet_env.train.report import figures, hours_csv, page_html

pytestmark = pytest.mark.slow

NAME = "<script>document.title = 'ran'</script> $x^$ 港 " + "long" * 30
AGENT = "<img src=x> $a_$.py:make"
ALWAYS_ASLEEP = """
class Asleep:
    def predict(self, observation, deterministic):
        return [-1] * 5, None

def make(env):
    return Asleep()
"""


@pytest.fixture(scope="module")
def run(hetnet, tmp_path_factory):
    """A benchmark whose scenario and agent have names that look like markup."""
    folder = tmp_path_factory.mktemp("report")
    (folder / AGENT.removesuffix(":make")).write_text(ALWAYS_ASLEEP)
    scenario = PRESETS["default"].replace(name=NAME, episode_hours=48)
    (folder / "own.toml").write_text(to_toml(scenario), encoding="utf-8")
    options = ["--agents", f"greedy,teato-battery,{AGENT}", "--episodes", 3, "--seed", 7, "--json"]
    done = hetnet("benchmark", "--scenario", "own.toml", *options, "--report", "r.html", cwd=folder)
    assert done.returncode == 0, done.stderr
    return SimpleNamespace(path=folder / "r.html", summary=json.loads(done.stdout))


@pytest.fixture
def written(tmp_path):
    def write(scenario, agents, episodes=1):
        result = benchmark(scenario, agents, episodes=episodes, keep_cells=True)
        (tmp_path / "r.html").write_text(page_html(result, tmp_path), encoding="utf-8")
        return tmp_path / "r.html"

    return write


def table(page, section):
    """Return the texts in each agent's row, leaving out the cells that hold a drawing."""
    rows = page.locator(f"#{section} tbody tr").all()
    return {
        row.locator("th").evaluate("th => th.firstChild.textContent.trim()"): (
            row.locator("td:not([aria-hidden])").all_inner_texts()
        )
        for row in rows
    }


def test_the_page_loads_whole_with_no_request_and_no_error(visit, run):
    seen = visit(run.path)
    assert seen.messages == []
    assert [url for url in seen.requests if not url.startswith("data:")] == [run.path.as_uri()]
    widths = seen.page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 3 + 2 * 4  # three shared charts; each agent's legend entry and week
    assert min(widths) > 0


def test_names_stay_text(visit, run):
    page = visit(run.path).page
    assert page.inner_text("h1") == NAME
    assert page.title().startswith(NAME)
    assert AGENT in table(page, "leaderboard")
    assert page.locator("script, img[src=x]").count() == 0


def test_a_phone_needs_no_zoom_and_no_sideways_scrolling_of_the_page(visit, run):
    page = visit(run.path, width=360).page
    page.click("summary")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    charts = page.locator("figure img")
    scales = charts.evaluate_all("images => images.map(i => i.width / i.naturalWidth)")
    assert 12 * min(scales) >= 9.5  # pixels; the charts' type is 9 points
    saving = page.locator("#leaderboard tbody td:nth-of-type(2)").first.bounding_box()
    assert saving["x"] + saving["width"] <= 360


def test_the_leaderboard_has_the_jsons_rowfrom_the_best_down(visit, run):
    page = visit(run.path).page
    rows, agents = table(page, "leaderboard"), run.summary["agents"]
    assert list(rows) == sorted(agents, key=lambda name: agents[name]["grid_power_w"])
    saving = {key: 100 * value for key, value in agents["greedy"]["saving_vs_teato"].items()}
    assert rows["greedy"][:2] == [
        f"{agents['greedy']['grid_power_w']:.2f}",
        "{mean:.1f} ({low:.1f} to {high:.1f})".format(**saving),
    ]
    assert page.locator("#leaderboard th:has(small)").all_text_contents() == [f"{AGENT} overloads"]


def test_an_interval_is_drawn_to_scale(visit, run):
    row = visit(run.path).page.locator("#leaderboard tr", has_text="teato-battery")
    zero, span, dot = (row.locator(part).bounding_box() for part in (".zero", ".range", ".mean"))
    saving = run.summary["agents"]["teato-battery"]["saving_vs_teato"]
    pixels = span["width"] / (saving["high"] - saving["low"])
    assert span["x"] - zero["x"] == pytest.approx(pixels * saving["low"], abs=1)
    assert dot["x"] + dot["width"] / 2 - zero["x"] == pytest.approx(pixels * saving["mean"], abs=1)


def test_each_agents_watts_add_up_to_its_grid_power(visit, run):
    rows = table(visit(run.path).page, "watts")
    for agent, row in run.summary["agents"].items():
        parts_w = [float(text) for text in rows[agent][1:5]]
        assert sum(parts_w) == pytest.approx(row["grid_power_w"], abs=0.2)
    assert (rows[AGENT][1], *rows[AGENT][3:5]) == ("130.0", "0.0", "0.0")


def test_the_pages_command_and_scenario_give_the_same_results(visit, run, hetnet):
    page, folder = visit(run.path).page, run.path.parent
    (folder / "scenario.toml").write_text(page.text_content("#scenario"), encoding="utf-8")
    again = hetnet(*shlex.split(page.inner_text("#command"))[1:], "--json", cwd=folder)
    for agent, row in json.loads(again.stdout)["agents"].items():
        assert row["episode_grid_power_w"] == run.summary["agents"][agent]["episode_grid_power_w"]
    assert run.summary["versions"]["numpy"] in page.locator("#rerun dd").all_inner_texts()


def test_power_by_hour_of_day_counts_a_part_day_only_where_it_falls(written, monkeypatch):
    charts = []
    monkeypatch.setattr(figures, "by_hour_of_day", charts.append)
    for hours in (24, 31):  # the paper's day repeats exactly
        written(PRESETS["paper"].replace(episode_hours=hours), ["teato"])
    day, longer = charts[0]["teato"], charts[2]["teato"]
    assert day.mean() == pytest.approx(213.00, abs=0.01)
    assert longer == pytest.approx(day)


def test_a_large_network_shows_its_first_week_and_cells_and_stays_small(visit, written):
    cells = [Cell(size="femto", radius_m=2)] * 200
    path = written(Scenario(episode_hours=400, cells=cells), ["random"])
    text = visit(path).page.inner_text("#week")
    assert "first 168 hours" in text
    assert "first 48 of 200 cells" in text
    assert path.stat().st_size < 1_000_000


@pytest.mark.filterwarnings("error")
def test_one_hour_of_one_grid_cell_still_makes_a_page(visit, written):
    seen = visit(written(Scenario(episode_hours=1, cells=[Cell(supply="grid")]), ["teato"]))
    assert seen.messages == []
    assert table(seen.page, "leaderboard")["teato"][1] == "0.0"


class Reserving:
    """Wakes every cell, and keeps the same reserve in every battery."""

    def __init__(self, reserve):
        self.action = [1] * 5 + [reserve] * 4

    def predict(self, observation):
        return self.action, None


@pytest.fixture(scope="module")
def in_field(tmp_path_factory):
    """A benchmark on a bad grid, with two runs of a live agent."""
    scenario = PRESETS["bad-grid"].replace(episode_hours=48)
    agents = {"<i>mine</i>": [Reserving(0.25), Reserving(0.75)]}
    result = benchmark(scenario, agents, episodes=3, keep_cells=True)
    path = tmp_path_factory.mktemp("field") / "r.html"
    path.write_text(page_html(result, path.parent), encoding="utf-8")
    return SimpleNamespace(path=path, result=result, agents=result.summary["agents"])


def test_each_agents_objective_is_split_as_the_scenario_weights_it(visit, in_field):
    rows = table(visit(in_field.path).page, "objective")
    assert set(rows) == {"teato", "teato-tuned", "teato-timer", "<i>mine</i>"}
    weights = {"objective_w": 1, "grid_power_w": 1, "generator_power_w": 3, "wear_w": 1}
    weights |= {"lost_users": 200, "stored_w": -1}
    for agent, row in in_field.agents.items():
        expected = [weight * row[key] for key, weight in weights.items()]
        assert list(map(float, rows[agent])) == pytest.approx(expected, abs=0.051)


def test_the_page_counts_the_outages_and_gives_generator_energy_and_reserves(visit, in_field):
    env, lengths = GreenHetNetEnv(in_field.result.scenario, split="test"), []
    for seed in range(3):
        env.reset(seed=seed)
        lengths += [len(list(hours)) for up, hours in groupby(env.trace()["grid_up"]) if not up]
    page = visit(in_field.path).page
    text = page.inner_text("#supply p")
    assert f"down in {sum(lengths) / (3 * 48):.1%} of the hours" in text
    assert f"Outages: {len(lengths)}, the longest of {max(lengths)} h" in text
    rows, teato = table(page, "supply"), in_field.agents["teato"]
    _, generator_kwh, *lost = map(float, rows["teato"][:4])
    assert generator_kwh == pytest.approx(0.024 * teato["generator_power_w"], abs=0.006)
    assert 0 < sum(lost) == pytest.approx(24 * teato["lost_users"], abs=0.011)
    assert rows["<i>mine</i>"][5:7] == ["50%", "50%"]


def test_of_several_runs_the_week_shows_the_first_and_the_command_leaves_gaps(visit, in_field):
    page = visit(in_field.path).page
    seed = int(re.search(r"of seed (\d)", page.inner_text("#week"))[1])
    first_w = in_field.agents["<i>mine</i>"]["runs"]["<i>mine</i>[0]"]["episode_objective_w"][seed]
    assert f"run <i>mine</i>[0]: {first_w:.1f} W" in page.inner_text("#week")
    assert "in place of module:factory" in page.inner_text("#rerun")


def test_a_field_page_loads_whole_and_shows_the_saving_on_a_phone(visit, in_field):
    seen = visit(in_field.path, width=360)
    assert seen.messages == []
    assert min(seen.page.evaluate("[...document.images].map(image => image.naturalWidth)")) > 0
    assert seen.page.evaluate("document.documentElement.scrollWidth") == 360
    assert table(seen.page, "leaderboard")["teato"][1] == "0.0 (0.0 to 0.0)"


def test_the_csv_has_each_runs_own_hours_and_they_replay(in_field):
    hours = pd.read_csv(io.StringIO(hours_csv(in_field.result)))
    assert hours["run"].dropna().unique().tolist() == ["'<i>mine</i>[0]", "'<i>mine</i>[1]"]
    hours = hours[(hours["run"] == "'<i>mine</i>[1]") & (hours["seed"] == 1)]

    def cells(key):
        return hours[[f"{key}_{n}" for n in range(5)]].to_numpy()

    trace = {key: cells(key) for key in ("cell_users_per_km2", "harvest_w")}
    trace |= {key: hours[key] for key in ("macro_users_per_km2", "macro_harvest_w", "grid_up")}
    env = GreenHetNetEnv(in_field.result.scenario)
    env.reset(options={"trace": trace})
    actions = np.c_[cells("share"), hours["macro_reserve"], cells("reserve")[:, 1:4]]
    infos = pd.DataFrame(env.step(action)[-1] for action in actions)
    assert infos["generator_power_w"].sum() > 0
    for key in ("objective_w", "generator_power_w", "lost_users", "macro_battery_wh"):
        assert np.allclose(infos[key], hours[key], atol=0.01)


@pytest.mark.filterwarnings("error")
def test_a_field_without_batteries_or_outages_still_makes_a_page(visit, written):
    path = written(Scenario(episode_hours=1, field={}, cells=[Cell(supply="grid")]), ["teato"])
    assert "The grid was never down" in visit(path).page.inner_text("#supply")


def test_a_benchmark_without_its_cells_is_refused_with_the_fix(tmp_path):
    result = benchmark("paper", ["teato"], episodes=1)
    for write in (hours_csv, lambda result: page_html(result, tmp_path)):
        with pytest.raises(InputError, match="keep_cells=True"):
            write(result)
