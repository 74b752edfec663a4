"""Waking cells until the macro fits: stage 2 of TEATO (Zhang et al. 2016, section V-B)."""

import numpy as np

from ..support.arrays import Array, Floats, Record
from ..support.compiling import compiled
from .hour import OVERLOAD_ABOVE, asleep_bandwidth_hz, cell_hour, gain_w
from .single_cell import best_share

# Half the tolerance, so that an agent's float32 observation can't tip the macro over.
_FITS_UP_TO = (1.0 + OVERLOAD_ABOVE) / 2
_HIGHEST_COST = 1e300  # still ahead of a cell that gives no relief


@compiled
def excess_hz(macro: Record, cells: Array, users_per_km2: Floats) -> float:
    """Return the relief that the macro needs.

    Args:
        macro: The macro's record, `Network.macro`.
        cells: The small cells' records, `Network.cells`.
        users_per_km2: The density of users per km²: first outside the small cells, then in each of
            them.

    Returns:
        The bandwidth beyond the macro's band if every small cell sleeps, in hertz. It is 0 or less
        if the macro fits.
    """
    asleep_hz = asleep_bandwidth_hz(macro, cells, users_per_km2[0], users_per_km2[1:])
    return asleep_hz - _FITS_UP_TO * macro.bandwidth_hz


@compiled
def top_share(
    cell: Record, users_per_km2: float, harvest_w: float, battery_wh: float, switched: bool
) -> float:
    """Return the most that a cell can be made to take: with on/off actions, its best share.

    Args:
        cell: A small cell's record, from `Network.cells`.
        users_per_km2: The density of users in the cell, per km².
        harvest_w: The power from the cell's panel and turbine, in watts.
        battery_wh: The charge at the start of the hour, in watt-hours.
        switched: Whether actions are on/off, so that an awake cell takes its best share.

    Returns:
        A share, above 0 and at most 1.
    """
    return best_share(cell, users_per_km2, harvest_w, battery_wh) if switched else 1.0


@compiled
def relieve_macro(
    macro: Record,
    cells: Array,
    users_per_km2: Floats,
    harvest_w: Floats,
    battery_wh: Floats,
    believed_wh: Floats,
    switched: bool,
    shares: Floats,
) -> None:
    """Raise `shares` until the macro fits, or no cell can help.

    Sleeping cells wake first, lowest −Δ/relief first (Proposition 2); as a last resort partial
    shares go to full.

    Args:
        macro: The macro's record, `Network.macro`.
        cells: The small cells' records, `Network.cells`.
        users_per_km2: The density of users per km²: first outside the small cells, then in each of
            them.
        harvest_w: Each cell's harvest, in watts.
        battery_wh: Each cell's charge, in watt-hours.
        believed_wh: The charge with which each cell's Δ is computed, in watt-hours. The paper takes
            it as 0.
        switched: Whether actions are on/off, so that an awake cell takes its best share.
        shares: Each cell's share, from 0 to 1. It is changed in place.
    """
    missing_hz = excess_hz(macro, cells, users_per_km2)
    for n in range(len(cells)):
        if missing_hz <= 0.0:
            return
        inputs = (cells[n], users_per_km2[1 + n], harvest_w[n], battery_wh[n])
        missing_hz -= cell_hour(*inputs, shares[n]).relief_hz
    if missing_hz <= 0.0:
        return
    tops, more_hz, w_per_hz = np.empty((3, len(cells)))
    for n in range(len(cells)):
        cell, users, harvest = cells[n], users_per_km2[1 + n], harvest_w[n]
        tops[n] = top_share(cell, users, harvest, battery_wh[n], switched)
        now = cell_hour(cell, users, harvest, believed_wh[n], shares[n])
        top = cell_hour(cell, users, harvest, believed_wh[n], tops[n])
        more_hz[n] = top.relief_hz - now.relief_hz
        if cell.in_field and not cell.on_grid:  # its relief lasts as long as its real charge
            more_hz[n] = cell_hour(cell, users, harvest, battery_wh[n], tops[n]).relief_hz
            more_hz[n] -= cell_hour(cell, users, harvest, battery_wh[n], shares[n]).relief_hz
        w_per_hz[n] = (gain_w(now) - gain_w(top)) / more_hz[n] if more_hz[n] > 0.0 else np.inf
        if cell.in_field:  # cells without mains all ask the same, and rounding mustn't rank them
            w_per_hz[n] = np.float32(w_per_hz[n])
    order = _rising_order(w_per_hz)
    for sleeping in (True, False):
        for n in order:
            if missing_hz > 0.0 and more_hz[n] > 0.0 and (shares[n] == 0.0) == sleeping:
                missing_hz -= more_hz[n]
                shares[n], more_hz[n] = tops[n], 0.0


@compiled
def cheapest_first(cost_w: Floats, relief_hz: Floats) -> Array:
    """Return the cells that give relief, in rising order of cost for each hertz."""
    w_per_hz, useful = np.empty(len(cost_w)), 0
    for n in range(len(cost_w)):
        w_per_hz[n] = min(cost_w[n] / relief_hz[n], _HIGHEST_COST) if relief_hz[n] > 0.0 else np.inf
        useful += relief_hz[n] > 0.0
    return _rising_order(w_per_hz)[:useful]


@compiled
def quick_cover_w(
    order: Array, cost_w: Floats, relief_hz: Floats, missing_hz: float, without: int, most_w: float
) -> float:
    """Return nearly the least cost of freeing `missing_hz`, or `most_w` if that is less.

    It makes one pass over the cells in `order`, leaving one out.
    """
    if missing_hz <= 0.0:
        return 0.0
    spent_w = 0.0
    for n in order:
        if n == without:
            continue
        if relief_hz[n] >= missing_hz:
            most_w = min(most_w, spent_w + cost_w[n])
        else:
            spent_w, missing_hz = spent_w + cost_w[n], missing_hz - relief_hz[n]
    return most_w


@compiled
def _rising_order(keys: Floats) -> Array:
    """Return a stable argsort, by merging. Numba's own takes seconds to compile."""
    count, width = len(keys), 1
    order, merged = np.empty(count, np.int64), np.empty(count, np.int64)
    for n in range(count):
        order[n] = n
    while width < count:
        for start in range(0, count, 2 * width):
            middle, end = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for place in range(start, end):
                if right < end and (left == middle or keys[order[right]] < keys[order[left]]):
                    merged[place], right = order[right], right + 1
                else:
                    merged[place], left = order[left], left + 1
        order, merged, width = merged, order, 2 * width
    return order
