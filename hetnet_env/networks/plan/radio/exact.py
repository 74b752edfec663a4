"""The radio of a plan, written plainly. This is its definition, and `coupling/` the fast solver.

Try new physics here first. `plan.solver = "exact"` has an environment step with it.
"""

from typing import NamedTuple

import numpy as np

from ....scenario import Carrier, Plan
from ....support.arrays import Array, Floats
from .antennas import NOISE_DBM_PER_HZ, SUBCARRIER_HZ
from .efficiency import spectral_efficiency

_TOLERANCE = 1e-9  # of a load, between two iterations


class Solution(NamedTuple):
    """Who is served where. Users are (cells, services)."""

    load: Floats
    served_users: Floats  # by the cell that serves them
    lost_users: Floats  # by the home of their spot


def solve_exactly(
    plan: Plan, loss_db: Floats, home: Array, users: Floats, caps: Floats, first_load: float = 0.0
) -> Solution:
    """Solve the radio for each cell's users and cap, a cap of 0 being asleep.

    `loss_db` is (spots, cells), and `home` each spot's cell. Any `first_load` gives the same.
    """
    names = [carrier.name for carrier in plan.carriers]
    carrier_of = np.array([names.index(cell.carrier) for cell in plan.cells])
    starts_on = carrier_of[home] if plan.attachment == "home" else np.zeros_like(home)
    present = np.outer(users[home] / np.bincount(home)[home], [s.share for s in plan.services])
    rates_bps = plan.load_factor * np.array([service.rate_bps for service in plan.services])
    sent_dbm = 10 * np.log10([1000 * cell.station.transmit_w for cell in plan.cells])
    bias_db = np.array([cell.bias_db for cell in plan.cells])
    load_factor = np.array([cell.load_factor for cell in plan.cells])

    waiting = np.zeros_like(present)
    load, served = np.zeros(len(caps)), np.zeros((len(caps), len(plan.services)))
    for n, carrier in enumerate(plan.carriers):
        waiting[starts_on == n] += present[starts_on == n]
        cells = np.flatnonzero(carrier_of == n)
        signal_dbm = sent_dbm[cells] - loss_db[:, cells]
        heard = _heard(carrier, signal_dbm) & (caps[cells] > 0)
        spots = np.flatnonzero(heard.any(axis=1))
        if not len(spots):
            continue
        server = np.where(heard, signal_dbm + bias_db[cells], -np.inf)[spots].argmax(axis=1)
        demand_bps = waiting[spots] * rates_bps * load_factor[cells][server, None]
        offered = _offered(carrier, signal_dbm[spots], server, demand_bps, caps[cells], first_load)
        load[cells] = np.minimum(caps[cells], offered.sum(axis=1))
        admitted = waiting[spots] * _admitted_share(offered, caps[cells])[server]
        served[cells] = _totals(server, admitted, len(cells))
        waiting[spots] -= admitted
    return Solution(load, served, _totals(home, waiting, len(caps)))


def _heard(carrier: Carrier, signal_dbm: Floats) -> Array:
    """Return which of a carrier's cells each spot would hear, if they were awake."""
    rsrp_dbm = signal_dbm + 10 * np.log10(SUBCARRIER_HZ / carrier.bandwidth_hz)
    heard = rsrp_dbm >= carrier.min_rsrp_dbm
    if carrier.max_gap_db is not None:
        strongest_dbm = rsrp_dbm.max(axis=1, keepdims=True, initial=-np.inf)
        heard &= rsrp_dbm >= strongest_dbm - carrier.max_gap_db
    return heard


def _offered(
    carrier: Carrier,
    signal_dbm: Floats,
    server: Array,
    demand_bps: Floats,
    caps: Floats,
    first_load: float,
) -> Floats:
    """Return the part of its band that each of a carrier's cells is asked for, by service.

    A cell's load interferes, and so raises its neighbours' loads. Iteration reaches the one fixed
    point (Siomina and Yuan, 2012).
    """
    spots, interference_mw = np.arange(len(server)), 10 ** (signal_dbm / 10)
    signal_mw = interference_mw[spots, server]
    interference_mw[spots, server] = 0.0
    noise_mw = 10 ** (NOISE_DBM_PER_HZ / 10) * carrier.bandwidth_hz
    downlink_hz, idle = carrier.bandwidth_hz * carrier.downlink_share, carrier.idle_interference
    load = first_load * caps
    while True:
        activity = np.where(caps > 0, idle + (1 - idle) * load, 0.0)
        sinr = signal_mw / (interference_mw @ activity + noise_mw)
        capacity_bps = downlink_hz * spectral_efficiency(sinr)
        offered = _totals(server, demand_bps / capacity_bps[:, None], len(caps))
        before, load = load, np.minimum(caps, offered.sum(axis=1))
        if np.abs(load - before).max() <= _TOLERANCE:
            return offered


def _admitted_share(offered: Floats, caps: Floats) -> Floats:
    """Return the part of each service that each cell admits, in order, until its cap is reached."""
    headroom = caps[:, None] - (offered.cumsum(axis=1) - offered)
    return np.divide(headroom, offered, out=np.ones_like(headroom), where=offered > 0).clip(0, 1)


def _totals(cell_of: Array, by_spot: Floats, cells: int) -> Floats:
    return np.column_stack([np.bincount(cell_of, service, cells) for service in by_spot.T])
