import copy
import math
import pickle
import subprocess
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence

from hetnet_env import PRESETS, InputError
from hetnet_env.wrappers import RepairOverload

IDS = ["GreenHetNet-v0", "GreenHetNet-Paper-v0"]
FIELD_IDS = [f"GreenHetNet-{name}-v0" for name in ("Field", "BadGrid", "LoadShedding")]
MODES = ["share", "switch"]
ON, OFF = np.ones(5, np.float32), -np.ones(5, np.float32)


def rollout(env, hours=30, action=ON):
    return [env.step(action) for _ in range(hours)]


def steady_trace(hours=3, **changes):
    return {
        "macro_users_per_km2": np.full(hours, 20.0),
        "cell_users_per_km2": np.full((hours, 5), 40.0),
        "harvest_w": np.full((hours, 5), 100.0),
    } | changes


@pytest.mark.slow
@pytest.mark.parametrize("mode", [*MODES, "discrete"])
@pytest.mark.parametrize("env_id", IDS + FIELD_IDS)
def test_both_checkers_pass_without_a_warning(env_id, mode):
    sb3 = pytest.importorskip("stable_baselines3.common.env_checker")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make(env_id, action_mode=mode).unwrapped)
        sb3.check_env(gym.make(env_id, action_mode=mode))


@pytest.mark.slow
def test_stepping_and_a_shipped_policy_import_neither_torch_nor_pandas():
    code = """
import sys, gymnasium as gym
from hetnet_env.agents import make_agent
for env in map(gym.make, ("GreenHetNet-v0", "GreenHetNet-BadGrid-v0")):
    env.step(make_agent("ppo", env).predict(env.reset()[0])[0])
print({"torch", "pandas", "matplotlib"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_same_seed_gives_the_same_episode_whatever_ran_before():
    fresh, used = gym.make(IDS[0]), gym.make(IDS[0])
    used.reset(seed=1)
    rollout(used, 40, OFF)
    used.reset(options={"trace": steady_trace(), "battery_wh": [9, 9, 0, 0, 0]})
    assert data_equivalence(fresh.reset(seed=7), used.reset(seed=7), exact=True)
    assert data_equivalence(rollout(fresh), rollout(used), exact=True)
    assert data_equivalence(fresh.reset(), used.reset(), exact=True)


def test_actions_do_not_change_the_inputs_but_seeds_do():
    env = gym.make(IDS[0])

    def traffic_and_sun(seed, action):
        env.reset(seed=seed)
        fields = env.unwrapped.layout.decode([step[0] for step in rollout(env, 30, action)])
        return np.c_[fields["cell_users_per_km2"], fields["harvest_w"]]

    assert np.array_equal(traffic_and_sun(3, ON), traffic_and_sun(3, OFF))
    assert not np.array_equal(traffic_and_sun(3, ON), traffic_and_sun(4, ON))


def test_no_charge_survives_reset():
    env = gym.make(IDS[0])
    env.reset(seed=0)
    assert rollout(env, 20, OFF)[-1][-1]["battery_wh"][:2].min() > 0
    observation, info = env.reset()
    assert not info["battery_wh"].any()
    assert not env.unwrapped.layout.decode(observation)["battery_wh"].any()


@pytest.mark.parametrize(
    "preset", [pytest.param(n, marks=[pytest.mark.slow] if n == "city" else []) for n in PRESETS]
)
def test_observations_stay_inside_their_space(preset):
    # A plan has many cells in each copy, so fewer copies try as many values.
    copies = min(32, math.ceil(240 / PRESETS[preset].cell_count))
    envs = gym.make_vec(IDS[0], copies, scenario=preset)
    envs.action_space.seed(0)
    assert envs.reset(seed=0)[0] in envs.observation_space
    for _ in range(170):
        assert envs.step(envs.action_space.sample())[0] in envs.observation_space


def test_observations_have_room_for_ten_times_the_peaks():
    env = gym.make(IDS[0])
    trace = steady_trace(30, harvest_w=np.full((30, 5), 310.0))
    env.reset(options={"trace": {key: 10 * values for key, values in trace.items()}})
    assert all(step[0] in env.observation_space for step in rollout(env))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("cell", range(5))
def test_each_action_component_acts_on_its_own_cell_in_its_own_hour(mode, cell):
    env = gym.make(IDS[0], action_mode=mode)
    env.reset(options={"trace": steady_trace()})
    before, during, after = (env.step(a)[-1] for a in (np.zeros(5), np.eye(5)[cell], np.zeros(5)))
    assert before["grid_power_w"] == after["grid_power_w"] != during["grid_power_w"]
    assert np.flatnonzero(during["cell_saving_w"]).tolist() == [cell]


def test_the_observation_describes_the_hour_about_to_be_decided():
    env, hours = gym.make(IDS[0]), np.arange(30.0)
    ramp = np.tile(hours[:, None], 5)
    trace = steady_trace(30, macro_users_per_km2=hours, harvest_w=ramp, harvest_forecast_w=2 * ramp)
    env.reset(options={"trace": trace})
    seen = env.unwrapped.layout.decode(rollout(env, 3, OFF)[-1][0])
    assert seen["macro_users_per_km2"] == pytest.approx(3)
    assert seen["clock_sin"] == pytest.approx(np.sin(np.pi / 4))
    assert seen["harvest_w"] == pytest.approx([3, 3, 0, 0, 0])
    assert seen["battery_wh"] == pytest.approx([3, 3, 0, 0, 0])
    ahead = [seen[f"forecast_{h}h_w"][0] for h in (3, 8, 24)]
    assert ahead == pytest.approx([2 * 5, 2 * 7.5, 2 * 15.5])
    assert seen["asleep_macro_load"] == pytest.approx(env.step(OFF)[-1]["macro_load"])


@pytest.mark.parametrize(("env_id", "hours"), [(IDS[0], 168), (IDS[1], 24)])
def test_the_time_limit_is_a_truncation_with_a_true_last_observation(env_id, hours):
    env = gym.make(env_id)
    env.reset(seed=0)
    steps = rollout(env, hours, OFF)
    assert [step[2:4] for step in steps] == [(False, False)] * (hours - 1) + [(False, True)]
    last = env.unwrapped.layout.decode(steps[-1][0])
    assert last["battery_wh"] == pytest.approx(steps[-1][-1]["battery_wh"])
    assert last["clock_cos"] == 1
    assert last["macro_users_per_km2"] > 5
    with pytest.raises(ResetNeeded, match="reset"):
        env.step(OFF)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("env_id", [IDS[0], FIELD_IDS[2]])
def test_a_copy_made_mid_episode_goes_on_alike_and_apart(env_id, clone):
    env = gym.make(env_id)
    env.reset(seed=5)
    on = np.ones(env.action_space.shape, np.float32)
    rollout(env, 14, -on)
    replica = clone(env)
    assert data_equivalence(rollout(env, 30, on), rollout(replica, 30, on), exact=True)
    assert data_equivalence(env.reset(), replica.reset(), exact=True)


def test_info_breaks_the_power_down():
    env = gym.make(IDS[0])
    env.reset(options={"trace": steady_trace(harvest_w=np.tile([30.0, 600, 0, 0, 0], (3, 1)))})
    info = env.step(ON)[-1]
    parts_w = info["macro_power_w"] + info["cell_power_w"].sum() + info["handover_power_w"]
    assert parts_w == pytest.approx(info["grid_power_w"])
    assert info["handover_power_w"] > 0
    draw_w = info["cell_power_w"][2]  # the five cells draw alike
    assert info["harvest_spilled_w"] == pytest.approx(600 - draw_w - 500)
    assert info["harvest_used_w"] == pytest.approx(30 + draw_w + 500)


def test_reward_is_the_saving_less_the_overload_penalty():
    env = gym.make(IDS[0], overload_penalty=3)
    env.reset(options={"trace": steady_trace()})
    (_, idle, _, _, asleep), (_, reward, _, _, awake) = env.step(OFF), env.step(ON)
    assert asleep["cost"] == pytest.approx(1 + 10 * (asleep["macro_load"] - 1))
    assert idle == pytest.approx(-3 * asleep["cost"])
    assert (asleep["overloaded"], awake["overloaded"], awake["cost"]) == (True, False, 0)
    assert reward == pytest.approx((asleep["grid_power_w"] - awake["grid_power_w"]) / 100)


def test_actions_outside_the_box_are_clipped():
    env = gym.make(IDS[0])
    env.reset(seed=0)
    assert env.step([7, -7, 0, 0.25, 1])[-1]["share"].tolist() == [1, 0, 0, 0.25, 1]


@pytest.mark.parametrize("wrap", [lambda env: env, RepairOverload])
@pytest.mark.parametrize(
    ("mode", "action", "message"),
    [
        ("share", [1, 1, np.nan, 1, 1], r"action\[2\] is nan"),
        ("share", [1, np.inf, 1, 1, 1], r"action\[1\] is inf"),
        ("share", [1, 1, 1], r"shape \(3,\); give \(5,\)"),
        ("share", np.ones((1, 5)), r"shape \(1, 5\)"),
        ("share", "on", "array of numbers"),
        ("switch", [1, 0.5, 1, 1, 1], "give 0 or 1"),
    ],
)
def test_a_bad_action_is_refused_and_changes_nothing(wrap, mode, action, message):
    env = wrap(gym.make(IDS[0], action_mode=mode))
    env.reset(seed=0)
    rollout(env, 12)
    replica = copy.deepcopy(env)
    with pytest.raises(InputError, match=message):
        env.step(action)
    assert data_equivalence(rollout(env), rollout(replica), exact=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trace": steady_trace(harvest_w=-np.ones((3, 5)))}, r"harvest_w'\]\[0, 0\] is -1"),
        ({"trace": steady_trace(macro_users_per_km2=[1, 201, 1])}, "is 201.*0 to 200"),
        ({"trace": steady_trace(macro_users_per_km2=[1, np.nan, 1])}, "is nan"),
        ({"trace": steady_trace(harvest_w=np.ones((2, 5)))}, r"give shape \(3, 5\)"),
        ({"trace": steady_trace(harvest_forcast_w=1)}, "Did you mean 'harvest_forecast_w'"),
        ({"trace": {"harvest_w": 1}}, "lacks 'macro_users_per_km2'"),
        ({"trace": steady_trace(0)}, "lasts 0 hours"),
        ({"battery_wh": [501, 0, 0, 0, 0]}, "0 to 500"),
        ({"batery_wh": 0}, "Did you mean 'battery_wh'"),
    ],
)
def test_bad_reset_options_are_refused_and_change_nothing(options, message):
    env = gym.make(IDS[0])
    env.reset(seed=0)
    rollout(env, 12)
    replica = copy.deepcopy(env)
    with pytest.raises(InputError, match=message):
        env.reset(seed=9, options=options)
    assert data_equivalence(
        (rollout(env), env.reset()), (rollout(replica), replica.reset()), exact=True
    )


@pytest.mark.parametrize("mode", MODES)
def test_repair_wakes_cells_only_when_the_macro_would_overload(mode):
    bare = gym.make(IDS[0], action_mode=mode)
    wrapped = RepairOverload(gym.make(IDS[0], action_mode=mode))
    bare.reset(seed=0), wrapped.reset(seed=0)
    needed = [step[-1]["overloaded"] for step in rollout(bare, 168, np.zeros(5))]
    infos = [step[-1] for step in rollout(wrapped, 168, np.zeros(5))]
    assert 10 < sum(needed) < 100
    assert [info["repaired"] for info in infos] == [info["share"].any() for info in infos] == needed
    assert not any(info["overloaded"] for info in infos)


@pytest.mark.parametrize(("env_id", "entries"), [(IDS[0], 5), (FIELD_IDS[1], 9)])
def test_bit_n_of_a_discrete_action_is_switch_n(env_id, entries):
    numbered, switched = (gym.make(env_id, action_mode=mode) for mode in ("discrete", "switch"))
    assert numbered.action_space == gym.spaces.Discrete(2**entries)
    numbered.reset(seed=0), switched.reset(seed=0)
    for number in np.random.default_rng(0).integers(2**entries, size=40):
        switches = [int(digit) for digit in reversed(f"{number:0{entries}b}")]
        assert data_equivalence(numbered.step(number), switched.step(switches), exact=True)


@pytest.mark.parametrize("action", [32, -1, 1.5, np.nan, [0, 1, 0, 0, 0]], ids=repr)
def test_a_discrete_action_out_of_range_is_refused(action):
    env = gym.make(IDS[0], action_mode="discrete")
    env.reset(seed=0)
    with pytest.raises(InputError, match="whole number"):
        env.step(action)


def test_discrete_actions_are_refused_for_a_large_network():
    with pytest.raises(InputError, match="up to 16 switches, and this network has 24"):
        gym.make(IDS[0], scenario="dense", action_mode="discrete")


@pytest.mark.parametrize("name", ["scenario", "action_mode", "split", "layout"])
def test_a_setting_that_cannot_change_refuses_a_new_value(name):
    for env in (gym.make(IDS[0]), gym.make_vec(IDS[0], 2)):
        with pytest.raises(InputError, match="Make a new environment"):
            setattr(env.unwrapped, name, "dense")


def test_a_new_overload_penalty_counts_from_the_next_step():
    env = gym.make(IDS[0])
    env.reset(options={"trace": steady_trace()})
    before = env.step(OFF)[1]
    env.unwrapped.overload_penalty = 20
    assert env.step(OFF)[1] == pytest.approx(10 * before) != 0
