"""Counting users along the neighbour lists: who has them, and who gets them if a cell sleeps.

These are the policy's main messages. A user's load in a cell is read from the lists, by how busy
that cell's neighbours were last hour. No signal, SINR or coupling of loads is worked out, so the
count is rough, and what it leaves out has to be learnt.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from .fallbacks import DEPTH, Fallbacks

_FEW_USERS = 1e-6


class Tally(NamedTuple):
    """The count for one set of cells. Arrays over the cells have a last entry, for nobody."""

    live: Array  # awake and with power
    busy: Floats  # from 0 to 1: which of the lists' two loads for a user applies
    users: Floats  # who ask it
    load: Floats  # of those, without a cap
    rank: Array  # (carriers, spots): that of the first live cell in the list
    arriving: Array  # (carriers, spots): users whom no earlier carrier admitted
    # What the last `hand_over` found:
    heirs: Array
    is_heir: Array
    more_users: Floats  # for each heir, with the cell asleep
    more_load: Floats
    # Room to work in:
    kept: Floats
    spots: Array
    next_rank: Array
    moving: Array
    heir_of: Array
    unheard: Array


class HandOver(NamedTuple):
    """What a cell has when awake, and what its sleep comes to."""

    users: float
    load: float
    lost_users: float  # more than with it awake
    stranded_users: float  # who then hear no live cell on this carrier or a later one
    heirs: int  # how many of `Tally.heirs` are its own


def new_tally(lists: Fallbacks) -> Tally:
    """Return room for a count."""
    cells, (carriers, spots, _) = len(lists.first_listing), lists.cell.shape
    return Tally(
        live=np.ones(cells, bool),
        busy=np.full(cells, 0.5),
        users=np.zeros(cells),
        load=np.zeros(cells),
        rank=np.zeros((carriers, spots), np.uint8),
        arriving=np.zeros((carriers, spots), np.float32),
        heirs=np.zeros(cells, np.uint32),
        is_heir=np.zeros(cells, bool),
        more_users=np.zeros(cells),
        more_load=np.zeros(cells),
        kept=np.zeros(cells),
        spots=np.zeros(spots + 1, np.uint32),
        next_rank=np.zeros(spots + 1, np.uint8),
        moving=np.zeros(spots, np.float32),
        heir_of=np.zeros(spots, np.uint16),
        unheard=np.zeros(spots, bool),
    )


@borrowing
def recount(lists: Fallbacks, tally: Tally, home_users: Floats) -> None:
    """Give each spot's users to its first live cell, and pass on those who don't fit."""
    carriers, spots = tally.rank.shape
    tally.users.fill(0.0)
    tally.load.fill(0.0)
    for spot in range(spots):
        tally.arriving[0, spot] = home_users[lists.home[spot]] * lists.part[spot]
    for carrier in range(carriers):
        for spot in range(spots):
            rank = tally.rank[carrier, spot] = _first_live(lists, tally, carrier, spot, 0)
            cell, users = lists.cell[carrier, spot, rank], tally.arriving[carrier, spot]
            tally.users[cell] += users
            tally.load[cell] += users * _load_per_user(lists, tally, carrier, spot, rank, cell)
        tally.load[-1] = np.inf  # nobody admits no one
        for cell in range(len(tally.kept)):
            tally.kept[cell] = _admitted(tally.load[cell])
        for spot in range(spots if carrier + 1 < carriers else 0):
            kept = tally.kept[lists.cell[carrier, spot, tally.rank[carrier, spot]]]
            tally.arriving[carrier + 1, spot] = tally.arriving[carrier, spot] * (1.0 - kept)


@inlined
def hand_over(lists: Fallbacks, tally: Tally, cell: int, carrier: int, flip: bool) -> HandOver:
    """Compare a cell asleep with it awake, and with `flip` then change it over in the count."""
    was_live, nobody = tally.live[cell], len(tally.live) - 1
    count, users, load = _find_spots(lists, tally, cell, carrier)
    sign = 1.0 if was_live else -1.0
    heirs, refused_anyway = 0, 1.0 - _admitted(load)
    for layer in range(carrier, len(tally.rank)):
        first_heir = heirs
        for i in range(count):
            spot, moving = tally.spots[i], tally.moving[i]
            rank = tally.next_rank[i] if layer == carrier else tally.rank[layer, spot]
            heir = tally.heir_of[i] = lists.cell[layer, spot, rank]
            if not tally.is_heir[heir]:
                tally.is_heir[heir], tally.more_users[heir], tally.more_load[heir] = True, 0.0, 0.0
                tally.heirs[heirs] = heir
                heirs += heir != nobody
            tally.more_users[heir] += moving
            tally.more_load[heir] += moving * _load_per_user(lists, tally, layer, spot, rank, heir)
            if flip and layer > carrier:
                tally.arriving[layer, spot] = max(0.0, tally.arriving[layer, spot] + sign * moving)
        for n in range(first_heir, heirs):
            tally.kept[tally.heirs[n]] = _kept_of_more(tally, tally.heirs[n], was_live)
        tally.kept[nobody] = 0.0
        count, refused_anyway = _move_on(tally, count, refused_anyway), 0.0
    lost = stranded = 0.0
    for i in range(count):
        lost += tally.moving[i]
        stranded += tally.moving[i] * tally.unheard[i]
    for n in range(heirs):
        tally.is_heir[tally.heirs[n]] = False
    if flip:
        _flip(lists, tally, cell, carrier, heirs, sign)
        tally.users[cell], tally.load[cell] = (0.0, 0.0) if was_live else (users, load)
    return HandOver(users, load, lost, stranded, heirs)


@inlined
def loads_of_heir(tally: Tally, heir: int, was_live: bool) -> tuple[float, float, float, float]:
    """Return an heir's users and load with the cell awake, and then with it asleep."""
    users, load = tally.users[heir], tally.load[heir]
    more_users, more_load = tally.more_users[heir], tally.more_load[heir]
    if was_live:
        return users, load, max(0.0, users + more_users), max(0.0, load + more_load)
    return max(0.0, users - more_users), max(0.0, load - more_load), users, load


@inlined
def _find_spots(
    lists: Fallbacks, tally: Tally, cell: int, carrier: int
) -> tuple[int, float, float]:
    """Note the spots that a cell has when awake, and return their number, users and load."""
    count, users, load = 0, 0.0, 0.0
    for at in range(lists.first_listing[cell], lists.first_listing[cell + 1]):
        spot, rank = lists.listing_spot[at], lists.listing_rank[at]
        tally.spots[count], tally.next_rank[count] = spot, rank
        count += (rank <= tally.rank[carrier, spot]) & (tally.arriving[carrier, spot] > 0.0)
    for i in range(count):
        spot, rank = tally.spots[i], tally.next_rank[i]
        tally.moving[i], tally.unheard[i] = tally.arriving[carrier, spot], True
        users += tally.moving[i]
        load += tally.moving[i] * _load_per_user(lists, tally, carrier, spot, rank, cell)
        tally.next_rank[i] = tally.rank[carrier, spot]
        if tally.live[cell]:
            tally.next_rank[i] = _first_live(lists, tally, carrier, spot, rank + 1)
    return count, users, load


@inlined
def _move_on(tally: Tally, count: int, refused_anyway: float) -> int:
    """Keep the spots whose users a carrier's heirs don't all take, and return their number."""
    left, nobody = 0, len(tally.live) - 1
    for i in range(count):
        heir = tally.heir_of[i]
        moving = tally.moving[i] * (1.0 - tally.kept[heir] - refused_anyway)
        tally.spots[left], tally.moving[left] = tally.spots[i], moving
        tally.unheard[left] = tally.unheard[i] & (heir == nobody)
        left += abs(moving) > _FEW_USERS
    return left


@inlined
def _flip(lists: Fallbacks, tally: Tally, cell: int, carrier: int, heirs: int, sign: float) -> None:
    tally.live[cell] = not tally.live[cell]
    for at in range(lists.first_listing[cell], lists.first_listing[cell + 1]):
        spot = lists.listing_spot[at]
        tally.rank[carrier, spot] = _first_live(lists, tally, carrier, spot, 0)
    for n in range(heirs):
        heir = tally.heirs[n]
        tally.users[heir] = max(0.0, tally.users[heir] + sign * tally.more_users[heir])
        tally.load[heir] = max(0.0, tally.load[heir] + sign * tally.more_load[heir])


@inlined
def _load_per_user(
    lists: Fallbacks, tally: Tally, carrier: int, spot: int, rank: int, cell: int
) -> float:
    quiet = lists.load_per_user[carrier, spot, rank, 0]
    return float(quiet + tally.busy[cell] * lists.load_per_user[carrier, spot, rank, 1])


@inlined
def _first_live(lists: Fallbacks, tally: Tally, carrier: int, spot: int, first: int) -> int:
    for rank in range(first, DEPTH):
        if tally.live[lists.cell[carrier, spot, rank]]:
            return rank
    return DEPTH


@inlined
def _kept_of_more(tally: Tally, heir: int, was_live: bool) -> float:
    """Return how many more users an heir admits, for each one more that asks it."""
    users, load, users_then, load_then = loads_of_heir(tally, heir, was_live)
    if abs(users_then - users) < _FEW_USERS:
        return 1.0
    more = users_then * _admitted(load_then) - users * _admitted(load)
    return min(1.0, max(-1.0, more / (users_then - users)))


@inlined
def _admitted(load: float) -> float:
    return 1.0 / max(1.0, load)
