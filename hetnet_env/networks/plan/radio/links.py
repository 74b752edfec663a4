"""A plan's losses, laid out so that an hour reads them in order and WIDTH spots at a time.

Spots that lie together form a tile, and a tile on one carrier is a patch. A patch has a row for
each cell that reaches it, with what its spots receive from that cell at full load, over the noise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, Floats
from ....support.compiling import compiled
from ....support.lanes import WIDTH, blank_rows

BEST_KEPT = 4  # of each spot's cells on each carrier, for the graph
NOBODY = -1
# Rows that no spot hears are added up until they reach this part of noise and interference.
_FAINT = 0.004
_USUAL_LOAD = 0.1  # a low one, as quiet neighbours leave the faint ones most to say
_MOST_SWAY = 10.0
_TILES_AT_ONCE = 32


class Levels(NamedTuple):
    """What turns a loss into a signal over the noise, and a signal into a choice, for each cell."""

    carrier: Array
    sent_db: Floats  # its power over the noise in its band
    heard_from_db: Floats  # the signal over the noise at which it is heard
    bias_db: Floats


class Links(NamedTuple):
    """Patch p is tile p % tiles on carrier p // tiles. `first_*` arrays end with a total."""

    home: Array  # (tiles, WIDTH): each spot's cell
    part: Array  # (tiles, WIDTH): its part of that cell's users; 0 pads the last tile
    first_row: Array  # of each patch
    heard_end: Array  # a patch's rows start with those that some spot hears
    row_cell: Array
    signal: Array  # (rows, WIDTH)
    first_reach: Array  # of each cell, in the next two: the same rows, sorted by cell
    reach_patch: Array
    reach_sway: Array  # the relative change in interference there, for a change of 1 in its load
    reach_heard_end: Array
    first_member: Array  # of each carrier, in `members`
    members: Array
    heard_from: Array  # for each carrier
    bias: Array  # for each cell, as a factor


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
    order, cells = _gathered(np.arange(len(home)), keys), len(levels.carrier)
    tiles, carriers = -(-len(order) // WIDTH), int(levels.carrier.max()) + 1
    padded = np.r_[order, np.full(tiles * WIDTH - len(order), order[-1])]
    part = blank_rows(tiles)
    part.ravel()[: len(order)] = 1 / np.bincount(home)[home[order]]
    shape = (len(home), carriers, BEST_KEPT)
    best = Best(np.full(shape, NOBODY, np.int32), np.zeros(shape, np.float32))

    pieces, heard_from = [], np.ones(carriers, np.float32)
    for carrier in range(carriers):
        members = np.flatnonzero(levels.carrier == carrier)
        if len(members):
            heard_from[carrier] = 10 ** (levels.heard_from_db[members[0]] / 10)
        for first in range(0, len(padded), WIDTH * _TILES_AT_ONCE):
            spots = padded[first : first + WIDTH * _TILES_AT_ONCE]
            signal = np.exp(
                np.log(10) / 10 * (levels.sent_db[members] - losses_db(spots, members))
            ).astype(np.float32)
            piece = _rows(signal, heard_from[carrier], members)
            pieces.append(tuple(column.copy() for column in piece))
            _keep_best(best, (spots, carrier), signal, members, levels, heard_from[carrier])
    return _joined(pieces, home[padded], part, levels, heard_from, cells), best


def _gathered(spots: Array, keys: Floats) -> Array:
    """Order the spots so that each tile is compact, by halving along the widest key."""
    if len(spots) <= WIDTH:
        return spots
    spots = spots[np.argsort(keys[spots, keys[spots].std(axis=0).argmax()], kind="stable")]
    half = -(-len(spots) // (2 * WIDTH)) * WIDTH
    return np.r_[_gathered(spots[:half], keys), _gathered(spots[half:], keys)]


def _rows(signal: Array, heard_from: float, members: Array) -> tuple[Array, ...]:
    """Return each tile's count of rows and of those heard; then each row's cell, sway, signal."""
    tiles = len(signal) // WIDTH
    by_tile = signal.reshape(tiles, WIDTH, len(members))
    others = by_tile.sum(axis=2, dtype=float) - by_tile.max(axis=2, initial=0.0)
    usual = (1 + _USUAL_LOAD * others).astype(np.float32)
    sway = np.minimum(by_tile / usual[:, :, None], _MOST_SWAY).mean(axis=1)
    heard = (by_tile >= heard_from).any(axis=1)
    order = np.lexsort((-sway, ~heard), axis=1)
    counts, size = np.zeros(tiles, np.int64), sway.size
    out = (np.zeros(size, np.int64), np.zeros(size, np.float32), np.zeros((size, WIDTH), "f4"))
    _merge(by_tile, sway, order, heard.sum(axis=1), counts, *out)
    cell, row_sway, rows = (column[: counts.sum()] for column in out)
    return counts, heard.sum(axis=1), members[cell], row_sway, rows


@compiled
def _merge(
    by_tile: Array,
    sway: Array,
    order: Array,
    heard: Array,
    counts: Array,
    row_cell: Array,
    row_sway: Array,
    rows: Array,
) -> None:
    """Write each tile's rows. A run of faint ones becomes one, at the load of the first of them.

    Dropping them would always understate interference. This keeps its sum, and errs either way.
    """
    row = -1
    for tile in range(len(by_tile)):
        first = row
        for rank in range(order.shape[1] if heard[tile] else 0):
            cell = order[tile, rank]
            if sway[tile, cell] == 0.0:
                break
            if rank <= heard[tile] or row_sway[row] + sway[tile, cell] > _FAINT:
                row += 1
                row_cell[row] = cell
            row_sway[row] += sway[tile, cell]
            for lane in range(WIDTH):
                rows[row, lane] += by_tile[tile, lane, cell]
        counts[tile] = row - first


def _keep_best(
    best: Best, at: tuple[Array, int], signal: Array, members: Array, levels: Levels, heard: float
) -> None:
    kept = min(BEST_KEPT, len(members))
    if not kept:
        return
    liking = np.where(
        signal >= heard, signal * 10 ** (levels.bias_db[members] / 10), -heard + signal
    )
    top = np.argpartition(-liking, kept - 1, axis=1)[:, :kept]
    top = np.take_along_axis(top, np.argsort(-np.take_along_axis(liking, top, 1), axis=1), 1)
    strongest = np.take_along_axis(signal, top, axis=1)
    best.cells[*at, :kept] = np.where(strongest > 0, members[top], NOBODY)
    best.signal[*at, :kept] = np.where(strongest >= heard, strongest, -strongest)


def _joined(
    pieces: list[tuple[Array, ...]],
    home: Array,
    part: Array,
    levels: Levels,
    heard_from: Array,
    cells: int,
) -> Links:
    counts, heard, row_cell, sway = (np.concatenate([p[i] for p in pieces]) for i in range(4))
    signal, first = blank_rows(len(row_cell)), 0
    while pieces:  # each is freed as it is copied, so that memory holds the rows only once
        rows = pieces.pop(0)[-1]
        signal[first : first + len(rows)], first = rows, first + len(rows)
    first_row, patch = _firsts(counts), np.repeat(np.arange(len(counts), dtype=np.uint32), counts)
    is_heard = np.arange(len(patch)) < (first_row[:-1] + heard)[patch]
    by_cell = np.lexsort((~is_heard, row_cell))
    first_reach = _firsts(np.bincount(row_cell, minlength=cells))
    return Links(
        home=home.reshape(-1, WIDTH).astype(np.uint32),
        part=part,
        first_row=first_row,
        heard_end=(first_row[:-1] + heard).astype(np.uint32),
        row_cell=row_cell.astype(np.uint32),
        signal=signal,
        first_reach=first_reach,
        reach_patch=patch[by_cell],
        reach_sway=sway[by_cell],
        reach_heard_end=(first_reach[:-1] + np.bincount(row_cell[is_heard], None, cells)).astype(
            np.uint32
        ),
        first_member=_firsts(np.bincount(levels.carrier)),
        members=np.argsort(levels.carrier, kind="stable").astype(np.uint32),
        heard_from=heard_from,
        bias=(10 ** (levels.bias_db / 10)).astype(np.float32),
    )


def _firsts(counts: Array) -> Array:
    # Unsigned, so that compiled code needn't test each index for counting from the end.
    return np.r_[0, np.cumsum(counts)].astype(np.uint32)
