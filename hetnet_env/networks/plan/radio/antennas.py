"""Where each cell's antenna stands, and its gain in each direction (TR 38.901, table 7.3-1)."""

import hashlib
import math

import numpy as np

from ....scenario import Plan
from ....support.arrays import Array, Record
from ....support.compiling import compiled
from .path_loss import RMA, UMA, UMI

SUBCARRIER_HZ = 15e3
NOISE_DBM_PER_HZ = -174.0 + 9.0  # thermal, and the receiver's noise figure
_ELEMENTS = 10  # stacked at half a wavelength
_ELEMENT_BEAM_DEG, _DEEPEST_DB = 65.0, 30.0
# Behind a mast, sectors would tie at that floor. This lets the one that faces nearer win.
_TIE_BREAK_DB_PER_DEG = 1e-4
_DEEPEST_NULL = 1e-10  # so that the logarithm is finite
_SECTOR_DBI = 18.0  # the element's 8, and 10 from the stack
_MACRO_OMNI_DBI, _SMALL_OMNI_DBI = 11.0, 5.0
_HEIGHTS_M = {UMA: 25.0, UMI: 10.0, RMA: 35.0}  # the report's own

_ANTENNA = np.dtype(
    [
        ("x_m", "f8"),
        ("y_m", "f8"),
        ("height_m", "f8"),
        ("azimuth_deg", "f8"),  # NaN if it sends all round
        ("beamwidth_deg", "f8"),
        ("tilt_sine", "f8"),
        ("gain_dbi", "f8"),
        ("ghz", "f8"),
        ("reference_dbm", "f8"),  # sent on one subcarrier
        ("bias_db", "f8"),
        ("min_rsrp_dbm", "f8"),
        ("max_gap_db", "f8"),  # infinite if the carrier sets none
        ("reach_m", "f8"),  # NaN if left to the spacing of sites
        ("model", "i8"),
        ("carrier", "i8"),
        ("first_carrier", "i8"),  # the one that its users try first
        ("stacked", "i8"),
        # Draws follow from these keys, so that adding or reordering cells leaves the rest alone.
        ("site_key", "u8"),
        ("key", "u8"),
    ]
)
_SMALL_REACH_M = {"micro": 200.0, "pico": 80.0, "femto": 30.0}


def antennas_of(plan: Plan) -> Array:
    """Return a record for each cell, with all that its spots and losses depend on."""
    places_m = dict(zip((site.name for site in plan.sites), plan.positions_m.tolist(), strict=True))
    carriers = {carrier.name: (n, carrier) for n, carrier in enumerate(plan.carriers)}
    rows = []
    for cell in plan.cells:
        (index, carrier), place_m = carriers[cell.carrier], places_m[cell.site]
        is_macro, is_sector = cell.size == "macro", cell.azimuth_deg is not None
        model = (RMA if plan.terrain == "rural" else UMA) if is_macro else UMI
        omni_dbi = _MACRO_OMNI_DBI if is_macro else _SMALL_OMNI_DBI
        usual_dbi = _SECTOR_DBI if is_sector else omni_dbi
        subcarrier_mw = 1000 * cell.station.transmit_w * SUBCARRIER_HZ / carrier.bandwidth_hz
        rows.append(
            (
                *place_m,
                cell.height_m or _HEIGHTS_M[model],
                cell.azimuth_deg if is_sector else math.nan,
                cell.beamwidth_deg,
                math.sin(math.radians(cell.tilt_deg)),
                usual_dbi if cell.gain_dbi is None else cell.gain_dbi,
                carrier.frequency_mhz / 1000,
                10 * math.log10(subcarrier_mw),
                cell.bias_db,
                carrier.min_rsrp_dbm,
                math.inf if carrier.max_gap_db is None else carrier.max_gap_db,
                cell.reach_m or _SMALL_REACH_M.get(cell.size, math.nan),
                model,
                index,
                index if plan.attachment == "home" else 0,
                is_macro or is_sector,
                _key(plan.seed, *place_m),
                _key(plan.seed, *place_m, carrier.frequency_mhz, cell.azimuth_deg or 0.0),
            )
        )
    return np.array(rows, _ANTENNA)


def _key(seed: int, *values: float) -> int:
    text = " ".join([str(seed), *(f"{value:z.1f}" for value in values)])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])


@compiled
def gain_dbi(antenna: Record, bearing_deg: float, below_sine: float) -> float:
    """Return the gain towards a compass bearing, at an angle below the horizon of that sine."""
    if not antenna.stacked:
        return float(antenna.gain_dbi)
    off_db = 12 * (math.degrees(math.asin(below_sine)) / _ELEMENT_BEAM_DEG) ** 2
    aside_deg = 0.0
    if not math.isnan(antenna.azimuth_deg):
        aside_deg = abs((bearing_deg - antenna.azimuth_deg + 180) % 360 - 180)
    off_db = min(off_db + 12 * (aside_deg / antenna.beamwidth_deg) ** 2, _DEEPEST_DB)
    off_db += _TIE_BREAK_DB_PER_DEG * aside_deg
    phase = math.pi / 2 * (below_sine - antenna.tilt_sine)
    stack = math.sin(_ELEMENTS * phase) / (_ELEMENTS * math.sin(phase)) if phase else 1.0
    return antenna.gain_dbi - off_db + 10 * math.log10(stack**2 + _DEEPEST_NULL)
