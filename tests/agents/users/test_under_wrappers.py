"""Under any wrapper, our agents and RepairOverload play as they do without it, or refuse."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from stable_baselines3.common import vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import AGENT_NAMES, make_agent
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.wrappers import RepairOverload

DAY = PRESETS["default"].replace(episode_hours=24)


def day(**options):
    return gym.make("GreenHetNet-v0", scenario=DAY, **options)


class Logging(gym.Wrapper):
    def step(self, action):
        self.last = result = self.env.step(action)
        return result


class HidesCharge(gym.Wrapper):
    """Keeps the space, and changes nothing until a battery has charge."""

    def step(self, action):
        observation, *rest = self.env.step(action)
        observation[self.unwrapped.layout.index["battery_wh"]] = 0
        return observation, *rest


class FlipsInPlace(gym.Wrapper):
    def step(self, action):
        action *= -1
        return self.env.step(action)


class FlipsTheLastHour(gym.Wrapper):
    def step(self, action):
        return self.env.step(-action if self.unwrapped.simulator.hour == 23 else action)


class Repeats(gym.Wrapper):
    def step(self, action):
        self.env.step(action)
        return self.env.step(action)


class FlippedEnv(GreenHetNetEnv):
    def step(self, action):
        return super().step(-action)


class VecLogging(vec_env.VecEnvWrapper):
    def reset(self):
        return self.venv.reset()

    def step_wait(self):
        return self.venv.step_wait()


class VecFlips(VecLogging):
    def step_async(self, actions):
        self.venv.step_async(-actions)


HARMLESS = {
    "Monitor": Monitor,
    "TimeLimit": lambda env: wrappers.TimeLimit(env, 24),
    "RecordEpisodeStatistics": wrappers.RecordEpisodeStatistics,
    "NormalizeReward": wrappers.NormalizeReward,
    "TransformReward": lambda env: wrappers.TransformReward(env, abs),
    "FlattenObservation": wrappers.FlattenObservation,
    "ClipAction": wrappers.ClipAction,
    "float64": lambda env: wrappers.DtypeObservation(env, np.float64),
    "same range": lambda env: wrappers.RescaleAction(env, np.float32(-1), np.float32(1)),
    "logging": lambda env: Monitor(Logging(Logging(env))),
}
CHANGE_OBSERVATIONS = {
    "NormalizeObservation": wrappers.NormalizeObservation,
    "halved": lambda env: wrappers.TransformObservation(env, lambda seen: seen / 2, None),
    "FrameStackObservation": lambda env: wrappers.FrameStackObservation(env, 3),
    "DelayObservation": lambda env: wrappers.DelayObservation(env, 1),
    "hidden charge": lambda env: Logging(Monitor(HidesCharge(env))),
}
CHANGE_ACTIONS = {
    "RescaleAction": lambda env: wrappers.RescaleAction(env, np.float32(0), np.float32(1)),
    "DiscretizeAction": lambda env: wrappers.DiscretizeAction(env, 2),
    "in place": FlipsInPlace,
    "last hour": FlipsTheLastHour,
    "repeated": Repeats,
    "subclass": lambda env: FlippedEnv(DAY),
}


def power_w(env, act):
    observation, hours, truncated = env.reset(seed=1)[0], [], False
    while not truncated:
        observation, _, _, truncated, info = env.step(act(observation))
        hours.append(info["grid_power_w"])
    return hours


def power_of(name, env):
    agent = make_agent(name, env)
    return power_w(env, lambda observation: agent.predict(observation)[0])


def under_repair(env):
    rng = np.random.default_rng(0)
    return power_w(RepairOverload(env), lambda _: rng.uniform(-1, 0.4, 5).astype(np.float32))


@pytest.mark.parametrize("wrap", HARMLESS.values(), ids=HARMLESS)
def test_a_harmless_wrapper_changes_no_figure(wrap):
    assert power_of("teato-battery", wrap(day())) == pytest.approx(power_of("teato-battery", day()))
    assert under_repair(wrap(day())) == pytest.approx(under_repair(day()))


@pytest.mark.parametrize("name", AGENT_NAMES)
def test_every_agent_plays_under_logging_and_refuses_changed_actions(name):
    assert power_of(name, Logging(day())) == power_of(name, day())
    with pytest.raises(InputError, match="actions are changed by FlipsInPlace"):
        power_of(name, FlipsInPlace(day()))


@pytest.mark.parametrize("name", AGENT_NAMES)
def test_only_an_agent_that_reads_no_observation_plays_on_normalised_ones(name):
    env = wrappers.NormalizeObservation(day())
    if name in ("random", "greedy"):
        assert power_of(name, env) == power_of(name, day())
    else:
        with pytest.raises(InputError, match="observations are changed by NormalizeObservation"):
            power_of(name, env)


@pytest.mark.parametrize("wrap", CHANGE_OBSERVATIONS.values(), ids=CHANGE_OBSERVATIONS)
def test_changed_observations_stop_an_agent_but_not_repair(wrap):
    with pytest.raises(InputError, match="observations are changed"):
        power_of("teato-battery", wrap(day()))
    assert under_repair(wrap(day())) == under_repair(day())


@pytest.mark.parametrize("wrap", CHANGE_ACTIONS.values(), ids=CHANGE_ACTIONS)
def test_changed_actions_stop_an_agent_and_repair(wrap):
    with pytest.raises(InputError, match="actions are changed"):
        power_of("random", wrap(day()))
    with pytest.raises(InputError, match="Put RepairOverload beneath"):
        under_repair(wrap(day()))


@pytest.mark.parametrize("mode", ["share", "switch", "discrete"])
def test_repair_beneath_a_logging_wrapper_is_no_change_of_actions(mode):
    plain, logged = RepairOverload(day(action_mode=mode)), RepairOverload(day(action_mode=mode))
    assert power_of("random", Logging(logged)) == power_of("random", plain)


def test_under_logging_an_agent_may_advise_on_stored_hours_while_another_plays():
    env = Logging(day())
    teato, greedy = make_agent("teato", env), make_agent("greedy", env)
    stored = np.array([day().reset(seed=seed)[0] for seed in range(3)])

    def act(observation):
        teato.predict(stored)
        teato.predict(observation)
        return greedy.predict(observation)[0] / 2

    assert power_w(env, act) == power_w(day(), lambda _: np.full(5, 0.5))


@pytest.mark.parametrize("name", ["NormalizeObservation", "halved"])
def test_a_wrapper_added_after_the_agent_was_made_is_noticed(name):
    env = day()
    agent = make_agent("teato", env)
    with pytest.raises(InputError, match="normalised or rescaled"):
        power_w(CHANGE_OBSERVATIONS[name](env), lambda seen: agent.predict(seen)[0])
    env.reset()
    assert agent.predict(env.observation_space.sample())[0] in env.action_space


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_watched_environment_can_be_copied(duplicate):
    env = Logging(day())
    expected = power_of("teato", env)
    env.reset(seed=5)
    assert power_of("teato", duplicate(env)) == expected
    assert env.unwrapped.simulator.hour == 0


def returns_in_sb3(envs):
    envs.seed(1)
    return evaluate_policy(make_agent("teato", envs), envs, 4, warn=False)[0]


def dummy(wrap):
    return vec_env.DummyVecEnv([lambda: wrap(day())] * 2)


def test_stable_baselines3s_harmless_vector_wrappers_change_no_figure(tmp_path):
    rewards_only = vec_env.VecNormalize(dummy(Logging), norm_obs=False, norm_reward=False)
    expected = returns_in_sb3(GreenHetNetVecEnv(2, DAY))
    for envs in (rewards_only, vec_env.VecMonitor(VecLogging(GreenHetNetVecEnv(2, DAY)))):
        assert returns_in_sb3(envs) == pytest.approx(expected, abs=1e-4)
    rewards_only.save(tmp_path / "saved.pkl")
    assert b"hetnet_env" not in (tmp_path / "saved.pkl").read_bytes()


@pytest.mark.parametrize(
    ("make", "what"),
    [
        (lambda: vec_env.VecNormalize(GreenHetNetVecEnv(2, DAY)), "observations"),
        (lambda: vec_env.VecFrameStack(GreenHetNetVecEnv(2, DAY), 2), "observations"),
        (lambda: vec_env.VecMonitor(VecFlips(GreenHetNetVecEnv(2, DAY))), "actions"),
        (lambda: dummy(HidesCharge), "observations"),
        (lambda: dummy(FlipsTheLastHour), "actions"),
    ],
)
def test_stable_baselines3s_other_vector_wrappers_are_refused(make, what):
    with pytest.raises(InputError, match=f"{what} are changed"):
        returns_in_sb3(make())


def returns_in_gymnasium(mode, around_each=(), around_all=lambda envs: envs):
    options = {"wrappers": around_each} if around_each else {}
    if mode == "async":
        options["vector_kwargs"] = {"context": "fork"}  # which needn't import this file
    envs = around_all(gym.make_vec("GreenHetNet-v0", 2, mode, scenario=DAY, **options))
    try:
        agent, observations, returns = make_agent("teato", envs), envs.reset(seed=1)[0], 0
        for _ in range(30):  # past the restart
            observations, rewards, *_ = envs.step(agent.predict(observations)[0])
            returns += rewards
    finally:
        envs.close()
    return returns.tolist()


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_wrappers_around_gymnasiums_copies_are_watched_even_in_other_processes(mode):
    assert returns_in_gymnasium(mode, [Logging]) == returns_in_gymnasium("vector_entry_point")
    for wrap, what in ((HidesCharge, "observations"), (FlipsTheLastHour, "actions")):
        with pytest.raises(InputError, match=f"{what} are changed by {wrap.__name__}"):
            returns_in_gymnasium(mode, [wrap])


def test_gymnasiums_vector_wrappers_are_watched():
    def returns(wrap):
        return returns_in_gymnasium("vector_entry_point", around_all=wrap)

    assert returns(wrappers.vector.ClipAction) == returns(wrappers.vector.RecordEpisodeStatistics)
    with pytest.raises(InputError, match="observations are changed"):
        returns(wrappers.vector.NormalizeObservation)
    with pytest.raises(InputError, match="actions are changed"):
        returns(lambda envs: wrappers.vector.TransformAction(envs, np.negative))
