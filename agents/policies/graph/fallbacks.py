"""Each spot's neighbour list: the cells that its users fall back on, and the load that each takes.

It is the graph's `hands_over` for any number of sleeping cells, and is worked out once for a plan.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON, PlanNetwork
from hetnet_env.networks.plan.radio.links import Links
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import compiled

DEPTH = 6  # cells listed on each carrier
# A user's load is taken at these loads of the cells further down the list, whatever they really do.
_USUAL_LOAD, _USUAL_LOAD_ALWAYS_ON = 0.25, 0.5


class Fallbacks(NamedTuple):
    """Lists end in one more cell than the plan has, which stands for nobody."""

    home: Array  # each spot's cell
    part: Array  # of that cell's users
    cell: Array  # (carriers, spots, DEPTH + 1), the best liked first
    load_per_user: Array  # likewise
    first_listing: Array  # of each cell in the next two, and then their length
    listing_spot: Array
    listing_rank: Array


def fallbacks_of(network: PlanNetwork) -> Fallbacks:
    """Return the lists of a plan's spots."""
    radio, nobody = network.constants.radio, len(network.cells)
    links, real = radio.links, radio.links.part.ravel() > 0
    shape = (len(links.heard_from), len(real), DEPTH + 1)
    cell, sinr = np.full(shape, nobody, np.uint16), np.ones(shape, np.float32)
    usual = np.where(network.cells["entry"] == ALWAYS_ON, _USUAL_LOAD_ALWAYS_ON, _USUAL_LOAD)
    _list_cells(links, usual, cell, sinr)
    cell, sinr = np.ascontiguousarray(cell[:, real]), sinr[:, real]
    efficiency = np.minimum(4.4, 0.6 * np.log2(1 + np.maximum(sinr, 0.1)))  # 3GPP TR 36.942
    band_per_user = (radio.band_per_user @ radio.shares)[: len(cell), None, None]
    _, spot, rank = listed = np.nonzero(cell != nobody)
    order = np.argsort(cell[listed], kind="stable")
    return Fallbacks(
        home=links.home.ravel()[real],
        part=links.part.ravel()[real],
        cell=cell,
        load_per_user=np.ascontiguousarray(band_per_user / efficiency, np.float32),
        first_listing=np.r_[0, np.cumsum(np.bincount(cell[listed], None, nobody))].astype(
            np.uint32
        ),
        listing_spot=spot[order].astype(np.uint32),
        listing_rank=rank[order].astype(np.uint8),
    )


@compiled
def _list_cells(links: Links, usual_load: Floats, cell: Array, sinr: Array) -> None:
    tiles, lanes = links.home.shape
    for patch in range(len(links.heard_end)):
        carrier, tile = divmod(patch, tiles)
        for lane in range(lanes):
            spot, noise, last_liking = tile * lanes + lane, 1.0, np.inf
            for row in range(links.first_row[patch], links.first_row[patch + 1]):
                noise += links.signal[row, lane] * usual_load[links.row_cell[row]]
            for rank in range(DEPTH):
                best, signal, liking = 0, 0.0, 0.0
                for row in range(links.first_row[patch], links.heard_end[patch]):
                    own = links.signal[row, lane]
                    offer = own * links.bias[links.row_cell[row]]
                    if own >= links.heard_from[carrier] and liking < offer < last_liking:
                        best, signal, liking = np.int64(links.row_cell[row]), own, offer
                if not liking:
                    break
                noise, last_liking = max(1.0, noise - signal * usual_load[best]), liking
                cell[carrier, spot, rank], sinr[carrier, spot, rank] = best, signal / noise
