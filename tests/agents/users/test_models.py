"""A user's model scores in the benchmark what it scores in their own loop, or is refused."""

import copy
import gc
import json
import re
import shutil
import textwrap
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
import sb3_contrib
import stable_baselines3 as sb3
import torch
from gymnasium import wrappers
from sb3_contrib.common.maskable.utils import get_action_masks
from sb3_contrib.common.wrappers import ActionMasker
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize
from typer.testing import CliRunner

from hetnet_env import PRESETS, GreenHetNetEnv, InputError, to_toml
from hetnet_env.agents import Wrapped, make_agent
from hetnet_env.agents.users.zips import load_zip
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.train import benchmark
from hetnet_env.train.cli import app
from hetnet_env.train.sweeps import folder
from hetnet_env.train.sweeps.job import run_job
from hetnet_env.train.sweeps.job_list import list_jobs
from hetnet_env.wrappers import RepairOverload

DAY = PRESETS["default"].replace(episode_hours=24)
FIELD_DAY = PRESETS["bad-grid"].replace(episode_hours=24)
EPISODES = 2
# Any warning that a test doesn't expect is a false alarm.
pytestmark = pytest.mark.filterwarnings("error:.*not its figure")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="module")
def frozen_heap():
    """Keep the libraries' millions of objects out of the search for a policy's model."""
    gc.freeze()
    yield
    gc.unfreeze()


def trained(env, algorithm=sb3.PPO, policy="MlpPolicy", **options):
    """Return a model that has seen a day, with weights so large that any change of input shows."""
    if issubclass(algorithm, sb3.common.off_policy_algorithm.OffPolicyAlgorithm):
        options = {"buffer_size": 50, "policy_kwargs": {"net_arch": [16]}} | options
    elif algorithm is sb3_contrib.ARS:
        options = {"n_delta": 1}
    elif algorithm is not sb3.A2C:
        epochs = "n_critic_updates" if algorithm is sb3_contrib.TRPO else "n_epochs"
        options = {"n_steps": 20, "batch_size": 20, epochs: 1} | options
    model = algorithm(policy, env, **{"seed": 1000, "device": "cpu"} | options).learn(20)
    with torch.no_grad():
        for weights in model.policy.parameters():
            weights.normal_(0, 0.5)
    model.save("model.zip")
    return model


def own_loop(model, envs, key="grid_power_w", episodes=EPISODES):
    """Return each test episode's mean, as `evaluate_policy` would play it."""
    means = []
    for seed in range(episodes):
        envs.seed(seed)
        observations, state, starts, hours = envs.reset(), None, np.array([True]), []
        while not hours or not starts[0]:
            actions, state = model.predict(observations, state, starts, deterministic=True)
            observations, _, starts, infos = envs.step(actions)
            hours.append(infos[0][key])
        means.append(np.mean(hours))
    return means


def one(env):
    return DummyVecEnv([lambda: env])


def assert_true_figures(agent, model, wrap=one, scenario=DAY, mode="share", **options):
    summary = benchmark(scenario, {"mine": agent}, episodes=EPISODES, **options).summary
    key = "objective_w" if scenario.field else "grid_power_w"
    for name, repair in (("mine", RepairOverload), ("mine-raw", lambda env: env)):
        envs = wrap(repair(GreenHetNetEnv(scenario, action_mode=mode, split="test")))
        expected = own_loop(model, envs, key)
        assert summary["agents"][name][f"episode_{key}"] == pytest.approx(expected, rel=1e-6), name
    return summary


def assert_plays_with_caution(agent, model, message, **options):
    with pytest.warns(UserWarning, match=message):
        (note,) = assert_true_figures(agent, model, **options)["notes"]
    assert re.match(f"mine: .*{message}", note)


def refused(agent, message, **options):
    with pytest.raises(InputError, match=message):
        benchmark(DAY, {"mine": agent}, episodes=1, **options)


def frozen(path):
    def wrap(env):
        envs = VecNormalize.load(path, one(env))
        envs.training = False
        return envs

    return wrap


@pytest.mark.parametrize(
    ("algorithm", "mode"),
    [
        (sb3.PPO, "discrete"),
        (sb3.A2C, "switch"),
        (sb3.DQN, "discrete"),
        (sb3.DDPG, "share"),
        (sb3.TD3, "share"),
        (sb3.SAC, "share"),
        (sb3_contrib.RecurrentPPO, "discrete"),
        (sb3_contrib.TRPO, "share"),
        (sb3_contrib.QRDQN, "discrete"),
        (sb3_contrib.TQC, "share"),
        (sb3_contrib.CrossQ, "share"),
        (sb3_contrib.ARS, "share"),
    ],
)
def test_a_zip_loads_as_its_algorithm_and_gets_its_true_figure(tmp_path, algorithm, mode):
    policy, options = "MlpPolicy", {}
    if algorithm is sb3_contrib.RecurrentPPO:
        policy, options = "MlpLstmPolicy", {"policy_kwargs": {"lstm_hidden_size": 8}}
    model = trained(GreenHetNetEnv(DAY, action_mode=mode), algorithm, policy, **options)
    assert type(load_zip(tmp_path / "model.zip")) is algorithm
    assert assert_true_figures("model.zip", model, mode=mode)["notes"] == []


@pytest.mark.parametrize(
    ("own", "played"),
    [
        ("share", "share"),
        ("switch", "share"),
        ("switch", "discrete"),
        ("discrete", "share"),
        ("discrete", "switch"),
    ],
)
def test_a_live_model_keeps_its_action_mode_and_reserves_in_the_field(own, played):
    model = trained(GreenHetNetEnv(FIELD_DAY, action_mode=own))
    assert_true_figures(model, model, scenario=FIELD_DAY, mode=own, action_mode=played)


def test_shares_are_not_played_as_switches():
    refused(trained(GreenHetNetEnv(DAY)), "Use the action mode 'share'", action_mode="switch")


def test_a_recurrent_model_that_is_not_handed_its_state_refuses(play):
    env = GreenHetNetEnv(DAY)
    trained(env, sb3_contrib.RecurrentPPO, "MlpLstmPolicy", policy_kwargs={"lstm_hidden_size": 8})
    with pytest.raises(InputError, match="lose its memory"):
        play(env, make_agent("model.zip", env), seed=0)


@pytest.mark.parametrize("algorithm", [sb3.PPO, sb3.SAC])
def test_vec_normalize_statistics_are_found_frozen_and_named_or_else_missed(tmp_path, algorithm):
    envs = VecNormalize(GreenHetNetVecEnv(1, DAY))
    model = trained(envs, algorithm)
    envs.save("kept.pkl")
    seen = envs.obs_rms.count
    live = assert_true_figures(model, model, frozen("kept.pkl"))
    assert live["notes"] == ["mine: VecNormalize statistics from its environment, frozen."]
    assert (envs.obs_rms.count, envs.training) == (seen, True)

    for agent in ("model.zip", algorithm.load("model.zip"), lambda _: algorithm.load("model.zip")):
        refused(agent, "statistics are missing")
    (tmp_path / "GreenHetNet-v0").mkdir()
    for place in ("vecnormalize.pkl", "GreenHetNet-v0/vecnormalize.pkl"):
        shutil.copy("kept.pkl", place)
        (note,) = assert_true_figures("model.zip", model, frozen("kept.pkl"))["notes"]
        assert place in note
        (tmp_path / place).write_text("damaged")
        refused("model.zip", "can't be loaded")
        (tmp_path / place).unlink()


def test_a_checkpoint_takes_its_own_statistics_before_those_of_the_folder():
    envs = VecNormalize(GreenHetNetVecEnv(1, DAY))
    model = trained(envs)
    model.save("rl_model_20_steps.zip")
    envs.save("rl_model_vecnormalize_20_steps.pkl")
    envs.obs_rms.mean += 1
    envs.save("vecnormalize.pkl")
    assert_true_figures(
        "rl_model_20_steps.zip", model, frozen("rl_model_vecnormalize_20_steps.pkl")
    )


@pytest.mark.parametrize("algorithm", [sb3.PPO, sb3.SAC])
def test_a_model_that_saw_plain_observations_ignores_anothers_statistics(algorithm):
    others = VecNormalize(GreenHetNetVecEnv(4, DAY))
    others.reset()
    others.save("vecnormalize.pkl")
    model = trained(VecNormalize(GreenHetNetVecEnv(1, DAY), norm_obs=False), algorithm)
    assert assert_true_figures("model.zip", model)["notes"] == []


def test_a_sweep_takes_a_zips_statistics_along(tmp_path):
    envs = VecNormalize(GreenHetNetVecEnv(1))
    model = trained(envs)
    envs.save("vecnormalize.pkl")
    (tmp_path / "sweep.toml").write_text('agents = "model.zip-raw"\nepisodes = 1')
    sweep = list_jobs(tmp_path / "sweep.toml")
    folder.begin(tmp_path / "out", sweep, resume=False)
    row = run_job(sweep.jobs[0], tmp_path / "out").summary["agents"]["model.zip-raw"]
    expected_w = own_loop(model, frozen("vecnormalize.pkl")(GreenHetNetEnv()), episodes=1)
    assert row["episode_grid_power_w"] == pytest.approx(expected_w)


def halved(env):
    return wrappers.TransformObservation(env, lambda seen: seen / 2, None)


def negated(env):
    return wrappers.TransformAction(env, np.negative, None)


WRAPS = {
    "rescaled actions": lambda env: wrappers.RescaleAction(env, np.float32(0), np.float32(1)),
    "MultiDiscrete": lambda env: wrappers.DiscretizeAction(env, 3, multidiscrete=True),
    "Discrete of our size": lambda env: wrappers.DiscretizeAction(env, 2),
    "stacked": lambda env: wrappers.FrameStackObservation(env, 3),
    "stacked as a VecEnv": lambda env: VecFrameStack(one(env), 3),
    "halved in the same space": halved,
}


@pytest.mark.parametrize("wrap", WRAPS.values(), ids=WRAPS)
def test_a_model_is_refused_without_its_wrappers_and_true_with_them(wrap):
    def vectorised(env):
        env = wrap(env)
        return one(env) if isinstance(env, gym.Env) else env

    model = trained(wrap(GreenHetNetEnv(DAY)))
    for agent in (model, "model.zip"):
        refused(agent, r"Wrapped\(model, wrap\)")
        refused(Wrapped(agent), "wrap")
        assert_true_figures(Wrapped(agent, wrap), model, vectorised)


def test_a_live_model_must_declare_a_wrapper_that_keeps_the_action_space():
    model = trained(negated(GreenHetNetEnv(DAY)))
    refused(model, "trained behind TransformAction")
    assert_true_figures(Wrapped(model, negated), model, lambda env: one(negated(env)))


def test_wrappers_lie_on_the_action_mode_of_their_training_and_beneath_vec_normalize():
    envs = VecNormalize(one(halved(GreenHetNetEnv(DAY, action_mode="switch"))))
    model = trained(envs)
    envs.save("vecnormalize.pkl")
    refused("model.zip", "observations that were changed")

    def own(env):
        return frozen("vecnormalize.pkl")(halved(env))

    def unfrozen(env):
        return VecNormalize.load("vecnormalize.pkl", one(halved(env)))

    for agent in (Wrapped(model, halved), Wrapped("model.zip", halved), Wrapped(model, unfrozen)):
        assert_true_figures(agent, model, own, mode="switch")
    refused(Wrapped(model, lambda env: VecNormalize(one(halved(env)))), "has no statistics")


def test_normalize_observation_plays_with_its_statistics_and_is_noted_while_it_learns():
    env = wrappers.NormalizeObservation(GreenHetNetEnv(DAY))
    model = trained(env)

    def as_trained(new):
        new = wrappers.NormalizeObservation(new)
        new.obs_rms, new.update_running_mean = copy.deepcopy(env.obs_rms), False
        return new

    summary = assert_true_figures(Wrapped(model, as_trained), model, lambda e: one(as_trained(e)))
    assert summary["notes"] == []
    fresh = benchmark(DAY, {"mine": Wrapped(model, wrappers.NormalizeObservation)}, episodes=1)
    assert "goes on learning" in fresh.summary["notes"][0]


def test_a_factory_brings_wrappers_by_name_too(tmp_path):
    model = trained(halved(GreenHetNetEnv(DAY)))
    (tmp_path / "mine.py").write_text(
        "import gymnasium as gym\nfrom hetnet_env.agents import Wrapped\n"
        "def halved(env): return gym.wrappers.TransformObservation(env, lambda o: o / 2, None)\n"
        "def make(env): return Wrapped('model.zip', halved)"
    )
    assert_true_figures("mine.py:make", model, lambda env: one(halved(env)))
    with pytest.raises(InputError, match="attach"):
        make_agent("mine.py:make", GreenHetNetEnv(DAY)).predict(np.zeros(39))


def test_a_zip_plays_under_other_traffic_with_a_note():
    model = trained(GreenHetNetEnv(DAY))
    surge = PRESETS["traffic-surge"].replace(episode_hours=24)
    (note,) = assert_true_figures("model.zip", model, scenario=surge)["notes"]
    assert "other radio or traffic" in note


@pytest.mark.parametrize(
    ("seed", "training_run", "met"), [(0, None, 3), (2, None, 1), (3, None, 0), (0, 0, 0)]
)
def test_a_zip_that_began_on_test_episodes_is_noted(seed, training_run, met):
    envs = GreenHetNetVecEnv(4, DAY, training_run=training_run)
    sb3.PPO("MlpPolicy", envs, seed=seed).save("model.zip")
    notes = benchmark(DAY, ["model.zip"], episodes=3).summary["notes"]
    assert [f"{met} of these 3 test episodes" in note for note in notes] == ([True] if met else [])


@pytest.mark.slow
def test_ppo_behind_vec_normalize_on_belgian_sun_gets_its_true_figure(shared, tmp_path):
    scenario = PRESETS["default"].replace(
        site={"time_zone": "Europe/Brussels", "test_from": "2023-10-01"},
        solar={"file": shared / "data/solar_be_2021_2023.csv", "column": "capacity_factor"},
    )
    (tmp_path / "real.toml").write_text(to_toml(scenario), encoding="utf-8")
    options = {"action_mode": "switch", "training_run": 0, "full_info": False}
    envs = VecNormalize(GreenHetNetVecEnv(4, scenario, **options))
    model = trained(envs)
    envs.save("vecnormalize.pkl")

    result = CliRunner().invoke(app, "benchmark --scenario real.toml --agents model.zip-raw --json")
    summary = json.loads(result.stdout)
    assert summary["episodes"] == 13  # the whole weeks of October to December
    env = GreenHetNetEnv(scenario, action_mode="switch", split="test")
    true_w = own_loop(model, frozen("vecnormalize.pkl")(env), episodes=summary["episodes"])
    assert summary["agents"]["model.zip-raw"]["episode_grid_power_w"] == pytest.approx(true_w)
    assert own_loop(model, one(env), episodes=1)[0] != pytest.approx(true_w[0], rel=0.01)
    assert "vecnormalize.pkl, frozen" in result.stderr


def masked(env):
    """Bar cell 0 from waking and cell 1 from sleeping by day, and the reverse by night."""

    def masks(env):
        by_day = env.unwrapped.simulator.hour >= 12
        return np.array([by_day, not by_day, not by_day, by_day, *[True] * 6])

    return ActionMasker(env, masks)


@pytest.mark.slow
@pytest.mark.parametrize("wrap", [masked, lambda env: one(masked(env))], ids=["gym", "VecEnv"])
def test_a_model_that_takes_masks_gets_them_or_is_refused(wrap):
    model = trained(masked(GreenHetNetEnv(DAY, action_mode="switch")), sb3_contrib.MaskablePPO)

    def envs_for(env):
        with_masks.envs = one(masked(env))
        return with_masks.envs

    with_masks = SimpleNamespace(
        predict=lambda *given, **named: model.predict(
            *given, **named, action_masks=get_action_masks(with_masks.envs)
        )
    )
    for agent in (model, "model.zip", SimpleNamespace(predict=model.predict)):
        wrapped = Wrapped(agent, wrap, action_mode="switch")
        assert_true_figures(wrapped, with_masks, envs_for, mode="switch")
    envs = envs_for(GreenHetNetEnv(DAY, action_mode="switch"))
    assert own_loop(model, envs) != own_loop(with_masks, envs)
    for agent in (model, model.policy, Wrapped(model)):
        refused(agent, "was trained with action masks.*ActionMasker")


@pytest.mark.slow
def test_a_maskable_model_plays_without_masks_and_warns_unless_it_is_known_to_need_none():
    env = GreenHetNetEnv(DAY, action_mode="switch")
    model = sb3_contrib.MaskablePPO("MlpPolicy", env, n_steps=20, batch_size=20, seed=1000)
    model.learn(20, use_masking=False).save("model.zip")
    assert assert_true_figures(model, model, mode="switch")["notes"] == []
    for agent in ("model.zip", Wrapped("model.zip"), sb3_contrib.MaskablePPO.load("model.zip")):
        assert_plays_with_caution(agent, model, "without action masks.*ActionMasker", mode="switch")


def test_a_models_policy_plays_as_the_model_and_one_without_a_model_warns():
    envs = VecNormalize(GreenHetNetVecEnv(1, DAY))
    model = trained(envs)
    envs.save("kept.pkl")
    for agent in (model.policy, Wrapped(model.policy)):
        assert_true_figures(agent, model, frozen("kept.pkl"))
    alone = sb3.PPO.load("model.zip").policy
    assert_true_figures(Wrapped(alone, frozen("kept.pkl")), model, frozen("kept.pkl"))

    plain = trained(GreenHetNetEnv(DAY))
    assert assert_true_figures(plain.policy, plain)["notes"] == []
    alone = sb3.PPO.load("model.zip").policy
    assert_plays_with_caution(alone, plain, "behind VecNormalize.*path of its zip")
    assert_true_figures(Wrapped(alone), plain)


def test_the_policy_of_a_model_with_a_wrapper_that_may_be_harmless_plays_with_a_warning():
    model = trained(wrappers.TransformAction(GreenHetNetEnv(DAY), np.copy, None))
    assert_plays_with_caution(model.policy, model, "behind TransformAction.*Wrapped")


def test_an_off_policy_model_loaded_with_an_environment_takes_its_statistics_or_warns():
    envs = VecNormalize(GreenHetNetVecEnv(1, DAY))
    model = trained(envs, sb3.SAC)
    envs.save("kept.pkl")
    loaded = sb3.SAC.load("model.zip", env=frozen("kept.pkl")(GreenHetNetEnv(DAY)))
    assert_true_figures(loaded, model, frozen("kept.pkl"))
    plain = trained(GreenHetNetEnv(DAY), sb3.SAC)
    loaded = sb3.SAC.load("model.zip", env=GreenHetNetEnv(DAY))
    assert_plays_with_caution(loaded, plain, "loaded with env=.*path of its zip")
    assert_true_figures(Wrapped(loaded), plain)


@pytest.mark.parametrize("algorithm", [sb3.PPO, sb3.SAC])
def test_zips_of_several_runs_in_one_folder_never_take_anothers_statistics(algorithm):
    models = {}
    for seed, name in enumerate(("model", "first", "last")):
        envs = VecNormalize(GreenHetNetVecEnv(1, DAY))
        models[name] = trained(envs, algorithm, seed=1000 + seed)
        models[name].save(name)
        envs.save("vecnormalize.pkl")
        envs.save(f"{name}.kept")
    assert_true_figures("last.zip", models["last"], frozen("last.kept"))
    for agent in ("first.zip", Wrapped("first.zip")):
        refused(agent, "first_vecnormalize.pkl")
    shutil.copy("first.kept", "first_vecnormalize.pkl")
    assert_true_figures("first.zip", models["first"], frozen("first.kept"))


def test_zips_of_one_run_share_the_statistics_of_their_folder():
    envs = VecNormalize(GreenHetNetVecEnv(1, DAY))
    model = trained(envs)
    model.save("best_model.zip")
    envs.step(np.zeros((1, 5)))
    envs.save("vecnormalize.pkl")
    assert_true_figures("best_model.zip", model, frozen("vecnormalize.pkl"))


def test_a_network_or_a_function_is_refused_with_lines_that_play_it(tmp_path):
    torch.manual_seed(0)
    net = torch.nn.Linear(39, 5)
    (tmp_path / "mine.py").write_text("def act(observation): return observation[:5]")
    for agent in (lambda seen: seen[:5], lambda seen: np.ones(5), "mine.py:act"):
        refused(agent, r"def predict\(self, observation\)")
    with pytest.raises(InputError, match="torch module") as refusal:
        benchmark(DAY, {"mine": net})
    names = {"torch": torch, "net": net}
    exec(textwrap.dedent(str(refusal.value).split("\n", 1)[1]), names)
    own = SimpleNamespace(
        predict=lambda seen, *_, **__: (net(torch.as_tensor(seen)).detach().numpy(), None)
    )
    assert_true_figures(Wrapped(names["Mine"]()), own)  # whose tensors need a gradient


def test_a_network_that_cannot_be_repaired_plays_each_model_once_as_it_is(monkeypatch):
    model = trained(GreenHetNetEnv(DAY))
    monkeypatch.setattr(type(GreenHetNetEnv(DAY).simulator), "can_repair", False)
    agents = {"live": model, "zip": "model.zip", "wrapped": Wrapped(model)}
    rows = benchmark(DAY, agents, episodes=EPISODES).summary["agents"]
    assert set(rows) == {"teato", *agents}
    expected_w = own_loop(model, one(GreenHetNetEnv(DAY, split="test")))
    for name in agents:
        assert rows[name]["episode_grid_power_w"] == pytest.approx(expected_w)
    with pytest.raises(InputError, match="priced in the reward"):
        RepairOverload(GreenHetNetEnv(DAY))
