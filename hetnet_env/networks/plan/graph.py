"""How a plan's cells bear on each other, worked out from the losses with every cell awake."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, Floats
from .radio.coverage import Coverage
from .radio.links import NOBODY

MOST_NEIGHBOURS = 8  # in each relation of the radio, so that a graph grows linearly with its cells
_LEAST_WEIGHT = 0.01


class Edges(NamedTuple):
    """Directed edges between cells, which are numbered in the plan's order."""

    source: Array
    target: Array
    weight: Floats

    @property
    def edge_index(self) -> Array:
        """The sources above the targets, as PyTorch Geometric takes them."""
        return np.array([self.source, self.target], np.int64)


class Graph(NamedTuple):
    """The relations between a plan's cells.

    A cell's ground is the spots where it is the best of its carrier, weighted by their peak users.
    """

    hands_over: Edges  # the part of source's ground that goes to target if source alone sleeps
    interferes: Edges  # source's mean part of the noise and interference on target's ground
    covers: Edges  # the part of target's own spots that is source's ground
    shares_site: Edges  # 1, in both directions

    def arrays(self) -> dict[str, Array]:
        """Return every edge, under the names and types of PyTorch Geometric's `Data`.

        `edge_type` numbers the relations in the order above. With a row of `x` for each cell:

            Data(x=x, **{name: torch.from_numpy(a) for name, a in graph.arrays().items()})
        """
        return {
            "edge_index": np.hstack([edges.edge_index for edges in self]),
            "edge_attr": np.concatenate([edges.weight for edges in self], dtype="f4")[:, None],
            "edge_type": np.repeat(np.arange(len(self), dtype="i8"), [len(e.weight) for e in self]),
        }


def graph_of(coverage: Coverage, site_of: Array, peak_users: Floats) -> Graph:
    """Return the graph of cells at those sites."""
    home, (best, signal), cells = coverage.home, coverage.best, len(site_of)
    part = 1 / np.bincount(home)[home]
    users = part * np.maximum(peak_users[home], 1e-9)
    heard = np.where(signal > 0, best, NOBODY)
    server = heard[:, :, 0]
    ground = np.bincount(server.ravel() + 1, np.repeat(users, server.shape[1]), cells + 1)
    weight = users[:, None] / np.maximum(ground[server + 1], 1e-30)

    heir, below = heard[:, :, 1].copy(), np.full(len(home), NOBODY)
    for carrier in reversed(range(server.shape[1])):
        heir[:, carrier] = np.where(heir[:, carrier] == NOBODY, below, heir[:, carrier])
        below = np.where(server[:, carrier] == NOBODY, below, server[:, carrier])
    noise = np.abs(signal[:, :, 1:])
    noise = weight[:, :, None] * noise / (1 + noise.sum(axis=2, keepdims=True))
    hit, interferer, weights = _strongest(server[:, :, None], best[:, :, 1:], noise, cells)
    return Graph(
        hands_over=_strongest(server, heir, weight, cells),
        interferes=Edges(interferer, hit, weights),
        covers=_strongest(server, home[:, None], part[:, None], cells, most=2 * MOST_NEIGHBOURS),
        shares_site=_sharing(site_of),
    )


def _strongest(
    source: Array, target: Array, weight: Floats, cells: int, most: int = MOST_NEIGHBOURS
) -> Edges:
    """Add up the weights of each pair, and keep each source's heaviest."""
    source, target, weight = map(np.ravel, np.broadcast_arrays(source, target, weight))
    real = (source != NOBODY) & (target != NOBODY)
    pairs, which = np.unique(source[real] * np.int64(cells) + target[real], return_inverse=True)
    (source, target), weight = np.divmod(pairs, cells), np.bincount(which, weight[real], len(pairs))
    order = np.lexsort((-weight, source))
    rank = np.arange(len(order)) - np.searchsorted(source, source)
    kept = order[(rank < most) & (weight[order] >= _LEAST_WEIGHT)]
    return Edges(source[kept], target[kept], weight[kept])


def _sharing(site_of: Array) -> Edges:
    order = np.argsort(site_of, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(site_of[order])) + 1)
    pairs = [(one, other) for group in groups for one in group for other in group if one != other]
    source, target = np.array(pairs, np.int64).reshape(-1, 2).T
    return Edges(source, target, np.ones(len(pairs)))
