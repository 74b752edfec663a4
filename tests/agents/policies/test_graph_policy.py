import subprocess
import sys

import numba
import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import Policy, PolicyAgent, graph
from hetnet_env.agents.policies.graph.load_estimate import hand_over, new_estimate, recount
from hetnet_env.agents.policies.policy_agent import SHIPPED, policy_for_any_network, shipped_policy
from hetnet_env.engine.episode import play_hours
from hetnet_env.model.energy import supply_hour
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import Scenario

TOWN = PRESETS["town-bad-grid"]


def mean_objective_w(scenario, policy, action_mode="share", hours=48):
    simulator = make_simulator(scenario, 2, action_mode, split="validation")
    agent = PolicyAgent(policy, simulator) if policy else None

    def decide(hour):
        if agent is None:
            return np.ones((2, simulator.actions.entries))
        return simulator.actions.read(agent.predict(simulator.observations())[0], 2)

    simulator.reset([0, 1])
    return play_hours(simulator, decide, hours)["objective_w"].mean()


@pytest.mark.parametrize(
    ("preset", "action_mode"),
    [("overlap", "share"), ("overlap", "discrete"), ("town-bad-grid", "switch")],
)
def test_shipped_policies_save_a_fifth_of_all_awake_in_every_action_mode(preset, action_mode):
    scenario = PRESETS[preset]
    awake_w = mean_objective_w(scenario, None)
    for policy in (shipped_policy(scenario), policy_for_any_network(scenario)):
        assert mean_objective_w(scenario, policy, action_mode) < 0.8 * awake_w


@pytest.mark.parametrize("preset", ["town", "city"])
def test_a_plan_without_a_policy_gets_the_one_for_any_plan_with_a_warning(preset):
    with pytest.warns(UserWarning, match="No policy was trained.*loses more users than the rules"):
        assert shipped_policy(PRESETS[preset]).record["scenario"] == {"name": "random-plans"}


@pytest.mark.parametrize(
    ("policy", "preset", "reason"),
    [
        ("overlap", "town-bad-grid", "number of cells was 13, here 60"),
        ("town-bad-grid", "town", r"plan.sites\[0\].supply was hybrid, here grid"),
        ("shared-plan", "bad-grid", r"it had a \[plan\] table"),
        ("shared-field", "overlap", r"it had no \[plan\] table"),
    ],
)
def test_a_policy_for_another_network_is_refused(policy, preset, reason):
    with pytest.raises(InputError, match=reason):
        PolicyAgent(Policy.load(SHIPPED / policy), GreenHetNetEnv(preset))


@pytest.mark.slow
def test_a_policy_plays_without_torch():
    program = (
        "import sys; from hetnet_env import GreenHetNetEnv; from hetnet_env.agents import *\n"
        "env = GreenHetNetEnv('overlap')\n"
        f"make_agent({str(SHIPPED / 'overlap')!r}, env).predict(env.reset(seed=0)[0])\n"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_decision_depends_on_its_own_observation_alone():
    simulator = make_simulator(TOWN, 3)
    agent, observations = PolicyAgent(shipped_policy(TOWN), simulator), simulator.reset([0, 1, 2])
    for _ in range(20):
        together = agent.shares(observations)
        apart = [agent.shares(observations[[copy]])[0] for copy in (2, 1, 0)]
        assert np.array_equal(together, apart[::-1])
        observations = simulator.step(together)[0]


def test_of_two_cells_that_stand_in_for_each_other_one_stays_awake():
    carriers = [{"name": name, "frequency_mhz": 800, "min_rsrp_dbm": -140} for name in "ab"]
    cells = [{"name": name, "site": "mast", "carrier": name, "peak_users": 8} for name in "ab"]
    plan = {"carriers": carriers, "sites": [{"name": "mast", "x_m": 0, "y_m": 0}], "cells": cells}
    env = GreenHetNetEnv(Scenario(plan=plan))
    agent, (observation, _) = PolicyAgent(policy_for_any_network(TOWN), env), env.reset(seed=0)
    awake = []
    for _ in range(48):
        observation, *_, info = env.step(agent.predict(observation)[0])
        awake.append(info["share"].sum())
    assert min(awake) == 1


@pytest.mark.slow
def test_the_estimate_of_a_hand_over_is_that_of_counting_everything_again():
    simulator = make_simulator(TOWN)
    lists = graph.GraphActor(shipped_policy(TOWN).layers, simulator).plan.lists
    cells, rng = simulator.network.cells, np.random.default_rng(0)
    users = 0.1 * cells["peak_users"]  # so few that no cell overflows, where the estimate is rough
    flip = numba.njit(lambda *given: hand_over(*given, True).users)
    estimate, fresh = new_estimate(lists), new_estimate(lists)
    recount(lists, estimate, users)
    for n in rng.choice(simulator.network.switchable, 60):
        before = estimate.users[n]
        own_users = flip(lists, estimate, n, cells["carrier"][n])
        fresh.live[:] = estimate.live
        recount(lists, fresh, users)
        assert own_users == pytest.approx(max(before, fresh.users[n]), abs=1e-4)
        assert estimate.load[:-1] == pytest.approx(fresh.load[:-1], abs=1e-4)


def test_a_reserve_is_the_best_of_all_for_a_curve_that_falls():
    site, rng = make_simulator(TOWN).network.sites[0], np.random.default_rng(0)

    def cost_w(reserve):
        hour = supply_hour(site, 700.0, 100.0, charge_wh, reserve)
        paid_w = weight * (hour.short_w + hour.bought_w) + site["wear"] * hour.spent_w
        return paid_w - graph.charge_value_w(site, curve, hour.battery_wh)

    for _ in range(40):
        curve = np.sort(rng.uniform(0, 2.5, graph.BANDS))[::-1].astype(np.float32)
        charge_wh, weight = rng.uniform(0, site["capacity_wh"]), rng.uniform(0.5, 1.5)
        chosen_w = cost_w(graph.reserve_for(site, curve, charge_wh, weight))
        assert chosen_w <= min(map(cost_w, np.linspace(0, 1, 101))) + 1e-3
