"""What the battery planners share: reading a table of the cost to go, and the reserve that follows.

A table gives the cost of all later hours at evenly spaced states of charge, from empty to full.
"""

from ..support.arrays import Floats, Record
from ..support.compiling import inlined


@inlined
def interpolate(values: Floats, position: float) -> float:
    """Return the value at a position between two indices."""
    below = min(int(position), len(values) - 2)
    return float(values[below] + (position - below) * (values[below + 1] - values[below]))


@inlined
def cost_to_go_at(table_w: Floats, station: Record, battery_wh: float) -> float:
    """Return the cost to go from that charge."""
    if station.capacity_wh == 0.0:
        return float(table_w[0])
    return interpolate(table_w, battery_wh / station.capacity_wh * (len(table_w) - 1))


@inlined
def reserve_levels(
    table_w: Floats, station: Record, weight: float, dead_band: float, tie_w: float
) -> tuple[int, int]:
    """Return the table's level up to which buying charge pays, and down to which spending does.

    Buying a Wh costs the grid's `weight` over the efficiency. Holding one costs the weight, less
    the wear that is spared. The objective already counts a stored Wh as 1, so that comes off both.
    A Wh must gain `dead_band` to be bought or spent. Of levels within `tie_w`, the lowest wins.
    """
    step_wh = station.capacity_wh / (len(table_w) - 1)
    buying = weight / station.efficiency - 1.0 + dead_band
    holding = weight - station.wear - 1.0 - dead_band
    return (
        _cheapest_level(table_w, buying * step_wh, tie_w),
        _cheapest_level(table_w, holding * step_wh, tie_w),
    )


@inlined
def _cheapest_level(table_w: Floats, step_w: float, tie_w: float) -> int:
    """Return the level of least cost to go, if each step up costs `step_w`."""
    best = 0
    for level in range(len(table_w)):
        if table_w[level] + step_w * (level - best) < table_w[best] - tie_w:
            best = level
    return best
