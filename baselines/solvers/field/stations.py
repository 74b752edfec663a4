"""Each station's own problem in the field: a dynamic programme over its charge and the grid.

A cell takes as given what its relief is worth and what a watt costs the macro; the macro takes its
draw as given.
"""

import math
from typing import NamedTuple

from hetnet_env.model.hour import (
    CellInputs,
    MacroInputs,
    cell_objective_w,
    macro_objective_w,
    play_cell,
    play_macro,
)
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.model.single_cell import best_share_if
from hetnet_env.support.arrays import Floats, Record
from hetnet_env.support.compiling import borrowing, inlined

from .horizon import GRID_STATES, Horizon


class Market(NamedTuple):
    """What the hours and the stations tell each other, for each hour and state of the grid."""

    macro_draw_w: Floats
    macro_price: Floats  # what one more watt there costs, later hours included
    asks_w: Floats  # what each cell asks to be on
    relief_hz: Floats  # what each then gives
    worth_per_hz: Floats  # of each cell's relief, after each surprise


class Prospects(NamedTuple):
    """What each station's charge is good for after each hour, asleep and awake."""

    later_w: Floats  # (stations, hours, grid states, 2, levels): the cost to go
    kept_wh: Floats  # (stations, hours, 2, 2): the charge worth buying, and that worth holding
    before_w: Floats  # (grid states, 2, levels): room to work in


class Move(NamedTuple):
    """A station's choice for an hour, and what comes of it."""

    cost_w: float  # its own, now and later
    share: float
    reserve: float
    battery_wh: float
    relief_hz: float
    macro_w: float  # what it adds to the macro's draw


class Place(NamedTuple):
    """Where in the plan a choice is made."""

    station: int
    hour: int
    up: int
    battery_wh: float
    was_awake: bool


@inlined
def _later_w(prospects: Prospects, at: Place, awake: int, fullness: float) -> float:
    last = prospects.later_w.shape[-1] - 1
    below = min(int(fullness * last), last - 1)
    low_w = prospects.later_w[at.station, at.hour, at.up, awake, below]
    high_w = prospects.later_w[at.station, at.hour, at.up, awake, below + 1]
    return low_w + (fullness * last - below) * (high_w - low_w)


@inlined
def _fullness(station: Record, battery_wh: float) -> float:
    return battery_wh / station.capacity_wh if station.capacity_wh > 0.0 else 0.0


@inlined
def _reserves(
    station: Record, prospects: Prospects, at: Place, awake: int, switched: bool
) -> tuple[float, float]:
    """Return the least and the most reserve worth trying."""
    if not at.up or station.reserve_entry == NO_RESERVE:
        return 0.0, 0.0
    if switched:
        return 0.0, 1.0
    buy_wh = prospects.kept_wh[at.station, at.hour, awake, 0]
    hold_wh = prospects.kept_wh[at.station, at.hour, awake, 1]
    reserve = max(buy_wh, min(at.battery_wh, hold_wh)) / station.capacity_wh
    return reserve, reserve


@inlined
def cell_move(horizon: Horizon, prospects: Prospects, at: Place, share: float) -> Move:
    """Return a cell's hour at that share, with the best reserve."""
    cell, awake = horizon.cells[at.station - 1], int(share > 0.0)
    users = horizon.users_per_km2[at.hour, at.station]
    harvest_w, weight = horizon.harvest_w[at.hour, at.station], horizon.weights[at.hour, at.station]
    given = CellInputs(users, harvest_w, at.battery_wh, at.up > 0, at.was_awake)
    reserve, most = _reserves(cell, prospects, at, awake, horizon.switched)
    best = Move(math.inf, share, reserve, 0.0, 0.0, 0.0)
    while True:
        outcome = play_cell(cell, given, share, reserve)
        hour = outcome.hour
        later_w = _later_w(prospects, at, awake, _fullness(cell, hour.battery_wh))
        cost_w, macro_w = cell_objective_w(outcome, weight), hour.handover_w - hour.macro_saving_w
        if cost_w + later_w < best.cost_w:
            best = Move(cost_w + later_w, share, reserve, hour.battery_wh, hour.relief_hz, macro_w)
        if reserve == most:
            return best
        reserve = most


@inlined
def macro_move(horizon: Horizon, prospects: Prospects, at: Place, draw_w: float) -> Move:
    """Return the macro's hour at that draw, with the best reserve. Lost users are left out."""
    macro = horizon.macros[0]
    given = MacroInputs(0.0, draw_w, 0.0, horizon.harvest_w[at.hour, 0], at.battery_wh, at.up > 0)
    reserve, most = _reserves(macro, prospects, at, 0, horizon.switched)
    best = Move(math.inf, 0.0, reserve, 0.0, 0.0, 0.0)
    while True:
        outcome = play_macro(macro, given, reserve)
        cost_w = macro_objective_w(macro, outcome, horizon.weights[at.hour, 0])
        cost_w += _later_w(prospects, at, 0, _fullness(macro, outcome.battery_wh))
        if cost_w < best.cost_w:
            best = Move(cost_w, 0.0, reserve, outcome.battery_wh, 0.0, 0.0)
        if reserve == most:
            return best
        reserve = most


@inlined
def waking_share(horizon: Horizon, at: Place) -> float:
    """Return the share of a cell that is woken: all it can take, or what its switch gives it."""
    if not horizon.switched:
        return 1.0
    cell = horizon.cells[at.station - 1]
    users = horizon.seen_users_per_km2[at.hour, at.station]
    harvest_w = horizon.seen_harvest_w[at.hour, at.station]
    return best_share_if(cell.on_grid and at.up > 0, cell, users, harvest_w, at.battery_wh)


@inlined
def _set_kept(station: Record, horizon: Horizon, prospects: Prospects, at: Place) -> None:
    """Set the charges up to which buying pays, and down to which spending does.

    A Wh in store counts for 1. Buying it costs its tariff over the efficiency; holding it, the
    tariff less the wear that is spared.
    """
    weight, awake = horizon.weights[at.hour, at.station], int(at.was_awake)
    later_w = prospects.later_w[at.station, at.hour, 1, awake]
    step_wh = station.capacity_wh / (len(later_w) - 1)
    buying = weight / station.efficiency - 1 + horizon.patience
    holding = weight - station.wear - 1 - horizon.patience
    for i, per_wh in enumerate((buying, holding)):
        best = 0
        for level in range(len(later_w)):
            if later_w[level] + per_wh * step_wh * (level - best) < later_w[best]:
                best = level
        prospects.kept_wh[at.station, at.hour, awake, i] = best * step_wh


@inlined
def _step_back(horizon: Horizon, prospects: Prospects, station: int, hour: int) -> None:
    """Turn the cost to go before `hour` into that expected after the hour before."""
    before_w = prospects.before_w
    for up in range(GRID_STATES):
        chance = horizon.up_next[hour - 1, up]
        for awake in range(2 if horizon.chance[hour - 1, up] > 0.0 else 0):
            for level in range(before_w.shape[-1]):
                down_w, up_w = before_w[0, awake, level], before_w[1, awake, level]
                expected_w = chance * up_w + (1 - chance) * down_w
                prospects.later_w[station, hour - 1, up, awake, level] = expected_w


@borrowing
def plan_macro(horizon: Horizon, market: Market, prospects: Prospects) -> None:
    """Fill in the macro's prospects, backward from the last hour."""
    macro, levels = horizon.macros[0], prospects.before_w.shape[-1]
    for t in range(len(horizon.chance) - 1 if macro.capacity_wh > 0.0 else -1, -1, -1):
        _set_kept(macro, horizon, prospects, Place(0, t, 1, 0.0, False))
        if t == 0:
            return
        for up in range(GRID_STATES):
            for level in range(levels if horizon.chance[t, up] > 0.0 else 0):
                at = Place(0, t, up, macro.capacity_wh * level / (levels - 1), False)
                move = macro_move(horizon, prospects, at, market.macro_draw_w[t, up])
                prospects.before_w[up, 0, level] = move.cost_w
        _step_back(horizon, prospects, 0, t)


@borrowing
def plan_cells(horizon: Horizon, market: Market, prospects: Prospects) -> None:
    """Fill in each cell's prospects, backward from the last hour."""
    levels = prospects.before_w.shape[-1]
    for station in range(1, 1 + len(horizon.cells)):
        cell = horizon.cells[station - 1]
        for t in range(len(horizon.chance) - 1, -1, -1):
            for awake in range(2 if cell.reserve_entry != NO_RESERVE else 0):
                _set_kept(cell, horizon, prospects, Place(station, t, 1, 0.0, awake > 0))
            if t == 0:
                break
            for up in range(GRID_STATES):
                for level in range(levels if horizon.chance[t, up] > 0.0 else 0):
                    if level == 0 or cell.capacity_wh > 0.0:
                        charge_wh = cell.capacity_wh * level / (levels - 1)
                        at = Place(station, t, up, charge_wh, False)
                        from_sleep_w, from_waking_w = _cost_to_go_w(horizon, market, prospects, at)
                    prospects.before_w[up, 0, level] = from_sleep_w
                    prospects.before_w[up, 1, level] = from_waking_w
            _step_back(horizon, prospects, station, t)


@inlined
def _cost_to_go_w(
    horizon: Horizon, market: Market, prospects: Prospects, at: Place
) -> tuple[float, float]:
    """Return a cell's cost to go if it slept through the hour before, and if it was awake."""
    share, cases = waking_share(horizon, at), horizon.surprises_hz.shape[1]
    off_w = cell_move(horizon, prospects, at, 0.0).cost_w
    woken = cell_move(horizon, prospects, at, share)
    stayed = cell_move(horizon, prospects, Place(*at[:4], True), share)
    price, from_sleep_w, from_waking_w = market.macro_price[at.hour, at.up], 0.0, 0.0
    for case in range(cases):
        worth = market.worth_per_hz[at.hour, at.up, at.station - 1, case]
        from_sleep_w += min(off_w, woken.cost_w + price * woken.macro_w - worth * woken.relief_hz)
        from_waking_w += min(
            off_w, stayed.cost_w + price * stayed.macro_w - worth * stayed.relief_hz
        )
    return from_sleep_w / cases, from_waking_w / cases
