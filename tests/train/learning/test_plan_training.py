import numpy as np
import pytest
import torch

from hetnet_env import PRESETS, InputError
from hetnet_env.agents import PolicyAgent, graph
from hetnet_env.engine.episode import play_hours
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import Scenario
from hetnet_env.train import train
from hetnet_env.train.learning.plans import learner, random_operator_plans, random_plans
from hetnet_env.train.learning.plans.counterfactuals import SiteHours, curves_before
from hetnet_env.train.learning.plans.nets import GraphNets
from hetnet_env.train.learning.plans.rollouts import Collector
from hetnet_env.train.learning.training import recorded_scenario

SMALL = {"copies": 2, "minibatches": 2}


def tower(always_on, **supply):
    site = {"name": "tower", "x_m": 0, "y_m": 0, **supply}
    cell = {"name": "a", "site": "tower", "carrier": "low", "always_on": always_on, "peak_users": 5}
    plan = {"carriers": [{"name": "low", "frequency_mhz": 800}], "sites": [site], "cells": [cell]}
    return Scenario(plan=plan, field={"outage_share": 0.25}, episode_hours=48)


def played(scenario, policy):
    """Return the mean objective of a policy, or without one of actions that are all 0."""
    simulator = make_simulator(scenario, 8, split="test")
    simulator.reset(range(8))
    if policy is None:
        zeros = np.zeros((8, simulator.actions.entries))
        return play_hours(simulator, lambda hour: zeros)["objective_w"].mean()
    agent = PolicyAgent(policy, simulator)
    hours = play_hours(simulator, lambda hour: agent.shares(simulator.observations()))
    return hours["objective_w"].mean()


@pytest.mark.slow
def test_a_lone_tower_learns_to_keep_its_battery_for_outages(tmp_path):
    scenario = tower(True, supply="hybrid", panel_w=0, battery_wh=1500, charge_w=500, wear=0.1)
    policy = train(scenario, tmp_path, steps=4000, hyperparameters={"copies": 8})
    assert played(scenario, policy) < 0.8 * played(scenario, None)  # which keeps no reserve


def test_a_lone_cell_without_a_battery_learns_to_serve_its_users(tmp_path):
    policy = train(tower(False), tmp_path, steps=400, hyperparameters=SMALL)
    assert played(tower(False), policy) < 0.7 * played(tower(False), None)  # which sleeps


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [PRESETS["overlap"].replace(episode_hours=12), "random-plans", "random-operator-plans"],
)
def test_a_stopped_run_resumes_to_exactly_the_unbroken_result(scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(learner, "_UPDATES_PER_ROUND", 1)
    monkeypatch.setattr(random_plans, "SIZES", (8,))
    monkeypatch.setattr(random_operator_plans, "SIZES", (8,))
    options = {"steps": 36, "hyperparameters": SMALL | {"n_steps": 6}}

    def stop_after_a_round(done, wanted):
        if done:
            raise KeyboardInterrupt

    whole = train(scenario, tmp_path / "whole", **options)
    with pytest.raises(KeyboardInterrupt):
        train(scenario, tmp_path / "cut", on_progress=stop_after_a_round, **options)
    train(recorded_scenario(whole.record), tmp_path / "cut", resume=True, **options)
    for name in ("policy.safetensors", "checkpoint.safetensors", "curve.csv"):
        assert (tmp_path / "cut" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert len((tmp_path / "cut/curve.csv").read_text().splitlines()) == 1 + 3


def test_a_run_does_not_resume_on_its_cells_in_another_order(tmp_path):
    scenario = PRESETS["overlap"].replace(episode_hours=2)
    train(scenario, tmp_path, steps=1, hyperparameters=SMALL)
    resorted = scenario.replace(plan=scenario.plan.replace(cells=scenario.plan.cells[::-1]))
    with pytest.raises(InputError, match=r"plan.cells\[0\].name was"):
        train(resorted, tmp_path, steps=1, resume=True)


@pytest.mark.parametrize(("preset", "architecture"), [("overlap", "pooled"), ("field", "graph")])
def test_an_architecture_for_another_kind_of_scenario_is_refused(preset, architecture, tmp_path):
    with pytest.raises(InputError, match="won't do"):
        train(preset, tmp_path, architecture=architecture)


def test_the_compiled_policy_is_the_networks_that_torch_trains():
    torch.manual_seed(0)
    nets, simulator = GraphNets(24), make_simulator("town-bad-grid", 2)
    decided = graph.GraphActor(nets.layers(), simulator).decide(simulator.reset([0, 1]))
    had_turn, has_battery = ~np.isnan(decided.logits), simulator.network.sites["capacity_wh"] > 0
    with torch.no_grad():
        logits = nets.cell(torch.from_numpy(decided.cell_features[had_turn]))[:, 0]
        curves = nets.site(torch.from_numpy(decided.site_features[:, has_battery])).exp()
    assert decided.logits[had_turn] == pytest.approx(logits.numpy(), abs=1e-5)
    assert decided.curves[:, has_battery] == pytest.approx(curves.numpy(), abs=1e-5)


@pytest.mark.parametrize("imitating", [True, False])
def test_counterfactuals_find_what_a_cell_gains_in_the_environment(imitating):
    scenario = tower(False).replace(field={})
    simulator, asleep, awake = (make_simulator(scenario) for _ in range(3))
    for each in (simulator, asleep, awake):
        each.reset([0])
    layers = GraphNets(8).layers()
    layers[-1][1][:] = 50  # always awake, so there is no second turn unless it is forced asleep
    turns = Collector(simulator, layers).roll_out(24, imitating, np.random.default_rng(0)).turns
    gains_w = [
        asleep.step(np.zeros((1, 1)))[2]["objective_w"]
        - awake.step(np.ones((1, 1)))[2]["objective_w"]
        for _ in range(24)
    ]
    # With the policy free to answer, its second turn undoes the first.
    wanted = np.ravel(gains_w) / (130 + 4.7 * 20 / 2) if imitating else np.zeros(24)
    assert np.concatenate([hour.gains for hour in turns]) == pytest.approx(wanted, abs=1e-3)


def sector(peak_users):
    """Return two cells on one radio, over a third that is always on."""
    carriers = [{"name": name, "frequency_mhz": 800, "min_rsrp_dbm": -140} for name in "abc"]
    cell = {"site": "mast", "sleep_w": 60, "peak_users": peak_users, "radio": "one"}
    cells = [cell | {"name": name, "carrier": name} for name in "abc"]
    cells[2] |= {"always_on": True, "radio": None, "peak_users": 1}
    sites = [{"name": "mast", "x_m": 0, "y_m": 0}]
    keys = {"attachment": "home", "max_load": 0.3}
    return Scenario(plan={"carriers": carriers, "sites": sites, "cells": cells, **keys})


def samples_and_costs(scenario, logit, all_caps, **factors):
    """Return a day's samples of a policy with one logit, and that day's `info` at those caps."""
    layers = GraphNets(8, operator_keys=True).layers()
    layers[5][0][:], layers[5][1][:] = 0, logit
    layers[8][1][:] = -50  # never capped
    simulator = make_simulator(scenario)
    simulator.reset([0])
    samples = Collector(simulator, layers, **factors).roll_out(24, True, np.random.default_rng(0))
    days = []
    for caps in all_caps:
        simulator.reset([0])
        days.append(play_hours(simulator, lambda hour, caps=caps: np.array([caps], float), 24))
    return samples, days


def test_counterfactuals_find_what_a_radio_and_each_of_its_cells_gain():
    samples, days = samples_and_costs(sector(1), 50, [(1, 1), (0, 0), (0, 1), (1, 0)])
    awake_w, *others_w = (day["objective_w"][:, 0] for day in days)
    wanted = (np.transpose(others_w) - awake_w[:, None]) / (130 + 4.7 * 20 / 2)
    assert np.array([hour.gains for hour in samples.turns]) == pytest.approx(wanted, abs=2e-3)
    assert (wanted[:, 0] < -0.7).all()  # two cells save 70 W each, and one alone nothing
    assert (abs(wanted[:, 1:]) < 0.05).all()


def test_counterfactuals_find_what_a_cap_gains_at_a_dearer_price():
    caps = [(1, 1), (1, 0.3), (0.3, 1)]  # the later carrier chooses first
    samples, days = samples_and_costs(sector(70), 50, caps, congested_factor=3.0)
    uncapped_w, *capped_w = ((day["objective_w"] + 2 * day["congested_w"])[:, 0] for day in days)
    wanted = (uncapped_w[:, None] - np.transpose(capped_w)) / (130 + 4.7 * 20 / 2)
    both = [hour for hour, own in enumerate(samples.caps) if len(own.gains) == 2]
    assert abs(wanted[both]).max() > 1
    found = np.array([samples.caps[hour].gains for hour in both])
    assert found == pytest.approx(wanted[both], rel=0.01, abs=0.01)


def test_charge_before_an_outage_is_worth_the_fuel_that_it_spares_and_the_rest_keeps_its_value():
    scenario = tower(True, supply="hybrid", battery_wh=1000, wear=0.4, generator=True)
    draw_w = 1000 * graph.KNOTS[4]
    later = np.full((1, graph.BANDS), 0.7, np.float32)
    given = (np.array([value]) for value in (draw_w, 0.0, False, 3.0))
    (curve,) = curves_before(SiteHours(make_simulator(scenario).network.sites, later, *given))
    assert curve == pytest.approx([3 - 0.4] * 4 + [0.7] * (graph.BANDS - 4))


def test_random_plans_are_as_varied_as_real_ones():
    scenarios = random_plans.random_plans(0, 96)
    plans = [scenario.plan for scenario in scenarios]
    assert [len(plan.cells) for plan in plans] == list(random_plans.SIZES) * 6
    assert {len(plan.carriers) for plan in plans} == {1, 2, 3, 4, 5, 6}
    for feature in (
        lambda s: len(s.plan.services) == 2,
        lambda s: any(cell.size != "macro" for cell in s.plan.cells),
        lambda s: any(cell.sleep_w for cell in s.plan.cells),
        lambda s: any(site.generator for site in s.plan.sites),
        lambda s: any(site.battery_wh for site in s.plan.sites),
        lambda s: s.field.outage_share > 0,
        lambda s: s.field.outage_notice_h > 0,
    ):
        assert 10 < sum(map(feature, scenarios)) < 86


def test_no_curve_makes_the_one_before_it_steeper_than_itself():
    scenario = tower(True, supply="hybrid", battery_wh=1000, charge_w=500, battery_efficiency=0.9)
    later = np.random.default_rng(0).lognormal(0, 1.5, (200, graph.BANDS)).astype(np.float32)
    sites = np.repeat(make_simulator(scenario).network.sites, 200)
    given = (np.full(200, value) for value in (150.0, 0.0, True, 1.0))
    before = curves_before(SiteHours(sites, later, *given))
    assert (before.max(axis=1) <= np.maximum(later.max(axis=1), 1 / 0.9) + 1e-3).all()
    assert before.min() > -1e-3
