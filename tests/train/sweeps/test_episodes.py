import json
import shutil

import pytest

from hetnet_env import PRESETS, to_toml
from hetnet_env.train import sweep

DAYS, TEST_DAYS = 40, 30


@pytest.fixture
def file(tmp_path, no_workers):
    """A sweep that gives no number of episodes, on data with a test window for each of 30 days."""
    scenario = PRESETS["default"].replace(
        episode_hours=24,
        site={"test_from": "2023-01-11"},
        solar={"values": [0.3] * 24 * DAYS, "start": "2023-01-01"},
    )
    (tmp_path / "site.toml").write_text(to_toml(scenario), encoding="utf-8")
    (tmp_path / "sweep.toml").write_text('scenario = "site.toml"\nagents = ["greedy", "teato"]')
    return tmp_path / "sweep.toml"


def episodes_played(out):
    results = sorted(out.rglob("result.json"))
    return [json.loads(path.read_text())["summary"]["episodes"] for path in results]


@pytest.mark.slow
def test_a_sweep_plays_every_test_window_unless_it_began_with_the_first_20(file, tmp_path):
    out = tmp_path / "out"
    sweep(file, out, jobs=1)
    assert episodes_played(out) == [TEST_DAYS] * 2

    # As release 0.1.0 left it, had it been stopped before its first result.
    shutil.rmtree(out / "jobs")
    record = json.loads((out / "sweep.json").read_text())
    record["settings"]["episodes"] = 20
    (out / "sweep.json").write_text(json.dumps(record))
    resumed = sweep(file, out, jobs=1, resume=True)
    assert episodes_played(out) == [20] * 2
    assert any("leaves out 10 of the data's 30 test windows" in note for note in resumed.notes)
