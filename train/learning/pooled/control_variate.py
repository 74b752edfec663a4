"""A control variate, which takes the noise of an hour's traffic out of its reward.

Users are lost rarely and at great cost, so a reward says little about the risk that was run. The
mean loss over errors like the forecast's others has the same expectation, and far less noise.
"""

import numpy as np

from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.networks.paper.step import REWARD_UNIT_W
from hetnet_env.support.arrays import Floats

_DRAWS = 64


def control_variate(
    simulator: PaperSimulator, loads: Floats, taken: Floats, rng: np.random.Generator
) -> Floats:
    """Return what each of the last hours' rewards owes to its traffic, as (hours, copies).

    `loads` are the macro's, and `taken` the part of its users that each cell took, as (hours,
    copies, cells).
    """
    macro, played = simulator.network.macro, slice(simulator.hour - len(loads), simulator.hour)
    actual = simulator.inputs.users_per_km2[played]
    expected = simulator.inputs.expected_users_per_km2[played]
    errors = (actual - expected) / np.maximum(expected, 1e-9)
    left = np.concatenate([np.ones_like(taken[..., :1]), 1 - taken], axis=2)
    exposure = left * expected * simulator.network.hz_per_density / macro["bandwidth_hz"]
    foreseen = loads - (exposure * errors).sum(axis=2)
    others = rng.choice(errors.reshape(-1, errors.shape[2]), (len(loads), _DRAWS))
    possible = foreseen[..., None] + exposure @ others.transpose(0, 2, 1)
    spared = np.maximum(possible - 1, 0).mean(axis=2) - np.maximum(loads - 1, 0)
    band_users = macro["bandwidth_hz"] / macro["hz_per_user"]
    return spared * band_users * macro["lost_user_wh"] / REWARD_UNIT_W
