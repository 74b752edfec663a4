import copy

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError, load_scenario, to_toml
from hetnet_env.agents import Policy, PolicyAgent, make_agent
from hetnet_env.agents.policies.policy_agent import SHIPPED
from hetnet_env.engine.episode import play_hours
from hetnet_env.engine.seeds import validation_seeds
from hetnet_env.networks import make_simulator
from hetnet_env.train.learning.random_networks import random_field_network


def objective_w(agent, scenario, copies=16, mode="share"):
    simulator = make_simulator(scenario, copies, mode, split="test")
    player = make_agent(agent, simulator)

    def decide(hour):
        return simulator.actions.read(player.predict(simulator.observations())[0], copies)

    simulator.reset(range(copies))
    return play_hours(simulator, decide)["objective_w"].mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "most"), [("field", 1.0), ("bad-grid", 0.9), ("load-shedding", 0.9)]
)
def test_each_shipped_policy_is_below_teato_tuned(preset, most):
    assert objective_w("ppo", preset) < most * objective_w("teato-tuned", preset)


def test_with_on_off_actions_it_still_uses_the_reserves():
    switched, numbered = (objective_w("ppo", "bad-grid", 8, m) for m in ("switch", "discrete"))
    assert switched == numbered < objective_w("teato-tuned", "bad-grid", 8, "switch")


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "cells"), [(100, 4), (101, 11), (102, 23)])
def test_a_users_site_gets_the_policy_for_any_network(seed, cells):
    scenario = random_field_network(seed, cells)
    with pytest.warns(UserWarning, match="ppo is the shared policy"):
        assert objective_w("ppo", scenario, 4) < objective_w("teato-tuned", scenario, 4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", ["bad-grid", "long-outages"])
def test_a_presets_network_gets_its_own_policy_from_a_file_too(preset, tmp_path):
    (tmp_path / "site.toml").write_text(to_toml(PRESETS[preset]))
    agent = make_agent("ppo", GreenHetNetEnv(load_scenario(tmp_path / "site.toml")))
    assert agent.policy.record["scenario"]["name"] == "bad-grid"


@pytest.mark.parametrize(
    ("policy", "preset", "message"),
    [("shared", "field", "had no"), ("default", "field", "had no"), ("field", "default", "had a")],
)
def test_a_policy_is_refused_on_the_other_side_of_the_field_table(policy, preset, message):
    with pytest.raises(InputError, match=message):
        make_agent(SHIPPED / policy, GreenHetNetEnv(preset))


def test_the_order_in_which_cells_are_listed_changes_no_decision():
    scenario = random_field_network(validation_seeds(1)[0], 6)
    one, two = (GreenHetNetEnv(scenario.replace(cells=scenario.cells[::way])) for way in (1, -1))
    agents, seen = [make_agent("ppo-shared", env) for env in (one, two)], one.reset(seed=0)[0]
    first = len(one.layout.network_fields)
    for _ in range(48):
        mirrored = np.r_[seen[:first], seen[first:].reshape(6, -1)[::-1].ravel()]
        action = copy.deepcopy(agents[0]).predict(seen)[0]
        assert np.array_equal(action[:6], agents[1].predict(mirrored)[0][5::-1])
        seen = one.step(action)[0]


@pytest.mark.parametrize(
    ("shipped", "preset"), [("shared", "default"), ("shared-field", "bad-grid")]
)
def test_a_policy_that_never_wakes_is_on_demand_with_repair_alone(shipped, preset, play):
    policy = Policy.load(SHIPPED / shipped)
    weight, bias = policy.layers[-1]
    asleep = Policy([*policy.layers[:-1], (0 * weight, 0 * bias - 1)], policy.record)
    env = GreenHetNetEnv(preset)
    repaired, raw = (
        play(env, PolicyAgent(asleep, env, repair), seed=0) for repair in (True, False)
    )
    assert np.array_equal(
        repaired["share"], play(env, make_agent("on-demand", env), seed=0)["share"]
    )
    assert repaired["share"].any()
    assert not raw["share"].any()
