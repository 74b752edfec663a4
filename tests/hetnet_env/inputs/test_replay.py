import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError

RNG = np.random.default_rng(0)
DATA = {
    "objective": "cost",
    "price": {"values": RNG.uniform(-20, 300, 8760), "unit": "EUR/MWh"},
    "carbon": {"values": RNG.uniform(50, 500, 8760)},
    "traffic": {"values": RNG.uniform(1, 2, 8760)},
}
SCENARIOS = {
    "default": PRESETS["default"],
    "short": PRESETS["default"].replace(episode_hours=5),
    "priced": PRESETS["default"].replace(**DATA),
    "load-shedding": PRESETS["load-shedding"],
    "priced field": PRESETS["bad-grid"].replace(**DATA),
}


def played(env, **reset):
    observations, rewards, truncated = [env.reset(**reset)[0]], [], False
    env.action_space.seed(0)
    while not truncated:
        observation, reward, _, truncated, _ = env.step(env.action_space.sample())
        observations.append(observation)
        rewards.append(reward)
    return np.array(observations), np.array(rewards)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_stored_trace_replays_every_observation(name, tmp_path):
    env = GreenHetNetEnv(SCENARIOS[name])
    observations, rewards = played(env, seed=3)
    np.savez(tmp_path / "trace.npz", **env.trace())
    again = played(env, options={"trace": dict(np.load(tmp_path / "trace.npz"))})
    assert again[0] == pytest.approx(observations, abs=1e-7)
    assert np.array_equal(again[1], rewards)


def test_a_cut_trace_goes_on_by_repeating_its_last_day():
    env = GreenHetNetEnv()
    env.reset(seed=0)
    assert {len(values) for values in env.trace().values()} == {168}
    cut = {key: values[:48] for key, values in env.trace().items()}
    last = env.layout.decode(played(env, options={"trace": cut})[0][-1])
    assert last["cell_users_per_km2"] == pytest.approx(cut["cell_users_per_km2"][24])
    assert last["forecast_24h_w"] == pytest.approx(cut["harvest_forecast_w"][24:].mean(axis=0))


def test_prices_without_a_forecast_are_not_shown_ahead():
    env = GreenHetNetEnv(SCENARIOS["priced"])
    env.reset(seed=0)
    trace = {key: values for key, values in env.trace().items() if "forecast" not in key}
    dearer = trace | {"price_per_kwh": trace["price_per_kwh"] + (np.arange(168) > 30)[:, None]}
    one, two = (played(env, options={"trace": t})[0] for t in (trace, dearer))
    assert np.array_equal(one[:31], two[:31])
    assert not np.array_equal(one[31], two[31])


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("bad-grid", {"grid_up": None}, "lacks 'grid_up'"),
        ("bad-grid", {"macro_harvest_w": None}, "lacks 'macro_harvest_w'"),
        ("bad-grid", {"grid_up": np.full(168, 0.5)}, "is 0.5; give True or False"),
        ("default", {"grid_up": np.ones(168)}, r"needs a scenario with a \[field\]"),
    ],
)
def test_a_trace_that_does_not_suit_the_field_is_refused(preset, changes, message):
    env = GreenHetNetEnv(preset)
    env.reset(seed=0)
    trace = {key: values for key, values in (env.trace() | changes).items() if values is not None}
    with pytest.raises(InputError, match=message):
        env.reset(options={"trace": trace})
