"""What works for the paper's network works for a plan."""

import pickle
import warnings

import gymnasium as gym
import numba
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test
from stable_baselines3.common.env_checker import check_env as check_for_sb3

from hetnet_env import PRESETS, InputError, load_scenario, to_toml
from hetnet_env.multi_agent import parallel_env
from hetnet_env.sb3 import GreenHetNetVecEnv

ID = "GreenHetNet-TownBadGrid-v0"
TOWN = PRESETS["town-bad-grid"]
HOURS = np.arange(24 * 40)
PRICED = TOWN.replace(
    episode_hours=48,
    objective="cost",
    field=TOWN.field.replace(outage_notice_h=3),
    price={"values": 0.2 + 0.1 * np.sin(HOURS / 4), "unit": "EUR/kWh"},
    carbon=np.full(len(HOURS), 400.0),
)


def actions_for(env, hours):
    env.action_space.seed(0)
    return [env.action_space.sample() for _ in range(hours)]


@pytest.mark.parametrize(
    ("scenario", "mode"), [(TOWN, "share"), (PRICED, "switch"), ("overlap", "discrete")]
)
def test_both_checkers_pass_without_a_warning(scenario, mode):
    env = gym.make(ID, scenario=scenario, action_mode=mode).unwrapped
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env, skip_render_check=True)
        check_for_sb3(env)


def test_the_action_has_a_cap_for_each_cell_that_can_sleep_and_then_the_reserves():
    env = gym.make(ID)
    observation, start = env.reset(seed=0)
    action = np.linspace(-0.2, 1.2, 52)
    info = env.step(action)[-1]
    on = np.array([cell.always_on for cell in TOWN.plan.cells])
    holds = np.array([site.supply == "hybrid" for site in TOWN.plan.sites])
    assert np.r_[info["share"][~on], info["reserve"][holds]] == pytest.approx(action.clip(0, 1))
    assert (info["share"][on] == 1).all()
    assert start["battery_wh"].tolist() == [site.battery_wh / 2 for site in TOWN.plan.sites]
    assert (env.unwrapped.layout.decode(observation)["awake"] == 1).all()
    with pytest.raises(InputError, match=r'has 52. Use action_mode = "switch"'):
        gym.make(ID, action_mode="discrete")


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_copies_equal_single_environments_on_any_number_of_threads(threads, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
    envs, sb3, env = gym.make_vec(ID, 50), GreenHetNetVecEnv(50, TOWN), gym.make(ID)
    sb3.seed(7)
    assert np.array_equal(envs.reset(seed=7)[0], sb3.reset())
    env.reset(seed=7 + 49)
    for actions in actions_for(envs, 4):
        observations, rewards, *_, infos = envs.step(actions)
        observation, reward, *_, info = env.step(actions[49])
        assert np.array_equal(observations, sb3.step(actions)[0])
        assert (observations[49] == observation).all()
        assert rewards[49] == reward
        assert all(np.array_equal(infos[key][49], value) for key, value in info.items())
    actions[49, 3] = np.nan
    with pytest.raises(InputError, match=r"action\[49, 3\] is nan"):
        envs.step(actions)
    assert np.array_equal(envs.unwrapped.simulator.observations(), observations)


@pytest.mark.parametrize("scenario", [TOWN, PRICED], ids=["plain", "priced"])
def test_a_replay_and_a_pickle_give_the_same_hours(scenario):
    env, replay = gym.make(ID, scenario=scenario), gym.make(ID, scenario=scenario)
    env.reset(seed=1)
    replay.reset(options={"trace": env.unwrapped.trace()})
    copy = pickle.loads(pickle.dumps(env))
    for action in actions_for(env, scenario.episode_hours):
        observation, reward, *_ = env.step(action)
        assert observation in env.observation_space
        for other in (replay, copy):
            seen, same, *_ = other.step(action)
            assert same == reward
            assert seen == pytest.approx(observation, abs=1e-6)


def test_the_reward_is_the_objective_less_what_no_action_changes():
    steps = []
    for action in (np.ones(52), np.zeros(52), np.full(52, 0.4)):
        env = gym.make(ID)
        env.reset(seed=2)
        steps.append([env.step(action) for _ in range(12)])
    rewards = np.array([[step[1] for step in own] for own in steps])
    objectives_w = np.array([[step[4]["objective_w"] for step in own] for own in steps])
    nominal_w = 42 * (130 + 47) + 18 * (56 + 8.19)
    assert np.diff(rewards, axis=0) == pytest.approx(-4 * np.diff(objectives_w, axis=0) / nominal_w)


def test_the_bill_and_the_emissions_include_the_generators():
    env = gym.make(ID, scenario=PRICED)
    env.reset(seed=0)
    prices = env.unwrapped.trace()["price_per_kwh"][:, 0]
    infos = [env.step(np.r_[np.ones(39), np.zeros(13)])[-1] for _ in range(48)]
    grid_kwh, fuel_kwh, bill, emissions_g = (
        np.array([info[key] for info in infos])
        for key in ("grid_power_w", "generator_power_w", "energy_cost", "emissions_g")
    )
    assert fuel_kwh.any()
    assert 1000 * bill == pytest.approx(prices * grid_kwh + 3 * 0.2 * fuel_kwh, rel=2e-3)
    assert 1000 * emissions_g == pytest.approx(400 * grid_kwh + 1020 * fuel_kwh)


def test_feeders_fail_apart_and_their_sites_together():
    envs = gym.make_vec(ID, 40)
    envs.reset(seed=0)
    down = ~envs.unwrapped.simulator.episodes.grid_up.reshape(-1, 25)
    feeders = np.array([site.feeder for site in TOWN.plan.sites])
    assert np.corrcoef(down.T) == pytest.approx(1.0 * (feeders == feeders[:, None]), abs=0.1)
    assert down.mean() == pytest.approx(0.25, abs=0.02)


def test_the_splits_share_no_episode():
    seen = []
    for split in ("train", "validation", "test"):
        envs = gym.make_vec("GreenHetNet-Town-v0", 30, split=split)
        envs.reset(seed=0)
        seen += envs.unwrapped.simulator.episodes.users_per_km2[5, :, 0].tolist()
    assert len(set(seen)) == 90


def test_each_site_that_decides_is_an_agent_of_the_team():
    parallel_api_test(parallel_env(TOWN.replace(episode_hours=6), action_mode="switch"), 8)
    team, env = parallel_env(TOWN, reward_mode="cell"), gym.make(ID)
    assert team.possible_agents == [site.name for site in TOWN.plan.sites]
    team.reset(seed=4)
    env.reset(seed=4)
    actions = {agent: np.full(team.action_space(agent).shape, 0.8) for agent in team.agents}
    actions["mast-1"] = np.array([0.1, 0.2, 0.3, 0.9])
    _, rewards, *_, infos = team.step(actions)
    assert sum(rewards.values()) == pytest.approx(env.step(team.joint_action(actions))[1])
    assert infos["mast-1"]["share"] == pytest.approx([1, 1, 1, 0.1, 0.2, 0.3])
    assert infos["mast-1"]["reserve"] == 0.9


def test_encoding_undoes_decoding():
    env = gym.make(ID, scenario=PRICED)
    env.reset(seed=0)
    observation, layout = env.step(np.ones(52))[0], env.unwrapped.layout
    fields = layout.decode(observation)
    assert layout.encode(fields) == pytest.approx(observation, abs=1e-6)
    with pytest.raises(InputError, match=r"users is .* but the other fields make it"):
        layout.encode(fields | {"cell_users": fields["cell_users"] / 2})


def test_a_written_plan_reads_back(tmp_path):
    (path := tmp_path / "town.toml").write_text(to_toml(PRICED), encoding="utf-8")
    assert load_scenario(path) == PRICED


def test_the_graph_says_who_takes_a_sleeping_cells_users():
    env = gym.make("GreenHetNet-Town-v0")
    edges, cell = env.unwrapped.graph.hands_over, 42  # the first micro cell
    trace = {"cell_users": np.tile([0.2 * own.peak_users for own in TOWN.plan.cells], (2, 1))}
    env.reset(options={"trace": trace})
    loads = [env.step(np.arange(39) != entry)[-1]["cell_load"] for entry in (-1, 21)]
    targets = edges.target[edges.source == cell]
    assert (loads[1] - loads[0]).argmax() in targets[:2]
    assert 0.5 < edges.weight[edges.source == cell].sum() <= 1  # the weakest targets are left out
    assert not hasattr(gym.make("GreenHetNet-v0").unwrapped, "graph")


def test_a_first_panel_leaves_the_outages_as_they_were():
    bare = PRESETS["town"].replace(field={"outage_share": 0.3})
    first, *others = bare.plan.sites
    sites = [first.replace(supply="hybrid", panel_w=500), *others]
    outages = []
    for scenario in (bare, bare.replace(plan=bare.plan.replace(sites=sites))):
        (env := gym.make(ID, scenario=scenario)).reset(seed=0)
        outages.append(env.unwrapped.trace()["grid_up"])
    assert np.array_equal(*outages)


def test_one_value_is_a_flat_tariff():
    env = gym.make(ID, scenario=PRESETS["town"].replace(price={"values": [0.2], "unit": "EUR/kWh"}))
    env.reset(seed=0)
    info = env.step(np.ones(39))[-1]
    assert info["energy_cost"] == pytest.approx(0.2 * info["grid_power_w"] / 1000)
