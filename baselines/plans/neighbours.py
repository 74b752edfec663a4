"""Which cells can stand in for each other, so that a baseline looks only at those."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.support.arrays import Array, Floats

_MOST = 16  # for each cell, so that work grows linearly with the plan
_LEAST_PART = 0.02
_RANKS = 3  # of a spot's cells on a carrier, those that may come to serve it


class Lists(NamedTuple):
    """A list of cells for each cell, the heaviest first. `first` ends with the total."""

    first: Array
    cell: Array
    part: Floats


class Neighbours(NamedTuple):
    """A cell's ground is the spots where it is the best of its carrier, weighted by their users."""

    backers: Lists  # who may take the cell's users when it sleeps, and on what part of its ground
    relievers: Lists  # switchable cells that may take users off it, and on what part of its ground
    servers: Lists  # switchable cells that may serve its own spots, and what part of them
    rivals: Lists  # switchable cells that share ground with it, on any carrier


def neighbours_of(network: PlanNetwork) -> Neighbours:
    """Return the neighbours of each of a plan's cells."""
    home, cells = network.coverage.home, network.cells
    best, signal = (part[:, :, :_RANKS] for part in network.coverage.best)
    spot, _, rank = np.nonzero(signal > 0)
    heard, shape = best[signal > 0], (len(home), len(cells))
    share = 1 / np.bincount(home)[home]
    users = share * np.maximum(cells["peak_users"][home], 1e-9)
    ground = sparse.csr_array((users[spot] * (rank == 0), (spot, heard)), shape)
    reach = sparse.csr_array((0.5**rank, (spot, heard)), shape)  # the second best counts half
    homes = sparse.csr_array((share, (np.arange(len(home)), home)), shape)

    shared, served = (ground.T @ reach).tocoo(), (homes.T @ reach).tocoo()
    own, other = shared.row, shared.col
    part = shared.data / np.maximum(ground.sum(axis=0), 1e-30)[own] * (own != other)
    later = cells["carrier"][other] - cells["carrier"][own]
    can_sleep = np.isin(np.arange(len(cells)), network.switchable)
    both_ways = sparse.coo_array((part, (own, other)), shared.shape)
    both_ways = (both_ways + both_ways.T).tocoo()
    return Neighbours(
        backers=_lists(own, other, part * (later >= 0), len(cells)),
        relievers=_lists(own, other, part * (later <= 0) * can_sleep[other], len(cells)),
        servers=_lists(served.row, served.col, served.data * can_sleep[served.col], len(cells)),
        rivals=_lists(
            both_ways.row, both_ways.col, both_ways.data * can_sleep[both_ways.col], len(cells)
        ),
    )


def _lists(owner: Array, cell: Array, part: Floats, cells: int) -> Lists:
    order = np.lexsort((cell, -part, owner))
    rank = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
    kept = order[(rank < _MOST) & (part[order] >= _LEAST_PART)]
    first = np.searchsorted(owner[kept], np.arange(cells + 1))
    return Lists(first.astype(np.int64), cell[kept].astype(np.int64), part[kept].astype(float))
