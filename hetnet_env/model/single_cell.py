"""The best share for one cell on its own: stage 1 of TEATO (Zhang et al. 2016, section IV)."""

import math

from ..support.arrays import Record
from ..support.compiling import compiled
from .hour import cell_draw_w, movable_users


@compiled
def conversion_rate(cell: Record) -> float:
    """Return ζ, the macro watts saved for each further watt that the cell draws (Theorem 3).

    Args:
        cell: A small cell's record, from `Network.cells`.

    Returns:
        A ratio of watts to watts.
    """
    return cell.macro_w_per_user / cell.w_per_user


@compiled
def fixed_cost_w(cell: Record) -> float:
    """Return κ: a cell that draws D watts saves the macro ζ·D − κ (Proposition 1).

    Args:
        cell: A small cell's record, from `Network.cells`.

    Returns:
        The fixed cost, in watts.
    """
    return conversion_rate(cell) * cell.idle_w


@compiled
def best_hybrid_draw_w(cell: Record, full_draw_w: float, supply_w: float) -> float:
    """Return the draw at which a grid or hybrid cell gains most (Theorem 4, corrected).

    Beyond its own supply each watt costs one and saves ζ, so it takes all it can only if ζ ≥ 1.

    Args:
        cell: A small cell's record, from `Network.cells`.
        full_draw_w: The cell's draw at a share of 1, in watts.
        supply_w: What harvest and battery can give over the hour, in watts.

    Returns:
        The draw, in watts.
    """
    return full_draw_w if conversion_rate(cell) >= 1.0 else min(supply_w, full_draw_w)


@compiled
def renewable_gain_slope_w(cell: Record, load: float, harvest_w: float, battery_wh: float) -> float:
    """Return dΔ/dx for a renewable cell that runs dry within the hour, at queue load x.

    With no charge this is Proposition 1, corrected: −κ + 2λ·C_HO·e^−x·(e^x − 1 − x + x²)/x².
    Charge adds two terms, and the slope still falls with x, so the gain has one peak.

    Args:
        cell: A small cell's record, from `Network.cells`.
        load: x, harvest over draw, above 0.
        harvest_w: The power from the cell's panel and turbine, in watts.
        battery_wh: The charge at the start of the hour, in watt-hours.

    Returns:
        The slope, in watts for each unit of load.
    """
    shape = math.exp(-load) * (math.expm1(load) - load + load**2) / load**2
    handover_w = 2.0 * cell.handover_j_per_j * (harvest_w * shape + battery_wh * math.exp(-load))
    return handover_w - fixed_cost_w(cell) * (1.0 + battery_wh / harvest_w)


@compiled
def best_renewable_draw_w(
    cell: Record, full_draw_w: float, harvest_w: float, battery_wh: float
) -> float:
    """Return the draw at which a renewable cell gains most (Proposition 1, corrected).

    Args:
        cell: A small cell's record, from `Network.cells`.
        full_draw_w: The cell's draw at a share of 1, in watts.
        harvest_w: The power from the cell's panel and turbine, in watts.
        battery_wh: The charge at the start of the hour, in watt-hours.

    Returns:
        The draw, in watts.
    """
    supply_w = harvest_w + battery_wh
    if supply_w >= full_draw_w or harvest_w < 1e-9:
        return full_draw_w
    least_draw_w = max(supply_w, cell.idle_w)
    if battery_wh == 0.0:
        handover_w = harvest_w * cell.handover_j_per_j  # λ·C_HO
        if fixed_cost_w(cell) >= 3.0 * handover_w:
            return full_draw_w
        if fixed_cost_w(cell) <= 2.0 * (1.0 - 1.0 / math.e) * handover_w:
            return least_draw_w
    low, high = harvest_w / full_draw_w, harvest_w / least_draw_w
    if renewable_gain_slope_w(cell, low, harvest_w, battery_wh) <= 0.0:
        return full_draw_w
    if renewable_gain_slope_w(cell, high, harvest_w, battery_wh) >= 0.0:
        return least_draw_w
    for _ in range(32):
        middle = (low + high) / 2
        if renewable_gain_slope_w(cell, middle, harvest_w, battery_wh) > 0.0:
            low = middle
        else:
            high = middle
    return harvest_w / high


@compiled
def best_share(cell: Record, users_per_km2: float, harvest_w: float, battery_wh: float) -> float:
    """Return the share, above 0, that a cell should take if it is woken.

    Where the best draw would move nobody, no share pays. The only reason left to wake the cell
    is to relieve the macro, so the answer is 1, as in stage 2.

    Args:
        cell: A small cell's record, from `Network.cells`.
        users_per_km2: The density of users in the cell, per km².
        harvest_w: The power from the cell's panel and turbine, in watts.
        battery_wh: The charge at the start of the hour, in watt-hours.

    Returns:
        A share of `movable_users`, above 0 and at most 1.
    """
    return best_share_if(cell.on_grid, cell, users_per_km2, harvest_w, battery_wh)


@compiled
def best_share_if(
    mains: bool, cell: Record, users_per_km2: float, harvest_w: float, battery_wh: float
) -> float:
    """Return `best_share` with or without mains: in an outage every cell is a renewable one."""
    harvest_w = harvest_w if cell.harvests else 0.0
    full_draw_w = cell_draw_w(cell, movable_users(cell, users_per_km2))
    if mains:
        draw_w = best_hybrid_draw_w(cell, full_draw_w, harvest_w + battery_wh)
    else:
        draw_w = best_renewable_draw_w(cell, full_draw_w, harvest_w, battery_wh)
    if draw_w <= cell.idle_w or draw_w >= full_draw_w:
        return 1.0
    return (draw_w - cell.idle_w) / (full_draw_w - cell.idle_w)
