"""A fast planner over many hours: a dynamic programme for each battery, a knapsack for each hour.

The two take turns. The knapsacks tell each cell what its relief is worth in each hour, given what
the other cells ask; the programmes tell each hour what a cell asks to be on, the later use of its
charge included. It is a heuristic: `oracle` measures how near it comes.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.model import Network, best_share, cell_draw_w, cell_hour, excess_hz, movable_users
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
    """How to plan."""

    levels: int  # of charge, in each battery's programme
    rounds: int
    repeating: bool  # value the charge left at the end as though the same hours came again


class _Market(NamedTuple):
    """What the knapsacks and the programmes tell each other."""

    needs_hz: Floats  # (hours,): the relief that the macro needs
    relief_hz: Floats  # (hours, cells), at full share
    asks_w: Floats  # (hours, cells)
    worth_per_hz: Floats  # (hours, cells, cases)
    values: Floats  # (cells, hours + 1, levels): the cost to go


def plan(
    network: Network, outlook: Outlook, surprises_hz: Floats, switched: bool, effort: Effort
) -> Floats:
    """Return the (rounds, hours, cells) shares that each round of planning arrives at.

    `surprises_hz` is (hours, cases): equally likely errors in the macro's need for relief.
    """
    cells, (hours, count) = network.cells, outlook.harvest_w.shape
    market = _Market(
        needs_hz=np.empty(hours),
        relief_hz=np.empty((hours, count)),
        asks_w=np.empty((hours, count)),
        worth_per_hz=np.empty((hours, count, surprises_hz.shape[1])),
        values=np.zeros((count, hours + 1, effort.levels)),
    )
    _open_market(network.macro, cells, outlook, market)
    schedules = np.empty((effort.rounds, hours, count))
    planning = cells["capacity_wh"] > 0
    for turn, shares in enumerate(schedules):
        _price_relief(market, surprises_hz)
        if turn == 1 + effort.repeating:
            planning &= cells["on_grid"]  # the others give no relief, so prices don't move them
        if effort.repeating:
            first = market.values[planning, 0]
            market.values[planning, hours] = first - first[:, :1]
        _cost_to_go(cells, planning, outlook, market, switched)
        _decide_hours(cells, outlook, market, switched, shares)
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
def _shares_worth_trying(
    cell: Record, users: float, harvest_w: float, battery_wh: float, switched: bool
) -> tuple[float, float]:
    """Return a partial and the top share. Between them the hour's cost has no other dip."""
    if cell.on_grid and not switched:
        return self_powered_share(cell, users, harvest_w, battery_wh), 1.0
    share = best_share(cell, users, harvest_w, battery_wh)
    return share, share if switched else 1.0


@compiled
def value_at(values: Floats, capacity_wh: float, battery_wh: float) -> float:
    """Interpolate between `values` at evenly spaced charges, from empty to full."""
    if capacity_wh == 0.0:
        return 0.0
    position = battery_wh / capacity_wh * (len(values) - 1)
    below = min(int(position), len(values) - 2)
    return values[below] + (position - below) * (values[below + 1] - values[below])


@compiled
def _open_market(macro: Record, cells: Array, outlook: Outlook, market: _Market) -> None:
    """Set the needs and the relief, and what each cell would ask if it had no charge."""
    users, harvest_w, weights, _ = outlook
    for t in range(len(users)):
        market.needs_hz[t] = excess_hz(macro, cells, users[t])
        for n in range(len(cells)):
            full = cell_hour(cells[n], users[t, 1 + n], harvest_w[t, n], 0.0, 1.0)
            market.asks_w[t, n] = hour_cost(full, weights[t, 0], weights[t, 1 + n])
            market.relief_hz[t, n] = full.relief_hz


@compiled
def _price_relief(market: _Market, surprises_hz: Floats) -> None:
    """Set what each cell's relief saves in each hour: the cost of making do without it."""
    hours, count, cases = market.worth_per_hz.shape
    for_sale_hz = np.empty(count)
    for t in range(hours):
        asks_w, relief_hz, free_hz = market.asks_w[t], market.relief_hz[t], 0.0
        for n in range(count):
            for_sale_hz[n] = relief_hz[n] if asks_w[n] > 0.0 else 0.0
            free_hz += relief_hz[n] - for_sale_hz[n]
        offers = (cheapest_first(asks_w, for_sale_hz), asks_w, relief_hz)
        for n in range(count):
            for case in range(cases):
                need_hz, worth = market.needs_hz[t] + surprises_hz[t, case], 0.0
                missing_hz = need_hz - free_hz + (relief_hz[n] - for_sale_hz[n])
                if missing_hz > 0.0 and relief_hz[n] > 0.0:
                    without_w = quick_cover_w(*offers, missing_hz, n, 2 * _UNCOVERABLE_W)
                    with_w = quick_cover_w(*offers, missing_hz - relief_hz[n], n, _UNCOVERABLE_W)
                    worth = max(0.0, without_w - with_w) / relief_hz[n]
                market.worth_per_hz[t, n, case] = worth


@compiled
def _cost_to_go(
    cells: Array, planning: Array, outlook: Outlook, market: _Market, switched: bool
) -> None:
    """Fill the values of each cell that is `planning`, backward from their last row."""
    users, harvest_w, weights, _ = outlook
    levels, cases = market.values.shape[2], market.worth_per_hz.shape[2]
    for n in range(len(cells)):
        cell, capacity_wh = cells[n], cells[n].capacity_wh
        for t in range(len(users) - 1 if planning[n] else -1, -1, -1):
            later, prices = market.values[n, t + 1], (weights[t, 0], weights[t, 1 + n])
            for level in range(levels):
                charge_wh = capacity_wh * level / (levels - 1)
                inputs = (cell, users[t, 1 + n], harvest_w[t, n], charge_wh)
                part_share, top_share = _shares_worth_trying(*inputs, switched)
                off, top = cell_hour(*inputs, 0.0), cell_hour(*inputs, top_share)
                part = top if part_share == top_share else cell_hour(*inputs, part_share)
                off_w = value_at(later, capacity_wh, off.battery_wh)
                part_w = hour_cost(part, *prices) + value_at(later, capacity_wh, part.battery_wh)
                top_w = hour_cost(top, *prices) + value_at(later, capacity_wh, top.battery_wh)
                total_w = 0.0
                for case in range(cases):
                    worth = market.worth_per_hz[t, n, case]
                    on_w = min(part_w - worth * part.relief_hz, top_w - worth * top.relief_hz)
                    total_w += min(off_w, on_w)
                market.values[n, t, level] = total_w / cases


class _Position(NamedTuple):
    """A cell as an hour finds it."""

    users_per_km2: float
    harvest_w: float
    battery_wh: float
    macro_weight: float
    cell_weight: float


@compiled
def _outcome(cell: Record, at: _Position, later: Floats, share: float) -> tuple[float, float]:
    """Return a share's cost, now and later, and its relief."""
    hour = cell_hour(cell, at.users_per_km2, at.harvest_w, at.battery_wh, share)
    later_w = value_at(later, cell.capacity_wh, hour.battery_wh)
    return hour_cost(hour, at.macro_weight, at.cell_weight) + later_w, hour.relief_hz


@compiled
def _decide_hours(
    cells: Array, outlook: Outlook, market: _Market, switched: bool, shares: Floats
) -> None:
    """Set each hour's best `shares` given the costs to go, and revise what each cell asks."""
    users, harvest_w, weights, _ = outlook
    count = len(cells)
    charge_wh, tops = outlook.battery_wh.copy(), np.empty(count)
    extra_w, more_hz = np.empty(count), np.empty(count)
    for t in range(len(shares)):
        missing_hz = market.needs_hz[t]
        for n in range(count):
            inputs = (users[t, 1 + n], harvest_w[t, n], charge_wh[n])
            at = _Position(*inputs, weights[t, 0], weights[t, 1 + n])
            choice = (cells[n], at, market.values[n, t + 1])
            part_share, tops[n] = _shares_worth_trying(cells[n], *inputs, switched)
            (best_w, best_hz), (top_w, top_hz) = _outcome(*choice, 0.0), _outcome(*choice, tops[n])
            # Moving only halfway keeps like cells from swapping roles at every round.
            market.asks_w[t, n] = (market.asks_w[t, n] + (top_w - best_w)) / 2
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
                at = _Position(*inputs, weights[t, 0], weights[t, 1 + n])
                choice = (cells[n], at, market.values[n, t + 1])
                top_w, top_hz = _outcome(*choice, tops[n])
                shares[t, n], less = tops[n], 1.0 - _TRIM * spare_hz / top_hz
                if not switched and LEAST_SHARE < less < 1 and _outcome(*choice, less)[0] < top_w:
                    shares[t, n], spare_hz = less, 0.0
            charge_wh[n] = cell_hour(cells[n], *inputs, shares[t, n]).battery_wh
