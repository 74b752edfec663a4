"""Cells that share a radio unit save power only if all of them sleep, so they get a turn together.

Each has its own turn too, as a cell that sleeps alone still ends its idle interference.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import inlined

from .load_estimate import Handover, LoadEstimate, hand_over
from .neighbour_lists import NeighbourLists


class Radios(NamedTuple):
    """The cells of each radio, which has the number of its first cell."""

    first: Array  # where each radio's cells start in the next, and then the total
    cells: Array  # in the order of their turns
    shared: Array  # the radios that get a turn: those of several cells, of which all can sleep


def radios_of(cells: Array, turn_rank: Array) -> Radios:
    """Return the radios of a plan's cells."""
    by_radio = np.lexsort((turn_rank, cells["radio"]))
    first = np.searchsorted(cells["radio"][by_radio], np.arange(len(cells) + 1))
    never_asleep = cells["radio"][cells["entry"] == ALWAYS_ON]
    shared = np.setdiff1d(np.flatnonzero(np.diff(first) > 1), never_asleep)
    return Radios(first, by_radio, shared[np.argsort(turn_rank[by_radio[first[shared]]])])


@inlined
def on_radio(radios: Radios, radio: int) -> range:
    """Return where `radios.cells` has a radio's cells."""
    return range(radios.first[radio], radios.first[radio + 1])


@inlined
def is_among(cell: int, cells: Array) -> bool:
    """Return `cell in cells`, without the arrays that Numba would make for that."""
    is_found = False
    for other in cells:
        is_found |= other == cell
    return is_found


@inlined
def hand_over_together(
    lists: NeighbourLists, estimate: LoadEstimate, cells: Array, records: Array
) -> Handover:
    """Compare some cells all asleep with them all awake, as `hand_over` does for one.

    It switches them over one by one, adds up the steps, and switches them back. The load that it
    returns is the fullest cell's. `estimate.own_users` and `own_load` get each cell's. `records`
    are those of all the plan's cells.
    """
    was_live = estimate.live[cells[0]]
    last, targets, lost, stranded = len(cells) - 1, 0, 0.0, 0.0
    for step in range(2 * last + 1):
        depth = min(step, 2 * last - step)
        cell = cells[depth if was_live else last - depth]  # so both ways pass the same states
        moved = hand_over(lists, estimate, cell, records[cell].carrier, step != last)
        if step <= last:
            estimate.own_users[cell], estimate.own_load[cell] = moved.users, moved.load
            lost, stranded = lost + moved.lost_users, stranded + moved.stranded_users
            targets = _add_targets(estimate, moved.targets, targets)
    others = 0
    for target in estimate.all_targets[:targets]:
        more_users, more_load = estimate.all_users[target], estimate.all_load[target]
        estimate.is_listed[target] = False
        if is_among(target, cells):  # which has those users only half way through
            estimate.own_users[target] = max(0.0, estimate.own_users[target] - more_users)
            estimate.own_load[target] = max(0.0, estimate.own_load[target] - more_load)
        else:
            estimate.more_users[target], estimate.more_load[target] = more_users, more_load
            estimate.targets[others], others = target, others + 1
    users = load = 0.0
    for cell in cells:
        users, load = users + estimate.own_users[cell], max(load, estimate.own_load[cell])
    return Handover(users, load, lost, stranded, others)


@inlined
def _add_targets(estimate: LoadEstimate, count: int, total: int) -> int:
    """Add the last `hand_over`'s targets to those of the steps before, and return their number."""
    for target in estimate.targets[:count]:
        if not estimate.is_listed[target]:
            estimate.is_listed[target], estimate.all_targets[total], total = True, target, total + 1
            estimate.all_users[target] = estimate.all_load[target] = 0.0
        estimate.all_users[target] += estimate.more_users[target]
        estimate.all_load[target] += estimate.more_load[target]
    return total
