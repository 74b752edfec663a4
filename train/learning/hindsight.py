"""What the critic knows of the hours to come, and the policy doesn't.

No action changes these, so a baseline may use them without biasing the gradient (Mao et al. 2019,
"Variance reduction for reinforcement learning in input-driven environments"). Without them the luck
of an outage drowns the effect of a decision.
"""

import itertools

import numpy as np

from hetnet_env.engine.simulator import Simulator
from hetnet_env.support.arrays import Array, Floats

# Each series is averaged between these hours from now.
_DOWN_EDGES_H = (1, 2, 3, 4, 6, 9, 14, 24)
_SURPRISE_EDGES_H = (0, 1, 2, 3, 6, 12)
_SUN_EDGES_H = (0, 1, 4, 12, 24)
HINDSIGHT = len(_DOWN_EDGES_H + _SURPRISE_EDGES_H + _SUN_EDGES_H) - 3
_USUAL_SURPRISE = 0.05  # in the macro's load
_USUAL_SUN_ERROR = 0.1  # of the rated harvest


def hindsight(simulator: Simulator, hours: int) -> Array:
    """Return (1 + hours, copies, HINDSIGHT) inputs, from the hour about to be decided."""
    inputs, macro, cells = simulator.inputs, simulator.network.macro, simulator.network.cells
    rows = np.arange(simulator.hour, simulator.hour + hours + _DOWN_EDGES_H[-1])
    played = np.minimum(rows, simulator.hours)
    hz_per_density = np.r_[
        macro["area_km2"] * macro["hz_per_user"], cells["area_km2"] * cells["macro_hz_per_user"]
    ]
    more_users = inputs.users_per_km2[played] - inputs.expected_users_per_km2[played]
    surprise = more_users @ hz_per_density / macro["bandwidth_hz"] / _USUAL_SURPRISE
    rated_w = 1.0 + sum(np.sum(s["panel_w"] + s["turbine_w"]) for s in (macro, cells))
    more_w = (inputs.harvest_w[played] - inputs.expected_harvest_w[played]).sum(axis=2)
    windows = [
        *_means(2.0 * ~inputs.grid_up[rows], _DOWN_EDGES_H, hours),
        *_means(surprise, _SURPRISE_EDGES_H, hours),
        *_means(more_w / rated_w / _USUAL_SUN_ERROR, _SUN_EDGES_H, hours),
    ]
    return np.stack(windows, axis=2).astype(np.float32)


def _means(series: Floats, edges_h: tuple[int, ...], hours: int) -> list[Floats]:
    before = np.vstack([np.zeros_like(series[:1]), series.cumsum(axis=0)])
    return [
        (before[end : end + hours + 1] - before[start : start + hours + 1]) / (end - start)
        for start, end in itertools.pairwise(edges_h)
    ]
