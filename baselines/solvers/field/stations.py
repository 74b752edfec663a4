"""Each station's own problem in the field: a dynamic programme over its charge and the grid.

A cell takes as given the value of its relief, and what a watt costs the macro. The macro takes its
draw as given.
"""

import math
from typing import NamedTuple

from hetnet_env.model.cost_to_go import cost_to_go_at, reserve_levels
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


class Prices(NamedTuple):
    """What the hours and the stations tell each other, for each hour and state of the grid."""

    macro_draw_w: Floats
    macro_price: Floats  # what one more watt there costs, later hours included
    on_cost_w: Floats  # each cell's cost of being on, over that of sleeping
    relief_hz: Floats  # what each then gives
    value_per_hz: Floats  # of each cell's relief, after each error in the macro's need


class CostToGo(NamedTuple):
    """Each station's cost to go after each hour, asleep and awake."""

    later_w: Floats  # (stations, hours, grid states, 2, levels)
    reserve_wh: Floats  # (stations, hours, 2, 2): the charge to buy up to, and to hold
    before_w: Floats  # (grid states, 2, levels): a workspace


class Decision(NamedTuple):
    """A station's choice for an hour, and what comes of it."""

    cost_w: float  # its own, now and later
    share: float
    reserve: float
    battery_wh: float
    relief_hz: float
    macro_w: float  # what it adds to the macro's draw


class State(NamedTuple):
    """A station as an hour finds it."""

    station: int
    hour: int
    up: int
    battery_wh: float
    was_awake: bool


@inlined
def _later_w(
    station: Record, cost_to_go: CostToGo, at: State, awake: int, battery_wh: float
) -> float:
    table_w = cost_to_go.later_w[at.station, at.hour, at.up, awake]
    return cost_to_go_at(table_w, station, battery_wh)


@inlined
def _reserves(
    station: Record, cost_to_go: CostToGo, at: State, awake: int, switched: bool
) -> tuple[float, float]:
    """Return the least and the most reserve to try."""
    if not at.up or station.reserve_entry == NO_RESERVE:
        return 0.0, 0.0
    if switched:
        return 0.0, 1.0
    buy_wh = cost_to_go.reserve_wh[at.station, at.hour, awake, 0]
    hold_wh = cost_to_go.reserve_wh[at.station, at.hour, awake, 1]
    reserve = max(buy_wh, min(at.battery_wh, hold_wh)) / station.capacity_wh
    return reserve, reserve


@inlined
def decide_cell(horizon: Horizon, cost_to_go: CostToGo, at: State, share: float) -> Decision:
    """Return a cell's hour at that share, with the best reserve."""
    cell, awake = horizon.cells[at.station - 1], int(share > 0.0)
    users = horizon.users_per_km2[at.hour, at.station]
    harvest_w, weight = horizon.harvest_w[at.hour, at.station], horizon.weights[at.hour, at.station]
    given = CellInputs(users, harvest_w, at.battery_wh, at.up > 0, at.was_awake)
    reserve, most = _reserves(cell, cost_to_go, at, awake, horizon.switched)
    best = Decision(math.inf, share, reserve, 0.0, 0.0, 0.0)
    while True:
        outcome = play_cell(cell, given, share, reserve)
        hour = outcome.hour
        later_w = _later_w(cell, cost_to_go, at, awake, hour.battery_wh)
        cost_w, macro_w = cell_objective_w(outcome, weight), hour.handover_w - hour.macro_saving_w
        if cost_w + later_w < best.cost_w:
            best = Decision(
                cost_w + later_w, share, reserve, hour.battery_wh, hour.relief_hz, macro_w
            )
        if reserve == most:
            return best
        reserve = most


@inlined
def decide_macro(horizon: Horizon, cost_to_go: CostToGo, at: State, draw_w: float) -> Decision:
    """Return the macro's hour at that draw, with the best reserve. Lost users are left out."""
    macro = horizon.macros[0]
    given = MacroInputs(0.0, draw_w, 0.0, horizon.harvest_w[at.hour, 0], at.battery_wh, at.up > 0)
    reserve, most = _reserves(macro, cost_to_go, at, 0, horizon.switched)
    best = Decision(math.inf, 0.0, reserve, 0.0, 0.0, 0.0)
    while True:
        outcome = play_macro(macro, given, reserve)
        cost_w = macro_objective_w(macro, outcome, horizon.weights[at.hour, 0])
        cost_w += _later_w(macro, cost_to_go, at, 0, outcome.battery_wh)
        if cost_w < best.cost_w:
            best = Decision(cost_w, 0.0, reserve, outcome.battery_wh, 0.0, 0.0)
        if reserve == most:
            return best
        reserve = most


@inlined
def waking_share(horizon: Horizon, at: State) -> float:
    """Return the share of a cell that is woken: all it can take, or what its switch gives it."""
    if not horizon.switched:
        return 1.0
    cell = horizon.cells[at.station - 1]
    users = horizon.seen_users_per_km2[at.hour, at.station]
    harvest_w = horizon.seen_harvest_w[at.hour, at.station]
    return best_share_if(cell.on_grid and at.up > 0, cell, users, harvest_w, at.battery_wh)


@inlined
def _set_reserves(station: Record, horizon: Horizon, cost_to_go: CostToGo, at: State) -> None:
    """Set the charges up to which buying pays, and down to which spending does."""
    weight, awake = horizon.weights[at.hour, at.station], int(at.was_awake)
    table_w = cost_to_go.later_w[at.station, at.hour, 1, awake]
    step_wh = station.capacity_wh / (len(table_w) - 1)
    for i, level in enumerate(reserve_levels(table_w, station, weight, horizon.dead_band, 0.0)):
        cost_to_go.reserve_wh[at.station, at.hour, awake, i] = level * step_wh


@inlined
def _step_back(horizon: Horizon, cost_to_go: CostToGo, station: int, hour: int) -> None:
    """Turn the cost to go before `hour` into that expected after the hour before."""
    before_w = cost_to_go.before_w
    for up in range(GRID_STATES):
        if horizon.probability[hour - 1, up] <= 0.0:
            continue
        up_next = horizon.up_next_probability[hour - 1, up]
        for awake in range(2):
            for level in range(before_w.shape[-1]):
                down_w, up_w = before_w[0, awake, level], before_w[1, awake, level]
                expected_w = up_next * up_w + (1 - up_next) * down_w
                cost_to_go.later_w[station, hour - 1, up, awake, level] = expected_w


@borrowing
def solve_macro(horizon: Horizon, prices: Prices, cost_to_go: CostToGo) -> None:
    """Fill in the macro's cost to go, backward from the last hour."""
    macro, levels = horizon.macros[0], cost_to_go.before_w.shape[-1]
    if macro.capacity_wh == 0.0:
        return
    for t in range(len(horizon.probability) - 1, -1, -1):
        _set_reserves(macro, horizon, cost_to_go, State(0, t, 1, 0.0, False))
        if t == 0:
            return
        for up in range(GRID_STATES):
            if horizon.probability[t, up] <= 0.0:
                continue
            for level in range(levels):
                at = State(0, t, up, macro.capacity_wh * level / (levels - 1), False)
                decision = decide_macro(horizon, cost_to_go, at, prices.macro_draw_w[t, up])
                cost_to_go.before_w[up, 0, level] = decision.cost_w
        _step_back(horizon, cost_to_go, 0, t)


@borrowing
def solve_cells(horizon: Horizon, prices: Prices, cost_to_go: CostToGo) -> None:
    """Fill in each cell's cost to go, backward from the last hour."""
    levels = cost_to_go.before_w.shape[-1]
    for station in range(1, 1 + len(horizon.cells)):
        cell = horizon.cells[station - 1]
        for t in range(len(horizon.probability) - 1, -1, -1):
            if cell.reserve_entry != NO_RESERVE:
                for awake in range(2):
                    _set_reserves(cell, horizon, cost_to_go, State(station, t, 1, 0.0, awake > 0))
            if t == 0:
                break
            for up in range(GRID_STATES):
                if horizon.probability[t, up] <= 0.0:
                    continue
                for level in range(levels):
                    if level == 0 or cell.capacity_wh > 0.0:
                        charge_wh = cell.capacity_wh * level / (levels - 1)
                        at = State(station, t, up, charge_wh, False)
                        from_sleep_w, from_waking_w = _cost_to_go_w(horizon, prices, cost_to_go, at)
                    cost_to_go.before_w[up, 0, level] = from_sleep_w
                    cost_to_go.before_w[up, 1, level] = from_waking_w
            _step_back(horizon, cost_to_go, station, t)


@inlined
def _cost_to_go_w(
    horizon: Horizon, prices: Prices, cost_to_go: CostToGo, at: State
) -> tuple[float, float]:
    """Return a cell's cost to go if it slept through the hour before, and if it was awake."""
    share, cases = waking_share(horizon, at), horizon.need_errors_hz.shape[1]
    off_w = decide_cell(horizon, cost_to_go, at, 0.0).cost_w
    woken = decide_cell(horizon, cost_to_go, at, share)
    stayed = decide_cell(horizon, cost_to_go, State(*at[:4], True), share)
    price, from_sleep_w, from_waking_w = prices.macro_price[at.hour, at.up], 0.0, 0.0
    for case in range(cases):
        value = prices.value_per_hz[at.hour, at.up, at.station - 1, case]
        from_sleep_w += min(off_w, woken.cost_w + price * woken.macro_w - value * woken.relief_hz)
        from_waking_w += min(
            off_w, stayed.cost_w + price * stayed.macro_w - value * stayed.relief_hz
        )
    return from_sleep_w / cases, from_waking_w / cases
