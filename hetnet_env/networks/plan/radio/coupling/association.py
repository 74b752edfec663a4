"""The first stage: which cell serves each spot."""

import numpy as np

from .....support.arrays import Floats
from .....support.compiling import inlined
from .....support.lanes import any_lane, every, put, row, where
from ..links import NOBODY, Links
from .state import NEEDS_TOTAL, Flow, Radio, add_offered


@inlined
def take_caps(links: Links, flow: Flow, carrier: int, caps: Floats) -> None:
    """Note the caps that have changed, and mark the patches near a cell that woke or slept."""
    all_marked = _all_need_association(links, flow, carrier)
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        own = flow.cells[cell]
        if caps[cell] != own.cap:
            if (caps[cell] > 0.0) != (own.cap > 0.0) and not all_marked:
                for reach in range(links.near.first[cell], links.near.first[cell + 1]):
                    flow.patches[links.near.patch[reach]].needs_association = True
            own.cap, own.stage = caps[cell], NEEDS_TOTAL
            flow.bias[cell] = links.bias[cell] if caps[cell] > 0.0 else 0.0


@inlined
def _all_need_association(links: Links, flow: Flow, carrier: int) -> bool:
    patch, end = carrier * len(links.home), (carrier + 1) * len(links.home)
    while patch < end and flow.patches[patch].needs_association:
        patch += 1
    return patch == end


@inlined
def associate(radio: Radio, flow: Flow, carrier: int, patch: int) -> None:
    """Give each spot where users wait to the awake cell with the highest biased signal."""
    links, spots, services = radio.links, flow.spots, len(radio.shares)
    hz_per_bps = row(spots.hz_per_bps, patch)
    add_offered(flow, patch, 0.0 - row(spots.demand, patch) * hz_per_bps)
    demand = every(0.0)
    for service in range(services):
        waiting = row(spots.waiting, patch * services + service)
        demand = demand + waiting * radio.band_per_user[carrier, service]
    server, count = every(NOBODY), 0
    if any_lane(demand > 0.0):
        heard = range(links.first_row[patch], _list_awake(links, flow, patch))
        least_signal, best_biased = row(links.least_signal, patch), every(0.0)
        best_signal = every(0.0)
        for n in heard:
            cell, signal = flow.awake_cell[n], row(links.signal, flow.awake_row[n])
            biased = where(signal >= least_signal, signal * flow.bias[cell], 0.0)
            better = biased > best_biased
            best_biased = where(better, biased, best_biased)
            server, best_signal = where(better, cell, server), where(better, signal, best_signal)
        server = where(demand > 0.0, server, NOBODY)
        for n in heard:
            flow.servers[patch, count] = flow.awake_cell[n]
            count += any_lane(server == flow.awake_cell[n])  # no branch to mispredict
        put(spots.signal, patch, best_signal)
    put(spots.server, patch, server)
    put(spots.demand, patch, demand)
    own = flow.patches[patch]
    own.server_count, flow.error_bound[patch] = count, np.inf
    own.needs_association, own.needs_handing_down = False, True
    add_offered(flow, patch, demand * hz_per_bps)


@inlined
def _list_awake(links: Links, flow: Flow, patch: int) -> int:
    """List a patch's near rows whose cells are awake, and return where the heard ones end."""
    end = heard_end = links.first_row[patch]
    for at in range(links.first_row[patch], links.first_row[patch + 1]):
        cell = links.row_cell[at]
        flow.awake_row[end], flow.awake_cell[end] = at, cell
        end = np.uint32(end + (flow.bias[cell] > 0.0))  # no branch to mispredict
        heard_end = end if at < links.heard_end[patch] else heard_end
    flow.patches[patch].awake_end = end
    return heard_end
