"""Who serves each spot, and the loads that follow: Siomina and Yuan's load coupling (2012).

A cell's load raises its neighbours' interference, and so their loads. Plain iteration reaches the
one fixed point. `settle` works only where something has changed since it was last called, so a
site going dark, or a search trying one cell, costs less than the first solution did.

    begin(radio, flow, users)
    settle(radio, flow, caps)      # then read flow.load, and lost_users(flow, service)
"""

from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, Floats
from ....support.compiling import borrowing, inlined
from ....support.lanes import WIDTH, any_lane, blank_rows, every, log2, put, row, total, where
from .links import NOBODY, Links

# Spectral efficiency is min(4.4, 0.6·log2(1 + max(sinr, 0.1))) bit/s/Hz, from 3GPP TR 36.942.
_SHANNON_SHARE, _MOST_EFFICIENCY, _LEAST_SINR = 0.6, 4.4, 0.1
_MOST_SINR = 2 ** (_MOST_EFFICIENCY / _SHANNON_SHARE) - 1
_FIRST_GUESS = 2.0  # bit/s/Hz
_MOST_DOUBT = 1e-3  # the relative error in a patch's interference at which it is worked out again
_LEAST_NEWS = 2e-5  # a change in a load, or in the part admitted, that is passed on
_BIG_NEWS = 5e-3  # if a good part of a carrier's loads move this much, every patch is in doubt
_GOOD_PART = 0.25
_MOST_SWEEPS = 1000  # iteration converges long before


class Radio(NamedTuple):
    """The constants of the radio."""

    links: Links
    shares: Floats  # each service's part of the users
    band_per_user: Floats  # (carriers, services): rate over bandwidth


class Flow(NamedTuple):
    """A solution, and all that is needed to carry on from it. Lanes are rows of WIDTH spots."""

    load: Array  # each cell's
    offered: Floats  # what it would be without a cap
    admitted: Floats  # (cells, services)
    lost: Floats  # (tiles, services)
    cap: Floats
    told_load: Array  # as the patches around it last heard
    news: Array  # whether its offered load has changed: 1 since the last sweep, 2 since admission
    pull: Array  # its bias, or 0 while it sleeps
    offered_lanes: Array
    waiting: Array  # lanes for each patch and service; then the same for those who are lost
    server: Array  # lanes for each patch, as are the next three
    own_signal: Array
    demand: Array  # the part of a band that the spot needs at 1 bit/s/Hz
    hz_per_bps: Array
    servers: Array  # (patches, WIDTH): the cells that serve in each
    server_count: Array
    doubt: Array  # of each patch
    unassigned: Array  # whether its users or its awake cells have changed
    unsent: Array  # whether those whom it passes on may have


def new_flow(radio: Radio) -> Flow:
    """Return room for one solution. Each thread needs its own."""
    links, services = radio.links, len(radio.shares)
    cells, tiles, patches = len(links.bias), len(links.home), len(links.heard_end)
    return Flow(
        load=np.zeros(cells, np.float32),
        offered=np.zeros(cells),
        admitted=np.ones((cells, services)),
        lost=np.zeros((tiles, services)),
        cap=np.zeros(cells),
        told_load=np.zeros(cells, np.float32),
        news=np.zeros(cells, np.uint8),
        pull=np.zeros(cells, np.float32),
        offered_lanes=blank_rows(cells),
        waiting=blank_rows((patches + tiles) * services),
        server=blank_rows(patches),
        own_signal=blank_rows(patches),
        demand=blank_rows(patches),
        hz_per_bps=blank_rows(patches),
        servers=np.zeros((patches, WIDTH + 1), np.uint32),
        server_count=np.zeros(patches, np.uint32),
        doubt=np.zeros(patches, np.float32),
        unassigned=np.zeros(patches, bool),
        unsent=np.zeros(patches, bool),
    )


@borrowing
def begin(radio: Radio, flow: Flow, users: Floats) -> None:
    """Forget the last solution, and spread each cell's users over its spots."""
    links, services = radio.links, len(radio.shares)
    for tile in range(len(links.home)):
        first = tile * services
        for lane in range(WIDTH):
            flow.waiting[first, lane] = users[links.home[tile, lane]]
        present = row(flow.waiting, first) * row(links.part, tile)
        for service in range(services):
            put(flow.waiting, first + service, present * radio.shares[service])
    for cell in range(len(flow.load)):
        flow.load[cell] = flow.told_load[cell] = flow.offered[cell] = 0.0
        flow.cap[cell] = flow.pull[cell] = 0.0
        flow.news[cell] = 0
        put(flow.offered_lanes, cell, every(0.0))
        for service in range(services):
            flow.admitted[cell, service] = 1.0
    for patch in range(len(flow.doubt)):
        flow.server_count[patch], flow.unassigned[patch] = 0, True
        put(flow.hz_per_bps, patch, every(1 / _FIRST_GUESS))


@borrowing
def settle(radio: Radio, flow: Flow, caps: Floats) -> None:
    """Solve for each cell's cap, 0 being asleep. Users flow down the carriers, so one pass does."""
    tiles = len(radio.links.home)
    for carrier in range(len(radio.links.heard_from)):
        patches = range(carrier * tiles, (carrier + 1) * tiles)
        _take_caps(radio.links, flow, carrier, caps)
        for patch in patches:
            if flow.unassigned[patch]:
                _assign(radio, flow, carrier, patch)
        for _ in range(_MOST_SWEEPS):
            _tell_loads(radio.links, flow, carrier)
            settled = True
            for patch in patches:
                if flow.doubt[patch] > _MOST_DOUBT and flow.server_count[patch]:
                    _weigh(radio.links, flow, patch)
                    settled = False
            if settled:
                break
        _admit(radio, flow, carrier)
        for patch in patches:
            if flow.unsent[patch]:
                _pass_on(radio, flow, patch)


@inlined
def lost_users(flow: Flow, service: int) -> float:
    """Return the users of a service whom no carrier admitted."""
    users = 0.0
    for tile in range(len(flow.lost)):
        users += flow.lost[tile, service]
    return users


@inlined
def add_lost_by_home(radio: Radio, flow: Flow, hours: float, out: Floats) -> None:
    """Add the user-hours lost in so many hours to (cells, services), by each spot's home."""
    services = len(radio.shares)
    for tile in range(len(flow.lost)):
        for service in range(services):
            if flow.lost[tile, service] > 0.0:
                at = (len(flow.doubt) + tile) * services + service
                for lane in range(WIDTH):
                    out[radio.links.home[tile, lane], service] += hours * flow.waiting[at, lane]


@inlined
def _take_caps(links: Links, flow: Flow, carrier: int, caps: Floats) -> None:
    is_first = flow.unassigned[carrier * len(links.home)] and _all_unassigned(links, flow, carrier)
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        if caps[cell] != flow.cap[cell]:
            if (caps[cell] > 0.0) != (flow.cap[cell] > 0.0) and not is_first:
                for reach in range(links.first_reach[cell], links.reach_heard_end[cell]):
                    flow.unassigned[links.reach_patch[reach]] = True
            flow.cap[cell], flow.news[cell] = caps[cell], 1
            flow.pull[cell] = links.bias[cell] if caps[cell] > 0.0 else 0.0


@inlined
def _all_unassigned(links: Links, flow: Flow, carrier: int) -> bool:
    tiles, count = len(links.home), 0
    for patch in range(carrier * tiles, (carrier + 1) * tiles):
        count += flow.unassigned[patch]
    return count == tiles


@inlined
def _assign(radio: Radio, flow: Flow, carrier: int, patch: int) -> None:
    """Give each spot where users wait to the awake cell that it likes best."""
    links, services = radio.links, len(radio.shares)
    hz_per_bps = row(flow.hz_per_bps, patch)
    _offer(flow, patch, 0.0 - row(flow.demand, patch) * hz_per_bps)
    demand = every(0.0)
    for service in range(services):
        waiting = row(flow.waiting, patch * services + service)
        demand = demand + waiting * radio.band_per_user[carrier, service]
    server, count = every(NOBODY), 0
    if any_lane(demand > 0.0):
        heard = range(links.first_row[patch], links.heard_end[patch])
        liking = own_signal = every(0.0)
        for at in heard:
            cell, signal = links.row_cell[at], row(links.signal, at)
            offer = where(signal >= links.heard_from[carrier], signal * flow.pull[cell], 0.0)
            better = offer > liking
            liking = where(better, offer, liking)
            server, own_signal = where(better, cell, server), where(better, signal, own_signal)
        server = where(demand > 0.0, server, NOBODY)
        for at in heard:
            flow.servers[patch, count] = links.row_cell[at]
            count += any_lane(server == links.row_cell[at])
        put(flow.own_signal, patch, own_signal)
    put(flow.server, patch, server)
    put(flow.demand, patch, demand)
    flow.server_count[patch], flow.doubt[patch] = count, np.inf
    flow.unassigned[patch], flow.unsent[patch] = False, True
    _offer(flow, patch, demand * hz_per_bps)


@inlined
def _weigh(links: Links, flow: Flow, patch: int) -> None:
    """Work out each spot's efficiency at the present loads."""
    server, noise = row(flow.server, patch), every(1.0)
    for at in range(links.first_row[patch], links.first_row[patch + 1]):
        cell = links.row_cell[at]
        noise = where(server == cell, noise, noise + row(links.signal, at) * flow.load[cell])
    sinr = row(flow.own_signal, patch) / noise
    sinr = where(sinr > _MOST_SINR, _MOST_SINR, where(sinr > _LEAST_SINR, sinr, _LEAST_SINR))
    hz_per_bps = (1 / _SHANNON_SHARE) / log2(1.0 + sinr)
    _offer(flow, patch, row(flow.demand, patch) * (hz_per_bps - row(flow.hz_per_bps, patch)))
    put(flow.hz_per_bps, patch, hz_per_bps)
    flow.doubt[patch] = 0.0


@inlined
def _offer(flow: Flow, patch: int, more_load: Array) -> None:
    """Add each spot's load to its server's."""
    server = row(flow.server, patch)
    for n in range(flow.server_count[patch]):
        cell = flow.servers[patch, n]
        so_far = row(flow.offered_lanes, cell)
        put(flow.offered_lanes, cell, where(server == cell, so_far + more_load, so_far))
        flow.news[cell] = 1


@inlined
def _tell_loads(links: Links, flow: Flow, carrier: int) -> None:
    """Total the loads that have changed, and cast doubt on the patches that they reach."""
    members, big = range(links.first_member[carrier], links.first_member[carrier + 1]), 0
    for member in members:
        cell = links.members[member]
        if flow.news[cell] == 1:
            flow.offered[cell], flow.news[cell] = max(0.0, total(row(flow.offered_lanes, cell))), 2
            flow.load[cell] = min(flow.cap[cell], flow.offered[cell])
            big += abs(flow.load[cell] - flow.told_load[cell]) > _BIG_NEWS
    everywhere = big > _GOOD_PART * len(members)
    for member in members:
        cell = links.members[member]
        change = abs(flow.load[cell] - flow.told_load[cell])
        if everywhere or change > _LEAST_NEWS:
            flow.told_load[cell] = flow.load[cell]
            if not everywhere:
                for reach in range(links.first_reach[cell], links.first_reach[cell + 1]):
                    flow.doubt[links.reach_patch[reach]] += change * links.reach_sway[reach]
    if everywhere:
        for patch in range(carrier * len(links.home), (carrier + 1) * len(links.home)):
            flow.doubt[patch] = np.inf


@inlined
def _admit(radio: Radio, flow: Flow, carrier: int) -> None:
    """Let each cell admit the services in order, until its cap is reached."""
    links, services = radio.links, len(radio.shares)
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        if not flow.news[cell]:
            continue
        flow.news[cell], changed = 0, False
        room, left = flow.cap[cell], flow.offered[cell]
        for service in range(services):
            admitted = 1.0
            if left > room and flow.cap[cell] > 0.0:
                is_last = service == services - 1
                own = left if is_last else _offered_by(radio, flow, carrier, cell, service)
                admitted = min(1.0, max(0.0, room / own)) if own > 0.0 else 1.0
                room, left = room - own, left - own
            before = flow.admitted[cell, service]
            if abs(admitted - before) > _LEAST_NEWS or (admitted == 1.0) != (before == 1.0):
                flow.admitted[cell, service], changed = admitted, True
        if changed:
            for reach in range(links.first_reach[cell], links.reach_heard_end[cell]):
                flow.unsent[links.reach_patch[reach]] = True


@inlined
def _offered_by(radio: Radio, flow: Flow, carrier: int, cell: int, service: int) -> float:
    links, needs = radio.links, every(0.0)
    for reach in range(links.first_reach[cell], links.reach_heard_end[cell]):
        patch = np.int64(links.reach_patch[reach])
        own = row(flow.waiting, patch * len(radio.shares) + service) * row(flow.hz_per_bps, patch)
        needs = where(row(flow.server, patch) == cell, needs + own, needs)
    return total(needs) * radio.band_per_user[carrier, service]


@inlined
def _pass_on(radio: Radio, flow: Flow, patch: int) -> None:
    """Leave those whom a patch's cells don't admit waiting for the next carrier, or lost."""
    services, server = len(radio.shares), row(flow.server, patch)
    following, patches = patch + len(radio.links.home), len(flow.doubt)
    for service in range(services):
        refused = where(server == NOBODY, 1.0, 0.0)
        for n in range(flow.server_count[patch]):
            cell = flow.servers[patch, n]
            refused = where(server == cell, 1.0 - flow.admitted[cell, service], refused)
        waiting = row(flow.waiting, patch * services + service) * refused
        if following >= patches:
            flow.lost[following - patches, service] = total(waiting)
        elif any_lane(waiting != row(flow.waiting, following * services + service)):
            flow.unassigned[following] = True
        put(flow.waiting, following * services + service, waiting)
    flow.unsent[patch] = False
