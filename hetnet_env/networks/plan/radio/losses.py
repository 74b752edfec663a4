"""The loss between a spot and an antenna, with its random parts drawn from their keys.

A draw is a hash, so any link can be worked out again at any time, and none has to be stored.
"""

import math

import numpy as np

from ....support.arrays import Array, Floats, Record
from ....support.compiling import compiled
from .antennas import gain_dbi
from .path_loss import RANGE_M, Path, building_loss_db, los_probability, path_loss_db

SPOT = np.dtype(
    [
        ("x_m", "f8"),
        ("y_m", "f8"),
        ("height_m", "f8"),
        ("indoor_m", "f8"),  # from the wall; 0 outdoors
        ("wall_deviations", "f8"),
        ("high_loss", "i8"),
        ("key", "u8"),
    ]
)
_STANDING_M, _STOREY_M = 1.5, 3.0
_FEWEST_FLOORS, _MOST_FLOORS = 4, 8
_URBAN_DEPTH_M, _RURAL_DEPTH_M = 25.0, 10.0
_HIGH_LOSS_SHARE = 0.5  # of urban buildings


@compiled
def mixed(key: int, number: int) -> int:
    """Return the key of draw `number` from `key`, by the finaliser of SplitMix64."""
    bits = np.uint64(key) + np.uint64(0x9E3779B97F4A7C15) * (np.uint64(number) + np.uint64(1))
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))  # type: ignore[return-value]


@compiled
def uniform(key: int, number: int) -> float:
    """Return draw `number` from `key`, strictly between 0 and 1."""
    return (float(mixed(key, number) >> np.uint64(12)) + 0.5) / 2.0**52


@compiled
def _normal(key: int, number: int) -> float:
    """Return a standard normal, which uses up draws `number` and the next."""
    radius = math.sqrt(-2 * math.log(uniform(key, number)))
    return radius * math.cos(2 * math.pi * uniform(key, number + 1))


@compiled
def furnish(spot: Record, indoor_share: float, rural: bool) -> None:
    """Draw from a spot's key whether it is indoors, how deep, how high and behind what wall."""
    key = spot.key
    spot.height_m, spot.indoor_m, spot.high_loss = _STANDING_M, 0.0, False
    spot.wall_deviations = _normal(key, 0)
    if uniform(key, 2) < indoor_share:
        depth_m = _RURAL_DEPTH_M if rural else _URBAN_DEPTH_M
        spot.indoor_m = depth_m * min(uniform(key, 3), uniform(key, 4))
        if not rural:
            floors = _FEWEST_FLOORS + int(uniform(key, 5) * (_MOST_FLOORS - _FEWEST_FLOORS + 1))
            spot.height_m += _STOREY_M * int(uniform(key, 6) * floors)
            spot.high_loss = uniform(key, 7) < _HIGH_LOSS_SHARE


@compiled
def wall_db(spot: Record, ghz: float) -> float:
    """Return what a spot's building adds to each of its links on a carrier."""
    if spot.indoor_m == 0.0:
        return 0.0
    return building_loss_db(ghz, spot.high_loss > 0, spot.indoor_m, spot.wall_deviations)


@compiled
def outdoor_db(spot: Record, antenna: Record) -> float:
    """Return a link's loss less its antenna's gain, without the building; infinite out of range."""
    east_m, north_m = spot.x_m - antenna.x_m, spot.y_m - antenna.y_m
    ground_m = math.sqrt(east_m**2 + north_m**2)
    if ground_m > RANGE_M[antenna.model]:
        return math.inf
    key = mixed(spot.key, antenna.site_key)  # a site's cells share line of sight and shadowing
    is_los = uniform(key, 0) < los_probability(
        antenna.model, ground_m - spot.indoor_m, spot.height_m
    )
    path = Path(antenna.ghz, ground_m, antenna.height_m, spot.height_m)
    mean_db, spread_db = path_loss_db(antenna.model, path, is_los)
    drop_m = antenna.height_m - spot.height_m
    below_sine = drop_m / math.sqrt(max(ground_m, 1.0) ** 2 + drop_m**2)
    bearing_deg = math.degrees(math.atan2(east_m, north_m))
    return mean_db + spread_db * _normal(key, 1) - gain_dbi(antenna, bearing_deg, below_sine)


@compiled
def losses_db(spots: Array, antennas: Array) -> Floats:
    """Return the (spots, antennas) losses, with gains and buildings included."""
    table = np.empty((len(spots), len(antennas)))
    for i in range(len(spots)):
        ghz = building_db = 0.0
        for n in range(len(antennas)):
            if antennas[n].ghz != ghz:
                ghz, building_db = antennas[n].ghz, wall_db(spots[i], antennas[n].ghz)
            table[i, n] = outdoor_db(spots[i], antennas[n]) + building_db
    return table
