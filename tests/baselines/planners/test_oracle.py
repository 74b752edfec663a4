import importlib
import itertools

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError, Scenario, baselines
from hetnet_env.agents import make_agent
from hetnet_env.networks.paper.outlook import future_of

HOURS = 3
SWITCHED_MODES = ["switch", "discrete"]
PRICE = {"objective": "cost", "price": {"values": [0.1] * 200, "unit": "EUR/kWh"}}
# Each case: scenario keys, keys of the cells, macro density, and the range of prices.
CASES = {
    "plain": ({}, {}, 26, None),
    "zeta-below-one": ({}, {"amplifier_slope": 9}, 26, None),
    "free-handover": ({"energy": {"handover_j": 0}}, {}, 26, None),
    "unavoidable-overload": ({}, {}, 36, None),
    "lossy-battery": ({}, {"battery_efficiency": 0.7}, 26, None),
    "prices": (PRICE, {}, 24, (0.02, 0.3)),
    "negative-prices": (PRICE, {}, 24, (-0.1, 0.2)),
}


def tiny_episode(case, supplies, seed):
    keys, cell_keys, density, prices = CASES[case]
    rng = np.random.default_rng(seed)
    cells = [{"supply": s, "battery_wh": 90 * (s != "grid"), **cell_keys} for s in supplies]
    trace = {
        "macro_users_per_km2": density * rng.uniform(0.6, 0.9, HOURS),
        "cell_users_per_km2": rng.uniform(20, 60, (HOURS, 2)),
        "harvest_w": rng.uniform(0, 90, (HOURS, 2)) * (rng.random((HOURS, 2)) < 0.7),
    }
    if prices:
        trace["price_per_kwh"] = rng.uniform(*prices, HOURS)
    charge = [rng.uniform(0, cell["battery_wh"]) for cell in cells]
    return Scenario(episode_hours=HOURS, cells=cells, **keys), {
        "trace": trace,
        "battery_wh": charge,
    }


def objective_w(info):
    return info["energy_cost"] * 1000 / 0.1 if "energy_cost" in info else info["grid_power_w"]


def brute_force(replaying, scenario, options, shares):
    """Return each hour's least possible load, and the best mean among schedules that keep to it."""
    schedules = np.stack(np.meshgrid(*[shares] * 2 * HOURS), axis=-1).reshape(-1, HOURS, 2)
    envs = replaying(len(schedules), scenario)
    envs.reset(options=options)
    infos = [envs.step(schedules[:, hour])[-1] for hour in range(HOURS)]
    loads = np.maximum(1.0, [info["macro_load"] for info in infos])
    least = loads.min(axis=1)
    allowed = (loads <= least[:, None] + 1e-9).all(axis=0)
    return least, np.mean([objective_w(info) for info in infos], axis=0)[allowed].min()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "supplies", [("hybrid", "hybrid"), ("renewable", "hybrid"), ("hybrid", "grid")], ids="-".join
)
@pytest.mark.parametrize("case", CASES)
def test_the_oracle_matches_brute_force_and_its_bound_holds(play, replaying, case, supplies, seed):
    scenario, options = tiny_episode(case, supplies, seed)
    least_loads, best_w = brute_force(replaying, scenario, options, [0, 0.25, 0.5, 0.75, 1])
    env = GreenHetNetEnv(scenario)
    agent = make_agent("oracle", env)
    hours = play(env, agent, options=options)
    schedule = agent.schedules[0]
    assert np.maximum(1.0, hours["macro_load"]) == pytest.approx(least_loads, abs=2e-6)
    assert objective_w(hours).mean() == pytest.approx(schedule.objective_w, abs=1e-3)
    assert schedule.lower_bound_w - 1e-6 <= schedule.objective_w <= best_w + 0.05
    assert schedule.lower_bound_w <= best_w + 1e-6


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("supplies", [("hybrid", "hybrid"), ("renewable", "hybrid")], ids="-".join)
@pytest.mark.parametrize("case", CASES)
def test_with_switches_the_bound_holds_against_brute_force(play, replaying, case, supplies, seed):
    scenario, options = tiny_episode(case, supplies, seed)
    schedules = np.array(list(itertools.product([0, 1], repeat=2 * HOURS))).reshape(-1, HOURS, 2)
    envs = replaying(len(schedules), scenario, "switch")
    envs.reset(options=options)
    infos = [envs.step(schedules[:, hour])[-1] for hour in range(HOURS)]
    all_on = schedules[:, :, np.not_equal(supplies, "renewable")].all(axis=2).T
    allowed = (all_on | ~np.array([info["overloaded"] for info in infos], bool)).all(axis=0)
    best_w = np.mean([objective_w(info) for info in infos], axis=0)[allowed].min()
    for mode in SWITCHED_MODES:
        env = GreenHetNetEnv(scenario, action_mode=mode)
        agent = make_agent("oracle", env)
        played_w = objective_w(play(env, agent, options=options)).mean()
        assert played_w == pytest.approx(agent.schedules[0].objective_w, abs=1e-3)
        assert agent.schedules[0].lower_bound_w - 1e-6 <= best_w <= played_w + 1e-6
        assert played_w <= 1.01 * best_w


def test_a_switch_is_not_bound_by_a_share_that_it_cannot_reach():
    scenario = Scenario(episode_hours=1, cells=[{"supply": "hybrid", "amplifier_slope": 9}])
    trace = {"macro_users_per_km2": [30], "cell_users_per_km2": [[80]], "harvest_w": [[70]]}
    env = GreenHetNetEnv(scenario, action_mode="switch")
    agent = make_agent("oracle", env)
    agent.predict(env.reset(options={"trace": trace})[0])
    assert agent.schedules[0][1:] == pytest.approx((276.92, 276.92), abs=0.06)


def test_the_tiny_episodes_cover_unavoidable_overload(replaying):
    episode = tiny_episode("unavoidable-overload", ("renewable", "hybrid"), 0)
    assert brute_force(replaying, *episode, [0, 1])[0].max() > 1.01


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["share", "switch"])
@pytest.mark.parametrize("seed", range(3))
def test_for_a_week_the_oracle_is_within_half_a_percent_of_its_bound(play, seed, mode):
    env = GreenHetNetEnv(action_mode=mode)
    agent = make_agent("oracle", env)
    hours = play(env, agent, seed=seed)
    schedule = agent.schedules[0]
    assert hours["grid_power_w"].mean() == pytest.approx(schedule.objective_w, abs=1e-3)
    assert schedule.lower_bound_w <= schedule.objective_w <= 1.005 * schedule.lower_bound_w
    for other in ("mpc", "milp"):
        assert (
            play(env, make_agent(other, env), seed=seed)["grid_power_w"].mean()
            > schedule.lower_bound_w
        )


@pytest.mark.slow
def test_a_solver_stopped_early_still_gives_a_schedule_and_a_true_bound(capfd):
    env = GreenHetNetEnv("solar")
    env.reset(seed=0)
    inputs = (env.simulator.network, future_of(env.simulator, 0))
    hurried, patient = baselines.oracle(*inputs, time_limit_s=1e-4), baselines.oracle(*inputs)
    assert 130 < hurried.lower_bound_w <= patient.objective_w <= hurried.objective_w
    assert capfd.readouterr().out == ""


def test_the_bound_is_what_the_solver_proved_not_what_it_found(monkeypatch):
    env = GreenHetNetEnv(PRESETS["default"].replace(cells=PRESETS["default"].cells[1:]))
    env.reset(seed=0)
    inputs = (env.simulator.network, future_of(env.simulator, 0))
    best_w = baselines.oracle(*inputs).objective_w
    # Content with any schedule, the solver stops at one that is worse than the best.
    monkeypatch.setattr(importlib.import_module(baselines.oracle.__module__), "_GAP", 0.5)
    assert baselines.oracle(*inputs).lower_bound_w < best_w


@pytest.mark.slow
def test_the_unseen_future_changes_the_oracles_action_but_not_mpcs(play):
    env = GreenHetNetEnv()
    env.reset(seed=4)
    trace = env.trace()
    trace["harvest_w"] *= 0.3
    other = {key: values.copy() for key, values in trace.items()}
    other["harvest_w"][40:] = 3000
    other["macro_users_per_km2"][40:] *= 0.1

    def first_hours(name, trace):
        return play(env, make_agent(name, env), options={"trace": trace})["share"][:40]

    assert np.array_equal(first_hours("mpc", trace), first_hours("mpc", other))
    assert not np.array_equal(first_hours("oracle", trace), first_hours("oracle", other))


def test_the_oracle_refuses_an_episode_too_large_to_schedule():
    env = GreenHetNetEnv(PRESETS["default"].replace(episode_hours=60_000))
    with pytest.raises(InputError, match="300,000 cell-hours"):
        make_agent("oracle", env).predict(env.reset()[0])


def test_a_planner_refuses_an_observation_from_another_environment():
    own, other = GreenHetNetEnv(), GreenHetNetEnv()
    own.reset(seed=0)
    with pytest.raises(InputError, match="Pass make_agent the environment that you step"):
        make_agent("oracle", own).predict(other.reset(seed=1)[0])
