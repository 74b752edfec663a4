"""Playing a pooled policy for some hours, with random choices, to learn from them."""

from typing import NamedTuple

import numpy as np

from hetnet_env.agents import pooled
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.support.arrays import Array

from .control_variate import control_variate


class Rollout(NamedTuple):
    """Arrays of (1 + hours, copies, stations, ...). The last hour is seen, but not played."""

    features: Array
    progress: Array
    sizes: Array  # each cell's weight in the pools, and 0 for the macro
    wakes: Array
    charging: Array
    has_reserve: Array  # and mains, without which a reserve does nothing
    rewards: Array  # the whole network's


def roll_out(
    simulator: PaperSimulator, weights: pooled.Weights, most_hours: int, rng: np.random.Generator
) -> Rollout:
    """Play on from where `simulator` stands, at most to the end of its episodes."""
    constants, copies = pooled.constants_of(simulator), simulator.copies
    hours = min(most_hours, simulator.hours - simulator.hour)
    shape = (1 + hours, copies, len(constants.cells) + 1)
    blank = pooled.blank_decisions(constants, (1 + hours) * copies, simulator.actions.entries)
    decided = pooled.Decisions(*(a.reshape(1 + hours, copies, *a.shape[1:]) for a in blank))
    logit_noise, (rewards, loads) = _exploration_noise(rng, shape), np.zeros((2, 1 + hours, copies))
    rows = [simulator.total_keys.index(key) for key in ("reward", "macro_load")]
    for hour in range(1 + hours):
        now = pooled.Decisions(*(array[hour] for array in decided))
        pooled.decide(weights, constants, simulator.outputs.observations, logit_noise[hour], now)
        if hour < hours:
            simulator.play(now.settings)
            rewards[hour], loads[hour] = simulator.outputs.totals[rows]

    mains, own_supply = (decided.features[..., i] for i in (pooled.MAINS, pooled.OWN_SUPPLY))
    taken = decided.wakes * np.maximum(mains, own_supply)
    rewards[:-1] -= control_variate(
        simulator, loads[:-1], taken[:-1, :, np.argsort(constants.order)], rng
    )
    entries = np.r_[constants.cells["reserve_entry"], constants.macros["reserve_entry"]]
    return Rollout(
        features=decided.features,
        progress=decided.progress,
        sizes=np.broadcast_to(np.r_[constants.sizes, 0.0].astype(np.float32), shape),
        wakes=decided.wakes,
        charging=decided.charging,
        has_reserve=(mains > 0) & (entries != NO_RESERVE),
        rewards=rewards.astype(np.float32),
    )


def _exploration_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Return the noise for sampling: logistic for a switch's logit, and Gumbel for the others."""
    uniform = rng.random((*shape, pooled.CHOICES), np.float32).clip(min=1e-12)
    logit_noise = -np.log(-np.log(uniform))
    logit_noise[..., 0] = np.log(uniform[..., 0] / (1 - uniform[..., 0]))
    return logit_noise
