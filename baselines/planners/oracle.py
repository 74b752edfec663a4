"""The oracle: the best schedule found with the whole episode known, and a proven lower bound."""

from typing import NamedTuple

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.model import (
    OVERLOAD_ABOVE,
    Network,
    asleep_bandwidth_hz,
    best_share,
    cell_hour,
    macro_power_w,
    relieve_macro,
)
from hetnet_env.model.hour import hour_cost
from hetnet_env.networks.paper.outlook import FieldOutlook, Outlook
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

from ..solvers.battery_schedules import Effort, find_schedules
from ..solvers.bounds import on_grid_optimum, renewable_bound
from ..solvers.linear import Limits
from .field_oracle import field_oracle

MAX_ORACLE_CELL_HOURS = 250_000  # about 0.5 GB for the batteries' programmes
_EFFORT = Effort(levels=257, rounds=12, repeating=False)
_GAP = 2e-4  # at which the solver stops, as a fraction of the objective
_EXTRA_SHARE = 1e-4  # added to the solver's shares, so that its tolerance can't overload the macro


class Schedule(NamedTuple):
    """What the oracle found for an episode.

    Attributes:
        shares: Each hour's shares and then any reserves, as (hours, entries), from 0 to 1.
        objective_w: The mean objective of playing them, in weighted watts.
        lower_bound_w: A proven lower bound on the mean objective, in weighted watts.
    """

    shares: Floats
    objective_w: float
    lower_bound_w: float


def oracle(
    network: Network,
    future: Outlook | FieldOutlook,
    switched: bool = False,
    time_limit_s: float = 2.0,
) -> Schedule:
    """Return the best schedule found that overloads the macro no more than it must.

    No such schedule does better than the bound. With on/off actions those are the schedules that
    overload it only with every cell on that could help. Under field conditions lost users are part
    of the objective, so the bound holds for every schedule.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        future: The episode as it will happen. A network with [field] takes a `FieldOutlook`.
        switched: Whether actions are on/off only.
        time_limit_s: The seconds after which the solver stops, with the bound that it has proved.

    Returns:
        The schedule, its mean objective and the bound.

    Raises:
        InputError: If `future` is of the wrong kind, or has over `MAX_ORACLE_CELL_HOURS`.
    """
    in_field = isinstance(future, FieldOutlook)
    if in_field != network.macro["in_field"]:
        raise InputError(
            f"oracle needs {'an Outlook' if in_field else 'a FieldOutlook'} for a network "
            f"{'without' if in_field else 'with'} [field]. make_agent('oracle', env) makes it."
        )
    size = (future.cells if isinstance(future, FieldOutlook) else future).harvest_w.size
    if size > MAX_ORACLE_CELL_HOURS:
        raise InputError(
            f"oracle can't schedule {size:,} cell-hours; its limit is "
            f"{MAX_ORACLE_CELL_HOURS:,}. Reduce episode_hours, or use mpc."
        )
    if isinstance(future, FieldOutlook):
        return Schedule(*field_oracle(network, future, switched, time_limit_s))
    macro, cells = network.macro, network.cells
    users, harvest_w, weights, battery_wh = future
    hours, on_grid = len(users), cells["on_grid"]
    asleep_hz = np.array([asleep_bandwidth_hz(macro, cells, row[0], row[1:]) for row in users])
    bound = sum(
        w * macro_power_w(macro, hz) for w, hz in zip(weights[:, 0], asleep_hz, strict=True)
    )
    asleep = bound
    for n in np.flatnonzero(~on_grid):
        inputs = (users[:, 1 + n].copy(), harvest_w[:, n].copy(), weights[:, 0].copy())
        bound += renewable_bound(cells[n], *inputs, battery_wh[n])

    no_errors = np.zeros((hours, 1))
    candidates = list(find_schedules(network, future, no_errors, switched, _EFFORT))
    if on_grid.any():
        places = np.r_[True, on_grid]
        part = Outlook(
            users[:, places], harvest_w[:, on_grid], weights[:, places], battery_wh[on_grid]
        )
        needs_hz = asleep_hz - OVERLOAD_ABOVE * macro["bandwidth_hz"]
        limits = Limits(_GAP, time_limit_s)
        shares, bound = on_grid_optimum(cells[on_grid], part, needs_hz, switched, bound, limits)
        if shares is not None:
            candidates.append(candidates[0].copy())
            shares[shares > 0] += _EXTRA_SHARE
            candidates[-1][:, on_grid] = np.minimum(shares, 1.0)
    costs = [_play(macro, cells, future, switched, shares) for shares in candidates]
    best = int(np.argmin(costs))
    return Schedule(candidates[best], (asleep + costs[best]) / hours, bound / hours)


@compiled
def _play(macro: Record, cells: Array, future: Outlook, switched: bool, shares: Floats) -> float:
    """Return what `shares` add to the objective, after making them playable in place."""
    users, harvest_w, weights, battery_wh = future
    charge, cost = battery_wh.copy(), 0.0
    for t in range(len(shares)):
        for n in range(len(cells)):
            if switched and shares[t, n] > 0.0:
                shares[t, n] = best_share(cells[n], users[t, 1 + n], harvest_w[t, n], charge[n])
        relieve_macro(macro, cells, users[t], harvest_w[t], charge, charge, switched, shares[t])
        for n in range(len(cells)):
            hour = cell_hour(cells[n], users[t, 1 + n], harvest_w[t, n], charge[n], shares[t, n])
            cost += hour_cost(hour, weights[t, 0], weights[t, 1 + n])
            charge[n] = hour.battery_wh
    return cost
