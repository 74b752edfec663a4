"""A field episode as a mixed-integer programme that no schedule can beat.

Every schedule that can be played is a point of the programme, at its true objective. The programme
allows somewhat more: a battery may be charged and spent in one hour, handovers and lost users lie
between two lines, and every reserve and share is free, as in share mode.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.support.arrays import Array, Floats

from ..linear import Programme
from .horizon import Horizon, Start, of_stations

_MHZ = 1e6  # the solver's tolerances are absolute, so bandwidth must be of the size of the rest
_MOST_CELLS_IN_SETS = 7
_ROUNDING = 1e-9


class Variables(NamedTuple):
    """The variables from which a schedule can be read, with a row for each hour."""

    on: Array
    served: Array  # of the users that each cell could take
    active: Array  # the part of the hour in which it is on and has energy
    charge: Array  # each station's, before the first hour and after each


class _Supply(NamedTuple):
    """How each station's draw is met."""

    direct: Array  # from this hour's harvest
    spent: Array
    short: Array  # from the grid, or the macro's generator
    stored: Array  # of this hour's harvest, before losses
    charge: Array


def episode_programme(horizon: Horizon, start: Start | None) -> tuple[Programme, Variables]:
    """Return the programme and the variables of a schedule. With no `start`, any will do."""
    programme, cells = Programme(), horizon.cells
    supply = _add_supply(programme, horizon)
    if start:
        programme.equal(start.battery_wh, (1, supply.charge[0]))
    of_macro, of_cells = (_Supply(*(v[:, part] for v in supply)) for part in (0, slice(1, None)))
    moved = np.minimum(horizon.users_per_km2[:, 1:] * cells["area_km2"], cells["room_users"])
    variables = Variables(*_add_cells(programme, horizon, start, of_cells, moved), supply.charge)
    _add_macro(programme, horizon, of_macro, moved, variables)
    return programme, variables


def _mains(horizon: Horizon) -> Array:
    return np.outer(horizon.probability[:, 1] > 0, np.r_[True, horizon.cells["on_grid"]])


def _add_supply(programme: Programme, horizon: Horizon) -> _Supply:
    capacity_wh, efficiency, charge_w, wear = (
        of_stations(horizon, name) for name in ("capacity_wh", "efficiency", "charge_w", "wear")
    )
    harvest_w, weights, mains = horizon.harvest_w, horizon.weights, _mains(horizon)
    zero, counted = np.zeros(mains.shape), np.r_[1.0, horizon.cells["on_grid"]]
    short_cost, most_short_w = weights * mains, np.where(mains, np.inf, 0.0)
    short_cost[~mains[:, 0], 0], most_short_w[:, 0] = horizon.macros["generator_weight"][0], np.inf
    charge_cost = np.zeros((1 + len(zero), len(counted)))
    charge_cost[0], charge_cost[-1] = counted, -counted
    supply = _Supply(
        direct=programme.variables(zero, harvest_w),
        spent=programme.variables(zero + wear, capacity_wh),
        short=programme.variables(short_cost, most_short_w),
        stored=programme.variables(zero, harvest_w),
        charge=programme.variables(charge_cost, capacity_wh),
    )
    bought = programme.variables(weights, charge_w * mains)
    before, after = supply.charge[:-1], supply.charge[1:]
    gained = [(-efficiency, supply.stored), (-efficiency, bought)]
    programme.equal(zero, (1, after), (-1, before), (1, supply.spent), *gained)
    programme.at_most(harvest_w, (1, supply.direct), (1, supply.stored))
    if weights.min() < 0:
        # Only a full battery spills. Requiring it is slow, and gains little at other tariffs.
        full = programme.variables(zero, harvest_w > 0, integer=True)
        programme.at_most(-harvest_w, (-1, supply.direct), (-1, supply.stored), (-harvest_w, full))
        programme.at_most(zero, (capacity_wh, full), (-1, after))
    return supply


def _add_cells(
    programme: Programme,
    horizon: Horizon,
    start: Start | None,
    supply: _Supply,
    moved: Floats,
) -> tuple[Array, Array, Array]:
    cells, harvest_w, zero = horizon.cells, horizon.harvest_w[:, 1:], np.zeros(moved.shape)
    sleep_w, idle_w, wake_wh = (zero + cells[name] for name in ("sleep_w", "idle_w", "wake_wh"))
    users_w = moved * cells["w_per_user"]
    most_w = idle_w + users_w + wake_wh

    states = programme.variables(np.zeros((1 + len(zero), len(cells))), 1, integer=True)
    if start:
        programme.equal(1.0 * start.awake[1:], (1, states[0]))
    on, was_on = states[1:], states[:-1]
    woken, active, served, resting = (programme.variables(zero, 1) for _ in range(4))
    drawn = [(-1, supply.direct), (-1, supply.spent), (-1, supply.short)]
    programme.equal(
        zero, (idle_w, active), (users_w, served), (wake_wh, woken), (sleep_w, resting), *drawn
    )
    programme.at_most(zero, (1, served), (-1, active))
    programme.at_most(zero, (1, active), (-1, on))
    programme.at_most(zero + 1, (1, resting), (1, on))
    programme.at_most(zero, (1, woken), (-1, active))
    programme.at_most(zero + 1, (1, woken), (1, was_on))
    programme.at_most(zero, (1, active), (-1, was_on), (-1, woken))

    # Only a cell that runs dry, on or asleep, draws for less than the whole hour.
    mains = _mains(horizon)[:, 1:]
    least_wh, most_wh = _reachable_wh(horizon, start, most_w, mains)
    can_dry = ~mains & (least_wh[:-1] + harvest_w < np.maximum(most_w, sleep_w))
    dry = programme.variables(zero, can_dry, integer=True)
    programme.at_most(zero - 1, (-1, active), (-1, resting), (-1, dry))
    programme.at_most(most_wh[1:], (1, supply.charge[1:]), (most_wh[1:], dry))
    programme.at_most(harvest_w, (1, supply.stored), (harvest_w, dry))
    programme.at_most(zero, (harvest_w * can_dry, dry), (-1, supply.direct))

    # Harvest that a sleeping cell would spare can't serve the same cell awake.
    def by_state(asleep_w: Floats, awake_w: Floats, *flows: Array) -> None:
        asleep_w, awake_w = np.maximum(0.0, asleep_w), np.maximum(0.0, awake_w)
        programme.at_most(asleep_w, (asleep_w - awake_w, on), *((1, flow) for flow in flows))

    by_state(np.minimum(harvest_w, sleep_w), np.minimum(harvest_w, most_w), supply.direct)
    by_state(harvest_w - sleep_w, harvest_w - idle_w, supply.stored)
    by_state(sleep_w - harvest_w, most_w - harvest_w, supply.spent, supply.short)
    return on, served, active


def _reachable_wh(horizon: Horizon, start: Start | None, most_w: Floats, mains: Array) -> Floats:
    """Return each cell's least and most charge, before the first hour and after each."""
    cells = horizon.cells
    least_w = np.broadcast_to(np.minimum(cells["sleep_w"], cells["idle_w"]), most_w.shape)
    surplus_w = horizon.harvest_w[:, 1:] - np.array([np.maximum(most_w, cells["sleep_w"]), least_w])
    surplus_w[1] = np.where(mains, np.maximum(0.0, surplus_w[1]) + cells["charge_w"], surplus_w[1])
    change_wh = np.minimum(surplus_w, cells["efficiency"] * surplus_w)
    charge_wh = np.empty((2, 1 + len(most_w), len(cells)))
    charge_wh[:, 0] = start.battery_wh[1:] if start else np.outer([0, 1], cells["capacity_wh"])
    for t in range(len(most_w)):
        charge_wh[:, t + 1] = np.clip(charge_wh[:, t] + change_wh[:, t], 0, cells["capacity_wh"])
    return charge_wh


def _add_macro(
    programme: Programme, horizon: Horizon, supply: _Supply, moved: Floats, variables: Variables
) -> None:
    macro, cells, (on, served, active, _) = horizon.macros[0], horizon.cells, variables
    relief_mhz = moved * cells["macro_hz_per_user"] / _MHZ
    excess_mhz = (horizon.asleep_hz - macro["bandwidth_hz"]) / _MHZ
    most_lost_mhz, w_per_mhz = np.maximum(0.0, excess_mhz), macro["w_per_hz"] * _MHZ
    loss = np.full(len(moved), macro["lost_user_wh"] / macro["hz_per_user"] * _MHZ)
    lost = programme.variables(loss, most_lost_mhz)
    programme.at_most(-excess_mhz, (-1, lost), (-relief_mhz, served))
    # The chord above the true loss, so that the macro can't shed users merely to save power.
    slope = most_lost_mhz / np.maximum(relief_mhz.sum(axis=1), most_lost_mhz + _ROUNDING)
    programme.at_most(most_lost_mhz, (1, lost), (slope[:, None] * relief_mhz, served))
    needy = excess_mhz > 0
    _add_whole_cell_cuts(programme, excess_mhz[needy], relief_mhz[needy], on[needy], lost[needy])

    # Handovers grow with the draw, for each part of the hour without energy.
    least_w, most_w = (
        -2 * np.expm1(-horizon.harvest_w[:, 1:] / draw_w) * draw_w * cells["handover_j_per_j"]
        for draw_w in (
            cells["idle_w"],
            cells["idle_w"] + moved * cells["w_per_user"] + cells["wake_wh"],
        )
    )
    zero = np.zeros(len(moved))
    handover = programme.variables(zero, np.inf)
    programme.at_most(zero, (least_w, on), (-least_w, active), (-1, handover))
    programme.at_most(zero, (-most_w, on), (most_w, active), (1, handover))

    asleep_w = macro["constant_w"] + macro["w_per_hz"] * horizon.asleep_hz
    drawn = [(1, supply.direct), (1, supply.spent), (1, supply.short)]
    spared = [(w_per_mhz * relief_mhz, served), (w_per_mhz, lost), (-1, handover)]
    programme.equal(asleep_w, *drawn, *spared)
    deficit_w = np.maximum(0.0, asleep_w - horizon.harvest_w[:, 0])
    programme.at_most(deficit_w, (1, supply.spent), (1, supply.short), (-1, handover))
    # The generator runs only once the battery is empty.
    down, capacity_wh = horizon.probability[:, 1] == 0, macro["capacity_wh"]
    dry = programme.variables(zero[down], 1, integer=True)
    most_short_w = (deficit_w + most_w.sum(axis=1))[down]
    programme.at_most(zero[down], (1, supply.short[down]), (-most_short_w, dry))
    programme.at_most(zero[down] + capacity_wh, (1, supply.charge[1:][down]), (capacity_wh, dry))
    least_draw_w = asleep_w - w_per_mhz * np.maximum(relief_mhz.sum(axis=1), most_lost_mhz)
    programme.at_most(np.maximum(0.0, horizon.harvest_w[:, 0] - least_draw_w), (1, supply.stored))


def _add_whole_cell_cuts(
    programme: Programme, excess_mhz: Floats, relief_mhz: Floats, on: Array, lost: Array
) -> None:
    """Say that cells wake whole, which the linear relaxation would otherwise not see."""
    hours, count = on.shape
    if count <= _MOST_CELLS_IN_SETS:
        members = np.arange(2**count)[:, None] >> np.arange(count) & 1
        left_mhz = excess_mhz[:, None] - relief_mhz @ members.T
        smallest_mhz = np.where(members, relief_mhz[:, None], np.inf).min(axis=2)
        mix = programme.variables(np.zeros(left_mhz.shape), left_mhz + smallest_mhz > 0)
        programme.equal(np.ones(hours), (1, mix))
        each = np.broadcast_to(mix[:, None], (hours, count, 2**count))
        programme.at_most(np.zeros(on.shape), (members.T, each), (-1, on))
        programme.at_most(np.zeros(hours), (np.maximum(0.0, left_mhz), mix), (-1, lost))
        return
    # With one cell fewer than it takes, even the largest leave this much.
    left_mhz = excess_mhz[:, None] - np.sort(relief_mhz)[:, ::-1].cumsum(axis=1)
    fewest = 1 + (left_mhz > 0).sum(axis=1)
    last_mhz = np.column_stack([excess_mhz, left_mhz])[np.arange(hours), fewest - 1]
    last_mhz *= fewest <= count
    programme.at_most(-last_mhz * fewest, (-last_mhz[:, None], on), (-1, lost))
