"""A plan's losses, laid out so that an hour reads them in order and WIDTH spots at a time.

Spots that lie together form a tile, and a tile on one carrier is a patch. A patch has a row for
each cell that reaches it, with what its spots receive from that cell at full load, over the noise.
Near rows are read at every sweep, so they are stored by patch. Far ones, which no spot hears and
which matter little, are added up only when a load has moved, so they are stored by cell.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, Floats
from ....support.compiling import compiled
from ....support.lanes import WIDTH, blank_rows
from .antennas import NOISE_DBM_PER_HZ, SUBCARRIER_HZ

BEST_KEPT = 4  # of each spot's cells on each carrier, for the graph
NOBODY = -1
_NEAR_SENSITIVITY = 0.02
_LEAST_NEAR = 24  # rows of a patch that are near and unmerged, whatever their sensitivity
_USUAL_LOAD = 0.1  # for sensitivities: a low one, at which far cells matter most
_MOST_SENSITIVITY = 10.0
_FAINT = 0.002  # of the noise: far rows are merged until they reach this
_TILES_AT_ONCE = 32


class Levels(NamedTuple):
    """What turns a loss into a signal over the noise, and a signal into a choice, for each cell."""

    carrier: Array
    sent_db: Floats  # its power over the noise in its band
    heard_from_db: Floats  # the signal over the noise at which it is heard
    max_gap_db: Floats
    bias_db: Floats
    first_carrier: Array  # the one that its users try first


def levels_of(antennas: Array) -> Levels:
    """Return the levels of those cells."""
    subcarrier_noise_dbm = NOISE_DBM_PER_HZ + 10 * np.log10(SUBCARRIER_HZ)
    return Levels(
        carrier=antennas["carrier"].copy(),
        sent_db=antennas["reference_dbm"] - subcarrier_noise_dbm,
        heard_from_db=antennas["min_rsrp_dbm"] - subcarrier_noise_dbm,
        max_gap_db=antennas["max_gap_db"].copy(),
        bias_db=antennas["bias_db"].copy(),
        first_carrier=antennas["first_carrier"].copy(),
    )


class Reach(NamedTuple):
    """The patches that each cell reaches: those from `first[cell]` up to `first[cell + 1]`."""

    first: Array
    patch: Array
    sensitivity: Array  # the relative change in interference there, for a change of 1 in its load


class Links(NamedTuple):
    """Patch p is tile p % tiles on carrier p // tiles. `first_*` arrays end with a total."""

    home: Array  # (tiles, WIDTH): each spot's cell
    part: Array  # (tiles, WIDTH): its part of that cell's users; 0 pads the last tile
    first_carrier: Array  # (tiles, WIDTH): the one that those users try first
    least_signal: Array  # (patches, WIDTH): from which each spot hears a cell
    first_row: Array  # of each patch's near rows
    heard_end: Array  # those start with the ones that some spot hears
    row_cell: Array
    signal: Array  # (near rows, WIDTH)
    near: Reach
    near_heard_end: Array  # for each cell, likewise
    far: Reach
    far_signal: Array  # a row for each entry of `far`
    first_member: Array  # of each carrier, in `members`
    members: Array
    bias: Array  # for each cell, as a factor


class _Rows(NamedTuple):
    """Rows in the order of their patches."""

    patch: Array
    cell: Array
    sensitivity: Array
    is_heard: Array
    signal: Array


class Best(NamedTuple):
    """Each spot's strongest cells, as (spots, carriers, BEST_KEPT), padded with NOBODY."""

    cells: Array
    signal: Array  # over the noise; negative where it is too weak to be heard


def lay_out(
    losses_db: Callable[[Array, Array], Floats], home: Array, keys: Floats, levels: Levels
) -> tuple[Links, Best]:
    """Return the links of the spots with those homes. Spots with near `keys` share a tile.

    `losses_db(spots, cells)` gives the losses between those indices.
    """
    # Users who start on different carriers are seldom on the same, so they get tiles of their own.
    starts_on = levels.first_carrier[home]
    groups = [np.flatnonzero(starts_on == carrier) for carrier in np.unique(starts_on)]
    order = _gathered(groups, keys)
    tiles, carriers = -(-len(order) // WIDTH), int(levels.carrier.max()) + 1
    padded = np.r_[order, np.full(tiles * WIDTH - len(order), order[-1])]
    part = blank_rows(tiles)
    part.ravel()[: len(order)] = 1 / np.bincount(home)[home[order]]
    shape = (len(home), carriers, BEST_KEPT)
    best = Best(np.full(shape, NOBODY, np.int32), np.zeros(shape, np.float32))

    pieces, least_signal = [], blank_rows(carriers * tiles)
    for carrier in range(carriers):
        members = np.flatnonzero(levels.carrier == carrier)
        heard_from, gap = np.float32(1), 0.0  # as factors
        if len(members):
            heard_from = np.float32(10 ** (levels.heard_from_db[members[0]] / 10))
            gap = float(10 ** (-levels.max_gap_db[members[0]] / 10))
        for first in range(0, len(padded), WIDTH * _TILES_AT_ONCE):
            spots = padded[first : first + WIDTH * _TILES_AT_ONCE]
            signal = np.exp(
                np.log(10) / 10 * (levels.sent_db[members] - losses_db(spots, members))
            ).astype(np.float32)
            least = np.maximum(heard_from, gap * signal.max(axis=1, initial=0.0))[:, None]
            rows = _rows(signal, least)
            first_patch = carrier * tiles + first // WIDTH
            least_signal[first_patch:][: len(spots) // WIDTH] = least.reshape(-1, WIDTH)
            pieces.append(rows._replace(patch=first_patch + rows.patch, cell=members[rows.cell]))
            _keep_best(best, (spots, carrier), signal, members, levels, least)
    return _joined(pieces, home[padded], part, levels, least_signal), best


def _gathered(groups: list[Array], keys: Floats) -> Array:
    """Order the groups' spots so that each whole tile is compact, and what is left comes last."""
    orders = [_halved(group, keys) for group in groups]
    parts = [np.split(order, [len(order) // WIDTH * WIDTH]) for order in orders]
    return np.concatenate([whole for whole, _ in parts] + [left for _, left in parts])


def _halved(spots: Array, keys: Floats) -> Array:
    """Order the spots by halving them along the widest key, again and again."""
    if len(spots) <= WIDTH:
        return spots
    spots = spots[np.argsort(keys[spots, keys[spots].std(axis=0).argmax()], kind="stable")]
    half = -(-len(spots) // (2 * WIDTH)) * WIDTH
    return np.r_[_halved(spots[:half], keys), _halved(spots[half:], keys)]


def _rows(signal: Array, least_signal: Array) -> _Rows:
    """Return the rows of some tiles on one carrier, given their (spots, cells) signals."""
    by_tile = signal.reshape(len(signal) // WIDTH, WIDTH, signal.shape[1])
    others = by_tile.sum(axis=2, dtype=float) - by_tile.max(axis=2, initial=0.0)
    usual = (1 + _USUAL_LOAD * others).astype(np.float32)
    sensitivity = np.minimum(by_tile / usual[:, :, None], _MOST_SENSITIVITY).mean(axis=1)
    is_heard = (signal >= least_signal).reshape(by_tile.shape).max(axis=1)
    strength = by_tile.mean(axis=1)
    strength[~is_heard.any(axis=1)] = 0.0  # where nobody can serve, interference is of no account
    out = _Rows(
        patch=np.zeros(sensitivity.size, np.int64),
        cell=np.zeros(sensitivity.size, np.int64),
        sensitivity=np.zeros(sensitivity.size, np.float32),
        is_heard=np.zeros(sensitivity.size, bool),
        signal=np.zeros((sensitivity.size, WIDTH), np.float32),
    )
    count = _merge(
        by_tile, np.lexsort((-strength, ~is_heard)), strength, sensitivity, is_heard, out
    )
    return _Rows(*(column[:count].copy() for column in out))


@compiled
def _merge(
    by_tile: Array, order: Array, strength: Array, sensitivity: Array, is_heard: Array, out: _Rows
) -> int:
    """Write each tile's rows. A run of faint ones becomes one, at the load of the first of them.

    Dropping them would always understate interference. This keeps its sum, and errs either way.
    """
    row = -1
    for tile in range(len(by_tile)):
        so_far = np.inf
        for rank, cell in enumerate(order[tile]):
            if strength[tile, cell] == 0.0:
                break
            so_far += strength[tile, cell]
            if so_far > _FAINT or is_heard[tile, cell] or rank < _LEAST_NEAR:
                row, so_far = row + 1, np.inf if is_heard[tile, cell] else strength[tile, cell]
                out.patch[row], out.cell[row], out.is_heard[row] = tile, cell, is_heard[tile, cell]
            out.sensitivity[row] += sensitivity[tile, cell]
            for lane in range(WIDTH):
                out.signal[row, lane] += by_tile[tile, lane, cell]
    return row + 1


def _keep_best(
    best: Best, at: tuple[Array, int], signal: Array, members: Array, levels: Levels, heard: Array
) -> None:
    kept = min(BEST_KEPT, len(members))
    if not kept:
        return
    biased = np.where(
        signal >= heard, signal * 10 ** (levels.bias_db[members] / 10), -heard + signal
    )
    top = np.argpartition(-biased, kept - 1, axis=1)[:, :kept]
    top = np.take_along_axis(top, np.argsort(-np.take_along_axis(biased, top, 1), axis=1), 1)
    strongest = np.take_along_axis(signal, top, axis=1)
    best.cells[*at, :kept] = np.where(strongest > 0, members[top], NOBODY)
    best.signal[*at, :kept] = np.where(strongest >= heard, strongest, -strongest)


def _joined(
    pieces: list[_Rows], home: Array, part: Array, levels: Levels, least_signal: Array
) -> Links:
    patch, cell, sensitivity, is_heard = (np.concatenate([p[i] for p in pieces]) for i in range(4))
    cells, patches = len(levels.carrier), len(least_signal)
    rank = np.arange(len(patch)) - np.searchsorted(patch, patch)
    is_near = is_heard | (sensitivity > _NEAR_SENSITIVITY) | (rank < _LEAST_NEAR)
    near, far = np.flatnonzero(is_near), np.flatnonzero(~is_near)
    far = far[np.argsort(cell[far], kind="stable")]
    signal, place = blank_rows(len(cell)), np.empty(len(cell), np.int64)
    place[np.r_[near, far]] = np.arange(len(cell))
    for piece in pieces:
        signal[place[: len(piece.cell)]], place = piece.signal, place[len(piece.cell) :]

    def reach(rows: Array) -> Reach:
        first = _firsts(np.bincount(cell[rows], minlength=cells))
        return Reach(first, patch[rows].astype(np.uint32), sensitivity[rows])

    first_row = _firsts(np.bincount(patch[near], minlength=patches))
    by_cell = reach(near[np.lexsort((~is_heard[near], cell[near]))])
    heard_in, heard_of = (
        np.bincount(owner[is_heard], minlength=count).astype(np.uint32)
        for owner, count in ((patch, patches), (cell, cells))
    )
    return Links(
        home=home.reshape(-1, WIDTH).astype(np.uint32),
        part=part,
        first_carrier=levels.first_carrier[home].reshape(-1, WIDTH).astype(np.float32),
        least_signal=least_signal,
        first_row=first_row,
        heard_end=first_row[:-1] + heard_in,
        row_cell=cell[near].astype(np.uint32),
        signal=signal[: len(near)],
        near=by_cell,
        near_heard_end=by_cell.first[:-1] + heard_of,
        far=reach(far),
        far_signal=signal[len(near) :],
        first_member=_firsts(np.bincount(levels.carrier)),
        members=np.argsort(levels.carrier, kind="stable").astype(np.uint32),
        bias=(10 ** (levels.bias_db / 10)).astype(np.float32),
    )


def _firsts(counts: Array) -> Array:
    # Unsigned, so that compiled code needn't test each index for counting from the end.
    return np.r_[0, np.cumsum(counts)].astype(np.uint32)
