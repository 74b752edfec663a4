import numpy as np
import pytest
from scipy import stats

from hetnet_env.train.benchmarking.scoring.intervals import paired_saving


def test_the_interval_covers_the_true_saving_95_times_in_100():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(2000):
        reference = rng.normal(200, 20, 10)
        saving = paired_saving(0.95 * reference + rng.normal(0, 3, 10), reference, np.arange(10))
        covered += saving["low"] <= 0.05 <= saving["high"]
    assert covered / 2000 == pytest.approx(0.95, abs=0.015)


def test_repeats_of_a_window_do_not_narrow_the_interval():
    own, reference = np.array([90.0, 95, 99]), np.full(3, 100.0)
    saving = paired_saving(np.tile(own, 5), np.tile(reference, 5), np.arange(15) % 3)
    expected = stats.ttest_rel(reference, own).confidence_interval()
    assert (100 * saving["low"], 100 * saving["high"]) == pytest.approx(expected)


@pytest.mark.parametrize("runs", [2, 3, 5])
@pytest.mark.parametrize(
    ("run_w", "episode_w", "own_w"), [(4, 1, 1), (1, 3, 2), (0, 3, 1), (0, 0, 3)], ids=str
)
def test_the_interval_covers_the_saving_of_a_new_run_in_a_new_episode(
    runs, run_w, episode_w, own_w
):
    rng, trials, covered = np.random.default_rng(0), 600, 0
    for _ in range(trials):
        reference = rng.normal(200, 20, 20)
        noise = rng.normal(0, run_w, (runs, 1)) + rng.normal(0, episode_w, 20)
        own = 0.95 * reference + noise + rng.normal(0, own_w, (runs, 20))
        saving = paired_saving(own, reference, np.arange(20))
        covered += saving["low"] <= 0.05 <= saving["high"]
    assert covered / trials > 0.95 - 2.5 * np.sqrt(0.95 * 0.05 / trials)


def test_where_only_runs_or_only_episodes_differ_the_interval_is_students_over_those():
    reference, differing = np.full(4, 100.0), np.array([90.0, 95, 99, 97])
    expected = stats.ttest_rel(reference, differing).confidence_interval()
    for own in (np.tile(differing, (3, 1)), np.tile(differing[:, None], 4)):
        saving = paired_saving(own, reference, np.arange(4))
        assert (100 * saving["low"], 100 * saving["high"]) == pytest.approx(expected)
