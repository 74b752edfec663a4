import json
import shutil

import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import AGENT_NAMES, Policy, PolicyAgent, make_agent
from hetnet_env.agents.policies.policy_agent import SHIPPED
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.train.learning.random_networks import random_network
from hetnet_env.wrappers import RepairOverload

DAY = PRESETS["default"].replace(episode_hours=24)


@pytest.mark.parametrize("mode", ["share", "switch"])
@pytest.mark.parametrize("name", AGENT_NAMES)
def test_evaluate_policy_scores_an_agent_as_a_plain_loop_does(play, name, mode):
    env, replica = (Monitor(gym.make("GreenHetNet-Paper-v0", action_mode=mode)) for _ in range(2))
    returns, _ = evaluate_policy(make_agent(name, env), env, 1, return_episode_rewards=True)
    assert returns == pytest.approx(
        [play(replica, make_agent(name, replica))["reward"].sum()], abs=1e-5
    )
    action, state = make_agent(name, env).predict(env.reset()[0], deterministic=True)
    assert action in env.action_space
    assert state is None


@pytest.mark.parametrize("name", [name for name in AGENT_NAMES if name != "random"])
def test_in_any_vector_environment_an_agent_acts_as_it_does_alone(play, name):
    single = GreenHetNetEnv(DAY)
    alone = [play(single, make_agent(name, single), seed=seed)["reward"].sum() for seed in (3, 4)]
    dummy = make_vec_env("GreenHetNet-v0", 2, env_kwargs={"scenario": DAY})
    for envs in (dummy, GreenHetNetVecEnv(2, DAY)):
        envs.seed(3)
        returns, _ = evaluate_policy(
            make_agent(name, envs), envs, 2, return_episode_rewards=True, warn=False
        )
        assert returns == pytest.approx(alone, abs=1e-4)
    for mode in ("vector_entry_point", "sync"):
        envs = gym.make_vec("GreenHetNet-v0", 2, mode, scenario=DAY)
        agent, (observations, _), returns = make_agent(name, envs), envs.reset(seed=3), 0
        for _ in range(24):
            observations, rewards, *_ = envs.step(agent.predict(observations)[0])
            returns += rewards
        assert returns == pytest.approx(alone, abs=1e-4)


def test_a_policy_with_repair_is_the_raw_one_under_the_wrapper(play):
    shipped = Policy.load(SHIPPED / "default")
    *hidden, (weight, bias) = shipped.layers
    reluctant = Policy([*hidden, (weight, bias - 20)], shipped.record)
    env, wrapped = GreenHetNetEnv(), RepairOverload(GreenHetNetEnv())
    repaired = play(wrapped, PolicyAgent(reluctant, wrapped, repair=False), seed=1)
    assert repaired["repaired"].any()
    assert np.array_equal(
        play(env, PolicyAgent(reluctant, env), seed=1)["share"], repaired["share"]
    )


def test_ppo_falls_back_on_the_shared_policy_and_says_so(play):
    env = GreenHetNetEnv(random_network(100, 12))
    with pytest.warns(UserWarning, match="ppo is the shared policy"):
        agent = make_agent("ppo", env)
    ppo_w, teato_w = (
        play(env, a, seed=0)["grid_power_w"].mean() for a in (agent, make_agent("teato", env))
    )
    assert ppo_w < teato_w


@pytest.mark.parametrize(
    ("name", "scenario", "message"),
    [
        ("teeto", "default", "Did you mean 'teato'"),
        (SHIPPED / "default", "dense", "another network: the number of cells was 5, here 24"),
        (SHIPPED / "default", "solar", r"cells\[2\].supply was grid, here hybrid"),
        (SHIPPED, "default", "holds no readable policy"),
        ("no_such_module:make", "default", "can't import 'no_such_module'"),
        ("json:lods", "default", "Did you mean 'loads'"),
        ("hetnet_env.agents.built_in.schemes:RandomAgent-raw", "default", "Drop the -raw"),
        ("builtins:str", "default", "Return an object with predict"),
    ],
)
def test_an_agent_that_cannot_be_made_is_refused_with_the_cause(name, scenario, message):
    with pytest.raises(InputError, match=message):
        make_agent(name, GreenHetNetEnv(scenario))


def test_an_observation_of_another_network_is_refused():
    with pytest.raises(InputError, match="has 39 entries"):
        make_agent("teato", GreenHetNetEnv()).predict(np.zeros(12))


def test_damaged_weights_and_newer_formats_are_refused(tmp_path):
    shutil.copytree(SHIPPED / "default", tmp_path, dirs_exist_ok=True)
    weights, record = tmp_path / "policy.safetensors", tmp_path / "policy.json"
    weights.write_bytes(weights.read_bytes()[:-4] + b"oops")
    with pytest.raises(InputError, match="damaged"):
        Policy.load(tmp_path)
    record.write_text(json.dumps(json.loads(record.read_text()) | {"version": 3}))
    with pytest.raises(InputError, match="Upgrade"):
        Policy.load(tmp_path)


@pytest.mark.slow
def test_a_zip_of_another_network_is_refused(tmp_path):
    PPO("MlpPolicy", GreenHetNetEnv(DAY)).save(tmp_path / "model.zip")
    with pytest.raises(InputError, match="another network"):
        make_agent(tmp_path / "model.zip", GreenHetNetEnv("dense"))
