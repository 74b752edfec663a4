"""A fast planner over many hours: a dynamic programme for each battery, a knapsack for each hour.

The two take turns. The knapsacks tell each cell what its relief is worth in each hour, given what
the other cells ask; the programmes tell each hour what a cell asks to be on, the later use of its
charge included. It is a heuristic: `oracle` measures how near it comes.
"""

import numpy as np

from hetnet_env.model import best_share, cell_draw_w, cell_hour, excess_hz, movable_users
from hetnet_env.model.hour import hour_cost
from hetnet_env.model.relief import cheapest_first, quick_cover_w
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

from .knapsack import cover_by_branching

LEAST_SHARE = 1e-6  # awake, but moving next to nobody
_UNCOVERABLE_W = 1e7
_MAX_NODES = 2000


@compiled
def self_powered_share(cell: Record, users: float, harvest_w: float, battery_wh: float) -> float:
    """Return the share, within (0, 1], at which a cell's draw meets its own supply."""
    full_w = cell_draw_w(cell, movable_users(cell, users))
    if harvest_w + battery_wh >= full_w:
        return 1.0
    spare_w = max(0.0, harvest_w + battery_wh - cell.idle_w)
    return max(LEAST_SHARE, spare_w / max(full_w - cell.idle_w, 1e-12))


@compiled
def _shares_worth_trying(
    cell: Record, users: float, harvest_w: float, battery_wh: float, switched: bool
) -> tuple[float, float]:
    """Return a partial and the top share. Between them the hour's cost has no other dip."""
    if cell.on_grid and not switched:
        return self_powered_share(cell, users, harvest_w, battery_wh), 1.0
    share = best_share(cell, users, harvest_w, battery_wh)
    return share, share if switched else 1.0


@compiled
def _value_at(values: Floats, capacity_wh: float, battery_wh: float) -> float:
    if capacity_wh == 0.0:
        return 0.0
    position = battery_wh / capacity_wh * (len(values) - 1)
    below = min(int(position), len(values) - 2)
    return values[below] + (position - below) * (values[below + 1] - values[below])


@compiled
def _cost_to_go(
    cell: Record,
    users: Floats,
    harvest_w: Floats,
    macro_weights: Floats,
    cell_weights: Floats,
    worth_per_hz: Floats,
    switched: bool,
    values: Floats,
) -> None:
    """Fill (hours + 1, levels) `values` backward from its last row."""
    levels, cases = values.shape[1], worth_per_hz.shape[1]
    for t in range(len(users) - 1, -1, -1):
        later, weights = values[t + 1], (macro_weights[t], cell_weights[t])
        for level in range(levels):
            inputs = (cell, users[t], harvest_w[t], cell.capacity_wh * level / (levels - 1))
            part_share, top_share = _shares_worth_trying(*inputs, switched)
            off, top = cell_hour(*inputs, 0.0), cell_hour(*inputs, top_share)
            part = top if part_share == top_share else cell_hour(*inputs, part_share)
            off_w = _value_at(later, cell.capacity_wh, off.battery_wh)
            part_w = hour_cost(part, *weights) + _value_at(later, cell.capacity_wh, part.battery_wh)
            top_w = hour_cost(top, *weights) + _value_at(later, cell.capacity_wh, top.battery_wh)
            total_w = 0.0
            for case in range(cases):
                worth = worth_per_hz[t, case]
                total_w += min(
                    off_w, part_w - worth * part.relief_hz, top_w - worth * top.relief_hz
                )
            values[t, level] = total_w / cases


@compiled
def _price_relief(
    asks_w: Floats, relief_hz: Floats, needs_hz: Floats, worth_per_hz: Floats
) -> None:
    """Set what each cell's relief saves in one hour: the cost of making do without it."""
    willing = asks_w <= 0.0
    order = cheapest_first(asks_w, np.where(willing, 0.0, relief_hz))
    free_hz = relief_hz[willing].sum()
    for n, case in np.ndindex(worth_per_hz.shape):
        missing_hz = needs_hz[case] - free_hz + (relief_hz[n] if willing[n] else 0.0)
        worth_per_hz[n, case] = 0.0
        if missing_hz > 0.0 and relief_hz[n] > 0.0:
            offers = (order, asks_w, relief_hz)
            without_w = quick_cover_w(*offers, missing_hz, n, 2 * _UNCOVERABLE_W)
            with_w = quick_cover_w(*offers, missing_hz - relief_hz[n], n, _UNCOVERABLE_W)
            worth_per_hz[n, case] = max(0.0, without_w - with_w) / relief_hz[n]


@compiled
def _decide_hour(
    cells: Array,
    users: Floats,
    harvest_w: Floats,
    weights: Floats,
    battery_wh: Floats,
    later: Floats,
    missing_hz: float,
    switched: bool,
    asks_w: Floats,
) -> Floats:
    """Return the hour's best shares given each cell's cost to go, and set what each asks."""

    def outcome(n: int, share: float) -> tuple[float, float]:
        hour = cell_hour(cells[n], users[1 + n], harvest_w[n], battery_wh[n], share)
        later_w = _value_at(later[n], cells[n].capacity_wh, hour.battery_wh)
        return hour_cost(hour, weights[0], weights[1 + n]) + later_w, hour.relief_hz

    shares, tops, extra_w, more_hz = np.zeros((4, len(cells)))
    for n in range(len(cells)):
        inputs = (cells[n], users[1 + n], harvest_w[n], battery_wh[n])
        part_share, tops[n] = _shares_worth_trying(*inputs, switched)
        (best_w, best_hz), (top_w, top_hz) = outcome(n, 0.0), outcome(n, tops[n])
        asks_w[n] = top_w - best_w
        for share in (tops[n], part_share):
            cost_w, relief_hz = outcome(n, share)
            if cost_w < best_w:
                shares[n], best_w, best_hz = share, cost_w, relief_hz
        extra_w[n], more_hz[n] = top_w - best_w, top_hz - best_hz
        missing_hz -= best_hz
    raised = np.flatnonzero(cover_by_branching(extra_w, more_hz, missing_hz, _MAX_NODES)[0])
    # A cell that loses by each further user (ζ < 1) hands back what the macro has room for.
    spare_hz = more_hz[raised].sum() - missing_hz
    for i in range(len(raised)):
        n = int(raised[i])
        top_w, top_hz = outcome(n, tops[n])
        shares[n], trimmed = tops[n], 1.0 - (1 - 1e-6) * spare_hz / top_hz
        if not switched and LEAST_SHARE < trimmed < 1.0 and outcome(n, trimmed)[0] < top_w:
            shares[n], spare_hz = trimmed, 0.0
    return shares


@compiled
def plan(
    macro: Record,
    cells: Array,
    users: Floats,
    harvest_w: Floats,
    weights: Floats,
    battery_wh: Floats,
    surprises_hz: Floats,
    switched: bool,
    repeating: bool,
    levels: int,
    rounds: int,
) -> Floats:
    """Return the (rounds, hours, cells) shares that each round of planning arrives at.

    `surprises_hz` is (hours, cases): equally likely errors in the macro's need for relief. If
    `repeating`, charge left at the end is valued as though the same hours came again.
    """
    hours, count = harvest_w.shape
    needs_hz = np.array([excess_hz(macro, cells, users[t]) for t in range(hours)])
    asks_w, relief_hz = np.empty((2, hours, count))
    for t in range(hours):
        for n in range(count):
            full = cell_hour(cells[n], users[t, 1 + n], harvest_w[t, n], 0.0, 1.0)
            asks_w[t, n] = hour_cost(full, weights[t, 0], weights[t, 1 + n])
            relief_hz[t, n] = full.relief_hz
    values = np.zeros((count, hours + 1, levels))
    worth_per_hz = np.empty((hours, count, surprises_hz.shape[1]))
    new_asks_w = np.empty(count)
    schedules = np.empty((rounds, hours, count))
    for turn in range(rounds):
        for t in range(hours):
            _price_relief(asks_w[t], relief_hz[t], needs_hz[t] + surprises_hz[t], worth_per_hz[t])
        for n in range(count):
            if cells[n].capacity_wh > 0.0 and (cells[n].on_grid or turn < 1 + repeating):
                if repeating:
                    values[n, hours] = values[n, 0] - values[n, 0, 0]
                inputs = (users[:, 1 + n], harvest_w[:, n], weights[:, 0], weights[:, 1 + n])
                _cost_to_go(cells[n], *inputs, worth_per_hz[:, n], switched, values[n])
        charge = battery_wh.copy()
        for t in range(hours):
            now = (users[t], harvest_w[t], weights[t], charge, values[:, t + 1])
            shares = schedules[turn, t] = _decide_hour(
                cells, *now, needs_hz[t], switched, new_asks_w
            )
            # Moving only halfway keeps like cells from swapping roles at every round.
            asks_w[t] = (asks_w[t] + new_asks_w) / 2
            for n in range(count):
                hour = cell_hour(cells[n], users[t, 1 + n], harvest_w[t, n], charge[n], shares[n])
                charge[n] = hour.battery_wh
    return schedules
