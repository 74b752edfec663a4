"""The stations of the paper's network in one hour, as the map and the text show them."""

from typing import NamedTuple

from ....support.arrays import Array, Floats


class Snapshot(NamedTuple):
    """Each small cell in one hour, then the macro and the grid."""

    awake: Array
    dark: Array  # woken, but without any power
    users: Floats
    moved_users: Floats
    charge: Floats  # as a share of capacity, and NaN where there is no battery
    reserve: Floats
    macro_charge: float
    macro_reserve: float
    outage: bool
