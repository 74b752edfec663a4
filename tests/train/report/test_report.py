"""The report, as a real browser shows it."""

import json
import os
import shlex
import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

from hetnet_env import PRESETS, Cell, Scenario, to_toml
from hetnet_env.train import benchmark
from hetnet_env.train.report import figures, page_html

NAME = "<script>document.title = 'ran'</script> $x^$ 港 " + "long" * 30
AGENT = "<img src=x> $a_$.py:make"
ALWAYS_ASLEEP = """
class Asleep:
    def predict(self, observation, deterministic):
        return [-1] * 5, None

def make(env):
    return Asleep()
"""
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def visit():
    """Open a file in Chromium, and return the page with what it logged and requested."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if "CI" in os.environ else pytest.skip)("needs chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)

        def open_page(path, width=1280):
            page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
            seen = SimpleNamespace(page=page, messages=[], requests=[])
            page.on("console", lambda message: seen.messages.append(message.text))
            page.on("pageerror", lambda error: seen.messages.append(error.message))
            page.on("request", lambda request: seen.requests.append(request.url))
            page.goto(path.as_uri())
            return seen

        yield open_page
        browser.close()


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
