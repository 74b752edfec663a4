"""The value of a site's charge, and the reserve and the price of a watt that follow from that.

A curve gives the value, in grid Wh, of a Wh that is left in each band of the battery at the end of
the hour. The policy's site network gives it.
"""

import numpy as np

from hetnet_env.support.arrays import Array, Record
from hetnet_env.support.compiling import borrowing, inlined

BANDS = 10
# The bands' edges, as parts of the capacity. They are closest where a site is about to go dark.
KNOTS = np.linspace(0.0, 1.0, BANDS + 1) ** 1.4


@borrowing
def reserve_for(site: Record, curve: Array, charge_wh: float, weight: float) -> float:
    """Return the reserve that buys while charge is worth more than it costs, or spends if less."""
    level = charge_wh / site.capacity_wh
    band = _band_of(level)
    if curve[band] * site.efficiency > weight and level < 1.0:
        while band < BANDS and curve[band] * site.efficiency > weight:
            band += 1
        return float(KNOTS[band])
    while band >= 0 and curve[band] + site.wear < weight:
        level, band = KNOTS[band], band - 1
    return level


@borrowing
def charge_value_w(site: Record, curve: Array, charge_wh: float) -> float:
    """Return the value of a whole charge."""
    value_w = 0.0
    for band in range(BANDS):
        low_wh, high_wh = KNOTS[band] * site.capacity_wh, KNOTS[band + 1] * site.capacity_wh
        value_w += curve[band] * max(0.0, min(charge_wh, high_wh) - low_wh)
    return value_w


@inlined
def price_of_a_watt(
    site: Record, curve: Array, left_wh: float, spare_w: float, backup_price: float
) -> float:
    """Return what one more watt counts for at a site that would end the hour with `left_wh`.

    `spare_w` is its harvest less its draw, and `backup_price` that of the grid or the generator.
    """
    if spare_w > 0.0 and left_wh >= site.capacity_wh:
        return 0.0
    if not site.capacity_wh or (left_wh <= 0.0 and backup_price < np.inf):
        return backup_price if backup_price < np.inf else 0.0
    value = curve[_band_of(left_wh / site.capacity_wh)]
    return min(backup_price, value * site.efficiency if spare_w > 0.0 else value + site.wear)


@inlined
def _band_of(level: float) -> int:
    band = 0
    while band < BANDS - 1 and level > KNOTS[band + 1]:
        band += 1
    return band
