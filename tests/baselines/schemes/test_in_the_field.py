import copy
import itertools

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, GreenHetNetVectorEnv, Scenario
from hetnet_env.agents import make_agent
from hetnet_env.engine.simulator import Simulator

TWO_DAYS = PRESETS["bad-grid"].replace(episode_hours=48)
SCHEMES = ["greedy-sleep", "on-demand", "teato", "teato-battery", "exhaustive", "milp"]


@pytest.fixture(scope="module")
def tuned():
    return make_agent("teato-tuned", GreenHetNetEnv(TWO_DAYS))


@pytest.mark.parametrize("mode", ["share", "switch"])
@pytest.mark.parametrize("name", SCHEMES)
def test_in_an_outage_a_scheme_turns_to_the_cell_that_has_charge(play, name, mode):
    # With mains the far grid cell would give the most relief, and the flat hybrid the next most.
    cells = [
        {"supply": "grid", "distance_m": 700},
        {"supply": "hybrid", "distance_m": 650},
        {"supply": "hybrid", "distance_m": 600},
    ]
    scenario = Scenario(cells=cells, field={"hour_known": True})
    trace = {
        "macro_users_per_km2": [15],
        "cell_users_per_km2": [[55, 55, 55]],
        "harvest_w": [[0, 0, 0]],
        "grid_up": [False],
    }
    env = GreenHetNetEnv(scenario, action_mode=mode)
    env.reset(options={"trace": trace})
    assert env.step(np.zeros(5))[-1]["lost_users"] > 1
    hour = play(env, make_agent(name, env), options={"trace": trace, "battery_wh": [0, 0, 200]})
    assert hour["lost_users"] == 0
    assert not hour["reserve"].any()


@pytest.mark.parametrize("name", ["teato", "exhaustive", "milp"])
def test_a_cell_stays_awake_if_sleep_saves_less_than_its_users_cost_the_macro(play, name):
    trace = {"macro_users_per_km2": [1], "cell_users_per_km2": [[60]], "harvest_w": [[0]]}
    for sleep_w, awake in ((10, False), (55, True)):
        cells = [{"supply": "grid", "sleep_w": sleep_w}]
        env = GreenHetNetEnv(Scenario(cells=cells, field={"hour_known": True}))
        assert play(env, make_agent(name, env), options={"trace": trace})["share"].any() == awake


@pytest.mark.parametrize("name", [*SCHEMES, "teato-tuned"])
def test_a_batch_with_and_without_mains_is_decided_as_its_hours_are_alone(name, tuned):
    envs = GreenHetNetVectorEnv(12, TWO_DAYS)
    agent = tuned if name == "teato-tuned" else make_agent(name, envs)
    observations, _ = envs.reset(seed=0)
    for _ in range(21):
        observations = envs.step(agent.predict(observations)[0])[0]
    assert 0 < envs.simulator.grid_up().sum() < 12
    alone = [agent.predict(observation)[0] for observation in observations]
    assert np.array_equal(agent.predict(observations)[0], alone)


@pytest.mark.parametrize("mode", ["share", "switch", "discrete"])
def test_random_holds_a_reserve_half_the_time(play, mode):
    env = GreenHetNetEnv("bad-grid", action_mode=mode)
    hours = play(env, make_agent("random", env), seed=0)
    assert (hours["reserve"][:, 1:4] > 0).mean() == pytest.approx(0.5, abs=0.07)


def test_no_other_margin_or_reserve_beats_the_tuned_ones_on_unseen_episodes(tuned):
    envs = GreenHetNetVectorEnv(100, TWO_DAYS)
    agent = copy.copy(tuned)

    def objective_w(margin, reserve):
        agent.margin, agent.reserve = margin, reserve
        observations, total_w = envs.reset(seed=0)[0], 0.0
        for _ in range(48):
            observations, *_, info = envs.step(agent.predict(observations)[0])
            total_w += info["objective_w"].mean() / 48
        assert info["macro_reserve"] == pytest.approx(reserve)
        return total_w

    others = {pair: objective_w(*pair) for pair in itertools.product([0, 0.1, 0.3], [0, 0.3, 1])}
    chosen_w = objective_w(tuned.margin, tuned.reserve)
    assert chosen_w < 0.95 * others[0, 0]
    assert chosen_w < 1.01 * min(others.values())
    assert f"{tuned.margin:.0%} of the macro's band free and {tuned.reserve:.0%}" in tuned.notes[0]


def test_tuning_meets_only_validation_episodes_and_repeats(monkeypatch, tuned):
    env, splits, reset = GreenHetNetEnv(TWO_DAYS, split="test"), set(), Simulator.reset

    def noting_the_split(simulator, seeds):
        splits.add(simulator.source.split)
        return reset(simulator, seeds)

    monkeypatch.setattr(Simulator, "reset", noting_the_split)
    assert make_agent("teato-tuned", env).notes == tuned.notes
    assert splits == {"validation"}


def test_without_field_conditions_the_tuned_scheme_is_teato(play):
    env = GreenHetNetEnv()
    tuned, plain = (play(env, make_agent(name, env), seed=1) for name in ("teato-tuned", "teato"))
    assert np.array_equal(tuned["share"], plain["share"])


@pytest.mark.parametrize("name", ["teato-tuned", "mpc"])
def test_data_with_only_test_episodes_is_played_but_never_tuned_on(play, name):
    solar = {"values": [0.3] * 24 * 3, "unit": "fraction"}
    env = GreenHetNetEnv(TWO_DAYS.replace(solar=solar), split="test")
    assert not len(env.simulator.source.data.windows["train"])
    agent = make_agent(name, env)
    assert play(env, agent, seed=0)["lost_users"].mean() < 0.1
    assert name == "mpc" or "a guess" in agent.notes[0]
