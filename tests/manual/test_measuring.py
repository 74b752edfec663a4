"""scripts/measure_results.py, which writes the rows that the manual publishes."""

import importlib
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from hetnet_env import PRESETS
from hetnet_env.train import benchmark

ROOT = Path(__file__).parents[2]
DAY = PRESETS["default"].replace(episode_hours=24)

pytestmark = pytest.mark.slow  # the tables import Stable-Baselines3


@pytest.fixture
def script(monkeypatch, tmp_path):
    """The script with a cache and a CSV of its own, and a list of the episodes that it plays."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    module, played = importlib.import_module("measure_results"), []
    play_episode = module.play_episode

    def counted(name, player, seed, **options):
        played.append((name, seed))
        return play_episode(name, player, seed, **options)

    def measure(episodes, names, **options):
        contest = module.Contest("day", DAY, episodes, {name: name for name in names})
        played.clear()
        files = {"cache": tmp_path / "cache", "results": tmp_path / "results.csv"}
        module.measure([contest], processes=1, **files, **options)
        return pd.read_csv(files["results"]).set_index("agent")

    monkeypatch.setattr(module, "play_episode", counted)
    return SimpleNamespace(measure=measure, played=played, contests=module.contests)


def test_the_rows_are_those_of_the_benchmark_even_after_a_stop(script):
    names = ["random", "teato", "ppo", "oracle"]
    script.measure(2, names)
    rows = script.measure(3, names)
    expected = benchmark(DAY, names, episodes=3).summary["agents"]
    for name in [*names, "ppo-raw"]:
        row, saving = expected[name], expected[name]["saving_vs_teato"]
        figures = [row["grid_power_w"], saving["low"], row["gap_closed"]]
        own = rows.loc[name, ["objective_w", "saving_low", "gap_closed"]].tolist()
        assert own == pytest.approx(pd.Series(figures, dtype=float).tolist(), 1e-4, nan_ok=True)


def test_no_episode_is_played_twice_unless_asked(script):
    names = ["teato", "greedy", "on-demand"]
    script.measure(2, names, agents=["greedy"])
    rows = script.measure(2, names, agents=["on-demand"])
    assert script.played == [("on-demand", 0), ("on-demand", 1)]
    assert list(rows.index) == ["greedy", "on-demand"]
    script.measure(1, names)
    assert script.played == []
    script.measure(1, names, agents=["greedy"], again=True)
    assert script.played == [("greedy", 0)]


def test_every_published_row_can_be_measured_again(script):
    listed = {(contest.table, agent) for contest in script.contests() for agent in contest.agents}
    rows = pd.read_csv(ROOT / "docs/results.csv").query("not table.str.contains('real-')")
    assert set(zip(rows["table"], rows["agent"].str.removesuffix("-raw"), strict=True)) <= listed
