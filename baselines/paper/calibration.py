"""The losses and antennas of site plans, beside 3GPP's calibration of TR 38.901."""

import numpy as np
import pandas as pd

from hetnet_env.networks.plan.radio.antennas import antennas_of
from hetnet_env.networks.plan.radio.losses import SPOT, furnish, losses_db
from hetnet_env.scenario import Plan
from hetnet_env.support.arrays import Array, Floats

PERCENTILES = (5, 10, 20, 35, 50, 65, 80, 90, 95)
# The large-scale calibration at 6 GHz, from 3GPP document R1-165974, in dB.
_PUBLISHED_DB = {
    ("UMa", "coupling_loss"): (86.0, 93.7, 102.8, 111.8, 120.3, 128.4, 137.0, 144.7, 150.4),
    ("UMa", "sinr"): (-1.0, 0.1, 2.0, 5.0, 8.6, 12.9, 18.6, 23.4, 25.6),
    ("UMi", "coupling_loss"): (74.8, 82.0, 92.2, 103.2, 112.2, 120.3, 128.9, 136.4, 142.3),
    ("UMi", "sinr"): (-1.7, -0.5, 1.2, 4.0, 7.3, 11.4, 17.0, 22.1, 24.9),
}
# For each model: the size of cell that uses it, the spacing of sites, and the nearest user.
_LAYOUTS = {"UMa": ("macro", 500.0, 35.0), "UMi": ("micro", 200.0, 10.0)}
_RINGS = ((0, [0]), (1, range(0, 360, 60)), (3**0.5, range(30, 360, 60)), (2, range(0, 360, 60)))
_GRID = np.array(  # 19 sites from the middle outwards, in spacings
    [(r * np.cos(a), r * np.sin(a)) for r, degrees in _RINGS for a in np.radians(degrees)]
)
_TILT_DEG, _FREQUENCY_MHZ = 12, 6000
_AZIMUTHS_DEG = (30, 150, 270)  # each faces a neighbouring mast
_USERS = 20_000


def calibration() -> pd.DataFrame:
    """Return percentiles of coupling loss, and of SINR without noise: 3GPP's and ours."""
    parts = []
    for model, (size, spacing_m, nearest_m) in _LAYOUTS.items():
        plan = _plan(size, spacing_m)
        spots = _drop(spacing_m, nearest_m, plan.indoor_share)
        gains = 10 ** (-losses_db(spots, antennas_of(plan)) / 10)
        best = gains.max(axis=1)
        ratios = {"coupling_loss": 1 / best, "sinr": best / (gains.sum(axis=1) - best)}
        for measure, ratio in ratios.items():
            columns = {
                "model": model,
                "measure": measure,
                "percentile": PERCENTILES,
                "published_db": _PUBLISHED_DB[model, measure],
                "own_db": np.percentile(10 * np.log10(ratio), PERCENTILES),
            }
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _plan(size: str, spacing_m: float) -> Plan:
    """Return the calibration's network. Heights, gains and beamwidths are a plan's defaults."""
    places_m = (spacing_m * _GRID).tolist()
    sites = [{"name": n, "x_m": x_m, "y_m": y_m} for n, (x_m, y_m) in enumerate(places_m)]
    alike = {"carrier": "only", "size": size, "tilt_deg": _TILT_DEG}
    cells = [
        {"name": f"{n}-{azimuth_deg}", "site": n, "azimuth_deg": azimuth_deg, **alike}
        for n in range(len(sites))
        for azimuth_deg in _AZIMUTHS_DEG
    ]
    carriers = [{"name": "only", "frequency_mhz": _FREQUENCY_MHZ}]
    return Plan(carriers=carriers, sites=sites, cells=cells)


def _drop(spacing_m: float, nearest_m: float, indoor_share: float) -> Array:
    """Return spots in the middle site's hexagon, where two rings stand in for wrap-around."""
    rng = np.random.default_rng(0)
    places_m: Floats = rng.uniform(-spacing_m, spacing_m, (6 * _USERS, 2))
    away_m = np.linalg.norm(places_m[:, None] - spacing_m * _GRID[:7], axis=2)
    places_m = places_m[(away_m.argmin(axis=1) == 0) & (away_m[:, 0] >= nearest_m)][:_USERS]
    spots = np.zeros(len(places_m), SPOT)
    spots["x_m"], spots["y_m"] = places_m.T
    spots["key"] = rng.integers(2**64, size=len(spots), dtype=np.uint64)
    for spot in spots:
        furnish(spot, indoor_share, False)
    return spots
