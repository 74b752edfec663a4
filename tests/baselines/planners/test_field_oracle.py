import importlib
import itertools

import numpy as np
import pytest

from hetnet_env import (
    PRESETS,
    GreenHetNetEnv,
    InputError,
    Scenario,
    baselines,
)
from hetnet_env.agents import make_agent
from hetnet_env.networks.paper.outlook import field_future_of, forecast_of, future_of

field_oracle = importlib.import_module("hetnet_env.baselines.planners.field_oracle")
field_bound = importlib.import_module("hetnet_env.baselines.solvers.field.bound")

HOURS = 3
BATTERY = {"battery_wh": 90, "battery_efficiency": 0.85, "wear": 0.4}
MACRO = BATTERY | {"panel_w": 300, "battery_wh": 300, "charge_w": 150}
PRICE = {"objective": "cost", "price": {"values": [0.1] * 200, "unit": "EUR/kWh"}}
CARBON = {"objective": "carbon", "carbon": {"values": [300] * 200, "unit": "g/kWh"}}
# Each case: keys of the scenario, keys of the cells, and a tariff's key and range.
CASES = {
    "plain": ({}, {}, None),
    "partial-shares": ({}, {"amplifier_slope": 9}, None),
    "dear-sleep-and-waking": ({}, {"sleep_w": 40, "wake_wh": 25}, None),
    "dear-handovers": ({"energy": {"handover_j": 8}}, {}, None),
    "capped-draw": ({"field": {"lost_user_wh": 0.5}}, {}, None),
    "cheap-generator": ({"field": {"generator_weight": 0.5}}, {}, None),
    "carbon": (CARBON, {}, ("carbon_g_per_kwh", 50, 700)),
    "negative-prices": (PRICE, {}, ("price_per_kwh", -0.2, 0.2)),
}
SUPPLIES = [("hybrid", "grid"), ("renewable", "hybrid")]


def tiny_episode(case, supplies, seed):
    keys, cell_keys, tariff = CASES[case]
    rng = np.random.default_rng([seed, len(case)])
    own = {"grid": {}, "renewable": BATTERY, "hybrid": BATTERY | {"charge_w": 40}}
    cells = [{"supply": s, "sleep_w": 10, "wake_wh": 2, **own[s], **cell_keys} for s in supplies]
    trace = {
        "macro_users_per_km2": rng.uniform(12, 28, HOURS),
        "cell_users_per_km2": rng.uniform(20, 60, (HOURS, 2)),
        "harvest_w": rng.uniform(0, 90, (HOURS, 2)) * (rng.random((HOURS, 2)) < 0.7),
        "macro_harvest_w": rng.uniform(0, 300, HOURS) * (rng.random(HOURS) < 0.5),
        "grid_up": rng.permutation([True, False, rng.random() < 0.5]),
    }
    if tariff:
        trace[tariff[0]] = rng.uniform(*tariff[1:], HOURS)
    options = {
        "trace": trace,
        "battery_wh": [rng.uniform(0, cell.get("battery_wh", 0)) for cell in cells],
        "macro_battery_wh": rng.uniform(0, 300),
    }
    return Scenario(episode_hours=HOURS, cells=cells, macro=MACRO, **{"field": {}} | keys), options


def brute_force_w(replaying, scenario, options, mode):
    """Return the best of every schedule of zeros and ones, and with shares, of many others."""
    schedules = np.array(list(itertools.product([0.0, 1.0], repeat=4 * HOURS)))
    envs = replaying(len(schedules), scenario, mode)
    rng, least_w = np.random.default_rng(0), np.inf
    for spread in (0.5, 0.2, 0.05) if mode == "share" else (0,):
        envs.reset(options=options)
        hours = schedules.reshape(-1, HOURS, 4).swapaxes(0, 1)
        objectives_w = np.mean([envs.step(hour)[-1]["objective_w"] for hour in hours], axis=0)
        least_w = min(least_w, objectives_w.min())
        noise = rng.normal(0, spread, schedules.shape) * (rng.random(schedules.shape) < 0.3)
        schedules = (schedules[objectives_w.argmin()] + noise).clip(0, 1)
    return least_w


def scheduled(play, scenario, mode="share", **reset):
    """Return the oracle's schedule, having seen it achieve its figure."""
    env = GreenHetNetEnv(scenario, action_mode=mode)
    agent = make_agent("oracle", env)
    played_w = play(env, agent, **reset)["objective_w"].mean()
    assert played_w == pytest.approx(agent.schedules[0].objective_w, abs=1e-6)
    return agent.schedules[0]


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["share", "switch"])
@pytest.mark.parametrize("supplies", SUPPLIES, ids="-".join)
@pytest.mark.parametrize("case", CASES)
def test_the_schedule_matches_brute_force_and_the_bound_holds(
    play, replaying, monkeypatch, case, supplies, mode
):
    scenario, options = tiny_episode(case, supplies, 0)
    best_w = brute_force_w(replaying, scenario, options, mode)
    schedule = scheduled(play, scenario, mode, options=options)
    assert schedule.lower_bound_w <= min(best_w, schedule.objective_w) + 1e-4
    assert schedule.objective_w <= best_w + 0.01 * abs(best_w)
    if mode == "share" and case != "negative-prices":
        assert schedule.lower_bound_w >= best_w - 0.04 * abs(best_w)

    # The ways of a long episode: no branching, then also no sets of cells and an hour at a time.
    monkeypatch.setattr(field_oracle, "_MOST_BRANCHED", 0)
    assert scheduled(play, scenario, mode, options=options).lower_bound_w <= best_w + 1e-4
    monkeypatch.setattr(field_bound, "_MOST_CELLS_IN_SETS", 0)
    assert scheduled(play, scenario, mode, options=options).lower_bound_w <= best_w + 1e-4
    monkeypatch.setattr(field_oracle, "_MOST_RELAXED", 1)
    assert scheduled(play, scenario, mode, options=options).lower_bound_w <= best_w + 1e-4


@pytest.mark.parametrize(
    ("name", "mode"), [("field", "share"), ("bad-grid", "share"), ("load-shedding", "discrete")]
)
def test_for_a_week_the_schedule_is_within_four_percent_of_its_bound(play, name, mode):
    schedule = scheduled(play, name, mode, seed=0)
    assert schedule.lower_bound_w < schedule.objective_w < 1.04 * schedule.lower_bound_w


def test_under_a_tariff_the_oracle_charges_when_power_is_cheap(play):
    prices = np.tile(np.repeat([0.05, 0.25], 12), 60)
    price = {"values": prices.tolist(), "unit": "EUR/kWh"}
    scenario = PRESETS["bad-grid"].replace(episode_hours=48, objective="cost", price=price)
    schedule = scheduled(play, scenario, seed=0)
    assert schedule.objective_w < schedule.lower_bound_w + 4
    macro_reserve = schedule.shares[:, 5].reshape(2, 24)
    assert macro_reserve[:, :12].max() > 0.5 > macro_reserve[:, 18:].mean()


def test_a_planner_refuses_the_outlook_of_the_other_kind_of_network():
    field, plain = (GreenHetNetEnv(name) for name in ("bad-grid", "default"))
    field.reset(seed=0)
    with pytest.raises(InputError, match="needs a FieldOutlook"):
        baselines.oracle(field.simulator.network, future_of(field.simulator, 0))
    with pytest.raises(InputError, match="needs an Outlook"):
        baselines.oracle(plain.simulator.network, field_future_of(field.simulator, 0))
    with pytest.raises(InputError, match="use field_mpc"):
        baselines.mpc(field.simulator.network, forecast_of(field.simulator, 0), 0.1)
    with pytest.raises(InputError, match="use mpc"):
        baselines.field_mpc(
            plain.simulator.network,
            field_future_of(field.simulator, 0),
            baselines.Doubts(0, 0, 0),
        )
