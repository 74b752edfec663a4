"""The presets `operator` and `operator-bad-grid`: a network with the figures that real ones show.

docs/plans.md lists each figure with its source. "Measured" is eight LTE sites of two vendors, and
576 radios. "Slovak" is the fits by github.com/FrankPonce/yovahti of 264 sites (Lehoczký et al.,
Scientific Data, 2026). Both presets were fixed before any agent was tuned on them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..schema import Conditions, Scenario
from .keys import Carrier, Plan, PlanCell, PlanSite
from .presets import (
    LFP,
    SERVICES,
    WAKE_WH,
    has_generator,
    mast_places_m,
    plan_in_karachi,
    site_at,
    traffic_keys,
)

_MASTS = 7
_SEED = 3  # the first with which no user is lost on a day without noise, with every cell awake
_MAX_LOAD = 0.7
_BASEBAND_W = 340.0  # Slovak
_SLEEP_OVER_IDLE = 0.5  # measured, as is the next
_RISE_OVER_IDLE = 1.37  # at full load
_TRANSMIT_W_PER_HZ = 2e-6  # the paper's macro: 20 W on 10 MHz


class _Layer(NamedTuple):
    """A carrier, and what its cells have in common."""

    carrier: Carrier
    idle_w: float  # a cell's part of its radio's
    peak_users: float
    radio: str | None  # shared by a sector's cells of that name
    always_on: bool


def _carrier(frequency_mhz: int, bandwidth_hz: float, **keys: float) -> Carrier:
    return Carrier(
        name=str(frequency_mhz),
        frequency_mhz=frequency_mhz,
        bandwidth_hz=bandwidth_hz,
        idle_interference=0.5,  # with the gap of 6 dB, what fitted the measured loads
        **keys,
    )


# Slovak: 1,800 and 2,100 MHz share a radio of 149 W, and 800 MHz is one of three bands on one of
# 279 W. The users give the measured mean loads with every cell awake: 28, 33 and 34%.
_LAYERS = (
    _Layer(_carrier(2100, 20e6, min_rsrp_dbm=-115, max_gap_db=6), 149 / 2, 16.5, "mid", False),
    _Layer(_carrier(1800, 20e6, min_rsrp_dbm=-115, max_gap_db=6), 149 / 2, 20.0, "mid", False),
    _Layer(_carrier(800, 10e6, min_rsrp_dbm=-125), 279 / 3, 9.0, None, True),
)

# Measured: the log of a cell's load strays by 0.28 from its usual day, correlated 0.58 with the
# next hour. The part that all cells share is that of `bad-grid`.
_NOISE, _COMMON_NOISE, _NOISE_CORRELATION = 0.28, 0.08, 0.58
_CONDITIONS = Conditions(
    sun="karachi",
    traffic_noise=round(math.sqrt(_NOISE**2 - _COMMON_NOISE**2), 2),
    common_traffic_noise=_COMMON_NOISE,
    traffic_correlation=_NOISE_CORRELATION,
)

# ITU's ten sites have peak sun of about three times their load, batteries of 4 to 9 hours, and a
# charge coefficient of 0.35.
_MAST_W = 1400  # a mast's mean draw with every cell awake, rounded
_BATTERY_WH = 6.5 * _MAST_W
_SUPPLY = {
    "supply": "hybrid",
    "panel_w": 3 * _MAST_W,
    "battery_wh": _BATTERY_WH,
    "charge_w": round(0.35 * _BATTERY_WH),
} | LFP


def operator_plan(masts: int, bad_grid: bool) -> Plan:
    """Return masts of three sectors on three carriers, laid out and fed as `town_plan`'s are."""
    rng = np.random.default_rng(_SEED)
    sites, cells = [], list[PlanCell]()
    for n, place_m in enumerate(mast_places_m(masts, rng)):
        supply = _SUPPLY | {"generator": has_generator(n)} if bad_grid else {}
        site = site_at(f"mast-{n}", place_m, supply | {"constant_w": _BASEBAND_W}, bad_grid)
        sites.append(site)
        turn_deg = round(rng.uniform(0, 120))
        for layer in _LAYERS:
            for sector, letter in enumerate("ABC"):
                cell = _cell(site, layer, letter, turn_deg + 120 * sector)
                cells.append(cell.replace(**traffic_keys(layer.peak_users, n % 2 == 1, rng)))
    return Plan(
        attachment="home",
        max_load=_MAX_LOAD,
        carriers=[layer.carrier for layer in _LAYERS],
        services=SERVICES,
        sites=sites,
        cells=cells,
    )


def _cell(site: PlanSite, layer: _Layer, sector: str, azimuth_deg: float) -> PlanCell:
    transmit_w = round(_TRANSMIT_W_PER_HZ * layer.carrier.bandwidth_hz)
    return PlanCell(
        name=f"{site.name}-{layer.carrier.name}{sector}",
        site=site.name,
        carrier=layer.carrier.name,
        azimuth_deg=azimuth_deg,
        always_on=layer.always_on,
        radio=f"{layer.radio}-{sector}" if layer.radio else None,
        transmit_w=transmit_w,
        constant_w=layer.idle_w,
        amplifier_slope=round(_RISE_OVER_IDLE * layer.idle_w / transmit_w, 2),
        sleep_w=_SLEEP_OVER_IDLE * layer.idle_w,
        wake_wh=WAKE_WH,
    )


def _preset(name: str, bad_grid: bool) -> Scenario:
    scenario = plan_in_karachi(name, operator_plan(_MASTS, bad_grid), bad_grid)
    return scenario.replace(conditions=_CONDITIONS)


OPERATOR_PRESETS = (
    _preset("operator", bad_grid=False),
    _preset("operator-bad-grid", bad_grid=True),
)
