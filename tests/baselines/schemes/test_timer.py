import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, GreenHetNetVectorEnv, baselines
from hetnet_env.agents import make_agent
from hetnet_env.baselines import Timer, Timers
from hetnet_env.baselines.schemes import timer
from hetnet_env.engine.simulator import Simulator

TWO_DAYS = PRESETS["bad-grid"].replace(episode_hours=48)
EVENING = Timer(start_h=15, end_h=2, inside=0.8, outside=0.1)


@pytest.mark.parametrize(
    ("changes", "hour", "reserve"),
    [
        ({}, {"clock_h": 14}, 0.1),
        ({}, {"clock_h": 15}, 0.8),
        ({}, {"clock_h": 1}, 0.8),
        ({}, {"clock_h": 2}, 0.1),
        ({"buy_up_to": 0.3}, {"charge": 0.1}, 0.3),
        ({"buy_up_to": 0.3}, {"charge": 0.5}, 0.5),
        ({"buy_up_to": 0.3}, {"charge": 0.9}, 0.8),
        ({"only_before_h": 4}, {"outage_in_h": 4}, 0.8),
        ({"only_before_h": 4}, {"outage_in_h": 5}, 0),
        ({"fill_before_h": 2, "buy_up_to": 0}, {"outage_in_h": 2}, 1),
        ({"fill_before_h": 2, "buy_up_to": 0}, {"outage_in_h": 3}, 0),
        ({"sun_room": 0.5}, {"sun": 1.2}, 0.4),
        ({"sun_room": 0.5, "fill_before_h": 2}, {"sun": 3, "outage_in_h": 1}, 0),
    ],
)
def test_each_setting_gives_the_reserve_that_it_describes(changes, hour, reserve):
    hour = {"clock_h": 20, "sun": 0, "outage_in_h": np.inf, "charge": 0} | hour
    inputs = timer.TimerInputs(
        np.array([False, True]),
        np.array([hour["clock_h"]]),
        np.full(2, hour["sun"]),
        np.array([hour["outage_in_h"]]),
    )
    timers = Timers(fuel=EVENING._replace(**changes), others=Timer(inside=0.6, outside=0.6))
    reserves = timer.timer_reserves(timers, inputs, np.full(2, hour["charge"]))
    assert reserves == pytest.approx([0.6, reserve])


def test_the_search_tunes_stations_that_burn_fuel_apart_from_the_rest():
    wanted = Timers(Timer(18, 4, 0.7, 0.2, fill_before_h=6), Timer(3, 9, 0.4, sun_room=0.6))
    found = timer.tune_timers(lambda t: np.abs(np.subtract(t, wanted)).sum(), np.r_[True, False], 6)
    assert found == wanted


def test_the_agent_reads_the_clock_the_announcements_and_the_charge(play, monkeypatch):
    untuned = (baselines.TimerTuning(0.1, Timers()), "a guess")  # the timers are set below
    monkeypatch.setattr(baselines, "tune_teato_timer", lambda *_: untuned)
    env = GreenHetNetEnv(PRESETS["load-shedding"].replace(episode_hours=48))
    agent = make_agent("teato-timer", env)
    agent.timers = Timers(EVENING._replace(fill_before_h=2), Timer(0, 0, outside=1, buy_up_to=0))
    hours = play(env, agent, seed=1)
    up, clock_h = hours["grid_up"], np.arange(46) % 24
    fills = ~up[1:-1] | ~up[2:]
    expected = np.where(fills, 1, np.where((clock_h >= 15) | (clock_h < 2), 0.8, 0.1))
    assert set(expected) == {0.1, 0.8, 1}
    assert hours["macro_reserve"][:46] == pytest.approx(expected)
    assert hours["reserve"][1:, 1:4] == pytest.approx(hours["battery_wh"][:-1, 1:4] / 500, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["share", "switch"])
def test_on_episodes_it_never_met_it_is_well_below_teato_tuned(mode):
    envs = GreenHetNetVectorEnv(32, scenario=TWO_DAYS, action_mode=mode, split="test")

    def objective_w(name):
        agent, observations, total_w = make_agent(name, envs), envs.reset(seed=0)[0], 0.0
        for _ in range(48):
            observations, *_, info = envs.step(agent.predict(observations)[0])
            total_w += info["objective_w"].mean() / 48
        return total_w

    assert objective_w("teato-timer") < 0.93 * objective_w("teato-tuned")


def test_tuning_meets_only_validation_episodes(monkeypatch):
    splits, reset = set(), Simulator.reset

    def noting_the_split(simulator, seeds):
        splits.add(simulator.source.split)
        return reset(simulator, seeds)

    monkeypatch.setattr(Simulator, "reset", noting_the_split)
    make_agent("teato-timer", GreenHetNetEnv(TWO_DAYS.replace(episode_hours=5), split="test"))
    assert splits == {"validation"}


def test_data_with_only_test_episodes_gets_the_evening_timer_as_a_guess():
    solar = {"values": [0.3] * 24 * 3, "unit": "fraction"}
    agent = make_agent("teato-timer", GreenHetNetEnv(TWO_DAYS.replace(solar=solar), split="test"))
    assert "100% from 15:00 to 02:00; the cells' reserve is none: a guess" in agent.notes[0]


def test_without_field_conditions_it_is_teato(play):
    env = GreenHetNetEnv()
    timed, plain = (play(env, make_agent(name, env), seed=1) for name in ("teato-timer", "teato"))
    assert np.array_equal(timed["share"], plain["share"])


def test_a_whole_number_as_reserve_leaves_partial_shares_as_they_are():
    network = GreenHetNetEnv(TWO_DAYS).simulator.network
    harvest_w = np.tile(np.linspace(55, 70, 16)[:, None], 5)  # about what a cell draws
    state = baselines.HourState(np.full((16, 6), [5.0, *[40] * 5]), harvest_w, 0 * harvest_w)
    whole, real = (
        baselines.teato_with(network, state, np.ones(16, bool), baselines.Tuning(0.1, reserve))
        for reserve in (0, 0.0)
    )
    assert (real % 1).any()
    assert np.array_equal(whole, real)
