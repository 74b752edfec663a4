"""Which of a plan's cells are neighbours, worked out from the losses with every cell awake.

A cell's *area* is the spots where it is the best server of its carrier, weighted by their peak
users. `Graph` has the relations that policies and users read. `Neighbours` has those that the rules
and the search use, which look past the second-best server, as many cells may sleep at once.

Both rest on the order of the carriers: users move only to the same carrier or a later one. With
home attachment a spot is therefore in no area on the carriers before its home cell's.
"""

from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Array, Floats
from .radio.coverage import Coverage
from .radio.links import NOBODY, Best

# Each cell keeps only its heaviest edges, so that work grows linearly with the plan.
MOST_NEIGHBOURS, _LEAST_WEIGHT = 8, 0.01  # in a relation of `Graph`
_MOST_LISTED, _LEAST_LISTED_WEIGHT = 16, 0.02  # in a list of `Neighbours`
_RANKS = 3  # of a spot's cells on a carrier, those that may come to serve it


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

    A cell's area is the spots where it is the best of its carrier, weighted by their peak users.
    """

    hands_over: Edges  # the part of source's area that goes to target if source alone sleeps
    interferes: Edges  # source's mean part of the noise and interference on target's area
    covers: Edges  # the part of target's own spots that is source's area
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


class Adjacency(NamedTuple):
    """A list of cells for each cell, the heaviest first, in compressed sparse rows."""

    first: Array  # where each cell's list starts, and then the total
    cell: Array
    weight: Floats


class Neighbours(NamedTuple):
    """The cells that can stand in for each cell. The last three list only cells that can sleep."""

    offload_targets: Adjacency  # may take its users when it sleeps, on that part of its area
    boosters: Adjacency  # may take users off it when they wake, on that part of its area
    servers: Adjacency  # may serve that part of its own spots
    overlapping: Adjacency  # share some area with it, on any carrier


def graph_of(coverage: Coverage, site_of: Array, peak_users: Floats) -> Graph:
    """Return the graph of cells at those sites."""
    home, (best, signal), cells = coverage.home, _open_to_users(coverage), len(site_of)
    part, users = _spot_weights(home, peak_users)
    heard = np.where(signal > 0, best, NOBODY)
    server = heard[:, :, 0]
    area = np.bincount(server.ravel() + 1, np.repeat(users, server.shape[1]), cells + 1)
    weight = users[:, None] / np.maximum(area[server + 1], 1e-30)
    noise = np.abs(signal[:, :, 1:])
    noise = weight[:, :, None] * noise / (1 + noise.sum(axis=2, keepdims=True))
    hit, interferer, weights = _summed(server[:, :, None], best[:, :, 1:], noise, cells)
    return Graph(
        hands_over=_summed(server, _next_servers(heard), weight, cells),
        interferes=Edges(interferer, hit, weights),
        covers=_summed(server, home[:, None], part[:, None], cells, most=2 * MOST_NEIGHBOURS),
        shares_site=_sharing(site_of),
    )


def neighbours_of(coverage: Coverage, cells: Array, switchable: Array) -> Neighbours:
    """Return each cell's neighbours, given the cells' records and which of them can sleep."""
    from scipy import sparse  # slow to import, and an environment doesn't need it

    home, count = coverage.home, len(cells)
    part, users = _spot_weights(home, cells["peak_users"])
    best, signal = (ranked[:, :, :_RANKS] for ranked in _open_to_users(coverage))
    spot, _, rank = np.nonzero(signal > 0)
    heard, shape = best[signal > 0], (len(home), count)
    area = sparse.csr_array((np.where(rank == 0, users[spot], 0.0), (spot, heard)), shape)
    reach = sparse.csr_array((0.5**rank, (spot, heard)), shape)  # the second best counts half
    homes = sparse.csr_array((part, (np.arange(len(home)), home)), shape)

    shared, served = (area.T @ reach).tocoo(), (homes.T @ reach).tocoo()
    own, other = shared.row, shared.col
    weight = np.where(own == other, 0.0, shared.data / np.maximum(area.sum(axis=0), 1e-30)[own])
    one_way = sparse.coo_array((weight, (own, other)), shared.shape)
    both_ways = (one_way + one_way.T).tocoo()
    carrier, can_sleep = cells["carrier"], np.isin(np.arange(count), switchable)

    def listed(source: Array, target: Array, weight: Floats, wanted: Array) -> Adjacency:
        edges = Edges(source[wanted], target[wanted].astype(np.int64), weight[wanted])
        kept = _heaviest(edges, _MOST_LISTED, _LEAST_LISTED_WEIGHT)
        first = np.searchsorted(kept.source, np.arange(count + 1))
        return Adjacency(first.astype(np.int64), kept.target, kept.weight)

    boosts = _may_move(carrier[other], carrier[own]) & can_sleep[other]
    return Neighbours(
        offload_targets=listed(own, other, weight, _may_move(carrier[own], carrier[other])),
        boosters=listed(own, other, weight, boosts),
        servers=listed(served.row, served.col, served.data, can_sleep[served.col]),
        overlapping=listed(both_ways.row, both_ways.col, both_ways.data, can_sleep[both_ways.col]),
    )


def fallback_carriers(carrier: int, carriers: int) -> list[int]:
    """Return the other carriers that a carrier's users may move to, in the order they try them."""
    return [other for other in range(carriers) if other != carrier and _may_move(carrier, other)]


def _may_move(from_carrier: Any, to_carrier: Any) -> Any:
    """Return whether users may move between those carriers, which may be arrays."""
    return to_carrier >= from_carrier


def _open_to_users(coverage: Coverage) -> Best:
    """Return each spot's strongest cells, on the carriers that its users can get to."""
    cells, signal = coverage.best
    first = coverage.levels.first_carrier[coverage.home]
    is_open = _may_move(first[:, None], np.arange(cells.shape[1]))[:, :, None]
    return Best(np.where(is_open, cells, NOBODY), np.where(is_open, signal, 0))


def _spot_weights(home: Array, peak_users: Floats) -> tuple[Floats, Floats]:
    """Return each spot's part of its home cell, and its peak users."""
    part = 1 / np.bincount(home)[home]
    return part, part * np.maximum(peak_users[home], 1e-9)


def _next_servers(heard: Array) -> Array:
    """Return who takes each spot's users on each carrier, if the best server there sleeps."""
    taker, carriers = heard[:, :, 1].copy(), heard.shape[1]
    for carrier in range(carriers):
        for other in fallback_carriers(carrier, carriers):
            unserved = taker[:, carrier] == NOBODY
            taker[unserved, carrier] = heard[unserved, other, 0]
    return taker


def _summed(
    source: Array, target: Array, weight: Floats, cells: int, most: int = MOST_NEIGHBOURS
) -> Edges:
    """Add up the weights of each pair, and keep each source's heaviest."""
    source, target, weight = map(np.ravel, np.broadcast_arrays(source, target, weight))
    real = (source != NOBODY) & (target != NOBODY)
    pairs, which = np.unique(source[real] * np.int64(cells) + target[real], return_inverse=True)
    (source, target), weight = np.divmod(pairs, cells), np.bincount(which, weight[real], len(pairs))
    return _heaviest(Edges(source, target, weight), most, _LEAST_WEIGHT)


def _heaviest(edges: Edges, most: int, least_weight: float) -> Edges:
    """Return each source's heaviest edges, in order of source and then of falling weight."""
    source, target, weight = edges
    order = np.lexsort((target, -weight, source))
    rank = np.arange(len(order)) - np.searchsorted(source[order], source[order])
    kept = order[(rank < most) & (weight[order] >= least_weight)]
    return Edges(source[kept], target[kept], weight[kept])


def _sharing(site_of: Array) -> Edges:
    order = np.argsort(site_of, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(site_of[order])) + 1)
    pairs = [(one, other) for group in groups for one in group for other in group if one != other]
    source, target = np.array(pairs, np.int64).reshape(-1, 2).T
    return Edges(source, target, np.ones(len(pairs)))
