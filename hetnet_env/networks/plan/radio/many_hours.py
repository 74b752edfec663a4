"""The radio alone for many hours at once, with every site lit."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numba
import numpy as np

from ....support.arrays import Array, Floats
from ....support.compiling import borrowing
from .coupling import Flow, Radio, add_lost_by_home, begin, count_served, new_flow, settle

_LEAST_CELL_HOURS = 20_000  # that are worth a thread


class Solved(NamedTuple):
    """The radio in each hour. Loads are (hours, cells), and users (hours, cells, services)."""

    load: Floats
    offered_load: Floats  # what the load would be without the cap
    served_users: Floats  # by the cell that serves them
    lost_users: Floats  # by the home of their spot


def solve_hours(radio: Radio, users: Floats, caps: Floats | float = 1.0) -> Solved:
    """Solve the radio for each row of (hours, cells) users and caps, a cap of 0 being asleep."""
    users = np.array(users, float, order="C", ndmin=2)
    all_caps = np.array(np.broadcast_to(caps, users.shape), float, order="C")
    by_service = (*users.shape, len(radio.shares))
    out = Solved(*map(np.zeros, (users.shape, users.shape, by_service, by_service)))

    def solve(hours: Array) -> None:
        flow = new_flow(radio)
        for n in hours:
            _solve(radio, flow, users[n], all_caps[n], out.served_users[n], out.lost_users[n])
            out.load[n], out.offered_load[n] = flow.load, flow.cells["offered"]

    threads = min(numba.config.NUMBA_NUM_THREADS, 1 + users.size // _LEAST_CELL_HOURS)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(solve, np.array_split(np.arange(len(users)), threads)))
    return out


@borrowing
def _solve(
    radio: Radio, flow: Flow, users: Floats, caps: Floats, served: Floats, lost: Floats
) -> None:
    begin(radio, flow, users)
    settle(radio, flow, caps)
    count_served(radio, flow, served)
    add_lost_by_home(radio, flow, 1.0, lost)
