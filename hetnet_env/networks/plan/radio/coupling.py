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
from ....support.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    blank_rows,
    every,
    log2,
    put,
    row,
    total,
    where,
)
from .links import NOBODY, Links

# Spectral efficiency is min(4.4, 0.6·log2(1 + max(sinr, 0.1))) bit/s/Hz, from 3GPP TR 36.942.
_SHANNON_SHARE, _MOST_EFFICIENCY, _LEAST_SINR = 0.6, 4.4, 0.1
_MOST_SINR = 2 ** (_MOST_EFFICIENCY / _SHANNON_SHARE) - 1
_FIRST_GUESS = 2.0  # bit/s/Hz
_MOST_DOUBT = 1e-3  # the relative error in a patch's interference at which it is worked out again
_LEAST_NEWS = 2e-5  # a change in a load, or in the part admitted, that is passed on
_BIG_NEWS = 1e-3  # if a good part of a carrier's loads move this much, every patch is in doubt
_FAR_NEWS = 1e-3  # a change in a load that far patches are told of,
_FAR_PATIENCE = 5.0  # once it is this many times what the load still moves in a sweep
_GOOD_PART = 0.25
_LONGEST_LEAP = 3.0  # times the last change
_MOST_LEAPS = 30  # then plain iteration, which is sure to converge
_MOST_SWEEPS = 1000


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
    far_load: Array  # as it stands in `background`
    step: Floats  # the change in its load that the last sweep asked for
    drift: Floats  # and that in what it asked for
    news: Array  # whether its offered load has changed: 1 since the last sweep, 2 since admission
    pull: Array  # its bias, or 0 while it sleeps
    offered_lanes: Array
    waiting: Array  # lanes for each patch and service; then the same for those who are lost
    server: Array  # lanes for each patch, as are the next four
    background: Array  # the noise, and the far cells' interference
    own_signal: Array
    demand: Array  # the part of a band that the spot needs at 1 bit/s/Hz
    hz_per_bps: Array
    servers: Array  # (patches, WIDTH): the cells that serve in each
    server_count: Array
    awake_row: Array  # from each patch's first row on: its near rows whose cells are awake
    awake_cell: Array
    awake_end: Array
    doubt: Array  # of each patch
    unassigned: Array  # whether its users or its awake cells have changed
    unsent: Array  # whether those whom it passes on may have
    swept: Array  # the patches of a sweep
    scratch: Array  # and lanes for each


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
        far_load=np.zeros(cells, np.float32),
        step=np.zeros(cells),
        drift=np.zeros(cells),
        news=np.zeros(cells, np.uint8),
        pull=np.zeros(cells, np.float32),
        offered_lanes=blank_rows(cells),
        waiting=blank_rows((patches + tiles) * services),
        server=blank_rows(patches),
        background=blank_rows(patches),
        own_signal=blank_rows(patches),
        demand=blank_rows(patches),
        hz_per_bps=blank_rows(patches),
        servers=np.zeros((patches, WIDTH + 1), np.uint32),
        server_count=np.zeros(patches, np.uint32),
        awake_row=np.zeros_like(links.row_cell),
        awake_cell=np.zeros_like(links.row_cell),
        awake_end=np.zeros(patches, np.uint32),
        doubt=np.zeros(patches, np.float32),
        unassigned=np.zeros(patches, bool),
        unsent=np.zeros(patches, bool),
        swept=np.zeros(tiles + 1, np.uint32),
        scratch=blank_rows(tiles),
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
        flow.cap[cell] = flow.pull[cell] = flow.far_load[cell] = 0.0
        flow.news[cell] = 0
        put(flow.offered_lanes, cell, every(0.0))
        for service in range(services):
            flow.admitted[cell, service] = 1.0
    for patch in range(len(flow.doubt)):
        flow.server_count[patch], flow.unassigned[patch] = 0, True
        put(flow.background, patch, every(1.0))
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
        for sweep in range(_MOST_SWEEPS):
            _total_loads(radio.links, flow, carrier, 2 <= sweep < _MOST_LEAPS)
            _tell_loads(radio.links, flow, carrier)
            untold = len(radio.links.far.patch) > 0 and _tell_far(radio.links, flow, carrier)
            if not _sweep(radio.links, flow, carrier) and not untold:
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
                for reach in range(links.near.first[cell], links.near.first[cell + 1]):
                    flow.unassigned[links.near.patch[reach]] = True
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
        heard = range(links.first_row[patch], _list_awake(links, flow, patch))
        liking = own_signal = every(0.0)
        for n in heard:
            cell, signal = flow.awake_cell[n], row(links.signal, flow.awake_row[n])
            offer = where(signal >= links.heard_from[carrier], signal * flow.pull[cell], 0.0)
            better = offer > liking
            liking = where(better, offer, liking)
            server, own_signal = where(better, cell, server), where(better, signal, own_signal)
        server = where(demand > 0.0, server, NOBODY)
        for n in heard:
            flow.servers[patch, count] = flow.awake_cell[n]
            count += any_lane(server == flow.awake_cell[n])
        put(flow.own_signal, patch, own_signal)
    put(flow.server, patch, server)
    put(flow.demand, patch, demand)
    flow.server_count[patch], flow.doubt[patch] = count, np.inf
    flow.unassigned[patch], flow.unsent[patch] = False, True
    _offer(flow, patch, demand * hz_per_bps)


@inlined
def _list_awake(links: Links, flow: Flow, patch: int) -> int:
    """List a patch's near rows whose cells are awake, and return where the heard ones end."""
    end = heard_end = links.first_row[patch]
    for at in range(links.first_row[patch], links.first_row[patch + 1]):
        flow.awake_row[end], flow.awake_cell[end] = at, links.row_cell[at]
        end = np.uint32(end + (flow.pull[links.row_cell[at]] > 0.0))  # no branch to mispredict
        heard_end = end if at < links.heard_end[patch] else heard_end
    flow.awake_end[patch] = end
    return heard_end


@inlined
def _sweep(links: Links, flow: Flow, carrier: int) -> int:
    """Work out the efficiencies again in the patches that are in doubt, and return their number.

    It takes three loops, so that the processor can work on several patches at once.
    """
    count = 0
    for patch in range(carrier * len(links.home), (carrier + 1) * len(links.home)):
        flow.swept[count] = patch
        count += (flow.doubt[patch] > _MOST_DOUBT) & (flow.server_count[patch] > 0)
    for n in range(count):
        put(flow.scratch, n, _noise(links, flow, flow.swept[n]))
    for n in range(count):
        patch = flow.swept[n]
        sinr = row(flow.own_signal, patch) / row(flow.scratch, n)
        sinr = where(sinr > _LEAST_SINR, sinr, _LEAST_SINR)
        hz_per_bps = (1 / _SHANNON_SHARE) / log2(1.0 + where(sinr < _MOST_SINR, sinr, _MOST_SINR))
        put(flow.scratch, n, row(flow.demand, patch) * (hz_per_bps - row(flow.hz_per_bps, patch)))
        put(flow.hz_per_bps, patch, hz_per_bps)
        flow.doubt[patch] = 0.0
    for n in range(count):
        _offer(flow, flow.swept[n], row(flow.scratch, n))
    return count


@inlined
def _noise(links: Links, flow: Flow, patch: int) -> Lanes:
    """Return each spot's noise and interference."""
    server, noise = row(flow.server, patch), row(flow.background, patch)
    for n in range(links.first_row[patch], flow.awake_end[patch]):
        cell = flow.awake_cell[n]
        received = row(links.signal, flow.awake_row[n]) * flow.load[cell]
        noise = noise + where(server == cell, 0.0, received)
    return noise


@inlined
def _offer(flow: Flow, patch: int, more_load: Lanes) -> None:
    """Add each spot's load to its server's."""
    server = row(flow.server, patch)
    for n in range(flow.server_count[patch]):
        cell = flow.servers[patch, n]
        so_far = row(flow.offered_lanes, cell)
        put(flow.offered_lanes, cell, so_far + where(server == cell, more_load, 0.0))
        flow.news[cell] = 1


@inlined
def _total_loads(links: Links, flow: Flow, carrier: int, leap: bool) -> None:
    """Total the loads that have changed. With `leap`, go on to where the last two steps point.

    That is Anderson's acceleration of depth one, and spares about a third of the sweeps.
    """
    members = range(links.first_member[carrier], links.first_member[carrier + 1])
    along = length = 0.0
    for member in members:
        cell = links.members[member]
        before = min(flow.cap[cell], flow.offered[cell])
        if flow.news[cell] == 1:
            flow.offered[cell], flow.news[cell] = max(0.0, total(row(flow.offered_lanes, cell))), 2
        load = min(flow.cap[cell], flow.offered[cell])
        step, flow.drift[cell] = load - flow.load[cell], load - before
        turn = step - flow.step[cell]
        along, length = along + step * turn, length + turn * turn
        flow.load[cell], flow.step[cell] = load, step
    if leap and length > 0.0:
        factor = min(_LONGEST_LEAP, max(-1.0, -along / length))
        for member in members:
            cell = links.members[member]
            load = flow.load[cell] + factor * flow.drift[cell]
            flow.load[cell] = min(flow.cap[cell], max(0.0, load))


@inlined
def _tell_loads(links: Links, flow: Flow, carrier: int) -> None:
    """Cast doubt on the patches that the changes in load reach."""
    members, big = range(links.first_member[carrier], links.first_member[carrier + 1]), 0
    for member in members:
        cell = links.members[member]
        big += abs(flow.load[cell] - flow.told_load[cell]) > _BIG_NEWS
    everywhere = big > _GOOD_PART * len(members)
    for member in members:
        cell = links.members[member]
        change = abs(flow.load[cell] - flow.told_load[cell])
        if everywhere or change > _LEAST_NEWS:
            flow.told_load[cell] = flow.load[cell]
            if not everywhere:
                for reach in range(links.near.first[cell], links.near.first[cell + 1]):
                    flow.doubt[links.near.patch[reach]] += change * links.near.sway[reach]
    if everywhere:
        for patch in range(carrier * len(links.home), (carrier + 1) * len(links.home)):
            flow.doubt[patch] = np.inf


@inlined
def _tell_far(links: Links, flow: Flow, carrier: int) -> bool:
    """Bring the far patches up to date with the loads, and return whether some must still wait."""
    untold = False
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        change = flow.load[cell] - flow.far_load[cell]
        if abs(change) <= _FAR_NEWS:
            continue
        if abs(change) < _FAR_PATIENCE * abs(flow.step[cell]):
            untold = True
            continue
        flow.far_load[cell] = flow.load[cell]
        for reach in range(links.far.first[cell], links.far.first[cell + 1]):
            patch, more = links.far.patch[reach], row(links.far_signal, reach) * change
            put(flow.background, patch, row(flow.background, patch) + more)
            flow.doubt[patch] += abs(change) * links.far.sway[reach]
    return untold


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
            for reach in range(links.near.first[cell], links.near_heard_end[cell]):
                flow.unsent[links.near.patch[reach]] = True


@inlined
def _offered_by(radio: Radio, flow: Flow, carrier: int, cell: int, service: int) -> float:
    links, needs = radio.links, every(0.0)
    for reach in range(links.near.first[cell], links.near_heard_end[cell]):
        patch = links.near.patch[reach]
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
