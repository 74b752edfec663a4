"""Who takes a sleeping cell's users. Each spot has a list of cells, and uses the first one awake.

The list has the strongest cell of each carrier first, as an operator's feature hands users to the
covering carrier. Weaker cells, which are those of other sectors, come last.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.networks.plan.radio.coverage import Coverage
from hetnet_env.networks.plan.radio.efficiency import spectral_efficiency
from hetnet_env.networks.plan.radio.links import NOBODY
from hetnet_env.support.arrays import Array, Floats

_USUAL_ACTIVITY = 0.5  # of the cells that interfere


class Routes(NamedTuple):
    """A row for each spot."""

    home: Array  # the cell whose users stand there
    part: Floats  # of those users
    cells: Array  # (spots, choices) in order, ending with NOBODY
    effort: Floats  # the band that each choice needs for a user here, over that for one of its own


def routes_of(network: PlanNetwork, coverage: Coverage) -> Routes:
    """Return the routes of those spots. Counted users start on the cell that counted them."""
    carrier_of = network.cells["carrier"]
    home, (cells, signal) = coverage.home, coverage.best
    starts_at_home = network.plan.attachment == "home" or network.plan.counters is not None
    first_carrier = carrier_of[home] if starts_at_home else np.zeros_like(home)
    _, carriers, ranks = cells.shape
    can_serve = (signal > 0) & (np.arange(carriers) >= first_carrier[:, None])[:, :, None]
    choices = np.where(can_serve, cells, NOBODY).reshape(len(home), -1)
    effort = _effort(coverage, len(carrier_of)).reshape(choices.shape)
    is_strongest = np.tile(np.arange(ranks) == 0, carriers)
    if starts_at_home:  # even on a cell that the model hears nowhere
        choices = np.c_[home, np.where(choices == home[:, None], NOBODY, choices)]
        effort, is_strongest = np.c_[np.ones(len(home)), effort], np.r_[True, is_strongest]
    order = np.lexsort((np.broadcast_to(~is_strongest, choices.shape), choices == NOBODY))
    order = order[:, : np.sum(choices != NOBODY, axis=1).max()]
    return Routes(
        home=home,
        part=1 / np.bincount(home)[home],
        cells=np.c_[np.take_along_axis(choices, order, 1), np.full(len(home), NOBODY)],
        effort=np.c_[np.take_along_axis(effort, order, 1), np.zeros(len(home))],
    )


def _effort(coverage: Coverage, count: int) -> Floats:
    """A cell's capacity holds where it is the strongest. Users from beyond that need more band."""
    cells, signal = coverage.best.cells, np.abs(coverage.best.signal)
    weaker = np.cumsum(signal[:, :, ::-1], axis=2)[:, :, ::-1] - signal  # the stronger ones sleep
    hz_per_bps = 1 / spectral_efficiency(signal / (1 + _USUAL_ACTIVITY * weaker))
    is_served = coverage.best.signal[:, :, 0] > 0
    server, own = cells[:, :, 0][is_served], hz_per_bps[:, :, 0][is_served]
    usual = np.bincount(server, own, count) / np.bincount(server, minlength=count).clip(1)
    effort = hz_per_bps / np.where(usual > 0, usual, own.mean() if len(own) else 1.0)[cells]
    effort[:, :, 0] = 1.0
    return np.asarray(np.maximum(effort, 1.0))


def first_awake(choices: Array, awake: Array) -> Array:
    """Return (routes, slots): the place of each route's first awake cell, or of its NOBODY.

    `awake` is (cells + 1, slots). Its last row stands for NOBODY, and is true.
    """
    return np.asarray(awake[choices].argmax(axis=1))


def handovers(
    routes: Routes, awake: Array, with_effort: bool = False
) -> Iterator[tuple[Array, Any]]:
    """Yield the hours that have the same cells awake, and who serves whose users in them.

    Args:
        routes: The plan's routes.
        awake: (hours, cells).
        with_effort: Whether a user counts for the band that it needs, and not for 1.

    Yields:
        Rows of `awake`, and a sparse (homes, servers) matrix of the parts of each home's users.
    """
    from scipy import sparse  # slow to import, and an environment doesn't need it

    count = awake.shape[1]
    hours_of: dict[bytes, list[int]] = {}
    for hour, row in enumerate(awake):
        hours_of.setdefault(row.tobytes(), []).append(hour)
    for hours in hours_of.values():
        is_awake = np.r_[awake[hours[0]], True]
        servers, parts = routes.cells[:, 0].copy(), routes.part.copy()
        moved = np.flatnonzero(~is_awake[servers])
        places = first_awake(routes.cells[moved], is_awake)
        servers[moved] = routes.cells[moved, places]
        if with_effort:
            parts[moved] *= routes.effort[moved, places]
        served = servers != NOBODY
        entries = (parts[served], (routes.home[served], servers[served]))
        yield np.array(hours), sparse.csr_array(entries, (count, count))


def carried_users(routes: Routes, awake: Array, users: Floats) -> Floats:
    """Return what each cell carries of (hours, cells) users, counted as users of its own."""
    carried = np.zeros(users.shape)
    for hours, parts in handovers(routes, awake, with_effort=True):
        carried[hours] = users[hours] @ parts
    return carried
