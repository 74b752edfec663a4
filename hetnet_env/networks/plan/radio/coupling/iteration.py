"""The second stage: the fixed point of loads and interference on one carrier.

Each round adds up the cells' loads, raises the error bound of the patches that a changed load
reaches, and works out the interference again in those whose bound is too large: a sweep. It ends
when no patch needs one. The tolerances below keep loads within 0.002 of the exact ones.
"""

import numpy as np

from .....support.compiling import inlined
from .....support.lanes import Lanes, put, row, total, where
from ..efficiency import hz_per_bps
from ..links import Links
from .state import NEEDS_ADMISSION, NEEDS_TOTAL, Flow, Radio, add_offered

_MOST_ERROR = 1e-3  # relative, in a patch's interference
_LEAST_CHANGE = 2e-5  # in a cell's activity, that near patches take account of
_LEAST_FAR_CHANGE = 1e-3  # and that far patches do,
_FAR_DELAY = 5.0  # once it is this many times what the load still moves in a sweep
# If this part of a carrier's cells change this much, sweeping all patches is quicker than marking.
_MANY_CELLS, _LARGE_CHANGE = 0.25, 1e-3
_LONGEST_ANDERSON_STEP = 3.0  # times the last change
_FIRST_ACCELERATED, _LAST_ACCELERATED = 2, 29  # then plain iteration, which is sure to converge
_MOST_SWEEPS = 1000


@inlined
def iterate(radio: Radio, flow: Flow, carrier: int) -> None:
    """Bring a carrier's loads to their fixed point."""
    links = radio.links
    for sweep in range(_MOST_SWEEPS):
        anderson_step = _total_loads(radio, flow, carrier)
        if anderson_step != 0.0 and _FIRST_ACCELERATED <= sweep <= _LAST_ACCELERATED:
            _accelerate(links, flow, carrier, anderson_step)
        _update_activity(radio, flow, carrier)
        _mark_near_patches(links, flow, carrier)
        is_delayed = len(links.far.patch) > 0 and _update_far_patches(links, flow, carrier)
        if not _sweep(links, flow, carrier) and not is_delayed:
            break


@inlined
def _total_loads(radio: Radio, flow: Flow, carrier: int) -> float:
    """Add up the loads that have changed, and return the step of Anderson's acceleration.

    That has a depth of one here, and spares about a third of the sweeps.
    """
    links, along, length = radio.links, 0.0, 0.0
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        own = flow.cells[cell]
        before = min(own.cap, own.offered)
        if own.stage == NEEDS_TOTAL:
            own.offered = radio.load_factor[cell] * max(0.0, total(row(flow.spots.offered, cell)))
            own.stage = NEEDS_ADMISSION
        load = min(own.cap, own.offered)
        residual, own.drift = load - flow.load[cell], load - before
        turn = residual - own.residual
        along, length = along + residual * turn, length + turn * turn
        flow.load[cell], own.residual = load, residual
    return min(_LONGEST_ANDERSON_STEP, max(-1.0, -along / length)) if length > 0.0 else 0.0


@inlined
def _accelerate(links: Links, flow: Flow, carrier: int, anderson_step: float) -> None:
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        load = flow.load[cell] + anderson_step * flow.cells[cell].drift
        flow.load[cell] = min(flow.cells[cell].cap, max(0.0, load))


@inlined
def _update_activity(radio: Radio, flow: Flow, carrier: int) -> None:
    links, idle = radio.links, radio.idle_interference[carrier]
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        is_awake = flow.cells[cell].cap > 0.0
        flow.activity[cell] = idle + (1.0 - idle) * flow.load[cell] if is_awake else 0.0


@inlined
def _mark_near_patches(links: Links, flow: Flow, carrier: int) -> None:
    """Raise the error bounds of the patches that the changes in activity reach."""
    members, large = range(links.first_member[carrier], links.first_member[carrier + 1]), 0
    for member in members:
        cell = links.members[member]
        large += abs(flow.activity[cell] - flow.cells[cell].near_activity) > _LARGE_CHANGE
    if large > _MANY_CELLS * len(members):
        for member in members:
            cell = links.members[member]
            flow.cells[cell].near_activity = flow.activity[cell]
        for patch in range(carrier * len(links.home), (carrier + 1) * len(links.home)):
            flow.error_bound[patch] = np.inf
        return
    for member in members:
        cell = links.members[member]
        change = abs(flow.activity[cell] - flow.cells[cell].near_activity)
        if change > _LEAST_CHANGE:
            flow.cells[cell].near_activity = flow.activity[cell]
            for reach in range(links.near.first[cell], links.near.first[cell + 1]):
                flow.error_bound[links.near.patch[reach]] += change * links.near.sensitivity[reach]


@inlined
def _update_far_patches(links: Links, flow: Flow, carrier: int) -> bool:
    """Bring the far patches' background up to date, and return whether some of it was delayed."""
    is_delayed, background = False, flow.spots.background
    for member in range(links.first_member[carrier], links.first_member[carrier + 1]):
        cell = links.members[member]
        own = flow.cells[cell]
        change = flow.activity[cell] - own.far_activity
        if abs(change) <= _LEAST_FAR_CHANGE:
            continue
        if abs(change) < _FAR_DELAY * abs(own.residual):
            is_delayed = True
            continue
        own.far_activity = flow.activity[cell]
        for reach in range(links.far.first[cell], links.far.first[cell + 1]):
            patch, more = links.far.patch[reach], row(links.far_signal, reach) * change
            put(background, patch, row(background, patch) + more)
            flow.error_bound[patch] += abs(change) * links.far.sensitivity[reach]
    return is_delayed


@inlined
def _sweep(links: Links, flow: Flow, carrier: int) -> int:
    """Work out the efficiencies again where they may be wrong, and return in how many patches.

    It takes three loops, so that the processor can work on several patches at once.
    """
    spots, count = flow.spots, 0
    for patch in range(carrier * len(links.home), (carrier + 1) * len(links.home)):
        flow.swept[count], has_users = patch, flow.patches[patch].server_count > 0
        count += (flow.error_bound[patch] > _MOST_ERROR) & has_users  # no branch to mispredict
    for n in range(count):
        put(spots.scratch, n, _noise_and_interference(links, flow, flow.swept[n]))
    for n in range(count):
        patch = flow.swept[n]
        needed = hz_per_bps(row(spots.signal, patch) / row(spots.scratch, n))
        put(spots.scratch, n, row(spots.demand, patch) * (needed - row(spots.hz_per_bps, patch)))
        put(spots.hz_per_bps, patch, needed)
        flow.error_bound[patch] = 0.0
    for n in range(count):
        add_offered(flow, flow.swept[n], row(spots.scratch, n))
    return count


@inlined
def _noise_and_interference(links: Links, flow: Flow, patch: int) -> Lanes:
    server, noise = row(flow.spots.server, patch), row(flow.spots.background, patch)
    for n in range(links.first_row[patch], flow.patches[patch].awake_end):
        cell = flow.awake_cell[n]
        received = row(links.signal, flow.awake_row[n]) * flow.activity[cell]
        noise = noise + where(server == cell, 0.0, received)
    return noise
