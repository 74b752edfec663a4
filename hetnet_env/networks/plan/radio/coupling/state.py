"""What the fast solver is given, and what it keeps from one solution to the next."""

from typing import NamedTuple

import numpy as np

from .....support.arrays import Array, Floats
from .....support.compiling import borrowing, inlined
from .....support.lanes import WIDTH, Lanes, blank_rows, every, put, row, where
from ..links import Links

_FIRST_GUESS = 2.0  # bit/s/Hz

# A cell's stage. A change to its spots or its cap sets NEEDS_TOTAL, and each stage moves it on.
UP_TO_DATE, NEEDS_TOTAL, NEEDS_ADMISSION = range(3)

_CELL = np.dtype(
    [
        ("cap", "f8"),
        ("offered", "f8"),  # what its load would be without the cap
        ("residual", "f8"),  # the change in its load that the last sweep asked for
        ("drift", "f8"),  # the change in the load asked for, between the last two sweeps
        ("near_activity", "f4"),  # as the error bounds of the patches around it last counted it
        ("far_activity", "f4"),  # as it stands in `Spots.background`
        ("stage", "u4"),
    ],
    align=True,
)
_PATCH = np.dtype(
    [
        ("server_count", "u4"),
        ("awake_end", "u4"),  # of its entries in `Flow.awake_row`
        ("needs_association", "?"),  # its waiting users or its awake cells have changed
        ("needs_handing_down", "?"),  # those whom its cells refuse may have changed
    ],
    align=True,
)


class Radio(NamedTuple):
    """The constants of the radio."""

    links: Links
    shares: Floats  # each service's part of the users
    band_per_user: Floats  # (carriers, services): rate over the downlink's bandwidth
    idle_interference: Floats  # for each carrier
    load_factor: Floats  # for each cell


class Spots(NamedTuple):
    """Rows of WIDTH spots. There is a row for each patch, unless said otherwise."""

    present: Array  # for each tile: its users
    waiting: Array  # for each patch and service; then likewise for each tile, those who are lost
    server: Array
    signal: Array  # the server's, over the noise
    background: Array  # the noise, and the far cells' interference
    demand: Array  # the part of the band that the waiting users need at 1 bit/s/Hz
    hz_per_bps: Array
    offered: Array  # for each cell: rows to be added up, as that is slow across lanes
    asking: Array  # for each cell and service: the users that wait for it, likewise
    scratch: Array  # for each patch of a sweep


class Flow(NamedTuple):
    """A solution, and all that is needed to carry on from it.

    What the innermost loops look up has an array of its own, to stay in the processor's cache.
    """

    load: Array  # for each cell
    activity: Array  # the part of its full interference that it causes
    bias: Array  # as a factor; 0 while it sleeps
    error_bound: Array  # for each patch: on its interference, relative, since its last sweep
    admitted: Floats  # (cells, services): the part of the users that wait for it
    lost: Floats  # (tiles, services)
    cells: Array  # of _CELL
    patches: Array  # of _PATCH
    spots: Spots
    servers: Array  # (patches, WIDTH + 1): the cells that serve in each
    awake_row: Array  # from each patch's first row on: its near rows whose cells are awake
    awake_cell: Array
    swept: Array  # the patches of a sweep


def new_flow(radio: Radio) -> Flow:
    """Return the memory for one solution. Each thread needs its own."""
    links, services = radio.links, len(radio.shares)
    cells, tiles, patches = len(links.bias), len(links.home), len(links.heard_end)
    return Flow(
        load=np.zeros(cells, np.float32),
        activity=np.zeros(cells, np.float32),
        bias=np.zeros(cells, np.float32),
        error_bound=np.zeros(patches, np.float32),
        admitted=np.ones((cells, services)),
        lost=np.zeros((tiles, services)),
        cells=np.zeros(cells, _CELL),
        patches=np.zeros(patches, _PATCH),
        spots=Spots(
            present=blank_rows(tiles),
            waiting=blank_rows((patches + tiles) * services),
            server=blank_rows(patches),
            signal=blank_rows(patches),
            background=blank_rows(patches),
            demand=blank_rows(patches),
            hz_per_bps=blank_rows(patches),
            offered=blank_rows(cells),
            asking=blank_rows(cells * services),
            scratch=blank_rows(tiles),
        ),
        servers=np.zeros((patches, WIDTH + 1), np.uint32),
        awake_row=np.zeros_like(links.row_cell),
        awake_cell=np.zeros_like(links.row_cell),
        swept=np.zeros(tiles + 1, np.uint32),
    )


@borrowing
def begin(radio: Radio, flow: Flow, users: Floats) -> None:
    """Forget the last solution, and spread each cell's users over its spots."""
    links, spots, services = radio.links, flow.spots, len(radio.shares)
    for tile in range(len(links.home)):
        for lane in range(WIDTH):
            spots.present[tile, lane] = users[links.home[tile, lane]]
        put(spots.present, tile, row(spots.present, tile) * row(links.part, tile))
        starting = users_starting(links, flow, 0, tile)
        for service in range(services):
            put(spots.waiting, tile * services + service, starting * radio.shares[service])
    for cell in range(len(flow.cells)):
        own = flow.cells[cell]
        own.cap = own.offered = own.near_activity = own.far_activity = 0.0
        own.stage = UP_TO_DATE
        flow.load[cell] = flow.activity[cell] = flow.bias[cell] = 0.0
        put(spots.offered, cell, every(0.0))
        for service in range(services):
            flow.admitted[cell, service] = 1.0
    for patch in range(len(flow.patches)):
        flow.patches[patch].server_count, flow.patches[patch].needs_association = 0, True
        put(spots.background, patch, every(1.0))
        put(spots.hz_per_bps, patch, every(1 / _FIRST_GUESS))


@inlined
def users_starting(links: Links, flow: Flow, carrier: int, tile: int) -> Lanes:
    """Return the users of a tile who try this carrier first."""
    return where(row(links.first_carrier, tile) == carrier, row(flow.spots.present, tile), 0.0)


@inlined
def add_offered(flow: Flow, patch: int, more_load: Lanes) -> None:
    """Add each spot's load to its server's."""
    server = row(flow.spots.server, patch)
    for n in range(flow.patches[patch].server_count):
        cell = flow.servers[patch, n]
        so_far = row(flow.spots.offered, cell)
        put(flow.spots.offered, cell, so_far + where(server == cell, more_load, 0.0))
        flow.cells[cell].stage = NEEDS_TOTAL
