"""The energy queue within an hour (Zhang et al. 2016, section III-A), and the battery."""

import math
from typing import NamedTuple

from ..support.arrays import Record
from ..support.compiling import compiled


class Supplied(NamedTuple):
    """How a station's draw was met in an hour."""

    spent_w: float  # from the battery
    short_w: float  # what neither harvest nor battery covered
    bought_w: float  # from the grid, to charge up to the reserve
    battery_wh: float  # after the hour
    spilled_w: float


@compiled
def empty_share(harvest_w: float, draw_w: float, battery_wh: float) -> float:
    """Return q0, the part of the hour in which a cell has no stored energy.

    The battery covers the deficit while it lasts; after that the M/D/1 queue at load
    x = harvest/draw is empty 1 − x of the time. The product dry·(1 − x) reduces to this.

    Args:
        harvest_w: The power from the cell's panel and turbine, in watts.
        draw_w: The power that the cell draws, in watts. It must be above 0.
        battery_wh: The charge at the start of the hour, in watt-hours.

    Returns:
        A share of the hour, from 0 to 1.

    Examples:
        >>> empty_share(30.0, 60.0, 15.0)
        0.25
    """
    return max(0.0, draw_w - harvest_w - battery_wh) / draw_w


@compiled
def handover_power_w(
    harvest_w: float, draw_w: float, battery_wh: float, handover_j_per_j: float
) -> float:
    """Return the power spent moving a renewable cell's users to the macro and back.

    The queue empties when it holds one unit and none arrives during that unit's service, and
    each emptying is followed by one restart: 2·q0·(1 − e^−x)·(draw/E)·C_HO (section IV-B).

    Args:
        harvest_w: The power from the cell's panel and turbine, in watts.
        draw_w: The power that the cell draws, in watts. It must be above 0.
        battery_wh: The charge at the start of the hour, in watt-hours.
        handover_j_per_j: C_HO/E, the energy of one handover over the queue's unit of energy.

    Returns:
        The mean power over the hour, in watts.
    """
    empty = empty_share(harvest_w, draw_w, battery_wh)
    if empty == 0.0 or harvest_w == 0.0:
        return 0.0
    return 2.0 * empty * -math.expm1(-harvest_w / draw_w) * draw_w * handover_j_per_j


@compiled
def carry_over(
    battery_wh: float, surplus_w: float, capacity_wh: float, efficiency: float
) -> tuple[float, float]:
    """Return the charge after an hour of that surplus or deficit, and the power spilled.

    Args:
        battery_wh: The charge at the start of the hour, in watt-hours.
        surplus_w: Harvest less draw, in watts. It is negative for a deficit.
        capacity_wh: The battery's capacity, in watt-hours.
        efficiency: The share of a surplus that the battery stores, above 0 and at most 1.

    Returns:
        The charge after the hour in watt-hours, and the harvest curtailed in watts.

    Examples:
        >>> carry_over(90.0, 30.0, 100.0, 0.5)
        (100.0, 10.0)
    """
    if surplus_w <= 0.0:
        return max(0.0, battery_wh + surplus_w), 0.0
    charge_wh = battery_wh + efficiency * surplus_w
    if charge_wh <= capacity_wh:
        return charge_wh, 0.0
    return capacity_wh, (charge_wh - capacity_wh) / efficiency


@compiled
def supply_hour(
    station: Record, draw_w: float, harvest_w: float, battery_wh: float, reserve: float
) -> Supplied:
    """Meet a draw from harvest, then from the charge above the reserve; then charge up to that.

    It serves the macro and every cell. A station without mains must be given no reserve.
    """
    floor_wh, deficit_w = reserve * station.capacity_wh, max(0.0, draw_w - harvest_w)
    spent_w = min(deficit_w, max(0.0, battery_wh - floor_wh))
    surplus_w = max(0.0, harvest_w - draw_w) - spent_w
    after_wh, spilled_w = carry_over(battery_wh, surplus_w, station.capacity_wh, station.efficiency)
    bought_w = 0.0
    if after_wh < floor_wh:
        bought_w = min(station.charge_w, (floor_wh - after_wh) / station.efficiency)
        after_wh = min(floor_wh, after_wh + station.efficiency * bought_w)
    return Supplied(spent_w, deficit_w - spent_w, bought_w, after_wh, spilled_w)
