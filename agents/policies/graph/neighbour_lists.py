"""Each spot's neighbour list: the cells that its users fall back on, and the load that each takes.

It is the graph's `hands_over` for any number of sleeping cells, and is worked out once for a plan.
With home attachment, a spot lists no cell on the carriers before its own, so its users pass them.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.networks.plan.radio.efficiency import spectral_efficiency
from hetnet_env.networks.plan.radio.links import Links
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import compiled

DEPTH = 9  # cells listed on each carrier
# A user's load is listed for two activities of the cells further down its list. A cell's activity
# is its load, or more with idle interference.
QUIET_LOAD, BUSY_LOAD = 0.03, 0.7


class NeighbourLists(NamedTuple):
    """Lists end in one more cell than the plan has, which stands for nobody."""

    home: Array  # each spot's cell
    part: Array  # of that cell's users
    cell: Array  # (carriers, spots, DEPTH + 1), the strongest with its bias first
    load_per_user: Array  # likewise, with a last axis: when quiet, and how much more when busy
    first_listing: Array  # of each cell in the next two, and then their length
    listing_spot: Array
    listing_rank: Array


def neighbour_lists_of(network: PlanNetwork) -> NeighbourLists:
    """Return the lists of a plan's spots."""
    radio, nobody = network.constants.radio, len(network.cells)
    links, real = radio.links, radio.links.part.ravel() > 0
    shape = (len(radio.band_per_user), len(real), DEPTH + 1)
    cell, sinr = np.full(shape, nobody, np.uint16), np.ones((*shape, 2), np.float32)
    _list_cells(links, cell, sinr)
    cell, sinr = np.ascontiguousarray(cell[:, real]), sinr[:, real]
    efficiency = spectral_efficiency(sinr)
    band_per_user = (radio.band_per_user @ radio.shares)[:, None, None, None]
    load_per_user = np.ascontiguousarray(band_per_user.astype(np.float32) / efficiency)
    load_per_user *= np.r_[radio.load_factor, 1.0].astype(np.float32)[cell][..., None]
    load_per_user[..., 1] -= load_per_user[..., 0]
    _, spot, rank = listed = np.nonzero(cell != nobody)
    order = np.argsort(cell[listed], kind="stable")
    return NeighbourLists(
        home=links.home.ravel()[real],
        part=links.part.ravel()[real],
        cell=cell,
        load_per_user=load_per_user,
        first_listing=np.r_[0, np.cumsum(np.bincount(cell[listed], None, nobody))].astype(
            np.uint32
        ),
        listing_spot=spot[order].astype(np.uint32),
        listing_rank=rank[order].astype(np.uint8),
    )


@compiled
def _list_cells(links: Links, cell: Array, sinr: Array) -> None:
    tiles, lanes = links.home.shape
    for patch in range(len(links.heard_end)):
        carrier, tile = divmod(patch, tiles)
        for lane in range(lanes):
            if carrier < links.first_carrier[tile, lane]:
                continue
            spot, others, last_biased = tile * lanes + lane, 0.0, np.inf
            for row in range(links.first_row[patch], links.first_row[patch + 1]):
                others += links.signal[row, lane]
            for rank in range(DEPTH):
                best, signal, biased = np.int64(0), 0.0, 0.0
                for row in range(links.first_row[patch], links.heard_end[patch]):
                    own = links.signal[row, lane]
                    candidate = own * links.bias[links.row_cell[row]]
                    if own >= links.least_signal[patch, lane] and biased < candidate < last_biased:
                        best, signal, biased = np.int64(links.row_cell[row]), own, candidate
                if not biased:
                    break
                others, last_biased = max(0.0, others - signal), biased
                cell[carrier, spot, rank] = best
                for i, load in enumerate((QUIET_LOAD, BUSY_LOAD)):
                    sinr[carrier, spot, rank, i] = signal / (1.0 + load * others)
