import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, state_test
from pettingzoo.utils import parallel_to_aec

from hetnet_env import PRESETS, InputError
from hetnet_env.agents import make_agent
from hetnet_env.multi_agent import parallel_env

ACTION_MODES = ["share", "switch"]
ASLEEP = {f"cell_{n}": 0 for n in range(5)}


def priced():
    """Return the default network under a cost objective, one cell having a tariff of its own."""
    rng = np.random.default_rng(0)
    usual, own = ({"values": rng.uniform(-20, 300, 8760), "unit": "EUR/MWh"} for _ in range(2))
    cells = list(PRESETS["default"].cells)
    cells[3] = cells[3].replace(price=own)
    return PRESETS["default"].replace(objective="cost", price=usual, cells=cells)


@pytest.fixture(params=["default", "dense", "priced"])
def scenario(request):
    return priced() if request.param == "priced" else request.param


def random_actions(env, rng):
    if isinstance(env.action_space("cell_0"), gym.spaces.Discrete):
        return {agent: rng.integers(2) for agent in env.agents}
    return {agent: rng.uniform(-1, 1, 1).astype(np.float32) for agent in env.agents}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("reward_mode", ["team", "cell"])
@pytest.mark.parametrize("action_mode", ACTION_MODES)
def test_passes_pettingzoos_parallel_tests(action_mode, reward_mode):
    def make():
        return parallel_env(action_mode=action_mode, reward_mode=reward_mode)

    parallel_api_test(make())
    parallel_seed_test(make)


@pytest.mark.parametrize("action_mode", ACTION_MODES)
def test_passes_pettingzoos_turn_based_and_state_tests(action_mode):
    def make():
        return parallel_env(action_mode=action_mode)

    api_test(parallel_to_aec(make()), num_cycles=200)
    state_test(parallel_to_aec(make()), make(), num_cycles=200)


@pytest.mark.parametrize("action_mode", ACTION_MODES)
def test_equals_the_single_environment_under_the_same_joint_action(scenario, action_mode):
    settings = {"scenario": scenario, "action_mode": action_mode, "overload_penalty": 3}
    many, single = parallel_env(**settings), gym.make("GreenHetNet-v0", **settings)
    rng = np.random.default_rng(0)
    for seed in (7, None):
        many.reset(seed=seed)
        np.testing.assert_array_equal(single.reset(seed=seed)[0], many.state())
        while many.agents:
            actions = random_actions(many, rng)
            state, reward, _, truncated, info = single.step(np.hstack(list(actions.values())))
            # The order of the dict must not matter.
            _, rewards, terminations, truncations, infos = many.step(
                dict(reversed(actions.items()))
            )
            np.testing.assert_array_equal(many.state(), state)
            assert set(rewards.values()) == {reward}
            assert set(terminations.values()) == {False}
            assert set(truncations.values()) == {truncated}
            assert infos["cell_1"] == {k: v[1] if np.ndim(v) else v for k, v in info.items()}
        assert truncated


def test_an_agent_sees_the_network_block_and_its_own_block_only(scenario):
    env = parallel_env(scenario)
    env.reset(seed=1)
    for _ in range(12):
        observations = env.step(dict.fromkeys(env.agents, 0))[0]
    network, cells = np.split(env.state(), [len(env.layout.network_fields)])
    for agent, block in zip(env.agents, np.split(cells, env.num_agents), strict=True):
        np.testing.assert_array_equal(observations[agent], np.r_[network, block])
        assert observations[agent] in env.observation_space(agent)
        assert env.observation_space(agent) == env.observation_space("cell_0")


def test_cell_rewards_add_up_to_the_team_reward(scenario):
    team, own = (parallel_env(scenario, reward_mode=mode) for mode in ("team", "cell"))
    team.reset(seed=2)
    own.reset(seed=2)
    rng, overloaded = np.random.default_rng(0), set()
    while team.agents:
        actions = random_actions(team, rng)
        _, rewards, _, _, infos = team.step(actions)
        assert sum(own.step(actions)[1].values()) == pytest.approx(rewards["cell_0"], abs=1e-9)
        overloaded.add(infos["cell_0"]["overloaded"])
    assert overloaded == {True, False}


@pytest.mark.parametrize("agent", ["cell_0", "cell_1", "cell_3"])
def test_a_cells_reward_is_what_the_team_would_get_if_it_woke_alone(scenario, agent):
    team, own = (
        parallel_env(scenario, reward_mode=mode, overload_penalty=0) for mode in ("team", "cell")
    )
    team.reset(seed=3)
    own.reset(seed=3)
    rng = np.random.default_rng(0)
    while own.agents:
        actions = random_actions(own, rng)
        alone = dict.fromkeys(actions, 0) | {agent: actions[agent]}
        assert own.step(actions)[1][agent] == pytest.approx(team.step(alone)[1][agent], abs=1e-9)


def test_cells_share_the_overload_penalty_equally():
    env = parallel_env("paper", reward_mode="cell")
    env.reset(seed=0)
    hours = [env.step(ASLEEP) for _ in range(24)]
    _, rewards, _, _, infos = max(hours, key=lambda hour: hour[4]["cell_0"]["macro_load"])
    penalty = 2 * (1 + 10 * (infos["cell_0"]["macro_load"] - 1))
    assert rewards == pytest.approx(dict.fromkeys(ASLEEP, -penalty / 5))


def test_teato_acting_on_the_state_draws_213_watts_on_the_papers_day():
    env = parallel_env("paper")
    teato, power_w = make_agent("teato", env), []
    env.reset(seed=0)
    while env.agents:
        actions = dict(zip(env.agents, teato.predict(env.state())[0], strict=True))
        power_w.append(env.step(actions)[4]["cell_0"]["grid_power_w"])
    assert np.mean(power_w) == pytest.approx(213.00, abs=0.01)


def test_reset_takes_the_single_environments_options():
    _, infos = parallel_env().reset(options={"battery_wh": [100, 200, 0, 0, 0]})
    assert [info["battery_wh"] for info in infos.values()] == [100, 200, 0, 0, 0]
    with pytest.raises(InputError, match="Did you mean 'battery_wh'"):
        parallel_env().reset(options={"battery": 0})


def test_a_pickled_copy_goes_on_alike():
    env = parallel_env()
    env.reset(seed=0)
    copy, awake = pickle.loads(pickle.dumps(env)), dict.fromkeys(ASLEEP, 1)
    while env.agents:
        assert copy.step(awake)[1:] == env.step(awake)[1:]


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ([0, 0, 0, 0, 0], "give a dict"),
        ({"cell_0": 1}, "cell_1 has no action"),
        (ASLEEP | {"cell1": 1}, "no agent 'cell1'. Did you mean 'cell_1'"),
        (ASLEEP | {"cell_2": [1, 0]}, r"cell_2 is \[1, 0\]. Give one number"),
        (ASLEEP | {"cell_2": "on"}, "cell_2 is 'on'"),
        (ASLEEP | {"cell_2": np.nan}, r"action\[2\] is nan"),
    ],
)
def test_a_bad_action_is_named_and_steps_nothing(actions, message):
    env = parallel_env()
    env.reset(seed=0)
    before = env.state()
    with pytest.raises(InputError, match=message):
        env.step(actions)
    np.testing.assert_array_equal(env.state(), before)


def test_an_unknown_reward_mode_is_refused():
    with pytest.raises(InputError, match=r"'cells' is unknown. Did you mean 'cell'"):
        parallel_env(reward_mode="cells")


def test_outside_an_episode_it_asks_for_a_reset():
    env = parallel_env("paper")
    with pytest.raises(ResetNeeded):
        env.state()
    env.reset()
    for _ in range(24):
        env.step(ASLEEP)
    with pytest.raises(ResetNeeded):
        env.step(ASLEEP)


def test_renders_as_the_single_environment_does():
    many, single = parallel_env(render_mode="ansi"), gym.make("GreenHetNet-v0", render_mode="ansi")
    many.reset(seed=0)
    single.reset(seed=0)
    many.step(ASLEEP)
    single.step(np.zeros(5))
    assert isinstance(many.render(), str)
    assert many.render() == single.render()
    many.close()


@pytest.mark.slow
def test_without_pettingzoo_the_import_gives_the_install_command():
    code = "import sys; sys.modules['pettingzoo'] = None; import hetnet_env.multi_agent"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert 'pip install ".[pettingzoo]"' in result.stderr.splitlines()[-1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("action_mode", ACTION_MODES)
def test_in_the_field_stations_give_their_reserves_and_the_macro_is_an_agent(action_mode):
    assert "macro" not in parallel_env("field").possible_agents
    many = parallel_env("bad-grid", action_mode=action_mode, reward_mode="cell")
    parallel_api_test(many, num_cycles=30)
    single = gym.make("GreenHetNet-BadGrid-v0", action_mode=action_mode)
    many.reset(seed=4), single.reset(seed=4), single.action_space.seed(0)
    owned = {"cell_0": 0, "cell_1": [1, 6], "cell_2": [2, 7], "cell_3": [3, 8], "cell_4": 4}
    for _ in range(48):
        state, reward, *_ = single.step(action := single.action_space.sample())
        rewards = many.step({agent: action[own] for agent, own in (owned | {"macro": 5}).items()})[
            1
        ]
        np.testing.assert_array_equal(many.state(), state)
        assert sum(rewards.values()) == pytest.approx(reward)


@pytest.mark.parametrize("preset", ["default", "bad-grid"])
def test_a_reset_gives_the_keys_of_a_step_in_numpys_scalars(preset):
    env = parallel_env(preset)
    first = env.reset(seed=0)[1]
    later = env.step({agent: env.action_space(agent).sample() for agent in env.agents})[4]
    for agent, info in later.items():
        assert {k: type(v) for k, v in info.items()} == {
            k: type(v) for k, v in first[agent].items()
        }
        assert all(isinstance(value, np.generic) for value in info.values())


@pytest.mark.parametrize("action_mode", ["share", "switch"])
def test_a_team_scores_in_the_benchmark_what_it_scores_in_its_own_loop(action_mode):
    from hetnet_env.agents import Wrapped  # which RLlib's environment has no need to import
    from hetnet_env.train import benchmark

    scenario = PRESETS["bad-grid"].replace(episode_hours=24)
    team = parallel_env(scenario, action_mode=action_mode, split="test")

    def act(observations):
        """By day the macro holds its reserve, and each cell wakes and holds none."""
        by_day = int(observations["macro"][1] < 0)
        sizes = {
            agent: np.prod(team.action_space(agent).shape, dtype=int) for agent in observations
        }
        return {agent: [by_day, 0][:size] for agent, size in sizes.items()}

    class Together:
        def predict(self, state):
            return team.joint_action(act(team.local_observations(state))), None

    observations, own_w = team.reset(seed=0)[0], []
    while team.agents:
        observations, *_, infos = team.step(act(observations))
        own_w.append(infos["macro"]["objective_w"])
    agents = {"team": Wrapped(Together(), action_mode=action_mode, repair=False)}
    row = benchmark(scenario, agents, episodes=1).summary["agents"]["team"]
    assert row["objective_w"] == pytest.approx(np.mean(own_w))
