import numpy as np
import pytest

from hetnet_env import PRESETS
from hetnet_env.train import benchmark
from hetnet_env.train.benchmarking.episodes import select_episodes

# A dark January, then a bright February: 59 test days after ten to train on.
WINTER = PRESETS["default"].replace(
    episode_hours=24,
    site={"test_from": "2023-01-01"},
    solar={"values": [0.0] * 24 * 41 + [0.9] * 24 * 28, "start": "2022-12-22"},
)


def test_every_test_window_plays_once_by_default():
    result = benchmark(WINTER, [])
    hourly = result.played["teato"].hourly
    sunny = (hourly["harvest_used_w"] + hourly["harvest_spilled_w"]).sum(axis=1) > 0
    assert np.array_equal(sunny, [False] * 31 + [True] * 28)
    assert result.summary["episodes"] == 59
    assert not [note for note in result.summary["notes"] if "window" in note]


@pytest.mark.parametrize(
    ("episodes", "note"),
    [
        (20, "leaves out 39 of the data's 59 test windows, among them all that start in February"),
        (60, "count some more often than others"),
    ],
)
def test_another_number_of_episodes_says_what_it_does_to_the_mean(episodes, note):
    assert note in benchmark(WINTER, [], episodes=episodes).summary["notes"][-1]


def test_generated_inputs_play_20_episodes():
    assert benchmark("paper", []).summary["episodes"] == 20


def test_a_large_plan_plays_fewer_episodes_unasked():
    counts = [len(select_episodes(PRESETS[name], 0, None).seeds) for name in ("town", "city")]
    assert counts == [20, 3]
