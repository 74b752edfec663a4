"""What an operator sets for each sleep: its hours, its covering cells and its load threshold."""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.radio.links import NOBODY
from hetnet_env.support.arrays import Array, Floats

from .cover import carried_users
from .loads import WeekLoads
from .week import Span

SLIGHT_SHARE = 0.1  # of a sleeper's area: a cell that takes less is not called a covering cell
_HYSTERESIS = 0.05  # between the covering cell's load just after sleep begins, and that which wakes


class Sleep(NamedTuple):
    """A window that was given to a radio."""

    cells: Array
    span: Span
    saving_wh: float  # each time, by the arithmetic


class Window(NamedTuple):
    """When one cell sleeps.

    Attributes:
        cell: Its index in the plan.
        span: The days and the hours.
        covering: The cells that take its users, the one that takes most first.
        sleep_below: If it and they are below this load, its sleep leaves them below the limit,
            even if all that they cover for fall asleep at once.
        saving_wh: What one such sleep saves, by the arithmetic.
    """

    cell: int
    span: Span
    covering: tuple[int, ...]
    sleep_below: float
    saving_wh: float


def windows_of(
    sleeps: list[Sleep], loads: WeekLoads, awake: Array, servers: Array, max_load: float
) -> tuple[Window, ...]:
    """Return a window for each cell of each sleep, in the order of the cells.

    Args:
        sleeps: All that were given.
        loads: What they were chosen on.
        awake: (cells, slots), with all of them.
        servers: (routes, slots): who then serves each route.
        max_load: The load past which a covering cell wakes a sleeper.
    """
    # With one load on all cells, the sleeps multiply that of a covering cell by its rise.
    capacity = np.broadcast_to(loads.capacity_users, awake.T.shape)
    rise = carried_users(loads.routes, awake.T, capacity) / capacity
    windows = []
    for cells, span, saving_wh in sleeps:
        slots = np.unique(loads.slots[span.hours_of_week])
        for cell in cells.tolist():
            rows = loads.routes_through(np.array([cell]))
            rows = rows[loads.routes.home[rows] == cell]
            covering = _covering(servers[rows[:, None], slots], loads.routes.part[rows])
            most = rise[slots[:, None], covering].max(initial=1.0)
            sleep_below = max(1, math.floor(100 * (max_load - _HYSTERESIS) / most)) / 100
            own_wh = saving_wh / len(cells)
            windows.append(Window(cell, span, tuple(covering.tolist()), sleep_below, own_wh))
    return tuple(sorted(windows, key=lambda window: (window.cell, window.span.days)))


def _covering(servers: Array, parts: Floats) -> Array:
    """Return the cells with more than a slight share in some slot, or else all that have any."""
    row, slot = np.nonzero(servers != NOBODY)
    takers, to = np.unique(servers[row, slot], return_inverse=True)
    shares = np.zeros((servers.shape[1], len(takers)))
    np.add.at(shares, (slot, to), parts[row])
    order = np.argsort(-shares.sum(axis=0), kind="stable")
    is_main = shares.max(axis=0)[order] >= SLIGHT_SHARE
    return np.asarray(takers[order[is_main] if is_main.any() else order])
