from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import Policy, PolicyAgent, make_agent
from hetnet_env.agents.policies.families import FEATURES
from hetnet_env.agents.policies.policy_agent import SHIPPED
from hetnet_env.networks import make_simulator


def trained_on(scenario, shipped):
    """Return a shipped policy's weights, with a record that says they are for `scenario`."""
    policy = Policy.load(SHIPPED / shipped)
    return Policy(policy.layers, policy.record | {"scenario": scenario.model_dump(mode="json")})


def with_rows(scenario, **rows):
    return scenario.replace(plan=scenario.plan.replace(**rows))


@pytest.mark.parametrize("preset", ["overlap", "bad-grid", "default"])
def test_threads_that_share_an_agent_get_what_each_would_alone(preset):
    simulator = make_simulator(preset, 64)
    agent, batches = make_agent("ppo", simulator), [simulator.reset(range(64))]
    for _ in range(11):
        batches.append(simulator.step(agent.shares(batches[-1]))[0])
    alone = [agent.shares(batch) for batch in batches]
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(agent.shares, 8 * batches))
    assert np.array_equal(together, 8 * alone)


@pytest.mark.parametrize("table", ["cells", "sites", "carriers"])
def test_a_plans_policy_refuses_its_rows_in_another_order(table):
    overlap = PRESETS["overlap"]
    scenario = with_rows(overlap, **{table: getattr(overlap.plan, table)[::-1]})
    assert f"its {table} were in another order" in Policy.load(SHIPPED / "overlap").misfit(scenario)


def test_two_cells_that_differ_only_in_tilt_and_traffic_cannot_change_places():
    *others, last = PRESETS["overlap"].plan.cells
    added = last.replace(name="added", tilt_deg=2, peak_users=1)
    trained = with_rows(PRESETS["overlap"], cells=(*others, last, added))
    swapped = with_rows(trained, cells=(*others, added, last))
    policy = trained_on(trained, "overlap")
    assert policy.misfit(trained) is None
    with pytest.raises(InputError, match=r"another order \(plan.cells\[12\] was .* here 'added'"):
        PolicyAgent(policy, GreenHetNetEnv(swapped))


def test_ppo_warns_that_a_sorted_preset_does_not_get_the_presets_policy():
    scenario = with_rows(PRESETS["overlap"], cells=PRESETS["overlap"].plan.cells[::-1])
    with pytest.warns(UserWarning, match="ppo is the shared policy"):
        make_agent("ppo", GreenHetNetEnv(scenario))


def test_a_flat_policy_refuses_like_cells_in_another_order_but_not_other_batteries():
    cell = next(cell for cell in PRESETS["default"].cells if cell.supply == "hybrid")
    one, two = cell.replace(bearing_deg=0), cell.replace(bearing_deg=180, battery_wh=7)
    trained = PRESETS["default"].replace(cells=(one, two))
    policy = Policy([], {"architecture": "flat", "scenario": trained.model_dump(mode="json")})
    assert "another order" in policy.misfit(trained.replace(cells=(two, one)))
    assert policy.misfit(trained.replace(cells=(one, two.replace(battery_wh=9)))) is None


@pytest.mark.parametrize("shipped", ["shared", "shared-field", "shared-plan"])
def test_features_have_the_names_and_the_order_that_released_policies_record(shipped):
    record = Policy.load(SHIPPED / shipped).record
    names = FEATURES[record["architecture"]]
    assert {key: list(names[key]) for key in names} == record["observation"]


def test_an_architecture_of_a_later_release_is_refused():
    policy = Policy.load(SHIPPED / "default")
    later = Policy(policy.layers, policy.record | {"architecture": "recurrent"})
    with pytest.raises(InputError, match="Upgrade green-hetnet"):
        PolicyAgent(later, GreenHetNetEnv())


def test_an_agent_that_is_given_another_policy_plays_that_one():
    env = GreenHetNetEnv("bad-grid")
    agent, shared = make_agent("ppo", env), make_agent("ppo-shared", env)
    observations = make_simulator("bad-grid", 32).reset(range(32))
    assert not np.array_equal(agent.shares(observations), shared.shares(observations))
    agent.policy = shared.policy
    assert np.array_equal(agent.shares(observations), shared.shares(observations))
