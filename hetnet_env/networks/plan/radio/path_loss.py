"""Path loss, line of sight and walls, from 3GPP TR 38.901, section 7.4.

Frequencies are in GHz and lengths in metres. `ground_m` is the report's 2D distance.
"""

import math
from typing import NamedTuple

from ....support.compiling import compiled

UMA, UMI, RMA = range(3)
RANGE_M = (5000.0, 5000.0, 10_000.0)  # beyond which each model says nothing, and no link is kept
_NEAREST_M = 10.0
_LIGHT_M_PER_NS = 0.3
_CLUTTER_M = 1.0  # the environment's effective height
_RURAL_BUILDING_M, _RURAL_STREET_M = 5.0, 20.0


class Path(NamedTuple):
    """The geometry of one link."""

    ghz: float
    ground_m: float
    station_height_m: float
    user_height_m: float


@compiled
def path_loss_db(model: int, path: Path, is_los: bool) -> tuple[float, float]:
    """Return the mean loss and the standard deviation of its shadowing (table 7.4.1-1)."""
    ghz, ground_m, station_m, user_m = path
    ground_m = max(ground_m, _NEAREST_M)
    direct_m = math.sqrt(ground_m**2 + (station_m - user_m) ** 2)
    if model == RMA:
        return _rural_db(path, direct_m, is_los)
    log_m, log_ghz = math.log10(direct_m), math.log10(ghz)
    floor_db, slope_db, bend_db = (28.0, 22.0, 9.0) if model == UMA else (32.4, 21.0, 9.5)
    break_m = 4 * (station_m - _CLUTTER_M) * (user_m - _CLUTTER_M) * ghz / _LIGHT_M_PER_NS
    los_db = floor_db + slope_db * log_m + 20 * log_ghz
    if ground_m > break_m:
        bend = math.log10(break_m**2 + (station_m - user_m) ** 2)
        los_db = floor_db + 40 * log_m + 20 * log_ghz - bend_db * bend
    if is_los:
        return los_db, 4.0
    if model == UMA:
        return max(los_db, 13.54 + 39.08 * log_m + 20 * log_ghz - 0.6 * (user_m - 1.5)), 6.0
    return max(los_db, 22.4 + 35.3 * log_m + 21.3 * log_ghz - 0.3 * (user_m - 1.5)), 7.82


@compiled
def _rural_db(path: Path, direct_m: float, is_los: bool) -> tuple[float, float]:
    ghz, ground_m, station_m, user_m = path
    roofs_m = _RURAL_BUILDING_M
    break_m = 2 * math.pi * station_m * user_m * ghz / _LIGHT_M_PER_NS
    near_m = direct_m if ground_m <= break_m else break_m
    los_db = (
        20 * math.log10(40 * math.pi * near_m * ghz / 3)
        + min(0.03 * roofs_m**1.72, 10.0) * math.log10(near_m)
        - min(0.044 * roofs_m**1.72, 14.77)
        + 0.002 * math.log10(roofs_m) * near_m
        + 40 * math.log10(direct_m / near_m)
    )
    if is_los:
        return los_db, 4.0 if ground_m <= break_m else 6.0
    nlos_db = (
        161.04
        - 7.1 * math.log10(_RURAL_STREET_M)
        + 7.5 * math.log10(roofs_m)
        - (24.37 - 3.7 * (roofs_m / station_m) ** 2) * math.log10(station_m)
        + (43.42 - 3.1 * math.log10(station_m)) * (math.log10(direct_m) - 3)
        + 20 * math.log10(ghz)
        - (3.2 * math.log10(11.75 * user_m) ** 2 - 4.97)
    )
    return max(los_db, nlos_db), 8.0


@compiled
def los_probability(model: int, outdoor_m: float, user_height_m: float) -> float:
    """Return the probability of a line of sight over that outdoor distance (table 7.4.2-1)."""
    if model == RMA:
        return min(1.0, math.exp(-(outdoor_m - 10) / 1000))
    if outdoor_m <= 18:
        return 1.0
    probability = 18 / outdoor_m + math.exp(-outdoor_m / (63 if model == UMA else 36)) * (
        1 - 18 / outdoor_m
    )
    if model == UMA and user_height_m > 13:
        high = ((user_height_m - 13) / 10) ** 1.5
        probability *= 1 + high * 1.25 * (outdoor_m / 100) ** 3 * math.exp(-outdoor_m / 150)
    return probability


@compiled
def building_loss_db(ghz: float, high_loss: bool, indoor_m: float, deviations: float) -> float:
    """Return the loss through the wall and on to a user indoors (tables 7.4.3-1 and 7.4.3-2)."""
    concrete = 10 ** (-(5 + 4 * ghz) / 10)
    if high_loss:
        through, spread_db = 0.7 * 10 ** (-(23 + 0.3 * ghz) / 10) + 0.3 * concrete, 6.5
    else:
        through, spread_db = 0.3 * 10 ** (-(2 + 0.2 * ghz) / 10) + 0.7 * concrete, 4.4
    return 5 - 10 * math.log10(through) + 0.5 * indoor_m + spread_db * deviations
