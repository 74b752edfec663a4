"""Which cells could stand in for each other, on any carrier, and what each could do by itself."""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON, PlanNetwork
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import compiled

from .neighbour_lists import DEPTH, NeighbourLists

MAX_SUBSTITUTES = 12
# A cell's claim on a spot's users falls by this factor for each place further down the spot's
# list, because the cells above it may be awake.
_CLAIM = 0.75


class Substitutes(NamedTuple):
    """Arrays with a row for each cell. Only cells that can sleep are substitutes."""

    cell: Array  # (cells, MAX_SUBSTITUTES)
    overlap: Array  # likewise: the part of the cell's claims that it shares, or 0 for none
    alone_users: Floats  # its claims at the peak
    alone_load: Floats
    area_users: Floats  # those whom it `covers` then


def substitutes_of(network: PlanNetwork, lists: NeighbourLists) -> Substitutes:
    """Return each cell's substitutes."""
    cells, peaks, covers = len(network.cells), network.cells["peak_users"], network.graph.covers
    stays = np.r_[network.cells["entry"] == ALWAYS_ON, True][lists.cell]
    claims = np.float32(_CLAIM) ** np.arange(DEPTH + 1, dtype=np.float32)
    claims = claims * ~np.logical_or.accumulate(stays, axis=2)
    spot_users = peaks[lists.home] * lists.part
    users = (claims * spot_users[:, None]).ravel()
    substitute, overlap = (
        np.zeros((cells, MAX_SUBSTITUTES), np.int64),
        np.zeros((cells, MAX_SUBSTITUTES)),
    )
    carrier_of = np.ascontiguousarray(network.cells["carrier"])
    _find_substitutes(lists, carrier_of, claims, spot_users, substitute, overlap)
    return Substitutes(
        substitute,
        overlap,
        np.bincount(lists.cell.ravel(), users, cells),
        np.bincount(lists.cell.ravel(), users * lists.load_per_user[..., 0].ravel(), cells),
        np.bincount(covers.source, covers.weight * peaks[covers.target], cells) + 1e-9,
    )


@compiled
def _find_substitutes(
    lists: NeighbourLists,
    carrier_of: Array,
    claims: Array,
    users: Floats,
    substitute: Array,
    overlap: Floats,
) -> None:
    for cell in range(len(substitute)):
        shared = np.zeros(len(substitute) + 1)
        for at in range(lists.first_listing[cell], lists.first_listing[cell + 1]):
            spot = lists.listing_spot[at]
            own = claims[carrier_of[cell], spot, lists.listing_rank[at]]
            for carrier in range(len(claims)):
                for rank in range(DEPTH):
                    both = min(own, claims[carrier, spot, rank])
                    shared[lists.cell[carrier, spot, rank]] += users[spot] * both
        whole, shared[cell] = shared[cell], 0.0
        if not whole:
            continue
        for i in range(MAX_SUBSTITUTES):
            best = 0
            for other in range(len(substitute)):
                if shared[other] > shared[best]:
                    best = other
            substitute[cell, i], overlap[cell, i], shared[best] = best, shared[best] / whole, 0.0
