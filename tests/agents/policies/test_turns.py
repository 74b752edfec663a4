import numpy as np
import pytest

from hetnet_env import GreenHetNetEnv
from hetnet_env.agents import Policy, make_agent
from hetnet_env.agents.policies.policy_agent import SHIPPED

# What the first release showed the cells of `dense` over two days of TEATO, in its order.
RELEASED_MEAN_SIZES = {
    "clock_sin": 0.63298, "clock_cos": 0.63298,
    "weight": 0.0, "weight_next_8h": 0.0, "weight_next_24h": 0.0,
    "on_grid": 0.91667, "harvests": 0.58333, "efficiency": 1.0, "relief_of_total": 0.18722,
    "harvest": 0.53247, "forecast_3h": 0.47984, "forecast_8h": 0.48023, "forecast_24h": 0.85676,
    "charge_hour": 0.48351, "charge": 0.65232, "battery_room": 0.62452, "would_spill": 0.10928,
    "others_charge": 0.60826, "gain": 1.57833, "macro_saving": 0.81965,
    "peak_macro_saving": 1.37783, "need_of_total": 1.45824, "peak_need_of_total": 1.71132,
    "need_left": 1.46806, "worth": 1.12094, "worth_if_others_spend": 1.1165,
    "net_gain": 2.71065, "net_gain_if_empty": 2.65335,
}  # fmt: skip
RELEASED_CELLS_AWAKE = [
    15, 13, 0, 0, 0, 0, 0, 0, 14, 14, 14, 15, 16, 18, 20, 18, 20, 21, 19, 21, 20, 20, 21, 19,
    19, 14, 4, 4, 3, 3, 3, 4, 6, 8, 13, 15, 16, 17, 17, 19, 19, 21, 21, 21, 22, 21, 22, 21,
]  # fmt: skip


def test_a_stored_shared_policy_sees_and_decides_as_it_did_when_released():
    env = GreenHetNetEnv("dense")
    teato, seen = make_agent("teato", env), [env.reset(seed=0)[0]]
    for _ in range(47):
        seen.append(env.step(teato.predict(seen[-1])[0])[0])
    turns = Policy.load(SHIPPED / "shared").turns(teato.network, teato.layout, np.array(seen))
    assert tuple(RELEASED_MEAN_SIZES) == Policy.CELL_FEATURES
    sizes = np.abs(turns.features).mean(axis=(0, 1), dtype=float)
    assert sizes == pytest.approx(list(RELEASED_MEAN_SIZES.values()), abs=1e-5)
    assert turns.wakes.sum(axis=1).tolist() == RELEASED_CELLS_AWAKE
    assert turns.rewards.mean(axis=(0, 1), dtype=float) == pytest.approx(
        [-0.403116, -0.133576], abs=1e-5
    )
