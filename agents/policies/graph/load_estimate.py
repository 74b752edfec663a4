"""Counting users along the neighbour lists: who has them, and who gets them if a cell sleeps.

These are the policy's main messages. A user's load in a cell is read from the lists, by how busy
that cell's neighbours were last hour. No signal, SINR or coupling of loads is worked out, so the
count is rough, and what it leaves out has to be learnt.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from .neighbour_lists import DEPTH, NeighbourLists

_FEW_USERS = 1e-6


class LoadEstimate(NamedTuple):
    """The count for one set of cells. Arrays over the cells have a last entry, for nobody."""

    live: Array  # awake and with power
    busy: Floats  # from 0 to 1: which of the lists' two loads for a user applies
    users: Floats  # who ask it
    load: Floats  # of those, without a cap
    rank: Array  # (carriers, spots): that of the first live cell in the list
    arriving: Array  # (carriers, spots): users whom no earlier carrier admitted
    # What the last `hand_over` found:
    targets: Array  # the offload targets: the cells that get users if the cell sleeps
    is_target: Array
    more_users: Floats  # for each, with the cell asleep
    more_load: Floats
    # What the last `hand_over_together` found for each of its cells, when awake:
    own_users: Floats
    own_load: Floats
    # Scratch arrays:
    kept: Floats
    spots: Array
    next_rank: Array
    moving: Array
    target_of: Array
    unheard: Array
    all_targets: Array  # of cells that switch together, as are the next three
    is_listed: Array
    all_users: Floats
    all_load: Floats


class Handover(NamedTuple):
    """What a cell has when awake, and what its sleep comes to."""

    users: float
    load: float
    lost_users: float  # more than with it awake
    stranded_users: float  # who then hear no live cell on this carrier or a later one
    targets: int  # how many of `LoadEstimate.targets` are its own


def new_estimate(lists: NeighbourLists) -> LoadEstimate:
    """Return an empty estimate, with every cell live."""
    cells, (carriers, spots, _) = len(lists.first_listing), lists.cell.shape
    return LoadEstimate(
        live=np.ones(cells, bool),
        busy=np.full(cells, 0.5),
        users=np.zeros(cells),
        load=np.zeros(cells),
        rank=np.zeros((carriers, spots), np.uint8),
        arriving=np.zeros((carriers, spots), np.float32),
        targets=np.zeros(cells, np.uint32),
        is_target=np.zeros(cells, bool),
        more_users=np.zeros(cells),
        more_load=np.zeros(cells),
        own_users=np.zeros(cells),
        own_load=np.zeros(cells),
        kept=np.zeros(cells),
        spots=np.zeros(spots + 1, np.uint32),
        next_rank=np.zeros(spots + 1, np.uint8),
        moving=np.zeros(spots, np.float32),
        target_of=np.zeros(spots, np.uint16),
        unheard=np.zeros(spots, bool),
        all_targets=np.zeros(cells, np.uint32),
        is_listed=np.zeros(cells, bool),
        all_users=np.zeros(cells),
        all_load=np.zeros(cells),
    )


@borrowing
def recount(lists: NeighbourLists, estimate: LoadEstimate, home_users: Floats) -> None:
    """Give each spot's users to its first live cell, and pass on those who don't fit."""
    carriers, spots = estimate.rank.shape
    estimate.users.fill(0.0)
    estimate.load.fill(0.0)
    for spot in range(spots):
        estimate.arriving[0, spot] = home_users[lists.home[spot]] * lists.part[spot]
    for carrier in range(carriers):
        for spot in range(spots):
            rank = estimate.rank[carrier, spot] = _first_live(lists, estimate, carrier, spot, 0)
            cell, users = lists.cell[carrier, spot, rank], estimate.arriving[carrier, spot]
            estimate.users[cell] += users
            load_per_user = _load_per_user(lists, estimate, carrier, spot, rank, cell)
            estimate.load[cell] += users * load_per_user
        estimate.load[-1] = np.inf  # so that the entry for nobody admits no user
        for cell in range(len(estimate.kept)):
            estimate.kept[cell] = _admitted(estimate.load[cell])
        if carrier == carriers - 1:
            break
        for spot in range(spots):
            kept = estimate.kept[lists.cell[carrier, spot, estimate.rank[carrier, spot]]]
            estimate.arriving[carrier + 1, spot] = estimate.arriving[carrier, spot] * (1.0 - kept)


@inlined
def hand_over(
    lists: NeighbourLists, estimate: LoadEstimate, cell: int, carrier: int, flip: bool
) -> Handover:
    """Compare a cell asleep with it awake, and with `flip` then change it over in the count."""
    was_live, nobody = estimate.live[cell], len(estimate.live) - 1
    count, users, load = _find_spots(lists, estimate, cell, carrier)
    sign = 1.0 if was_live else -1.0
    targets, refused_anyway = 0, 1.0 - _admitted(load)
    for layer in range(carrier, len(estimate.rank)):
        first_target = targets
        for i in range(count):
            spot, moving = estimate.spots[i], estimate.moving[i]
            rank = estimate.next_rank[i] if layer == carrier else estimate.rank[layer, spot]
            target = estimate.target_of[i] = lists.cell[layer, spot, rank]
            if not estimate.is_target[target]:
                estimate.is_target[target] = True
                estimate.more_users[target] = estimate.more_load[target] = 0.0
                estimate.targets[targets] = target
                if target != nobody:
                    targets += 1
            estimate.more_users[target] += moving
            load_per_user = _load_per_user(lists, estimate, layer, spot, rank, target)
            estimate.more_load[target] += moving * load_per_user
            if flip and layer > carrier:
                arriving = estimate.arriving[layer, spot] + sign * moving
                estimate.arriving[layer, spot] = max(0.0, arriving)
        for n in range(first_target, targets):
            taker = estimate.targets[n]
            estimate.kept[taker] = _kept_of_more(estimate, taker, was_live)
        estimate.kept[nobody] = 0.0
        count, refused_anyway = _move_on(estimate, count, refused_anyway), 0.0
    lost = stranded = 0.0
    for i in range(count):
        lost += estimate.moving[i]
        if estimate.unheard[i]:
            stranded += estimate.moving[i]
    for n in range(targets):
        estimate.is_target[estimate.targets[n]] = False
    if flip:
        _flip(lists, estimate, cell, carrier, targets, sign)
        estimate.users[cell], estimate.load[cell] = (0.0, 0.0) if was_live else (users, load)
    return Handover(users, load, lost, stranded, targets)


@inlined
def loads_of_target(
    estimate: LoadEstimate, target: int, was_live: bool
) -> tuple[float, float, float, float]:
    """Return a target's users and load with the cell awake, and then with it asleep."""
    users, load = estimate.users[target], estimate.load[target]
    more_users, more_load = estimate.more_users[target], estimate.more_load[target]
    if was_live:
        return users, load, max(0.0, users + more_users), max(0.0, load + more_load)
    return max(0.0, users - more_users), max(0.0, load - more_load), users, load


@inlined
def load_per_user_at(
    lists: NeighbourLists, estimate: LoadEstimate, carrier: int, spot: int, rank: int
) -> float:
    """Return the load that one of a spot's users puts on the cell of that rank."""
    return _load_per_user(lists, estimate, carrier, spot, rank, lists.cell[carrier, spot, rank])


@inlined
def _find_spots(
    lists: NeighbourLists, estimate: LoadEstimate, cell: int, carrier: int
) -> tuple[int, float, float]:
    """Note the spots that a cell has when awake, and return their number, users and load."""
    count, users, load = 0, 0.0, 0.0
    for at in range(lists.first_listing[cell], lists.first_listing[cell + 1]):
        spot, rank = lists.listing_spot[at], lists.listing_rank[at]
        estimate.spots[count], estimate.next_rank[count] = spot, rank
        # A sum and no branch, which the processor could not predict in this inner loop.
        count += (rank <= estimate.rank[carrier, spot]) & (estimate.arriving[carrier, spot] > 0.0)
    for i in range(count):
        spot, rank = estimate.spots[i], estimate.next_rank[i]
        estimate.moving[i], estimate.unheard[i] = estimate.arriving[carrier, spot], True
        users += estimate.moving[i]
        load += estimate.moving[i] * _load_per_user(lists, estimate, carrier, spot, rank, cell)
        estimate.next_rank[i] = estimate.rank[carrier, spot]
        if estimate.live[cell]:
            estimate.next_rank[i] = _first_live(lists, estimate, carrier, spot, rank + 1)
    return count, users, load


@inlined
def _move_on(estimate: LoadEstimate, count: int, refused_anyway: float) -> int:
    """Keep the spots whose users a carrier's targets don't all take, and return their number."""
    left, nobody = 0, len(estimate.live) - 1
    for i in range(count):
        target = estimate.target_of[i]
        moving = estimate.moving[i] * (1.0 - estimate.kept[target] - refused_anyway)
        estimate.spots[left], estimate.moving[left] = estimate.spots[i], moving
        estimate.unheard[left] = estimate.unheard[i] & (target == nobody)
        left += abs(moving) > _FEW_USERS  # no branch, as in `_find_spots`
    return left


@inlined
def _flip(
    lists: NeighbourLists,
    estimate: LoadEstimate,
    cell: int,
    carrier: int,
    targets: int,
    sign: float,
) -> None:
    estimate.live[cell] = not estimate.live[cell]
    for at in range(lists.first_listing[cell], lists.first_listing[cell + 1]):
        spot = lists.listing_spot[at]
        estimate.rank[carrier, spot] = _first_live(lists, estimate, carrier, spot, 0)
    for n in range(targets):
        target = estimate.targets[n]
        users = estimate.users[target] + sign * estimate.more_users[target]
        load = estimate.load[target] + sign * estimate.more_load[target]
        estimate.users[target], estimate.load[target] = max(0.0, users), max(0.0, load)


@inlined
def _load_per_user(
    lists: NeighbourLists, estimate: LoadEstimate, carrier: int, spot: int, rank: int, cell: int
) -> float:
    quiet = lists.load_per_user[carrier, spot, rank, 0]
    return float(quiet + estimate.busy[cell] * lists.load_per_user[carrier, spot, rank, 1])


@inlined
def _first_live(
    lists: NeighbourLists, estimate: LoadEstimate, carrier: int, spot: int, first: int
) -> int:
    for rank in range(first, DEPTH):
        if estimate.live[lists.cell[carrier, spot, rank]]:
            return rank
    return DEPTH


@inlined
def _kept_of_more(estimate: LoadEstimate, target: int, was_live: bool) -> float:
    """Return how many more users a target admits, for each one more that asks it."""
    users, load, users_then, load_then = loads_of_target(estimate, target, was_live)
    if abs(users_then - users) < _FEW_USERS:
        return 1.0
    more = users_then * _admitted(load_then) - users * _admitted(load)
    return min(1.0, max(-1.0, more / (users_then - users)))


@inlined
def _admitted(load: float) -> float:
    return 1.0 / max(1.0, load)
