"""Proven lower bounds on what the cells can add to an episode's objective."""

import math
from typing import Any

import numpy as np

from hetnet_env.model import cell_hour
from hetnet_env.networks.paper.outlook import Outlook
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

from .battery_schedules import LEAST_SHARE
from .linear import Limits, Programme

_BINS = 2048
_ROUNDING = 1e-9
# Fine near 1, where the best share mostly lies, so that little is given away there.
_SHARE_EDGES = np.r_[LEAST_SHARE, np.arange(1, 8) / 8, 1 - 0.5 ** np.arange(4, 9), 1.0]


def on_grid_optimum(
    cells: Array, future: Outlook, needs_hz: Floats, switched: bool, offset: float, limits: Limits
) -> tuple[Floats | None, float]:
    """Solve for all grid and hybrid cells together, as a mixed-integer programme.

    Return their (hours, cells) shares, if any were found in time, and a bound on their cost plus
    `offset`. The programme may waste charge, which the real network can't; that pays only when a
    tariff is negative, and then loosens the bound without breaking it.
    """
    users, harvest_w, weights, battery_wh = future
    moved = np.minimum(users[:, 1:] * cells["area_km2"], cells["room_users"])
    idle_w, users_w = np.broadcast_arrays(cells["idle_w"], moved * cells["w_per_user"])
    stores = (cells["capacity_wh"] > 0) | harvest_w.any(axis=0)
    billed = weights[:, 1:] * ~stores  # a cell with no supply of its own pays for all it draws
    share_cost = billed * users_w - weights[:, :1] * moved * cells["macro_w_per_user"]
    flat = np.ptp(weights) == 0 and weights[0, 0] > 0
    takes_all = (cells["macro_w_per_user"] >= cells["w_per_user"]).all()

    programme = Programme()
    if flat and takes_all:
        # Theorem 4: with ζ ≥ 1 a cell that is on takes all it can.
        on = share = programme.variables(billed * idle_w + share_cost, 1, integer=True)
    else:
        on = programme.variables(billed * idle_w, 1, integer=True)
        share = programme.variables(share_cost, 1)
        programme.at_most(np.zeros(on.shape), (1, share), (-1, on))

    relief_mhz = moved * cells["macro_hz_per_user"] / 1e6
    reach_mhz = np.sort(relief_mhz)[:, ::-1].cumsum(axis=1)
    needs_mhz = np.minimum(needs_hz / 1e6, reach_mhz[:, -1])
    relief: list[tuple[Any, Array]] = [(-relief_mhz, share)]
    if switched and not takes_all:
        # A switch can't raise a cell past its best share, so with all on the need is excused.
        excused = programme.variables(np.zeros(len(on)), needs_mhz > 0, integer=True)
        programme.at_most(np.zeros(on.shape), (moved > 0, excused[:, None]), (-1, on))
        relief.append((-needs_mhz, excused))
    programme.at_most(-needs_mhz, *relief)
    fewest = (reach_mhz < needs_mhz[:, None] - _ROUNDING).sum(axis=1) + (needs_mhz > 0)
    programme.at_most(-1.0 * fewest, (-1, on))

    harvest_w, capacity_wh = harvest_w[:, stores], cells["capacity_wh"][stores]
    most_w = np.maximum(0.0, (idle_w + users_w)[:, stores] - harvest_w)
    grid = programme.variables(weights[:, 1:][:, stores], most_w)
    upper_wh = np.vstack([battery_wh[stores], np.broadcast_to(capacity_wh, grid.shape)])
    charge = programme.variables(np.zeros(upper_wh.shape), upper_wh)
    deficit: list[tuple[Any, Array]] = [
        (idle_w[:, stores], on[:, stores]),
        (users_w[:, stores], share[:, stores]),
        (-1, grid),
    ]
    programme.at_most(np.zeros(grid.shape), (1, grid), (-most_w, on[:, stores]))
    # The battery gains at most the surplus, and at most its efficiency times the surplus.
    rates: list[Any] = [1.0]
    if (cells["efficiency"] < 1).any():
        rates.append(cells["efficiency"][stores])
    for rate in rates:
        scaled = ((rate * watts, variables) for watts, variables in deficit)
        programme.at_most(rate * harvest_w, (1, charge[1:]), (-1, charge[:-1]), *scaled)
    if not flat:
        # A cell can't hold its charge for a dearer hour: it uses the grid only once empty.
        dry = programme.variables(np.zeros(grid.shape), most_w > 0, integer=True)
        full_wh = upper_wh[1:]
        programme.at_most(np.zeros(grid.shape), (1, grid), (-most_w, dry))
        programme.at_most(full_wh, (1, charge[1:]), (full_wh, dry))
        surplus = ((-watts, variables) for watts, variables in deficit)
        programme.at_most(full_wh, (1, charge[:-1]), *surplus, (full_wh + harvest_w, dry))

    point, bound = programme.solve(limits, offset)
    if point is None:
        return None, bound
    return point[on].round() * point[share].clip(LEAST_SHARE, 1), bound


@compiled
def renewable_bound(
    cell: Record, users: Floats, harvest_w: Floats, weights: Floats, battery_wh: float
) -> float:
    """Return a bound for one renewable cell, by a dynamic programme over ranges.

    Charge and share are cut into ranges, and each pair is granted the best that any point in it
    could do. The time without energy and the handovers both rise with the share and fall with the
    charge, so two corners give the extremes. Bin i holds the charges in ((i−1)·step, i·step].
    """
    bins = _BINS + 1 if cell.capacity_wh > 0.0 else 1
    step_wh = max(cell.capacity_wh / _BINS, _ROUNDING)
    more_is_better = True
    for weight in weights:
        more_is_better &= weight >= 0.0

    def bin_of(charge_wh: float) -> int:
        return min(bins - 1, math.ceil(charge_wh / step_wh - _ROUNDING))

    values, later = np.empty(bins), np.empty(bins)
    for i in range(bins):
        values[i] = 0.0
    for t in range(len(users) - 1, -1, -1):
        later, values = values, later
        inputs = (cell, users[t], harvest_w[t])
        for i in range(bins):
            most_wh, least_wh = i * step_wh, max(0, i - 1) * step_wh
            values[i] = np.inf
            for j in range(len(_SHARE_EDGES)):
                low, high = (_SHARE_EDGES[j - 1], _SHARE_EDGES[j]) if j else (0.0, 0.0)
                best = cell_hour(*inputs, most_wh, low)
                saving_w = best.macro_saving_w * (high / low if j else 0.0)
                cost_w, last = weights[t] * (best.handover_w - saving_w), bin_of(best.battery_wh)
                if more_is_better:
                    values[i] = min(values[i], cost_w + later[last])
                    continue
                worst = cell_hour(*inputs, least_wh, high)
                saving_w = worst.macro_saving_w * (low / high if j else 0.0)
                cost_w = min(cost_w, weights[t] * (worst.handover_w - saving_w))
                for reached in range(bin_of(worst.battery_wh), last + 1):
                    values[i] = min(values[i], cost_w + later[reached])
    return values[bin_of(battery_wh)]
