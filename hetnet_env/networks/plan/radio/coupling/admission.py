"""The third stage: whom each cell admits, and who moves down to the next carrier or is lost."""

from .....support.arrays import Floats
from .....support.compiling import inlined
from .....support.lanes import WIDTH, any_lane, every, put, row, total, where
from ..links import NOBODY
from .state import UP_TO_DATE, Flow, Radio, users_starting

_LEAST_CHANGE = 2e-5  # in the part admitted, that the next carrier takes account of


@inlined
def admit(radio: Radio, flow: Flow, carrier: int) -> None:
    """Let each cell admit the services in order, until its cap is reached."""
    links, services = radio.links, len(radio.shares)
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        own = flow.cells[cell]
        if own.stage == UP_TO_DATE:
            continue
        own.stage, changed = UP_TO_DATE, False
        headroom, left = own.cap, own.offered
        for service in range(services):
            admitted = 1.0
            if left > headroom and own.cap > 0.0:
                is_last = service == services - 1
                offered = left if is_last else _offered_by(radio, flow, carrier, cell, service)
                admitted = min(1.0, max(0.0, headroom / offered)) if offered > 0.0 else 1.0
                headroom, left = headroom - offered, left - offered
            before = flow.admitted[cell, service]
            if abs(admitted - before) > _LEAST_CHANGE or (admitted == 1.0) != (before == 1.0):
                flow.admitted[cell, service], changed = admitted, True
        if changed:
            for reach in range(links.near.first[cell], links.near_heard_end[cell]):
                flow.patches[links.near.patch[reach]].needs_handing_down = True


@inlined
def _offered_by(radio: Radio, flow: Flow, carrier: int, cell: int, service: int) -> float:
    links, spots, needs = radio.links, flow.spots, every(0.0)
    for reach in range(links.near.first[cell], links.near_heard_end[cell]):
        patch = links.near.patch[reach]
        own = row(spots.waiting, patch * len(radio.shares) + service) * row(spots.hz_per_bps, patch)
        needs = where(row(spots.server, patch) == cell, needs + own, needs)
    return float(total(needs) * radio.band_per_user[carrier, service] * radio.load_factor[cell])


@inlined
def hand_down(radio: Radio, flow: Flow, carrier: int, patch: int) -> None:
    """Leave those whom a patch's cells refuse waiting for the next carrier, or lost."""
    services, tiles, waiting = len(radio.shares), len(radio.links.home), flow.spots.waiting
    server, tile, below = row(flow.spots.server, patch), patch - carrier * tiles, patch + tiles
    starting = users_starting(radio.links, flow, carrier + 1, tile)
    for service in range(services):
        refused = where(server == NOBODY, 1.0, 0.0)
        for n in range(flow.patches[patch].server_count):
            cell = flow.servers[patch, n]
            refused = where(server == cell, 1.0 - flow.admitted[cell, service], refused)
        users = row(waiting, patch * services + service) * refused
        users = users + starting * radio.shares[service]
        if below >= len(flow.patches):
            flow.lost[tile, service] = total(users)
        elif any_lane(users != row(waiting, below * services + service)):
            flow.patches[below].needs_association = True
        put(waiting, below * services + service, users)
    flow.patches[patch].needs_handing_down = False


@inlined
def add_lost_by_home(radio: Radio, flow: Flow, hours: float, out: Floats) -> None:
    """Add the user-hours lost in so many hours to (cells, services), by each spot's home."""
    services = len(radio.shares)
    for tile in range(len(flow.lost)):
        for service in range(services):
            if flow.lost[tile, service] > 0.0:
                at = (len(flow.patches) + tile) * services + service
                for lane in range(WIDTH):
                    home = radio.links.home[tile, lane]
                    out[home, service] += hours * flow.spots.waiting[at, lane]


@inlined
def count_served(radio: Radio, flow: Flow, out: Floats) -> None:
    """Write the users that each cell serves to (cells, services)."""
    spots, services = flow.spots, len(radio.shares)
    for at in range(len(spots.asking)):
        put(spots.asking, at, every(0.0))
    for patch in range(len(flow.patches)):
        for n in range(flow.patches[patch].server_count):
            cell = flow.servers[patch, n]
            is_own = row(spots.server, patch) == cell
            for service in range(services):
                at, waiting = cell * services + service, patch * services + service
                asking = where(is_own, row(spots.waiting, waiting), 0.0)
                put(spots.asking, at, row(spots.asking, at) + asking)
    for cell in range(len(flow.cells)):
        for service in range(services):
            out[cell, service] = 0.0
            if flow.cells[cell].cap > 0.0:
                users = total(row(spots.asking, cell * services + service))
                out[cell, service] = users * flow.admitted[cell, service]
