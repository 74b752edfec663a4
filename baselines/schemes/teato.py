"""The paper's schemes, and the do-nothing floor.

A scheme takes the network, a batch of hours and whether actions are on/off only, and returns
(hours, cells) shares.
"""

import numpy as np

from hetnet_env.engine.layout import HourState
from hetnet_env.engine.shares import repaired, to_shares
from hetnet_env.errors import InputError
from hetnet_env.model import (
    Network,
    best_share,
    cell_hour,
    excess_hz,
    gain_w,
    relieve_macro,
    top_share,
)
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

from ..solvers.knapsack import cover_by_enumeration

MAX_EXHAUSTIVE_CELLS = 20


def greedy(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Keep every cell on at full share."""
    return np.ones_like(state.harvest_w)


def greedy_sleep(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Keep harvesting cells on; wake grid cells, most relief first, until the macro fits."""
    shares = to_shares(network, state, greedy(network, state), switched)
    _sleep_spare_grid_cells(network.macro, network.cells, state.users_per_km2, shares)
    return shares


def teato(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Run the paper's two-stage scheme, which takes every battery as empty."""
    return _teato(network.macro, network.cells, switched, *state, np.zeros(state.battery_wh.shape))


def teato_battery(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Run TEATO with the real charge."""
    return _teato(network.macro, network.cells, switched, *state, state.battery_wh)


def on_demand(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Leave every cell asleep, then run stage 2."""
    return repaired(network, state, np.zeros_like(state.harvest_w), switched)


def exhaustive(network: Network, state: HourState, switched: bool = False) -> Floats:
    """Try every set of cells for this hour; if none fits, take the least overloaded.

    Each cell is either as stage 1 leaves it or at full share. Where ζ ≥ 1 that is every on/off
    set at stage-1 shares; where ζ < 1 it also covers what TEATO's stage 2 can reach.
    """
    if len(network.cells) > MAX_EXHAUSTIVE_CELLS:
        raise InputError(
            f"exhaustive can't enumerate {len(network.cells)} cells; its limit is "
            f"{MAX_EXHAUSTIVE_CELLS}. Use milp, which finds the hour's optimum at any size."
        )
    return _exhaustive(network.macro, network.cells, switched, *state)


@compiled
def _stage_one(
    cell: Record,
    users: float,
    harvest_w: float,
    battery_wh: float,
    believed_wh: float,
    switched: bool,
) -> float:
    """Return the cell's best share if that gains anything, otherwise 0."""
    share = best_share(cell, users, harvest_w, believed_wh)
    if gain_w(cell_hour(cell, users, harvest_w, believed_wh, share)) <= 0.0:
        return 0.0
    return best_share(cell, users, harvest_w, battery_wh) if switched else share


@compiled
def _teato(
    macro: Record,
    cells: Array,
    switched: bool,
    users: Floats,
    harvest_w: Floats,
    battery_wh: Floats,
    believed_wh: Floats,
) -> Floats:
    shares = np.empty_like(harvest_w)
    for i in range(len(shares)):
        harvest, charge, believed = harvest_w[i], battery_wh[i], believed_wh[i]
        for n in range(len(cells)):
            shares[i, n] = _stage_one(
                cells[n], users[i, 1 + n], harvest[n], charge[n], believed[n], switched
            )
        relieve_macro(macro, cells, users[i], harvest, charge, believed, switched, shares[i])
    return shares


@compiled
def _exhaustive(
    macro: Record,
    cells: Array,
    switched: bool,
    users: Floats,
    harvest_w: Floats,
    battery_wh: Floats,
) -> Floats:
    shares = np.empty_like(harvest_w)
    tops, extra_w, more_hz = np.empty((3, len(cells)))
    for i in range(len(shares)):
        missing_hz = excess_hz(macro, cells, users[i])
        for n in range(len(cells)):
            inputs = (cells[n], users[i, 1 + n], harvest_w[i, n], battery_wh[i, n])
            shares[i, n] = _stage_one(*inputs, battery_wh[i, n], switched)
            tops[n] = top_share(*inputs, switched)
            now, top = cell_hour(*inputs, shares[i, n]), cell_hour(*inputs, tops[n])
            extra_w[n], more_hz[n] = gain_w(now) - gain_w(top), top.relief_hz - now.relief_hz
            missing_hz -= now.relief_hz
        shares[i] = np.where(cover_by_enumeration(extra_w, more_hz, missing_hz), tops, shares[i])
    return shares


@compiled
def _sleep_spare_grid_cells(macro: Record, cells: Array, users: Floats, shares: Floats) -> None:
    relief_hz = np.empty(len(cells))
    for i in range(len(shares)):
        missing_hz = excess_hz(macro, cells, users[i])
        for n in range(len(cells)):
            relief_hz[n] = cell_hour(cells[n], users[i, 1 + n], 0.0, 0.0, shares[i, n]).relief_hz
            missing_hz -= relief_hz[n] if cells[n].harvests else 0.0
        for n in np.argsort(-relief_hz, kind="mergesort"):
            if cells[n].harvests:
                continue
            if missing_hz <= 0.0:
                shares[i, n] = 0.0
            missing_hz -= relief_hz[n]
