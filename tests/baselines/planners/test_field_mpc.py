import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, baselines
from hetnet_env.agents import make_agent


def actions(env, trace, hours):
    agent, (observation, _), taken = make_agent("mpc", env), env.reset(options={"trace": trace}), []
    for _ in range(hours):
        taken.append(agent.predict(observation)[0])
        observation = env.step(taken[-1])[0]
    return np.array(taken)


def a_trace(env):
    """Return a week's inputs, less the forecasts, which the replay makes from the past."""
    env.reset(seed=3)
    return {k: v for k, v in env.trace().items() if "forecast" not in k and k != "after_end"}


@pytest.mark.parametrize("now", [39, 44, 48])
def test_the_action_depends_neither_on_the_hour_to_come_nor_on_an_unannounced_outage(now):
    env = GreenHetNetEnv("bad-grid")
    trace = a_trace(env)
    other = {key: values.copy() for key, values in trace.items()}
    for key in ("macro_users_per_km2", "cell_users_per_km2", "harvest_w", "macro_harvest_w"):
        other[key][now:] *= 0.3
    other["grid_up"][now + 1 :] = ~trace["grid_up"][now + 1 :]
    own, changed = actions(env, trace, now + 3), actions(env, other, now + 3)
    assert np.array_equal(own[: now + 1], changed[: now + 1])
    assert not np.array_equal(own, changed)


def test_it_charges_for_an_announced_outage_and_for_no_other():
    def macro_reserves(name, outage):
        env = GreenHetNetEnv(name)
        trace = a_trace(env)
        trace["grid_up"][:] = True
        trace["grid_up"][3:7] = not outage
        return actions(env, trace, 3)[:, 5].clip(0)

    assert macro_reserves("load-shedding", outage=True).max() > 0.4
    assert macro_reserves("load-shedding", outage=False).max() == 0
    assert np.array_equal(macro_reserves("bad-grid", True), macro_reserves("bad-grid", False))
    assert macro_reserves("bad-grid", outage=False).max() > 0  # a hedge


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mode", "least"),
    [("bad-grid", "share", 0.7), ("load-shedding", "share", 0.85), ("bad-grid", "discrete", 0.7)],
)
def test_it_closes_most_of_the_gap_from_teato_to_the_oracle(play, name, mode, least):
    env = GreenHetNetEnv(name, action_mode=mode, split="validation")
    teato_w, mpc_w, oracle_w = (
        sum(play(env, agent, seed=seed)["objective_w"].mean() for seed in range(4))
        for agent in (make_agent(agent, env) for agent in ("teato", "mpc", "oracle"))
    )
    assert least < (teato_w - mpc_w) / (teato_w - oracle_w) < 1


def test_the_measured_doubts_are_those_of_the_scenario():
    scenario = PRESETS["bad-grid"].replace(
        conditions={"traffic_noise": 0, "common_traffic_noise": 0.1}
    )
    # Noise with an hourly correlation of 0.8 is 0.6 new. Outages end with a chance of 1/4, and to
    # fill a quarter of the hours, start with one of 1/12.
    expected = (0.6 * 0.1, 0.1, 1 - 1 / 4 - 1 / 12)
    assert baselines.measure_doubts(scenario) == pytest.approx(expected, rel=0.06)
    known = scenario.replace(field=scenario.field.replace(hour_known=True))
    assert baselines.measure_doubts(known).hour_ahead == 0
