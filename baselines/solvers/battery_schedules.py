"""A fast planner over many hours: a dynamic programme for each battery, a knapsack for each hour.

The two take turns, as in a dual decomposition. The knapsacks give the value of each cell's relief
in each hour, given the other cells' costs. The programmes give each cell's cost of being on, the
later use of its charge included. It is a heuristic: `oracle` measures how near it comes.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.model import Network, best_share, cell_draw_w, cell_hour, excess_hz, movable_users
from hetnet_env.model.cost_to_go import cost_to_go_at
from hetnet_env.model.hour import hour_cost
from hetnet_env.model.relief import cheapest_first, quick_cover_w
from hetnet_env.networks.paper.outlook import Outlook
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

from .knapsack import cover_by_branching

LEAST_SHARE = 1e-6  # awake, but moving next to nobody
_UNCOVERABLE_W = 1e7
_MAX_NODES = 2000
_TRIM = 1 - 1e-6  # of the spare bandwidth, so that rounding can't overload the macro


class Effort(NamedTuple):
    """How hard to search."""

    levels: int  # of charge, in each battery's programme
    rounds: int
    repeating: bool  # value the charge left at the end as though the same hours came again


class _Prices(NamedTuple):
    """What the knapsacks and the programmes tell each other."""

    needs_hz: Floats  # (hours,): the relief that the macro needs
    relief_hz: Floats  # (hours, cells), at full share
    on_cost_w: Floats  # (hours, cells): of being on, over that of sleeping
    value_per_hz: Floats  # (hours, cells, cases): of each cell's relief
    cost_to_go_w: Floats  # (cells, hours + 1, levels)


def find_schedules(
    network: Network, outlook: Outlook, need_errors_hz: Floats, switched: bool, effort: Effort
) -> Floats:
    """Return the (rounds, hours, cells) shares that each round arrives at.

    `need_errors_hz` is (hours, cases): equally likely errors in the macro's need for relief.
    """
    cells, (hours, count) = network.cells, outlook.harvest_w.shape
    prices = _Prices(
        needs_hz=np.empty(hours),
        relief_hz=np.empty((hours, count)),
        on_cost_w=np.empty((hours, count)),
        value_per_hz=np.empty((hours, count, need_errors_hz.shape[1])),
        cost_to_go_w=np.zeros((count, hours + 1, effort.levels)),
    )
    _set_first_prices(network.macro, cells, outlook, prices)
    schedules = np.empty((effort.rounds, hours, count))
    to_solve = cells["capacity_wh"] > 0
    settled_turn = 2 if effort.repeating else 1  # a repeated day takes a turn more
    for turn, shares in enumerate(schedules):
        _price_relief(prices, need_errors_hz)
        if turn == settled_turn:
            to_solve &= cells["on_grid"]  # the others give no relief, so prices don't move them
        if effort.repeating:
            first = prices.cost_to_go_w[to_solve, 0]
            prices.cost_to_go_w[to_solve, hours] = first - first[:, :1]
        _cost_to_go(cells, to_solve, outlook, prices, switched)
        _decide_hours(cells, outlook, prices, switched, shares)
    return schedules


@compiled
def self_powered_share(cell: Record, users: float, harvest_w: float, battery_wh: float) -> float:
    """Return the share, within (0, 1], at which a cell's draw meets its own supply."""
    full_w = cell_draw_w(cell, movable_users(cell, users))
    if harvest_w + battery_wh >= full_w:
        return 1.0
    spare_w = max(0.0, harvest_w + battery_wh - cell.idle_w)
    return max(LEAST_SHARE, spare_w / max(full_w - cell.idle_w, 1e-12))


@compiled
def _candidate_shares(
    cell: Record, users: float, harvest_w: float, battery_wh: float, switched: bool
) -> tuple[float, float]:
    """Return a partial and the top share. Between them the hour's cost has no other dip."""
    if cell.on_grid and not switched:
        return self_powered_share(cell, users, harvest_w, battery_wh), 1.0
    share = best_share(cell, users, harvest_w, battery_wh)
    return share, share if switched else 1.0


@compiled
def _set_first_prices(macro: Record, cells: Array, outlook: Outlook, prices: _Prices) -> None:
    """Set the needs and the relief, and each cell's cost of being on with no charge."""
    users, harvest_w, weights, _ = outlook
    for t in range(len(users)):
        prices.needs_hz[t] = excess_hz(macro, cells, users[t])
        for n in range(len(cells)):
            full = cell_hour(cells[n], users[t, 1 + n], harvest_w[t, n], 0.0, 1.0)
            prices.on_cost_w[t, n] = hour_cost(full, weights[t, 0], weights[t, 1 + n])
            prices.relief_hz[t, n] = full.relief_hz


@compiled
def _price_relief(prices: _Prices, need_errors_hz: Floats) -> None:
    """Set what each cell's relief saves in each hour: the cost of making do without it."""
    hours, count, cases = prices.value_per_hz.shape
    optional_hz = np.empty(count)
    for t in range(hours):
        on_cost_w, relief_hz, free_hz = prices.on_cost_w[t], prices.relief_hz[t], 0.0
        for n in range(count):
            optional_hz[n] = relief_hz[n] if on_cost_w[n] > 0.0 else 0.0
            free_hz += relief_hz[n] - optional_hz[n]
        knapsack = (cheapest_first(on_cost_w, optional_hz), on_cost_w, relief_hz)
        for n in range(count):
            for case in range(cases):
                need_hz, value = prices.needs_hz[t] + need_errors_hz[t, case], 0.0
                missing_hz = need_hz - free_hz + (relief_hz[n] - optional_hz[n])
                if missing_hz > 0.0 and relief_hz[n] > 0.0:
                    without_w = quick_cover_w(*knapsack, missing_hz, n, 2 * _UNCOVERABLE_W)
                    with_w = quick_cover_w(*knapsack, missing_hz - relief_hz[n], n, _UNCOVERABLE_W)
                    value = max(0.0, without_w - with_w) / relief_hz[n]
                prices.value_per_hz[t, n, case] = value


@compiled
def _cost_to_go(
    cells: Array, to_solve: Array, outlook: Outlook, prices: _Prices, switched: bool
) -> None:
    """Fill in the cost to go of each cell `to_solve`, backward from its last row."""
    users, harvest_w, weights, _ = outlook
    levels, cases = prices.cost_to_go_w.shape[2], prices.value_per_hz.shape[2]
    for n in range(len(cells)):
        if not to_solve[n]:
            continue
        cell, capacity_wh = cells[n], cells[n].capacity_wh
        for t in range(len(users) - 1, -1, -1):
            later, tariffs = prices.cost_to_go_w[n, t + 1], (weights[t, 0], weights[t, 1 + n])
            for level in range(levels):
                charge_wh = capacity_wh * level / (levels - 1)
                inputs = (cell, users[t, 1 + n], harvest_w[t, n], charge_wh)
                part_share, top_share = _candidate_shares(*inputs, switched)
                off, top = cell_hour(*inputs, 0.0), cell_hour(*inputs, top_share)
                part = top if part_share == top_share else cell_hour(*inputs, part_share)
                off_w = cost_to_go_at(later, cell, off.battery_wh)
                part_w = hour_cost(part, *tariffs) + cost_to_go_at(later, cell, part.battery_wh)
                top_w = hour_cost(top, *tariffs) + cost_to_go_at(later, cell, top.battery_wh)
                total_w = 0.0
                for case in range(cases):
                    value = prices.value_per_hz[t, n, case]
                    on_w = min(part_w - value * part.relief_hz, top_w - value * top.relief_hz)
                    total_w += min(off_w, on_w)
                prices.cost_to_go_w[n, t, level] = total_w / cases


class _CellState(NamedTuple):
    """A cell as an hour finds it."""

    users_per_km2: float
    harvest_w: float
    battery_wh: float
    macro_weight: float
    cell_weight: float


@compiled
def _outcome(cell: Record, at: _CellState, later: Floats, share: float) -> tuple[float, float]:
    """Return a share's cost, now and later, and its relief."""
    hour = cell_hour(cell, at.users_per_km2, at.harvest_w, at.battery_wh, share)
    later_w = cost_to_go_at(later, cell, hour.battery_wh)
    return hour_cost(hour, at.macro_weight, at.cell_weight) + later_w, hour.relief_hz


@compiled
def _decide_hours(
    cells: Array, outlook: Outlook, prices: _Prices, switched: bool, shares: Floats
) -> None:
    """Set each hour's best `shares` given the costs to go, and revise the costs of being on."""
    users, harvest_w, weights, _ = outlook
    count = len(cells)
    charge_wh, tops = outlook.battery_wh.copy(), np.empty(count)
    extra_w, more_hz = np.empty(count), np.empty(count)
    for t in range(len(shares)):
        missing_hz = prices.needs_hz[t]
        for n in range(count):
            inputs = (users[t, 1 + n], harvest_w[t, n], charge_wh[n])
            at = _CellState(*inputs, weights[t, 0], weights[t, 1 + n])
            choice = (cells[n], at, prices.cost_to_go_w[n, t + 1])
            part_share, tops[n] = _candidate_shares(cells[n], *inputs, switched)
            (best_w, best_hz), (top_w, top_hz) = _outcome(*choice, 0.0), _outcome(*choice, tops[n])
            # Moving only halfway keeps like cells from swapping roles at every round.
            prices.on_cost_w[t, n] = (prices.on_cost_w[t, n] + (top_w - best_w)) / 2
            shares[t, n] = 0.0
            for share in (tops[n], part_share):
                cost_w, relief_hz = _outcome(*choice, share)
                if cost_w < best_w:
                    shares[t, n], best_w, best_hz = share, cost_w, relief_hz
            extra_w[n], more_hz[n] = top_w - best_w, top_hz - best_hz
            missing_hz -= best_hz
        # Given a literal, Numba would compile the search a second time.
        raised, _ = cover_by_branching(extra_w, more_hz, missing_hz, int(_MAX_NODES))
        raised_hz = 0.0
        for n in range(count):
            raised_hz += more_hz[n] if raised[n] else 0.0
        spare_hz = raised_hz - missing_hz
        for n in range(count):
            inputs = (users[t, 1 + n], harvest_w[t, n], charge_wh[n])
            if raised[n]:
                # A cell that loses by each further user (ζ < 1) hands back what the macro can take.
                at = _CellState(*inputs, weights[t, 0], weights[t, 1 + n])
                choice = (cells[n], at, prices.cost_to_go_w[n, t + 1])
                top_w, top_hz = _outcome(*choice, tops[n])
                shares[t, n], less = tops[n], 1.0 - _TRIM * spare_hz / top_hz
                if not switched and LEAST_SHARE < less < 1 and _outcome(*choice, less)[0] < top_w:
                    shares[t, n], spare_hz = less, 0.0
            charge_wh[n] = cell_hour(cells[n], *inputs, shares[t, n]).battery_wh
