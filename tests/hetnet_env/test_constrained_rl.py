"""Where lost users are priced, `overload_penalty` warns, and the recipe that it names works."""

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv
from hetnet_env.multi_agent import parallel_env
from hetnet_env.sb3 import GreenHetNetVecEnv

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FRONT_ENDS = {
    "single": lambda **keys: gym.make("GreenHetNet-v0", **keys).unwrapped,
    "vector": lambda **keys: gym.make_vec("GreenHetNet-v0", 2, **keys),
    "sb3": GreenHetNetVecEnv,
    "pettingzoo": parallel_env,
}


@pytest.mark.parametrize("make", FRONT_ENDS.values(), ids=FRONT_ENDS)
@pytest.mark.parametrize("scenario", ["overlap", "bad-grid"])
def test_a_penalty_that_does_nothing_warns(make, scenario):
    with pytest.warns(UserWarning, match="does nothing.*lost_user_wh = 0.*congested_user_wh = 0"):
        make(scenario=scenario, overload_penalty=0)
    env = make(scenario=scenario)
    with pytest.warns(UserWarning, match="does nothing"):
        env.overload_penalty = 50
    make(scenario="default", overload_penalty=0)


@pytest.mark.parametrize("preset", ["overlap", "operator", "bad-grid"])
def test_with_users_unpriced_the_cost_stays_and_the_objective_is_energy_alone(preset):
    priced = PRESETS[preset]
    unpriced = priced.replace(field=priced.field.replace(lost_user_wh=0))
    if plan := priced.plan:
        services = [service.replace(lost_user_wh=0) for service in plan.services]
        unpriced = unpriced.replace(plan=plan.replace(services=services, congested_user_wh=0))

    def asleep(scenario):
        env = GreenHetNetEnv(scenario)
        env.reset(seed=0)
        steps = [env.step(-np.ones(env.action_space.shape)) for _ in range(24)]
        infos = [info | {"reward": reward} for _, reward, _, _, info in steps]
        return {key: np.array([info[key] for info in infos]) for key in infos[0]}

    before, after = asleep(priced), asleep(unpriced)
    assert before["cost"].any()
    assert after["cost"] == pytest.approx(before["cost"])
    energy_w = after["grid_power_w"] + 3 * after["generator_power_w"] + after["wear_w"]
    assert after["objective_w"] == pytest.approx(energy_w - after["stored_w"])
    assert ((after["reward"] > before["reward"]) == (before["cost"] > 0)).all()
