"""Cells that share a radio unit save power only if all of them sleep, so they take one turn.

The first of them in the order of turns takes it. A cell with a radio of its own is the simple case.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import inlined

from .load_estimate import Handover, LoadEstimate, hand_over
from .neighbour_lists import NeighbourLists


class Radios(NamedTuple):
    """Which cells switch together. Arrays have an entry for each cell, but for `cells`."""

    leader: Array  # the cell that takes its turn
    first: Array  # where the cells that it leads start in the next, and then the total
    cells: Array
    carrier: Array
    stays_awake: Array  # whether its radio has a cell that is always on; then it switches alone


def radios_of(cells: Array, turn_rank: Array) -> Radios:
    """Return the radios of a plan's cells."""
    count, in_turn = len(cells), np.argsort(turn_rank)
    stays_awake = np.isin(cells["radio"], cells["radio"][cells["entry"] == ALWAYS_ON])
    first_rank = np.full(count, count)
    np.minimum.at(first_rank, cells["radio"], turn_rank)
    leader = np.where(stays_awake, np.arange(count), in_turn[first_rank[cells["radio"]]])
    led = np.lexsort((turn_rank, leader))
    first = np.searchsorted(leader[led], np.arange(count + 1))
    return Radios(leader, first, led, np.ascontiguousarray(cells["carrier"]), stays_awake)


@inlined
def led_by(radios: Radios, leader: int) -> range:
    """Return where `radios.cells` has the cells that switch at a cell's turn, itself first."""
    return range(radios.first[leader], radios.first[leader + 1])


@inlined
def hand_over_radio(
    radios: Radios, lists: NeighbourLists, estimate: LoadEstimate, leader: int
) -> Handover:
    """Compare all of a turn's cells asleep with all of them awake, as `hand_over` does for one.

    It switches them over one by one, adds up the steps, and switches them back. The load that it
    returns is the fullest cell's. `estimate.own_users` and `own_load` get each cell's.
    """
    cells = radios.cells[radios.first[leader] : radios.first[leader + 1]]
    was_live = estimate.live[leader]
    last, targets, lost, stranded = len(cells) - 1, 0, 0.0, 0.0
    for step in range(2 * last + 1):
        depth = min(step, 2 * last - step)
        cell = cells[depth if was_live else last - depth]  # so both ways pass the same states
        moved = hand_over(lists, estimate, cell, radios.carrier[cell], step != last)
        if step <= last:
            estimate.own_users[cell], estimate.own_load[cell] = moved.users, moved.load
            lost, stranded = lost + moved.lost_users, stranded + moved.stranded_users
            targets = _add_targets(estimate, moved.targets, targets)
    others = 0
    for target in estimate.all_targets[:targets]:
        more_users, more_load = estimate.all_users[target], estimate.all_load[target]
        estimate.is_listed[target] = False
        if radios.leader[target] == leader:  # which has those users only half way through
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
