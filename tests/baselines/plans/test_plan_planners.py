import itertools

import numpy as np
import pytest

from hetnet_env.errors import InputError
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import load_scenario

pytestmark = pytest.mark.slow


def tiny_episode(simulator, seed):
    """Return the options of a reset with random users, sun, outages and charge."""
    rng, hours = np.random.default_rng(seed), simulator.scenario.episode_hours
    cells, sites = simulator.network.cells, simulator.network.sites
    trace = {
        "cell_users": rng.uniform(0.1, 1.2, (hours, 1)) * cells["peak_users"],
        "harvest_w": rng.uniform(0, 0.6, (hours, 1)) ** 2 * sites["panel_w"],
        "grid_up": np.repeat(rng.random((hours, 1)) < 0.6, len(sites), axis=1),
    }
    return {"trace": trace, "battery_wh": rng.random(len(sites)) * sites["capacity_wh"]}


def least_of_all_schedules_w(everyone, options):
    """Play every sequence of on/off actions, one in each copy."""
    entries, hours = everyone.actions.entries, everyone.scenario.episode_hours
    schedules = np.array(list(itertools.product((0, 1), repeat=entries * hours)))
    everyone.reset(options=options)
    by_hour = np.split(schedules, hours, axis=1)
    return np.mean([everyone.step(action)[2]["objective_w"] for action in by_hour], axis=0).min()


@pytest.mark.parametrize("generator", [False, True])
def test_the_oracle_is_within_1_percent_of_brute_force(generator, village, made, run):
    mast = {"supply": "hybrid", "panel_w": 500, "battery_wh": 600, "charge_w": 300, "wear": 0.4}
    scenario = village(mast | {"generator": generator}, episode_hours=3)
    everyone = make_simulator(scenario, 2**12, "switch")
    for seed in range(8):
        options = tiny_episode(everyone, seed)
        least_w = least_of_all_schedules_w(everyone, options)
        for mode in ("switch", "share"):
            simulator, agent = made("oracle", scenario, 1, mode)
            played_w = run(simulator, agent, **options)["objective_w"].mean()
            assert played_w <= least_w + 0.01 * abs(least_w), (seed, mode)
            assert played_w == pytest.approx(agent.schedules[0].objective_w, rel=1e-3)


def test_exhaustive_finds_the_best_set_that_the_environment_has(village, made):
    scenario = village({}, field={"hour_known": True})
    everyone, (_, agent) = (
        make_simulator(scenario, 9, "switch"),
        made("exhaustive", scenario, 1, "switch"),
    )
    assert agent.margin == 0
    sets, chosen = np.array(list(itertools.product((0, 1), repeat=3))), set()
    for seed in range(20):
        options = tiny_episode(everyone, seed)
        seen = everyone.reset([0] * 9, options)
        action = agent.predict(seen[0])[0]
        objective_w = everyone.step(np.vstack([action, sets]))[2]["objective_w"]
        assert objective_w[0] == pytest.approx(objective_w[1:].min(), abs=0.01)
        chosen.add(tuple(action))
    assert len(chosen) > 2


def test_search_is_within_1_percent_of_exhaustive_where_cells_overlap(made, run):
    scenario = load_scenario("overlap").replace(episode_hours=24)
    search_w, best_w = (
        run(*made(n, scenario, 2))["objective_w"].mean() for n in ("search", "exhaustive")
    )
    assert search_w <= 1.01 * best_w


def test_mpc_fills_a_battery_before_an_announced_outage_and_not_otherwise(village, made, run):
    mast = {"supply": "hybrid", "panel_w": 1, "battery_wh": 900, "charge_w": 900, "wear": 0.4}
    field = {"outage_share": 0.3, "outage_notice_h": 24}
    simulator, agent = made("mpc", village(mast | {"battery_efficiency": 0.85}, field=field))
    simulator.reset([0])
    trace = simulator.trace(0)
    trace["grid_up"][:] = 1
    assert run(simulator, agent, trace=trace)["battery_wh"][:, 0, 0].max() < 460
    trace["grid_up"][18:21] = 0
    assert run(simulator, agent, trace=trace)["battery_wh"][17, 0, 0] > 850


def test_plans_that_are_too_large_are_refused_before_any_tuning(made):
    with pytest.raises(InputError, match=r"up to 16 cells.*has 39\. Use search"):
        made("exhaustive", "town")
    with pytest.raises(InputError, match="Reduce episode_hours, or use mpc"):
        made("oracle", load_scenario("town").replace(episode_hours=12_000))
