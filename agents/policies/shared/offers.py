"""What the cells that are yet to decide ask for their relief, and so the value of another's.

A book of offers is a binary tree in an array: node 1 is the root, and node k has the children 2k
and 2k + 1. Its leaves are the cells, cheapest for each hertz first. Changing an offer or pricing
a need then takes about log n steps, where a pass over the cells would take n.
"""

import numpy as np

from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import compiled

_NODE = np.dtype(
    [
        ("free_hz", "f8"),  # from the cells below that gain by waking anyway
        ("relief_hz", "f8"),  # from the others
        ("ask_w", "f8"),  # for all of that
        ("least_relief_hz", "f8"),
        ("least_ask_w", "f8"),
    ]
)
_ROOT = 1
_UNCOVERABLE_W = 1e9


def empty_book(cells: int) -> Array:
    """Return a book that can hold this many offers."""
    book = np.zeros(2 << (cells - 1).bit_length(), _NODE)
    book["least_relief_hz"] = book["least_ask_w"] = np.inf
    return book


def places(w_per_hz: Floats) -> Array:
    """Return each cell's place in a book, for prices of (copies, cells)."""
    return w_per_hz.argsort(kind="stable").argsort()


@compiled
def post(book: Array, place: int, ask_w: float, relief_hz: float) -> None:
    """Enter a cell's offer. One of no relief withdraws it."""
    at = len(book) // 2 + place
    leaf, paid = book[at], relief_hz > 0.0 and ask_w > 0.0
    leaf.free_hz = relief_hz if relief_hz > 0.0 and ask_w <= 0.0 else 0.0
    leaf.relief_hz, leaf.ask_w = (relief_hz, ask_w) if paid else (0.0, 0.0)
    leaf.least_relief_hz, leaf.least_ask_w = (relief_hz, ask_w) if paid else (np.inf, np.inf)
    while at > _ROOT:
        at //= 2
        node, left, right = book[at], book[2 * at], book[2 * at + 1]
        node.free_hz = left.free_hz + right.free_hz
        node.relief_hz = left.relief_hz + right.relief_hz
        node.ask_w = left.ask_w + right.ask_w
        node.least_relief_hz = min(left.least_relief_hz, right.least_relief_hz)
        node.least_ask_w = min(left.least_ask_w, right.least_ask_w)


@compiled
def relief_value_w(book: Array, need_hz: float, relief_hz: float, most_w: float) -> float:
    """Return what `relief_hz` spares the cells in the book, who must free `need_hz` otherwise."""
    need_hz -= book[_ROOT].free_hz
    if need_hz <= 0.0 or relief_hz == 0.0:
        return 0.0
    # Doubled, so that relief is worth the most when the need can't be met either way.
    without_w = _cover_w(book, need_hz, 2 * _UNCOVERABLE_W)
    with_w = _cover_w(book, need_hz - relief_hz, _UNCOVERABLE_W)
    return min(most_w, max(0.0, without_w - with_w))


@compiled
def _cover_w(book: Array, missing_hz: float, best_w: float) -> float:
    """Return the model's `quick_cover_w` of the paid offers, taking whole subtrees at a time.

    In order of price, an offer too small to finish the cover is taken, and any other is noted as
    a way to finish it.
    """
    if missing_hz <= 0.0:
        return 0.0
    spent_w, at = 0.0, _ROOT
    while spent_w < best_w:
        node = book[at]
        if node.relief_hz < missing_hz:
            spent_w, missing_hz = spent_w + node.ask_w, missing_hz - node.relief_hz
        elif node.least_relief_hz < missing_hz:
            at *= 2  # some would be taken and some not
            continue
        else:
            best_w = min(best_w, spent_w + node.least_ask_w)
        while at % 2 == 1:
            at //= 2
        if at < _ROOT:
            break
        at += 1
    return best_w
