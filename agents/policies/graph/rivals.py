"""Which cells could stand in for each other, on any carrier, and what each could do by itself."""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON, PlanNetwork
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import compiled

from .fallbacks import DEPTH, Fallbacks

MOST_RIVALS = 12
_CLAIM = 0.75  # on a spot, for each place further down its list: those above may be awake


class Rivals(NamedTuple):
    """Arrays with a row for each cell. Only cells that can sleep are rivals."""

    cell: Array  # (cells, MOST_RIVALS)
    overlap: Array  # likewise: the part of the cell's claims that the rival shares, or 0 for none
    alone_users: Floats  # its claims at the peak
    alone_load: Floats
    ground_users: Floats  # those whom it `covers` then


def rivals_of(network: PlanNetwork, lists: Fallbacks) -> Rivals:
    """Return each cell's rivals."""
    cells, peaks, covers = len(network.cells), network.cells["peak_users"], network.graph.covers
    stays = np.r_[network.cells["entry"] == ALWAYS_ON, True][lists.cell]
    claims = np.float32(_CLAIM) ** np.arange(DEPTH + 1, dtype=np.float32)
    claims = claims * ~np.logical_or.accumulate(stays, axis=2)
    spot_users = peaks[lists.home] * lists.part
    users = (claims * spot_users[:, None]).ravel()
    rival, overlap = np.zeros((cells, MOST_RIVALS), np.int64), np.zeros((cells, MOST_RIVALS))
    carrier_of = np.ascontiguousarray(network.cells["carrier"])
    _find_rivals(lists, carrier_of, claims, spot_users, rival, overlap)
    return Rivals(
        rival,
        overlap,
        np.bincount(lists.cell.ravel(), users, cells),
        np.bincount(lists.cell.ravel(), users * lists.load_per_user[..., 0].ravel(), cells),
        np.bincount(covers.source, covers.weight * peaks[covers.target], cells) + 1e-9,
    )


@compiled
def _find_rivals(
    lists: Fallbacks, carrier_of: Array, claims: Array, users: Floats, rival: Array, overlap: Floats
) -> None:
    for cell in range(len(rival)):
        shared = np.zeros(len(rival) + 1)
        for at in range(lists.first_listing[cell], lists.first_listing[cell + 1]):
            spot = lists.listing_spot[at]
            own = claims[carrier_of[cell], spot, lists.listing_rank[at]]
            for carrier in range(len(claims)):
                for rank in range(DEPTH):
                    both = min(own, claims[carrier, spot, rank])
                    shared[lists.cell[carrier, spot, rank]] += users[spot] * both
        whole, shared[cell] = shared[cell], 0.0
        for i in range(MOST_RIVALS if whole else 0):
            best = 0
            for other in range(len(rival)):
                best = other if shared[other] > shared[best] else best
            rival[cell, i], overlap[cell, i], shared[best] = best, shared[best] / whole, 0.0
