import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import make_agent


def hours_of(scenario):
    """Return a layout, and two days of its environment's observations."""
    env, rng = GreenHetNetEnv(scenario), np.random.default_rng(0)
    observations = [env.reset(seed=3)[0]]
    while len(observations) < min(48, env.scenario.episode_hours):
        observations.append(env.step(rng.uniform(-1, 1, env.action_space.shape))[0])
    return env.layout, np.array(observations)


def measured(layout, observations, hour):
    unmeasured = ("clock_sin", "clock_cos", *layout.derived_fields)
    fields = layout.decode(observations)
    return {name: fields[name] for name in fields if name not in unmeasured} | {"hour": hour}


@pytest.mark.parametrize("scenario", ["paper", "default", "dense", "bad-grid", "load-shedding"])
def test_encoding_gives_the_environments_observation_with_derived_fields_or_without(scenario):
    layout, observations = hours_of(PRESETS[scenario])
    assert np.array_equal(layout.encode(layout.decode(observations)), observations)
    hours = np.arange(len(observations)) % 24
    for rows in (slice(None), 14):
        encoded = layout.encode(measured(layout, observations[rows], hours[rows]))
        assert encoded.dtype == np.float32
        assert encoded == pytest.approx(observations[rows], abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"asleep_macro_load": 0.01}, "asleep_macro_load is 0.01, but the other fields make it"),
        ({"battery_hours": [0.123] * 5}, "battery_hours is .* Leave it out"),
        ({"macro_battery_hours": 0.123}, "macro_battery_hours is 0.123"),
        ({"macro_users_per_km2": np.nan}, "macro_users_per_km2 is nan"),
        ({"macro_users_per_km2": None}, "macro_users_per_km2 is nan"),
        ({"battery_wh": [1e6] * 5}, r"battery_wh\[0\] is 1e\+06"),
        ({"battery_wh": [0] * 4}, r"give shape \(5,\)"),
        ({"harvest_w": [10] * 5}, "on the grid alone"),
        ({"grid_up": 0.5}, "give 0 or 1"),
        ({"hour": 24}, "hour is 24"),
        ({"clock_sin": 0}, "not both"),
        ({"batery_wh": 0}, "battery_wh"),
    ],
)
def test_fields_that_no_hour_could_have_are_refused(change, message):
    layout, observations = hours_of("bad-grid")
    with pytest.raises(InputError, match=message):
        layout.encode(measured(layout, observations[14], 14) | change)


def test_missing_fields_and_a_clock_of_no_time_are_refused():
    layout, observations = hours_of("default")
    with pytest.raises(InputError, match="lack macro_users_per_km2, cell_users_per_km2"):
        layout.encode({"hour": 3})
    with pytest.raises(InputError, match="no one time"):
        layout.encode(layout.decode(observations[0]) | {"clock_cos": 0})


@pytest.mark.parametrize("name", ["teato", "on-demand", "milp", "ppo", "ppo-shared"])
@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("macro_users_per_km2", np.nan),
        ("clock_sin", np.nan),
        ("harvest_w", np.inf),
        ("cell_users_per_km2", -1),  # a meter's mark for no reading
        ("battery_wh", 80),  # a percentage
    ],
)
def test_an_agent_refuses_an_entry_that_is_nan_or_far_outside_the_space(name, field, value):
    env = GreenHetNetEnv()
    agent, (observation, _) = make_agent(name, env), env.reset(seed=0)
    spoilt = observation.copy()
    spoilt[env.layout.index[field]] = value
    for given in (spoilt, np.array([observation, spoilt])):
        with pytest.raises(InputError, match=f"which is {field}, is {value}"):
            agent.predict(given)
