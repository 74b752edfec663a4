"""The `milp` agent: one hour's exact optimum over states and shares, at any size."""

import numpy as np

from hetnet_env.engine.layout import HourState
from hetnet_env.model import Network, best_share, cell_hour, excess_hz
from hetnet_env.model.hour import hour_cost
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import compiled

from ..solvers.battery_plans import LEAST_SHARE, self_powered_share
from ..solvers.knapsack import cover_by_branching
from ..solvers.linear import Programme

_MAX_NODES = 200_000
_TIME_LIMIT_S = 10.0


def milp(
    network: Network, state: HourState, switched: bool = False, weights: Floats | None = None
) -> Floats:
    """Return each hour's best shares. `weights` prices a watt at the macro and at each cell."""
    weights = np.ones_like(state.users_per_km2) if weights is None else weights
    return np.array(
        [_solve(network, *hour, switched) for hour in zip(*state, weights, strict=True)]
    )


def _solve(
    network: Network,
    users: Floats,
    harvest_w: Floats,
    battery_wh: Floats,
    weights: Floats,
    switched: bool,
) -> Floats:
    share, cost_w, relief_hz = _corners(
        network.cells, users, harvest_w, battery_wh, weights, switched
    )
    each = np.arange(len(share))
    best = np.where(cost_w[:, -1] <= cost_w.min(axis=1), -1, cost_w.argmin(axis=1))
    best[cost_w[each, best] >= 0] = 0
    shares = share[each, best]
    missing_hz = excess_hz(network.macro, network.cells, users) - relief_hz[each, best].sum()
    if missing_hz <= 0:
        return shares
    # From here on, costs and relief count from what each cell would choose by itself.
    cost_w, relief_hz = cost_w - cost_w[each, best, None], relief_hz - relief_hz[each, best, None]
    free = np.flatnonzero(relief_hz[:, -1] > 0)
    share, cost_w, relief_hz = share[free], cost_w[free], relief_hz[free]
    if relief_hz[:, -1].sum() <= missing_hz:
        shares[free] = share[:, -1]
        return shares
    if (cost_w[:, 1:] >= cost_w[:, -1:] - 1e-9).all():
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
    # The margin outweighs the solver's tolerance, so that the macro truly fits.
    needed = min(1 + 2e-6, relief[:, -1].sum()) - relief[:, 0].sum()
    programme.at_most(
        np.array(-needed),
        (-start_relief.ravel(), on.ravel()),
        (-np.diff(relief[:, 1:]).ravel(), along.ravel()),
    )
    # Saying outright how many cells it takes spares the solver most of its search.
    reach = np.sort(relief[:, -1] - relief[:, 0])[::-1].cumsum()
    programme.at_most(np.array(-1.0 - np.searchsorted(reach, needed - 1e-9)), (-1, on.ravel()))
    point, _ = programme.solve(1e-6, _TIME_LIMIT_S, cost_w[:, 0].sum())
    if point is None:
        return share[:, -1]
    mixed = point[on].round() * (share[:, 1:3] + point[along] * np.diff(share[:, 1:]))
    return mixed.sum(axis=1).clip(0, 1)


@compiled
def _corners(
    cells: Array,
    users: Floats,
    harvest_w: Floats,
    battery_wh: Floats,
    weights: Floats,
    switched: bool,
) -> Floats:
    """Return share, cost and relief at four points for each cell: asleep, least, a kink and top.

    For a grid or hybrid cell, cost is linear between the last three.
    """
    corners = np.zeros((3, len(cells), 4))
    for n in range(len(cells)):
        inputs = (cells[n], users[1 + n], harvest_w[n], battery_wh[n])
        best = best_share(*inputs)
        kink = self_powered_share(*inputs) if cells[n].on_grid else best
        for i, share in enumerate((best, best, best) if switched else (LEAST_SHARE, kink, 1.0)):
            hour = cell_hour(*inputs, share)
            corners[:, n, 1 + i] = (
                share,
                hour_cost(hour, weights[0], weights[1 + n]),
                hour.relief_hz,
            )
    return corners
