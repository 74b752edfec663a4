"""The places that stand for each cell's users: those where it serves, with every cell awake."""

import math
from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, Floats, Record
from ....support.compiling import compiled
from .losses import SPOT, furnish, mixed, outdoor_db, uniform, wall_db
from .path_loss import RANGE_M, UMI

_MACRO_CLEARANCE_M, _SMALL_CLEARANCE_M = 35.0, 10.0  # as in 3GPP's calibration
_LONE_REACH_M = 1000.0  # the paper's macro
_LEAST_SPACING_M = 100.0
_NEIGHBOURS = 4  # a macro's users are no further off than this many other masts
_TRIES_PER_SPOT = 500
_COMPASS = np.array([(math.sin(a), math.cos(a)) for a in np.linspace(0, 2 * math.pi, 24, False)])


class Drop(NamedTuple):
    """How spots are drawn."""

    per_cell: int
    indoor_share: float
    rural: bool


class Spots(NamedTuple):
    """A plan's spots."""

    records: Array
    home: Array  # each one's cell
    found: Array  # for each cell, how many places were found where it serves


def draw_spots(antennas: Array, drop: Drop) -> Spots:
    """Return each cell's spots. One that serves nowhere keeps its users, anywhere in its reach."""
    places_m = np.column_stack([antennas["x_m"], antennas["y_m"]])
    reach_m, edges_m = _extent(places_m, antennas)
    unbounded = np.full(len(_COMPASS), np.inf)
    spots, found = np.zeros((len(antennas), drop.per_cell), SPOT), np.zeros(len(antennas), int)
    for n, antenna in enumerate(antennas):
        rivals = np.flatnonzero(antennas["carrier"] == antenna["carrier"])
        apart_m = np.hypot(*(places_m[rivals] - places_m[n]).T)
        nearest_first = np.argsort(apart_m, kind="stable")
        rivals = rivals[nearest_first[apart_m[nearest_first] <= reach_m[n] + max(RANGE_M)]]
        area = (reach_m[n], edges_m if math.isnan(antenna["reach_m"]) else unbounded)
        found[n] = _scatter(antennas, n, rivals, *area, drop, spots[n])
        if not found[n]:
            _scatter(antennas, n, rivals[:0], reach_m[n], unbounded, drop, spots[n])
    kept = np.arange(drop.per_cell) < np.where(found, found, drop.per_cell)[:, None]
    return Spots(spots[kept], np.nonzero(kept)[0], found)


def _extent(places_m: Floats, antennas: Array) -> tuple[Floats, Floats]:
    """Return each cell's reach, and how far the plan extends in each direction of the compass."""
    is_macro = antennas["model"] != UMI
    masts_m, mast_of = np.unique(places_m[is_macro], axis=0, return_inverse=True)
    reach_m, margin_m = np.full(len(antennas), _LONE_REACH_M), _LONE_REACH_M
    if len(masts_m) > 1:
        from scipy.spatial import KDTree

        apart_m = KDTree(masts_m).query(masts_m, min(1 + _NEIGHBOURS, len(masts_m)))[0]
        apart_m = apart_m.clip(_LEAST_SPACING_M, None)
        reach_m[is_macro] = apart_m[mast_of.ravel(), -1]
        margin_m = float(apart_m[:, 1].mean()) / 2
    reach_m = np.where(np.isnan(antennas["reach_m"]), reach_m, antennas["reach_m"])
    edges_m = ((masts_m if len(masts_m) else places_m) @ _COMPASS.T).max(axis=0) + margin_m
    return np.minimum(reach_m, np.take(RANGE_M, antennas["model"])), edges_m


@compiled
def _scatter(
    antennas: Array, n: int, rivals: Array, reach_m: float, edges_m: Floats, drop: Drop, out: Array
) -> int:
    """Fill `out` with places where cell n serves, or with any if it has no `rivals`, itself among
    them. Return how many were found."""
    antenna, found = antennas[n], 0
    clearance_m = min(_SMALL_CLEARANCE_M if antenna.model == UMI else _MACRO_CLEARANCE_M, reach_m)
    for attempt in range(_TRIES_PER_SPOT * len(out)):
        key, spot = mixed(antenna.key, attempt), out[found]
        away_m = math.sqrt(clearance_m**2 + uniform(key, 0) * (reach_m**2 - clearance_m**2))
        angle = 2 * math.pi * uniform(key, 1)
        spot.x_m = antenna.x_m + away_m * math.sin(angle)
        spot.y_m = antenna.y_m + away_m * math.cos(angle)
        spot.key = mixed(key, 2)
        furnish(spot, drop.indoor_share, drop.rural)
        if _is_inside(spot, edges_m) and (len(rivals) == 0 or _serves(antennas, n, rivals, spot)):
            found += 1
            if found == len(out):
                break
    return found


@compiled
def _is_inside(spot: Record, edges_m: Floats) -> bool:
    for i in range(len(edges_m)):
        if spot.x_m * _COMPASS[i, 0] + spot.y_m * _COMPASS[i, 1] > edges_m[i]:
            return False
    return True


@compiled
def _serves(antennas: Array, n: int, rivals: Array, spot: Record) -> bool:
    own, building_db = antennas[n], wall_db(spot, antennas[n].ghz)
    own_dbm = own.reference_dbm - outdoor_db(spot, own) - building_db
    if own_dbm < own.min_rsrp_dbm:
        return False
    for k in rivals:
        rival = antennas[k]
        rsrp_dbm = rival.reference_dbm - outdoor_db(spot, rival) - building_db
        if rsrp_dbm >= own.min_rsrp_dbm and rsrp_dbm + rival.bias_db > own_dbm + own.bias_db:
            return False
        if rsrp_dbm > own_dbm + own.max_gap_db:  # no bias makes up for this
            return False
    return True
