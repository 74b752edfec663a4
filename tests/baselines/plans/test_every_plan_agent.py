import functools
import pickle
from concurrent.futures import ThreadPoolExecutor

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env.agents.built_in.plans import PLAN_FACTORIES, default_plan_agents
from hetnet_env.baselines.plans import tuning
from hetnet_env.errors import InputError
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.scenario import load_scenario

NAMES = [name for name in PLAN_FACTORIES if name != "random"]
TUNED = ["thresholds", "timetable", "search", "mpc", "oracle"]


@pytest.fixture
def hasty_tuners(monkeypatch):
    """Return the cache of this test's own tuners, which try only a few settings."""
    monkeypatch.setattr(tuning, "_MOST_TRIES", 8)
    monkeypatch.setattr(tuning, "_tuner", functools.cache(tuning._tuner.__wrapped__))
    return tuning._tuner


def mean_w(made, run, name, scenario, copies=3, mode="share"):
    return run(*made(name, scenario, copies, mode))["objective_w"].mean()


def write_hours(path, days, **columns):
    times = np.datetime64("2023-03-01T00:00") + np.arange(24 * days).astype("timedelta64[h]")
    rows = zip(times, *(np.resize(values, len(times)) for values in columns.values()), strict=True)
    path.write_text(
        "\n".join([",".join(["time", *columns]), *(",".join(map(str, r)) for r in rows)])
    )
    return str(path)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_copy_of_a_batch_is_played_as_it_is_alone_after_other_episodes(name, village, made, run):
    batch = run(*made(name, village(), 2), first_seed=4)
    simulator, agent = made(name, village())
    run(simulator, agent, first_seed=9)
    np.testing.assert_array_equal(run(simulator, agent, 5)["action"][:, 0], batch["action"][:, 1])


@pytest.mark.parametrize("name", NAMES)
def test_switches_and_their_number_give_the_same_episode(name, village, made, run):
    switch, discrete = (run(*made(name, village(), 1, mode)) for mode in ("switch", "discrete"))
    np.testing.assert_array_equal(switch["objective_w"], discrete["objective_w"])


@pytest.mark.parametrize("name", PLAN_FACTORIES)
def test_a_pickled_agent_plays_the_same_in_gymnasium(name, village, play):
    env = gym.make("GreenHetNet-v0", scenario=village())
    agent = PLAN_FACTORIES[name](env)
    loaded = pickle.loads(pickle.dumps(agent))
    ours, theirs = play(env, agent, seed=1), play(loaded.env, loaded, seed=1)
    np.testing.assert_array_equal(ours["objective_w"], theirs["objective_w"])


@pytest.mark.parametrize("name", ["teato", "thresholds", "timetable", "search", "mpc"])
def test_only_the_oracle_sees_the_hour_or_what_follows(name, village, made):
    simulator, agent = made(name, village())
    simulator.reset([3])
    trace, now = simulator.trace(0), 17
    other = {key: values.copy() for key, values in trace.items()}
    other["cell_users"][now:] *= 0.2
    other["harvest_w"][now:] = 0.0
    other["grid_up"][now + 1 :] = 0
    actions = []
    for inputs in (trace, other):
        seen, own = simulator.reset([3], {"trace": inputs}), []
        for _ in range(now + 4):
            own.append(agent.predict(seen)[0])
            seen = simulator.step(own[-1])[0]
        actions.append(np.array(own))
    np.testing.assert_array_equal(actions[0][: now + 1], actions[1][: now + 1])
    assert name == "timetable" or (actions[0] != actions[1]).any()


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
@pytest.mark.parametrize("name", ["search", "mpc", "oracle"])
def test_a_vector_environment_is_played_as_a_batch_is(name, mode, village, made, run):
    envs = gym.make_vec("GreenHetNet-v0", 2, mode, scenario=village(), split="test")
    agent, (seen, _) = PLAN_FACTORIES[name](envs), envs.reset(seed=0)
    for expected in run(*made(name, village(), 2))["action"]:
        action = agent.predict(seen)[0]
        np.testing.assert_array_equal(action, expected)
        seen = envs.step(action)[0]


@pytest.mark.slow
def test_tuning_draws_no_test_episode_and_repeats_exactly(village, made, monkeypatch, hasty_tuners):
    splits, draw = [], EpisodeSource.draw
    monkeypatch.setattr(EpisodeSource, "draw", lambda *a: splits.append(a[0].split) or draw(*a))
    notes = []
    for _ in range(2):
        hasty_tuners.cache_clear()
        notes.append([made(name, village())[1].notes for name in TUNED])
    assert set(splits) == {"validation"}
    assert notes[0] == notes[1]
    assert notes[0][0][0].endswith("chosen on validation episodes.")


@pytest.mark.slow
def test_threads_that_tune_one_plan_at_once_get_what_one_thread_does(village, made, hasty_tuners):
    def notes_of(name):
        return made(name, village())[1].notes

    names = ["thresholds", "timetable", "timetable-bare", "thresholds"]
    alone = list(map(notes_of, names))
    hasty_tuners.cache_clear()
    notes_of("search")  # so that the threads find one tuner
    with ThreadPoolExecutor(len(names)) as pool:
        assert list(pool.map(notes_of, names)) == alone
    assert list(map(notes_of, names)) == alone


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"field": {"outage_share": 0.3, "outage_notice_h": 24}},
        {"field": {"outage_share": 1}},
        {"field": {"hour_known": True}, "mast": {}, "poles": ("grid", "grid")},
        {"poles": (), "capacity": False},
        {"episode_hours": 5},
    ],
    ids=["bad grid", "announced", "no grid", "no battery", "lone tower", "short"],
)
def test_the_oracle_is_lowest_and_no_tuned_agent_is_above_greedy(keys, village, made, run):
    means = {name: mean_w(made, run, name, village(**keys), 6) for name in [*TUNED, "greedy"]}
    assert means["oracle"] <= min(means.values()) + 0.1  # it doesn't plan for the cost of waking
    assert means["greedy"] >= max(means.values()) - 0.01


@pytest.mark.parametrize(("objective", "kind"), [("cost", "price"), ("carbon", "carbon")])
@pytest.mark.usefixtures("hasty_tuners")
def test_batteries_are_charged_in_the_cheap_hours(objective, kind, village, made, run, tmp_path):
    column = {"price": "price_eur_per_mwh", "carbon": "carbon_g_per_kwh"}[kind]
    file = write_hours(tmp_path / "tariff.csv", 40, **{column: [20] * 6 + [400] * 18})
    mast = {"supply": "hybrid", "panel_w": 1, "battery_wh": 2000, "charge_w": 1000}
    scenario = village(mast, field={}, objective=objective, **{kind: {"file": file}})
    for name in TUNED:
        charge_wh = run(*made(name, scenario))["battery_wh"][:, 0, 0]
        assert charge_wh[5] > 1900, name
        assert charge_wh[-1] < 100, name


@pytest.mark.usefixtures("hasty_tuners")
def test_data_with_only_test_days_is_not_tuned_on(village, made, run, tmp_path):
    file = write_hours(tmp_path / "traffic.csv", 4, traffic=np.arange(1, 25))
    scenario = village(traffic={"file": file}, site={"test_from": "2023-03-01"})
    simulator, agent = made("timetable", scenario)
    assert "generated episodes" in agent.notes[0]
    assert np.isfinite(run(simulator, agent)["objective_w"]).all()


@pytest.mark.parametrize("name", ["mpc", "oracle"])
def test_a_planner_refuses_another_environments_observation(name, village, made):
    (ours, agent), (theirs, _) = made(name, village()), made("greedy", village())
    ours.reset([0])
    theirs.reset([1])
    with pytest.raises(InputError, match="reads ahead"):
        agent.predict(theirs.step(np.ones((1, 4)))[0])


def test_a_benchmark_leaves_out_what_a_plan_is_too_large_for():
    overlap, town, city = (
        set(default_plan_agents(load_scenario(name))) for name in ("overlap", "town", "city")
    )
    assert overlap - town == {"exhaustive"}
    assert town - city == {"search", "mpc", "oracle"}
    assert city == {"random", "greedy", "teato", "thresholds", "timetable"}
