"""What an agent sees in the field comes from the past, and from announcements."""

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv

HOURS = 60
FORECASTS = ("harvest_forecast_w", "macro_forecast_w", "after_end")


def seen(env, hours, **reset):
    actions = np.random.default_rng(0).uniform(-1, 1, (hours, *env.action_space.shape))
    return np.array([env.reset(**reset)[0], *(env.step(action)[0] for action in actions)])


@pytest.mark.parametrize("hour", [0, 11, 37, 59])
@pytest.mark.parametrize("left_out", [(), FORECASTS], ids=["whole", "without forecasts"])
@pytest.mark.parametrize(("preset", "notice_h"), [("bad-grid", 0), ("load-shedding", 24)])
def test_nothing_seen_depends_on_the_hour_to_come(preset, notice_h, left_out, hour):
    env = GreenHetNetEnv(PRESETS[preset].replace(episode_hours=HOURS))
    env.reset(seed=1)
    trace = {key: values for key, values in env.trace().items() if key not in left_out}
    other = {key: values.copy() for key, values in trace.items()}
    for key in ("macro_users_per_km2", "cell_users_per_km2", "harvest_w", "macro_harvest_w"):
        other[key][hour:] += 7
    other["grid_up"][hour + 1 + notice_h :] ^= True
    one, two = (seen(env, hour + 1, options={"trace": t}) for t in (trace, other))
    assert np.array_equal(one[:-1], two[:-1])
    assert not np.array_equal(one[-1], two[-1])


@pytest.mark.parametrize("hour", [0, 12, 38])
def test_nothing_seen_depends_on_the_later_hours_of_a_users_data(hour):
    rng, clock = np.random.default_rng(0), np.arange(24 * 40) % 24
    sun = np.maximum(0, np.sin((clock - 6) * np.pi / 12)) * rng.uniform(0.2, 0.8, len(clock))

    def played(values):
        solar, site = {"values": values, "start": "2023-03-01"}, {"test_from": "2023-03-21"}
        env = GreenHetNetEnv(PRESETS["bad-grid"].replace(solar=solar, site=site), split="test")
        return seen(env, 48, seed=0)

    one, two = played(sun), played(np.where(np.arange(len(sun)) < 24 * 20 + hour, sun, sun / 2))
    assert np.array_equal(one[: hour + 1], two[: hour + 1])
    assert not np.array_equal(one, two)


def test_outages_are_announced_hour_by_hour():
    env = GreenHetNetEnv("load-shedding")
    fields = env.layout.decode(seen(env, 100, seed=2))
    up = env.trace()["grid_up"]
    assert 0 < up.mean() < 1
    assert np.array_equal(fields["grid_up"], up[:101])
    for ahead_h in (1, 7, 24):
        assert np.array_equal(fields[f"outage_in_{ahead_h}h"], ~up[ahead_h : ahead_h + 101])


def test_a_known_hour_is_shown_as_it_is():
    env = GreenHetNetEnv(PRESETS["bad-grid"].replace(field={"hour_known": True}))
    fields, trace = env.layout.decode(seen(env, 47, seed=0)), env.trace()
    for key in ("macro_users_per_km2", "cell_users_per_km2", "harvest_w", "macro_harvest_w"):
        assert fields[key] == pytest.approx(trace[key][:48], rel=1e-6)


def test_the_forecast_of_traffic_is_as_good_as_its_noise_allows():
    env, errors = GreenHetNetEnv("field"), []
    for seed in range(6):
        expected = env.layout.decode(seen(env, 167, seed=seed))["cell_users_per_km2"]
        errors.append(np.log(env.trace()["cell_users_per_km2"] / expected)[1:])
    # What is new in an hour, for noises of 0.12 and 0.08 with a correlation of 0.8.
    assert np.std(errors) == pytest.approx(np.hypot(0.12, 0.08) * 0.6, rel=0.05)
    assert abs(np.mean(errors)) < 0.01


def test_the_observation_shows_who_was_awake():
    env = GreenHetNetEnv("field")
    assert not env.layout.decode(env.reset(seed=0)[0])["awake"].any()
    assert env.layout.decode(env.step([1, 0, 0.3, -1, 0, 1])[0])["awake"].tolist() == [
        1,
        0,
        1,
        0,
        0,
    ]
    assert not env.layout.decode(env.reset()[0])["awake"].any()
