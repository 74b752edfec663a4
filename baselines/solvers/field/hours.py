"""The field planner's forward pass: each hour's cells and reserves, given the stations' prospects.

Where the grid's state is unknown, each state has an hour of its own, met with the mean charge that
leads to it.
"""

from typing import NamedTuple

from hetnet_env.model import macro_power_w, movable_users
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..battery_plans import LEAST_SHARE, self_powered_share
from .cover import Offers, choose_cells, loss_w
from .horizon import GRID_STATES, Horizon
from .stations import (
    Market,
    Move,
    Place,
    Prospects,
    cell_move,
    macro_move,
    waking_share,
)

_NUDGE_W = 10.0  # about what one cell takes off the macro's draw
_SAFE_ERRORS = 3.0  # standard errors of the need that a partial share leaves room for
_FIT = 1 - 1e-6  # of the spare bandwidth, so that rounding loses no user


class Path(NamedTuple):
    """The forward pass, for each state of the grid."""

    battery_wh: Floats  # (grid states, stations), before the hour and then after it
    awake: Array
    settings: Floats  # (hours, grid states, entries)
    asks_w: Floats  # this and the rest are the hour's, for each cell
    relief_hz: Floats
    on: Array


@inlined
def loss_w_per_hz(horizon: Horizon, macro_price: float) -> float:
    """Return what a hertz beyond the band counts for, less the power that it doesn't draw."""
    macro = horizon.macros[0]
    return macro.lost_user_wh / macro.hz_per_user - macro_price * macro.w_per_hz


@borrowing
def decide_hours(
    horizon: Horizon, market: Market, prospects: Prospects, path: Path, hours: int, step: float
) -> None:
    """Decide the first `hours` from the state in `path`, and move the market by `step`."""
    for t in range(hours):
        for up in range(GRID_STATES):
            if horizon.chance[t, up] > 0.0:
                _decide_hour(horizon, market, prospects, path, (t, up), step)
        if t + 1 < hours:
            _pass_on(horizon, path, t)


@inlined
def _pass_on(horizon: Horizon, path: Path, t: int) -> None:
    """Hand each state of the next hour the mean charge, and the likelier switches, before it."""
    up_then_up = horizon.chance[t, 1] * horizon.up_next[t, 1]
    into_up, into_down = horizon.chance[t + 1, 1], horizon.chance[t + 1, 0]
    from_up = (
        (horizon.chance[t, 1] - up_then_up) / into_down if into_down > 0.0 else 0.0,
        up_then_up / into_up if into_up > 0.0 else 0.0,
    )
    for station in range(path.awake.shape[1]):
        down_wh, up_wh = path.battery_wh[0, station], path.battery_wh[1, station]
        awake = (path.awake[0, station], path.awake[1, station])
        for up in range(GRID_STATES):
            part = min(max(from_up[up], 0.0), 1.0)  # a ratio of tiny chances may round badly
            path.battery_wh[up, station] = part * up_wh + (1 - part) * down_wh
            path.awake[up, station] = awake[round(part)]


@inlined
def _place(path: Path, station: int, when: tuple[int, int]) -> Place:
    t, up = when
    return Place(station, t, up, path.battery_wh[up, station], path.awake[up, station])


@inlined
def _decide_hour(
    horizon: Horizon,
    market: Market,
    prospects: Prospects,
    path: Path,
    when: tuple[int, int],
    step: float,
) -> None:
    """Take the cells' asks, wake the best set, and settle the macro's hour."""
    t, up = when
    macro, at_macro = horizon.macros[0], _place(path, 0, when)
    draw_w = market.macro_draw_w[t, up]
    more_w = macro_move(horizon, prospects, at_macro, draw_w + _NUDGE_W).cost_w
    less_w = macro_move(horizon, prospects, at_macro, draw_w - _NUDGE_W).cost_w
    price = (more_w - less_w) / (2 * _NUDGE_W)
    for n in range(len(horizon.cells)):
        at = _place(path, 1 + n, when)
        off = cell_move(horizon, prospects, at, 0.0)
        on = cell_move(horizon, prospects, at, waking_share(horizon, at))
        path.asks_w[n] = on.cost_w + price * on.macro_w - off.cost_w
        path.relief_hz[n] = on.relief_hz
        market.asks_w[t, up, n] += step * (path.asks_w[n] - market.asks_w[t, up, n])
        market.relief_hz[t, up, n] += step * (on.relief_hz - market.relief_hz[t, up, n])

    loss = loss_w_per_hz(horizon, price)
    offers = Offers(path.asks_w, path.relief_hz, path.on, loss, horizon.error_hz[t])
    missing_hz = choose_cells(offers, horizon.asleep_hz[t] - macro.bandwidth_hz)
    draw_w = macro_power_w(macro, horizon.asleep_hz[t])
    for n in range(len(horizon.cells)):
        at = _place(path, 1 + n, when)
        move = cell_move(horizon, prospects, at, waking_share(horizon, at) if path.on[n] else 0.0)
        if not horizon.switched:
            without_hz = missing_hz + move.relief_hz
            move = _best_part(horizon, prospects, at, move, _Macro(offers, without_hz, price))
            missing_hz = without_hz - move.relief_hz
        draw_w += move.macro_w
        path.settings[t, up, n] = move.share
        _make(path, at, horizon.cells[n].reserve_entry, move)
    draw_w -= macro.w_per_hz * max(0.0, missing_hz)
    _make(path, at_macro, macro.reserve_entry, macro_move(horizon, prospects, at_macro, draw_w))
    market.macro_draw_w[t, up] += step * (draw_w - market.macro_draw_w[t, up])
    market.macro_price[t, up] += step * (price - market.macro_price[t, up])


class _Macro(NamedTuple):
    """The macro as one cell finds it."""

    offers: Offers
    missing_hz: float  # without that cell
    price: float


@inlined
def _total_w(move: Move, macro: _Macro) -> float:
    lost_w = loss_w(macro.offers, macro.missing_hz - move.relief_hz)
    return move.cost_w + macro.price * move.macro_w + lost_w


@inlined
def _best_part(
    horizon: Horizon, prospects: Prospects, at: Place, best: Move, macro: _Macro
) -> Move:
    """Return `best`, or a partial share that beats it: just enough, or just what it can power."""
    cell = horizon.cells[at.station - 1]
    users = horizon.users_per_km2[at.hour, at.station]
    full_hz = movable_users(cell, users) * cell.macro_hz_per_user
    own_w = horizon.harvest_w[at.hour, at.station] - (0.0 if at.was_awake else cell.wake_wh)
    enough_hz = macro.missing_hz + _SAFE_ERRORS * macro.offers.error_hz
    for share in (
        max(LEAST_SHARE, 1.0 - _FIT * (1.0 - enough_hz / full_hz)) if full_hz > 0.0 else 1.0,
        self_powered_share(cell, users, own_w, 0.0),
        self_powered_share(cell, users, own_w, at.battery_wh),
    ):
        if share < 1.0:
            move = cell_move(horizon, prospects, at, share)
            if _total_w(move, macro) < _total_w(best, macro):
                best = move
    return best


@inlined
def _make(path: Path, at: Place, reserve_entry: int, move: Move) -> None:
    path.battery_wh[at.up, at.station] = move.battery_wh
    path.awake[at.up, at.station] = move.share > 0.0
    if reserve_entry != NO_RESERVE:
        path.settings[at.hour, at.up, reserve_entry] = move.reserve
