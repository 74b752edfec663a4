"""The energy queue within an hour (Zhang et al. 2016, section III-A), and the battery."""

import math

from ..support.compiling import compiled


@compiled
def empty_share(harvest_w: float, draw_w: float, battery_wh: float) -> float:
    """Return q0, the part of the hour in which a cell has no stored energy.

    The battery covers the deficit while it lasts; after that the M/D/1 queue at load
    x = harvest/draw is empty 1 − x of the time. The product dry·(1 − x) reduces to this.
    """
    return max(0.0, draw_w - harvest_w - battery_wh) / draw_w


@compiled
def handover_power_w(
    harvest_w: float, draw_w: float, battery_wh: float, handover_j_per_j: float
) -> float:
    """Return the power spent moving a renewable cell's users to the macro and back.

    The queue empties when it holds one unit and none arrives during that unit's service, and
    each emptying is followed by one restart: 2·q0·(1 − e^−x)·(draw/E)·C_HO (section IV-B).
    `handover_j_per_j` is C_HO/E.
    """
    empty = empty_share(harvest_w, draw_w, battery_wh)
    if empty == 0.0 or harvest_w == 0.0:
        return 0.0
    return 2.0 * empty * -math.expm1(-harvest_w / draw_w) * draw_w * handover_j_per_j


@compiled
def carry_over(
    battery_wh: float, surplus_w: float, capacity_wh: float, efficiency: float
) -> tuple[float, float]:
    """Return the charge after an hour of that surplus or deficit, and the power spilled."""
    if surplus_w <= 0.0:
        return max(0.0, battery_wh + surplus_w), 0.0
    charge_wh = battery_wh + efficiency * surplus_w
    if charge_wh <= capacity_wh:
        return charge_wh, 0.0
    return capacity_wh, (charge_wh - capacity_wh) / efficiency
