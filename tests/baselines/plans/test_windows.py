import itertools

import numpy as np
import pytest

from hetnet_env import GreenHetNetEnv
from hetnet_env.agents import make_agent
from hetnet_env.baselines.plans.windows.week import best_spans, slots_of_week
from hetnet_env.inputs.episodes import EpisodeSource

WAKE_WH = 1.5


def hours_held(days, start_h, hours):
    return {(24 * day + start_h + hour) % 168 for day in days for hour in range(hours)}


@pytest.mark.parametrize("seed", range(6))
def test_the_spans_save_as_much_as_the_best_pair_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    start_h, length_h = rng.integers(18, 30, (4, 1)), rng.integers(6, 14, (4, 1))
    saving_w = np.ravel((np.arange(24) - start_h) % 24 < length_h) * np.tile(
        rng.uniform(1, 2, 24), 4
    )
    week_w = saving_w[slots_of_week(True)]

    def options(days):
        found = [(0.0, set())]
        for start_h, hours in itertools.product(range(24), range(2, 24)):
            held = hours_held(days, start_h, hours)
            if week_w[list(held)].all():
                found.append((week_w[list(held)].sum() - WAKE_WH * len(days), held))
        return found

    pairs = itertools.product(options(range(5)), options(range(5, 7)))
    best_wh = max(a_wh + b_wh for (a_wh, a), (b_wh, b) in pairs if not a & b)
    spans = best_spans(saving_w, WAKE_WH, 2)
    held = [hour for span in spans for hour in hours_held(span.weekdays, *span[1:])]
    assert len(held) == len(set(held))
    assert week_w[held].all()
    saved_wh = week_w[held].sum() - WAKE_WH * sum(len(span.weekdays) for span in spans)
    daily_wh = max(wh for wh, _ in options(range(7)))
    is_daily = [span.days for span in spans] == ["all"]
    assert saved_wh == pytest.approx(daily_wh if is_daily else best_wh)
    assert saved_wh > 0.8 * best_wh


def test_the_agent_plays_one_window_a_day_and_draws_no_test_episode(village, monkeypatch):
    env, splits, draw = (
        GreenHetNetEnv(village({}, ("grid", "grid")), split="test"),
        [],
        EpisodeSource.draw,
    )
    monkeypatch.setattr(EpisodeSource, "draw", lambda *a: splits.append(a[0].split) or draw(*a))
    agent = make_agent("windows", env)
    assert set(splits) == {"train"}
    seen, awake = env.reset(seed=0)[0], []
    for _ in range(24):
        seen, *_, info = env.step(agent.predict(seen)[0])
        awake.append(info["share"] > 0)
    np.testing.assert_array_equal(awake, agent.table)
    assert np.sum(awake != np.roll(awake, 1, axis=0), axis=0).max() == 2
