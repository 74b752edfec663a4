"""What `hetnet init` assumes of real carriers and radios. docs/site-lists.md gives the sources."""

from typing import TYPE_CHECKING

import numpy as np

from ..stations import STATIONS
from .keys import Carrier

if TYPE_CHECKING:
    import pandas as pd

MAX_LOAD = 0.7
_IDLE_INTERFERENCE, _MAX_GAP_DB = 0.5, 6.0
_TDD_DOWNLINK_SHARE = 0.74
_SLEEP_SHARE = 0.5  # of the idle draw
_WAKE_WH = 2.0
BASEBAND_W = 340.0
_MASSIVE_IDLE_W, _MASSIVE_RISE_W = 251.0, 468.0
_MASSIVE_MHZ, _MASSIVE_LEAST_WIDTH_MHZ = (2300, 7125), 40
# The weakest signal that is heard below each frequency in MHz, as in the presets.
_HEARD_DBM = ((1000, -125.0), (3000, -115.0), (np.inf, -110.0))
# 3GPP's bands 39, 34, 40, 38 and 41, and all above 3.3 GHz.
_TDD_MHZ = ((1880, 1920), (2010, 2025), (2300, 2400), (2496, 2620), (3300, np.inf))
_FDD_NAMES_MHZ = (1900, 2600)  # which a list may give in place of the downlink's frequency
_BAND_30_MHZ, _BAND_30_WIDTH_MHZ = (2350, 2360), 10  # FDD, within band 40
_BAND_7_MHZ, _WIDEST_FDD_MHZ = (2620, 2690), 20  # FDD, within band 41


def carriers_of(listed: "pd.DataFrame") -> tuple[list[Carrier], list[str]]:
    """Return a list's carriers, which run from high to low, and notes on what they assume."""
    carriers = []
    for row in listed.itertuples():
        is_lowest = row.frequency_mhz == listed["frequency_mhz"].min()
        carriers.append(
            Carrier(
                name=row.name,
                frequency_mhz=row.frequency_mhz,
                bandwidth_hz=round(1e6 * row.width_mhz),
                min_rsrp_dbm=next(
                    dbm for mhz, dbm in _HEARD_DBM if row.frequency_mhz < mhz or is_lowest
                ),
                max_gap_db=None if is_lowest else _MAX_GAP_DB,
                downlink_share=_TDD_DOWNLINK_SHARE
                if is_tdd(row.frequency_mhz, row.width_mhz)
                else 1,
                idle_interference=_IDLE_INTERFERENCE,
            )
        )
    tdd = [carrier.name for carrier in carriers if carrier.downlink_share < 1]
    return carriers, [
        "users start on their own cell's carrier and only move to lower ones (attachment). Above "
        f"the lowest carrier, they use no cell over {_MAX_GAP_DB:g} dB below the strongest "
        "(max_gap_db). Both are our choice, tested on real counters",
        "carriers are heard down to -110 dBm above 3 GHz, -115 above 1 GHz, and -125 below that or "
        "on the lowest (min_rsrp_dbm; our choice)",
        f"an idle cell causes {_IDLE_INTERFERENCE:.0%} of its full interference "
        "(idle_interference; fitted to two vendors' counters), and a cell is congested past a load "
        f"of {MAX_LOAD:.0%} (max_load; our choice)",
        f"by their bands (3GPP TS 36.101 and 38.104), these carriers are TDD, with the usual "
        f"downlink_share of {_TDD_DOWNLINK_SHARE:g}: {', '.join(tdd)}"
        if tdd
        else "by their bands (3GPP TS 36.101 and 38.104), all carriers are FDD. For one that is "
        f"TDD, set downlink_share = {_TDD_DOWNLINK_SHARE:g}",
    ]


def is_tdd(frequency_mhz: float, width_mhz: float) -> bool:
    """Say whether a carrier is TDD. Where bands of both kinds overlap, its width decides."""
    if frequency_mhz == _FDD_NAMES_MHZ[0]:
        return False
    if frequency_mhz == _FDD_NAMES_MHZ[1] or _BAND_7_MHZ[0] <= frequency_mhz <= _BAND_7_MHZ[1]:
        return width_mhz > _WIDEST_FDD_MHZ
    if _BAND_30_MHZ[0] < frequency_mhz < _BAND_30_MHZ[1]:
        return width_mhz > _BAND_30_WIDTH_MHZ
    return any(low <= frequency_mhz <= high for low, high in _TDD_MHZ)


def with_draws(cells: "pd.DataFrame", carriers: "pd.DataFrame") -> tuple["pd.DataFrame", list[str]]:
    """Return a list's cells with their power figures, and notes on where those come from."""
    usual = [STATIONS[size] for size in cells["size"]]
    cells = cells.assign(
        constant_w=[station.constant_w for station in usual],
        amplifier_slope=[station.amplifier_slope for station in usual],
        wake_wh=_WAKE_WH,
    )
    notes = [
        "unless --meters tells them, draws are the EARTH project's for one transceiver (a macro "
        "cell: 130 W, and 4.7 W for each W sent). "
        f"Asleep, a radio draws {_SLEEP_SHARE:.0%} of its idle power (149 radios of "
        "the ITU's AI/ML in 5G Challenge), and waking takes "
        f"{_WAKE_WH:g} Wh (our choice). Savings scale with constant_w less sleep_w: enter yours"
    ]
    if (is_massive := _is_massive_mimo(cells, carriers)).any():
        transmit_w = cells["transmit_w"].fillna(STATIONS["macro"].transmit_w)
        cells.loc[is_massive, "constant_w"] = _MASSIVE_IDLE_W
        cells.loc[is_massive, "amplifier_slope"] = _MASSIVE_RISE_W / transmit_w
        notes.append(
            f"{is_massive.sum():,} macro sectors on TDD carriers of {_MASSIVE_LEAST_WIDTH_MHZ} MHz "
            f"or more are taken as massive MIMO: {_MASSIVE_IDLE_W:g} W idle, and "
            f"{_MASSIVE_RISE_W:g} W more at full load (fits of 264 Slovak sites)"
        )
    if cells["radio"].notna().any():
        idle_w = cells["constant_w"].groupby([cells["site"], cells["radio"]])
        cells["constant_w"] *= (idle_w.transform("max") / idle_w.transform("sum")).fillna(1.0)
    cells["sleep_w"] = (_SLEEP_SHARE * cells["constant_w"]).round(1)
    return cells, [*notes, _note_on_radios(cells)]


def _is_massive_mimo(cells: "pd.DataFrame", carriers: "pd.DataFrame") -> "pd.Series":
    names = [
        row.name
        for row in carriers.itertuples()
        if is_tdd(row.frequency_mhz, row.width_mhz)
        and _MASSIVE_MHZ[0] <= row.frequency_mhz <= _MASSIVE_MHZ[1]
        and row.width_mhz >= _MASSIVE_LEAST_WIDTH_MHZ
    ]
    return cells["carrier"].isin(names) & (cells["size"] == "macro") & cells["azimuth_deg"].notna()


def _note_on_radios(cells: "pd.DataFrame") -> str:
    if cells["radio"].isna().all():
        return (
            "no column names the radios, so each cell has its own. Cells that share a radio would "
            "save less, as it sleeps only when all of them do: pass --use radio=COLUMN"
        )
    radios = cells.groupby(["site", "radio"])
    sizes = radios.size()
    if (sizes == 1).all():
        return "no two cells share a radio"
    note = (
        f"{sizes[sizes > 1].sum():,} cells share {(sizes > 1).sum():,} radios. They split one "
        "radio's idle draw, and save it only when all of them sleep"
    )
    if wide := int((radios["azimuth_deg"].nunique() > 1).sum()):
        note += (
            f". {wide:,} of those radios feed several directions: if the column holds models and "
            "not units, pass --use radio="
        )
    return note
