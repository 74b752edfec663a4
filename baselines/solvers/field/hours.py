"""The field planner's forward pass: each hour's cells and reserves, given the costs to go.

Where the grid's state is unknown, each state has an hour of its own, met with the mean charge that
leads to it.
"""

from typing import NamedTuple

from hetnet_env.model import macro_power_w, movable_users
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..battery_schedules import LEAST_SHARE, self_powered_share
from .cover import Knapsack, choose_cells, loss_w
from .horizon import GRID_STATES, Horizon
from .stations import (
    CostToGo,
    Decision,
    Prices,
    State,
    decide_cell,
    decide_macro,
    waking_share,
)

_DIFFERENCE_W = 10.0  # about what one cell takes off the macro's draw
_SAFE_ERRORS = 3.0  # standard errors of the need that a partial share leaves room for
_FIT = 1 - 1e-6  # of the spare bandwidth, so that rounding loses no user


class Trajectory(NamedTuple):
    """The forward pass, for each state of the grid."""

    battery_wh: Floats  # (grid states, stations), before the hour and then after it
    awake: Array
    settings: Floats  # (hours, grid states, entries)
    on_cost_w: Floats  # this and the rest are the hour's, for each cell
    relief_hz: Floats
    on: Array


@inlined
def loss_w_per_hz(horizon: Horizon, macro_price: float) -> float:
    """Return what a hertz beyond the band counts for, less the power that it doesn't draw."""
    macro = horizon.macros[0]
    return macro.lost_user_wh / macro.hz_per_user - macro_price * macro.w_per_hz


@borrowing
def decide_hours(
    horizon: Horizon,
    prices: Prices,
    cost_to_go: CostToGo,
    trajectory: Trajectory,
    hours: int,
    step: float,
) -> None:
    """Decide the first `hours` from the state in `trajectory`, and move the prices by `step`."""
    for t in range(hours):
        for up in range(GRID_STATES):
            if horizon.probability[t, up] > 0.0:
                _decide_hour(horizon, prices, cost_to_go, trajectory, (t, up), step)
        if t + 1 < hours:
            _advance(horizon, trajectory, t)


@inlined
def _advance(horizon: Horizon, trajectory: Trajectory, t: int) -> None:
    """Hand each state of the next hour the mean charge, and the likelier switches, before it."""
    up_then_up = horizon.probability[t, 1] * horizon.up_next_probability[t, 1]
    into_up, into_down = horizon.probability[t + 1, 1], horizon.probability[t + 1, 0]
    from_up = (
        (horizon.probability[t, 1] - up_then_up) / into_down if into_down > 0.0 else 0.0,
        up_then_up / into_up if into_up > 0.0 else 0.0,
    )
    for station in range(trajectory.awake.shape[1]):
        down_wh, up_wh = trajectory.battery_wh[0, station], trajectory.battery_wh[1, station]
        awake = (trajectory.awake[0, station], trajectory.awake[1, station])
        for up in range(GRID_STATES):
            part = min(max(from_up[up], 0.0), 1.0)  # a ratio of tiny probabilities may round badly
            trajectory.battery_wh[up, station] = part * up_wh + (1 - part) * down_wh
            trajectory.awake[up, station] = awake[round(part)]


@inlined
def _state(trajectory: Trajectory, station: int, when: tuple[int, int]) -> State:
    t, up = when
    return State(station, t, up, trajectory.battery_wh[up, station], trajectory.awake[up, station])


@inlined
def _decide_hour(
    horizon: Horizon,
    prices: Prices,
    cost_to_go: CostToGo,
    trajectory: Trajectory,
    when: tuple[int, int],
    step: float,
) -> None:
    """Cost each cell, wake the best set, and settle the macro's hour."""
    t, up = when
    macro, at_macro = horizon.macros[0], _state(trajectory, 0, when)
    draw_w = prices.macro_draw_w[t, up]
    more_w = decide_macro(horizon, cost_to_go, at_macro, draw_w + _DIFFERENCE_W).cost_w
    less_w = decide_macro(horizon, cost_to_go, at_macro, draw_w - _DIFFERENCE_W).cost_w
    price = (more_w - less_w) / (2 * _DIFFERENCE_W)
    for n in range(len(horizon.cells)):
        at = _state(trajectory, 1 + n, when)
        off = decide_cell(horizon, cost_to_go, at, 0.0)
        on = decide_cell(horizon, cost_to_go, at, waking_share(horizon, at))
        trajectory.on_cost_w[n] = on.cost_w + price * on.macro_w - off.cost_w
        trajectory.relief_hz[n] = on.relief_hz
        prices.on_cost_w[t, up, n] += step * (trajectory.on_cost_w[n] - prices.on_cost_w[t, up, n])
        prices.relief_hz[t, up, n] += step * (on.relief_hz - prices.relief_hz[t, up, n])

    loss = loss_w_per_hz(horizon, price)
    knapsack = Knapsack(
        trajectory.on_cost_w, trajectory.relief_hz, trajectory.on, loss, horizon.error_hz[t]
    )
    missing_hz = choose_cells(knapsack, horizon.asleep_hz[t] - macro.bandwidth_hz)
    draw_w = macro_power_w(macro, horizon.asleep_hz[t])
    for n in range(len(horizon.cells)):
        at = _state(trajectory, 1 + n, when)
        share = waking_share(horizon, at) if trajectory.on[n] else 0.0
        decision = decide_cell(horizon, cost_to_go, at, share)
        if not horizon.switched:
            without_hz = missing_hz + decision.relief_hz
            rest = _Macro(knapsack, without_hz, price)
            decision = _best_part(horizon, cost_to_go, at, decision, rest)
            missing_hz = without_hz - decision.relief_hz
        draw_w += decision.macro_w
        trajectory.settings[t, up, n] = decision.share
        _record(trajectory, at, horizon.cells[n].reserve_entry, decision)
    draw_w -= macro.w_per_hz * max(0.0, missing_hz)
    decision = decide_macro(horizon, cost_to_go, at_macro, draw_w)
    _record(trajectory, at_macro, macro.reserve_entry, decision)
    prices.macro_draw_w[t, up] += step * (draw_w - prices.macro_draw_w[t, up])
    prices.macro_price[t, up] += step * (price - prices.macro_price[t, up])


class _Macro(NamedTuple):
    """The macro as one cell finds it."""

    knapsack: Knapsack
    missing_hz: float  # without that cell
    price: float


@inlined
def _total_w(decision: Decision, macro: _Macro) -> float:
    lost_w = loss_w(macro.knapsack, macro.missing_hz - decision.relief_hz)
    return decision.cost_w + macro.price * decision.macro_w + lost_w


@inlined
def _best_part(
    horizon: Horizon, cost_to_go: CostToGo, at: State, best: Decision, macro: _Macro
) -> Decision:
    """Return `best`, or a partial share that beats it: just enough, or just what it can power."""
    cell = horizon.cells[at.station - 1]
    users = horizon.users_per_km2[at.hour, at.station]
    full_hz = movable_users(cell, users) * cell.macro_hz_per_user
    own_w = horizon.harvest_w[at.hour, at.station] - (0.0 if at.was_awake else cell.wake_wh)
    enough_hz = macro.missing_hz + _SAFE_ERRORS * macro.knapsack.error_hz
    for share in (
        max(LEAST_SHARE, 1.0 - _FIT * (1.0 - enough_hz / full_hz)) if full_hz > 0.0 else 1.0,
        self_powered_share(cell, users, own_w, 0.0),
        self_powered_share(cell, users, own_w, at.battery_wh),
    ):
        if share < 1.0:
            decision = decide_cell(horizon, cost_to_go, at, share)
            if _total_w(decision, macro) < _total_w(best, macro):
                best = decision
    return best


@inlined
def _record(trajectory: Trajectory, at: State, reserve_entry: int, decision: Decision) -> None:
    trajectory.battery_wh[at.up, at.station] = decision.battery_wh
    trajectory.awake[at.up, at.station] = decision.share > 0.0
    if reserve_entry != NO_RESERVE:
        trajectory.settings[at.hour, at.up, reserve_entry] = decision.reserve
