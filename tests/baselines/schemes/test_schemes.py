import itertools

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hetnet_env import PRESETS, GreenHetNetEnv, InputError, Scenario
from hetnet_env.agents import make_agent
from hetnet_env.baselines.planners import milp as hour_optimum
from hetnet_env.train.learning.random_networks import random_network

SCHEMES = ["greedy", "greedy-sleep", "teato", "exhaustive"]


@pytest.mark.parametrize(
    ("name", "power_w"),
    [("greedy", 388.91), ("greedy-sleep", 236.03), ("teato", 213.00), ("exhaustive", 212.65)],
)
def test_schemes_draw_the_known_power_on_the_papers_day(play, name, power_w):
    env = gym.make("GreenHetNet-Paper-v0")
    assert play(env, make_agent(name, env))["grid_power_w"].mean() == pytest.approx(
        power_w, abs=0.005
    )


@pytest.mark.parametrize("name", SCHEMES)
def test_every_variant_of_the_papers_day_matches_the_reference(values, play, name):
    paper = PRESETS["paper"]
    for day in values["paper_day"]:
        cells = [c.replace(panel_w=day["peak_harvest_w"]) if c.panel_w else c for c in paper.cells]
        keys = {"radio": {"noise_per_mhz": day["noise_per_mhz"]}, "cells": cells}
        env = GreenHetNetEnv(paper.replace(energy={"handover_j": day["handover_j"]}, **keys))
        hours, expected = play(env, make_agent(name, env)), day[name]
        assert hours["grid_power_w"].mean() == pytest.approx(
            expected["mean_grid_power_w"], abs=1e-4
        )
        assert hours["overloaded"].sum() == expected["overloaded_hours"]
        if "grid_power_w" in expected:
            assert hours["grid_power_w"] == pytest.approx(expected["grid_power_w"], abs=1e-4)


def one_hour(seed, cells, battery, tariff=False):
    """Return a random network, some with ζ < 1, and the options that replay a random hour on it."""
    rng, scenario = np.random.default_rng(seed), random_network(seed, cells)
    slope = rng.choice([2.6, 12])
    cells = [
        c.replace(amplifier_slope=slope, battery_wh=c.battery_wh * battery) for c in scenario.cells
    ]
    scenario = scenario.replace(cells=cells, episode_hours=1)
    busy = rng.uniform(0.7, 1.4)
    trace = {
        "macro_users_per_km2": [busy * scenario.macro.peak_users_per_km2],
        "cell_users_per_km2": [
            [busy * c.peak_users_per_km2 * rng.uniform(0.5, 1.5) for c in cells]
        ],
        "harvest_w": [[c.station.constant_w * rng.uniform(0, 1.6) for c in cells]],
    }
    if tariff:
        price = {"values": [0.1] * 200, "unit": "EUR/kWh"}
        scenario = scenario.replace(objective="cost", price=price)
        trace["price_per_kwh"] = rng.uniform(-0.1, 0.3, (1, 1 + len(cells)))
    charge = [min(c.battery_wh, c.station.constant_w * rng.uniform(0, 0.4)) for c in cells]
    return scenario, {"trace": trace, "battery_wh": charge}


def outcome(play, name, scenario, options, mode="share"):
    env = GreenHetNetEnv(scenario, action_mode=mode)
    hour = play(env, make_agent(name, env), options=options)
    return max(1.0, round(hour["macro_load"][0], 5)), hour.get("energy_cost", hour["grid_power_w"])[
        0
    ]


def brute_force(replaying, scenario, options, shares, mode="share"):
    actions = np.array(list(itertools.product(shares, repeat=len(scenario.cells))))
    envs = replaying(len(actions), scenario, mode)
    envs.reset(options=options)
    info = envs.step(actions)[-1]
    loads = np.maximum(1.0, info["macro_load"].round(5))
    return min(zip(loads, info.get("energy_cost", info["grid_power_w"]), strict=True))


seeds = st.integers(0, 10**6)


@pytest.mark.slow
@given(seeds, st.integers(1, 8), st.sampled_from(["share", "switch"]))
def test_exhaustive_is_never_worse_than_teato_without_a_battery(play, seed, cells, mode):
    hour = one_hour(seed, cells, battery=0)
    (load, power_w), teato = (outcome(play, name, *hour, mode) for name in ("exhaustive", "teato"))
    assert (load, power_w - 1e-4) <= teato


@pytest.mark.parametrize("name", ["exhaustive", "milp"])
@given(seeds, st.integers(1, 7))
def test_with_switches_the_hours_optimum_equals_brute_force(play, replaying, name, seed, cells):
    hour = one_hour(seed, cells, battery=1)
    best = brute_force(replaying, *hour, [0, 1], "switch")
    assert outcome(play, name, *hour, "switch") == pytest.approx(best, abs=1e-3)


@pytest.mark.slow
@given(seeds, st.integers(1, 3), st.booleans())
def test_milp_equals_brute_force_over_a_grid_of_shares(play, replaying, seed, cells, tariff):
    hour = one_hour(seed, cells, battery=1, tariff=tariff)
    load, cost = outcome(play, "milp", *hour)
    best_load, best = brute_force(replaying, *hour, [0, 1e-6, *np.linspace(0.05, 1, 20)])
    watt = 3e-4 if tariff else 1.0
    assert load == best_load
    # The grid's steps are worth up to a few watts; nothing on it may beat the optimum.
    assert best - 6 * watt <= cost <= best + 1e-3 * watt


@pytest.mark.parametrize("seed", range(4))
def test_the_solver_and_the_branching_agree_on_a_large_network(play, monkeypatch, seed):
    scenario, options = one_hour(seed, 30, battery=1)
    branched = outcome(play, "milp", scenario, options)
    monkeypatch.setattr(hour_optimum, "_MAX_NODES", -31)
    assert outcome(play, "milp", scenario, options) == pytest.approx(branched, abs=1e-3)


def test_exhaustive_refuses_a_network_too_large_to_enumerate():
    with pytest.raises(InputError, match=r"24 cells.*Use milp"):
        make_agent("exhaustive", GreenHetNetEnv("dense"))


def test_only_teato_battery_spends_stored_charge_at_night(play):
    scenario = Scenario(cells=[{"supply": "renewable"}, {"supply": "hybrid"}])
    trace = {"macro_users_per_km2": [1], "cell_users_per_km2": [[20, 20]], "harvest_w": [[0, 0]]}
    env, options = GreenHetNetEnv(scenario), {"trace": trace, "battery_wh": [200, 200]}
    names = ("teato", "on-demand", "teato-battery")
    shares = [
        play(env, make_agent(name, env), options=options)["share"][0].tolist() for name in names
    ]
    assert shares == [[0, 0], [0, 0], [1, 1]]
