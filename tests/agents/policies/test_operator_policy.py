"""The graph policy on plans with the operator's keys."""

import json

import numpy as np
import pytest

from hetnet_env import PRESETS, InputError
from hetnet_env.agents import Policy, PolicyAgent, graph, make_agent
from hetnet_env.agents.policies.graph import load_estimate, radios
from hetnet_env.agents.policies.graph.constants import constants_of
from hetnet_env.agents.policies.graph.features import congestion
from hetnet_env.agents.policies.graph.load_estimate import new_estimate, recount
from hetnet_env.agents.policies.policy_agent import SHIPPED, policy_for_any_network
from hetnet_env.engine.episode import play_hours
from hetnet_env.networks import make_simulator
from hetnet_env.networks.plan.congestion import congested_share
from hetnet_env.scenario.plans.operator_presets import operator_plan

SMALL = PRESETS["operator"].replace(plan=operator_plan(2, bad_grid=False), episode_hours=48)
OVERLAP = PRESETS["overlap"]


@pytest.fixture
def interpreted(monkeypatch):
    """Let Python run the functions that only compiled code can call. Compiling takes longer."""
    constants_of(make_simulator(SMALL))  # which compiles `recount`, while it still can
    for module in (congestion, load_estimate, radios):
        for name, function in vars(module).items():
            if hasattr(function, "py_func"):
                monkeypatch.setattr(module, name, function.py_func)


def changed(scenario, cells=None, carriers=None, **keys):
    """Return the scenario with those keys on its plan, and on each of its cells and carriers."""
    plan = scenario.plan
    keys["cells"] = [cell.replace(**cells or {}) for cell in plan.cells]
    keys["carriers"] = [carrier.replace(**carriers or {}) for carrier in plan.carriers]
    return scenario.replace(plan=plan.replace(**keys))


def played(scenario, agent, action_mode="share"):
    simulator = make_simulator(scenario, 4, action_mode, split="validation")
    agent = make_agent(agent, simulator)
    simulator.reset(range(4))
    return play_hours(
        simulator, lambda hour: agent.predict(simulator.observations())[0], by_station=True
    )


@pytest.mark.parametrize(
    ("key", "keys"),
    [
        ("attachment", {"attachment": "home"}),
        ("max_load", {"max_load": 0.7}),
        ("radio", {"cells": {"radio": "one"}}),
        ("idle_interference", {"carriers": {"idle_interference": 0.5}}),
        ("max_gap_db", {"carriers": {"max_gap_db": 6}}),
    ],
)
def test_a_policy_that_never_met_a_key_is_refused_and_another_stands_in(key, keys):
    scenario = changed(OVERLAP, **keys)
    for name in ("overlap", "shared-plan"):
        assert Policy.load(SHIPPED / name).misfit(scenario).endswith(f"without the keys {key}")
    assert policy_for_any_network(scenario).record["scenario"] == {"name": "random-operator-plans"}


def test_keys_that_only_scale_the_band_leave_a_released_policy_deciding_alike():
    scaled = changed(OVERLAP, cells={"load_factor": 0.5}, carriers={"downlink_share": 0.5})
    shares = [played(s, SHIPPED / "overlap")["share"] for s in (OVERLAP, scaled)]
    assert np.mean(shares[0] == shares[1]) > 0.999


def test_only_a_policy_with_the_operators_keys_is_stored_in_a_format_of_its_own(tmp_path):
    for name, version in (("shared-plan", 1), ("shared-operator", 2)):
        Policy.load(SHIPPED / name).save(tmp_path)
        assert json.loads((tmp_path / "policy.json").read_text())["version"] == version


def test_the_estimated_loads_are_near_the_models_under_every_key():
    rng = np.random.default_rng(0)
    cells = [cell.replace(load_factor=rng.uniform(0.4, 1.2)) for cell in SMALL.plan.cells]
    carriers = [SMALL.plan.carriers[0].replace(downlink_share=0.6), *SMALL.plan.carriers[1:]]
    scenario = SMALL.replace(
        plan=SMALL.plan.replace(cells=cells, carriers=carriers), field={"hour_known": True}
    )
    simulator = make_simulator(scenario)
    always_awake = [(0 * w, 0 * bias + 1) for w, bias in policy_for_any_network(SMALL).layers]
    actor = graph.GraphActor(always_awake, simulator)
    awake = np.ones((1, simulator.actions.entries))
    simulator.reset([0])
    actor.decide(simulator.step(awake)[0])
    (work,) = actor._workspaces.values()
    assert work.estimate.load[:-1] == pytest.approx(simulator.step(awake)[2]["cell_load"][0], 0.15)


@pytest.mark.parametrize("radio", [None, "whole mast"])
def test_a_radios_hand_over_is_that_of_counting_everything_again(radio, interpreted):
    cells = [c.replace(radio=radio or c.radio) if c.radio else c for c in SMALL.plan.cells]
    plan = constants_of(make_simulator(SMALL.replace(plan=SMALL.plan.replace(cells=cells))))
    records = plan.cells.view(np.recarray)
    users = 0.1 * plan.cells["peak_users"]  # so few that no cell overflows

    def counted(asleep):
        estimate = new_estimate(plan.lists)
        estimate.live[:-1] = ~asleep
        recount(plan.lists, estimate, users)
        return estimate

    assert len(plan.radios.shared) == (2 if radio else 6)
    for shared in plan.radios.shared:
        own = plan.cells["radio"] == shared
        assert own.sum() == (6 if radio else 2)
        awake, asleep = counted(own & False), counted(own)
        for estimate in (counted(own & False), counted(own)):
            before = estimate.load.copy()
            moved = radios.hand_over_together(plan.lists, estimate, np.flatnonzero(own), records)
            more, targets = np.zeros(len(own)), estimate.targets[: moved.targets]
            more[targets] = estimate.more_load[targets]
            assert more[~own] == pytest.approx((asleep.load[:-1] - awake.load[:-1])[~own], abs=1e-5)
            assert estimate.own_load[:-1][own] == pytest.approx(awake.load[:-1][own], abs=1e-5)
            assert estimate.load == pytest.approx(before, abs=1e-5)


@pytest.mark.parametrize("load", [0.55, 0.7, 1.0])
def test_the_expected_congestion_is_that_of_many_noisy_hours(load, interpreted):
    plan = constants_of(make_simulator(SMALL))
    loads = load * np.random.default_rng(0).lognormal(-0.045, 0.3, 100_000)
    served = 30 * np.minimum(loads, 1)
    wanted = np.mean(served * congested_share(np.minimum(loads, 1), 0.7))
    assert congestion._harmed(plan, 30 * load, load)[0] == pytest.approx(wanted, rel=0.2)


def test_whole_radios_sleep_when_traffic_is_light():
    light = changed(SMALL, cells={"peak_users": 1})
    hours = played(light, "ppo-shared")
    awake = (hours["share"] > 0).reshape(48, 4, 2, 3, 3)  # masts, carriers, sectors
    assert awake[:, :, :, :2].any(axis=3).mean() < 0.3
    assert hours["objective_w"].mean() < 0.9 * played(light, "greedy")["objective_w"].mean()


def test_caps_are_max_load_or_1_and_only_1_with_on_off_actions():
    assert set(played(SMALL, "ppo-shared")["share"].round(6).ravel()) - {0} == {0.7, 1}
    assert set(played(SMALL, "ppo-shared", "switch")["share"].ravel()) - {0} == {1}


@pytest.mark.parametrize(("action_mode", "is_noted"), [("share", False), ("switch", True)])
def test_a_policy_says_that_it_was_not_trained_for_on_off_reserves(action_mode, is_noted):
    agent = make_agent("ppo", make_simulator("operator-bad-grid", 1, action_mode))
    assert any("worse than the rules" in note for note in agent.notes) == is_noted


@pytest.mark.parametrize("preset", ["operator", "operator-bad-grid"])
def test_each_preset_has_a_policy_of_its_own_that_beats_all_awake(preset):
    two_days = PRESETS[preset].replace(episode_hours=48)
    assert make_agent("ppo", make_simulator(two_days)).policy.record["scenario"]["name"] == preset
    own_w, awake_w = (played(two_days, name)["objective_w"].mean() for name in ("ppo", "greedy"))
    assert own_w < 0.93 * awake_w


def test_ppo_on_another_such_plan_warns_of_its_weakness():
    with pytest.warns(UserWarning, match="No policy was trained.*more users than the rules"):
        make_agent("ppo", make_simulator(SMALL))


def test_a_policy_for_one_plan_refuses_another_max_load():
    shared = policy_for_any_network(SMALL)
    own = Policy(shared.layers, shared.record | {"scenario": SMALL.model_dump(mode="json")})
    assert own.misfit(SMALL) is None
    with pytest.raises(InputError, match=r"plan.max_load was 0.7, here 0.9"):
        PolicyAgent(own, make_simulator(changed(SMALL, max_load=0.9)))
