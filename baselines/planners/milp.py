"""The `milp` agent: one hour's exact optimum over states and shares, at any size."""

import numpy as np

from hetnet_env.model import Network, best_share, cell_hour, excess_hz
from hetnet_env.model.hour import hour_cost
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import compiled

from ..solvers.battery_schedules import LEAST_SHARE, self_powered_share
from ..solvers.knapsack import cover_by_branching
from ..solvers.linear import Limits, Programme

_MAX_NODES = 200_000
_LIMITS = Limits(gap=1e-6, time_s=10.0)
_ENOUGH = 1 + 2e-6  # outweighs the solver's tolerance, so that the macro truly fits
_ROUNDING = 1e-9


def milp(
    network: Network, state: HourState, switched: bool = False, weights: Floats | None = None
) -> Floats:
    """Find each hour's exact optimum over states and shares, at any size of network.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        switched: Whether actions are on/off only.
        weights: What a watt counts for at the macro and then at each cell, as (hours, 1 + cells).
            By default 1.

    Returns:
        Each cell's share from 0 (asleep) to 1, as (hours, cells).
    """
    weights = np.ones_like(state.users_per_km2) if weights is None else weights
    shares = np.empty(state.harvest_w.shape)
    for i, corners in enumerate(_corners(network.cells, state, weights, switched)):
        missing_hz = excess_hz(network.macro, network.cells, state.users_per_km2[i])
        shares[i] = _solve(corners, missing_hz)
    return shares


def _solve(corners: Floats, missing_hz: float) -> Floats:
    share, cost_w, relief_hz = corners
    each = np.arange(len(share))
    best = np.where(cost_w[:, -1] <= cost_w.min(axis=1), -1, cost_w.argmin(axis=1))
    best[cost_w[each, best] >= cost_w[:, 0]] = 0
    shares = share[each, best]
    missing_hz -= relief_hz[each, best].sum()
    if missing_hz <= 0:
        return shares
    # From here on, costs and relief count from what each cell would choose by itself.
    cost_w, relief_hz = cost_w - cost_w[each, best, None], relief_hz - relief_hz[each, best, None]
    free = np.flatnonzero(relief_hz[:, -1] > 0)
    share, cost_w, relief_hz = share[free], cost_w[free], relief_hz[free]
    if relief_hz[:, -1].sum() <= missing_hz:
        shares[free] = share[:, -1]
        return shares
    if (cost_w[:, 1:] >= cost_w[:, -1:] - _ROUNDING).all():
        # No partial share is cheaper than the top one, so this is a plain knapsack.
        tops = (cost_w[:, -1].copy(), relief_hz[:, -1].copy())
        raised, proven = cover_by_branching(*tops, missing_hz, _MAX_NODES)
        if proven:
            shares[free[raised]] = share[raised, -1]
            return shares
    shares[free] = _mix_corners(share, cost_w, relief_hz / missing_hz)
    return shares


def _mix_corners(share: Floats, cost_w: Floats, relief: Floats) -> Floats:
    """Return the cheapest shares with a total relief of 1, each on one of its cell's segments."""
    programme = Programme()
    start_w, start_relief = cost_w[:, 1:3] - cost_w[:, :1], relief[:, 1:3] - relief[:, :1]
    on = programme.variables(start_w, 1, integer=True)
    along = programme.variables(np.diff(cost_w[:, 1:]), 1)
    programme.at_most(np.zeros(on.shape), (1, along), (-1, on))
    programme.at_most(np.ones(len(on)), (1, on))
    needed = min(_ENOUGH, relief[:, -1].sum()) - relief[:, 0].sum()
    programme.at_most(
        np.array(-needed),
        (-start_relief.ravel(), on.ravel()),
        (-np.diff(relief[:, 1:]).ravel(), along.ravel()),
    )
    # Saying outright how many cells it takes spares the solver most of its search.
    reach = np.sort(relief[:, -1] - relief[:, 0])[::-1].cumsum()
    programme.at_most(np.array(-1.0 - np.searchsorted(reach, needed - _ROUNDING)), (-1, on.ravel()))
    point, _ = programme.solve(_LIMITS, cost_w[:, 0].sum())
    if point is None:
        return share[:, -1]
    mixed = point[on].round() * (share[:, 1:3] + point[along] * np.diff(share[:, 1:]))
    return mixed.sum(axis=1).clip(0, 1)


@compiled
def _corners(cells: Array, state: HourState, weights: Floats, switched: bool) -> Floats:
    """Return each hour's share, cost and relief at four points: asleep, least, a kink and top.

    For a grid or hybrid cell, cost is linear between the last three.
    """
    users, harvest_w, battery_wh = state
    corners = np.empty((len(users), 3, len(cells), 4))
    for t in range(len(users)):
        for n in range(len(cells)):
            inputs = (cells[n], users[t, 1 + n], harvest_w[t, n], battery_wh[t, n])
            best = best_share(*inputs)
            kink = self_powered_share(*inputs) if cells[n].on_grid else best
            shares = (0.0, best, best, best) if switched else (0.0, LEAST_SHARE, kink, 1.0)
            for i in range(len(shares)):
                hour = cell_hour(*inputs, shares[i])
                corners[t, 0, n, i] = shares[i]
                corners[t, 1, n, i] = hour_cost(hour, weights[t, 0], weights[t, 1 + n])
                corners[t, 2, n, i] = hour.relief_hz
    return corners
