"""The site plans that ship with the package, and the town builder behind three of them."""

import math
from typing import Any

import numpy as np

from ..schema import Conditions, Scenario, Site
from ..stations import STATIONS
from .keys import Carrier, Plan, PlanCell, PlanSite, Service

SPACING_M = 750.0
_JITTER_M = 75.0
_CLUSTER_RADIUS_M = 90.0
SLEEP_SHARE = 1 / 5.5  # of constant_w: deep sleep in 3GPP TR 38.864
WAKE_WH = 2.0
_USERS_SPREAD = 0.3
_EARLY_PEAK_H = -7
_MICRO_SUPPLIES = ("hybrid", "renewable", "grid")

_HIGH = Carrier(name="3500", frequency_mhz=3500, bandwidth_hz=20e6, min_rsrp_dbm=-110)
_MID = Carrier(name="1800", frequency_mhz=1800, bandwidth_hz=20e6, min_rsrp_dbm=-115)
_LOW = Carrier(name="800", frequency_mhz=800, bandwidth_hz=10e6, min_rsrp_dbm=-125)
_PEAK_USERS = {_LOW: 8.0, _MID: 18.0, _HIGH: 16.0}
SERVICES = (
    Service(name="priority", share=0.1, rate_bps=300e3, lost_user_wh=2000),
    Service(name="data", share=0.9, rate_bps=1e6, lost_user_wh=200),
)
LFP = {"battery_efficiency": 0.85, "wear": 0.4}
_MACRO_SUPPLY = {"supply": "hybrid", "panel_w": 2000, "battery_wh": 3000, "charge_w": 1050} | LFP
_SMALL_SUPPLY: dict[str, dict[str, Any]] = {
    "grid": {},
    "renewable": {"supply": "renewable"} | LFP,
    "hybrid": {"supply": "hybrid", "charge_w": 175} | LFP,
}
_BAD_GRID = {"outage_share": 0.25, "outage_hours": 4}


def town_plan(macro_sites: int, clusters: int, bad_grid: bool, seed: int = 0) -> Plan:
    """Return macro sites of six cells on a rough hexagonal grid, and clusters of three micro cells.

    On a bad grid the sites have supplies, three in seven macro sites have generators, and three
    feeders share the town between them by compass bearing.
    """
    rng = np.random.default_rng(seed)
    sites, cells = [], []
    masts_m = mast_places_m(macro_sites, rng)
    for n, place_m in enumerate(masts_m):
        supply = _MACRO_SUPPLY | {"generator": has_generator(n)} if bad_grid else {}
        sites.append(site_at(f"mast-{n}", place_m, supply, bad_grid))
        turn_deg = round(rng.uniform(0, 120))
        for carrier in (_LOW, _MID):
            for sector, letter in enumerate("ABC"):
                keys = {"azimuth_deg": turn_deg + 120 * sector, "always_on": carrier == _LOW}
                cells.append(_cell(sites[-1], carrier, letter, "macro", n % 2 == 1, rng, **keys))
    for cluster in range(clusters):
        # A hotspot lies between masts, where a small cell is worth most.
        away = _heading(rng.uniform(0, 360)) * rng.uniform(0.3, 0.5) * SPACING_M
        middle_m, first_deg = masts_m[cluster % macro_sites] + away, rng.uniform(0, 360)
        for n in range(3):
            place_m = middle_m + _CLUSTER_RADIUS_M * _heading(first_deg + 120 * n)
            supply = _SMALL_SUPPLY[_MICRO_SUPPLIES[n]] if bad_grid else {}
            sites.append(site_at(f"pole-{3 * cluster + n}", place_m, supply, bad_grid))
            cells.append(_cell(sites[-1], _HIGH, "", "micro", cluster % 2 == 1, rng))
    return Plan(carriers=(_HIGH, _MID, _LOW), services=SERVICES, sites=sites, cells=cells)


def _overlap_plan() -> Plan:
    """Return one macro site on the grid, and ten small cells in three clusters."""
    rng = np.random.default_rng(0)
    sites = [PlanSite(name="mast", x_m=0, y_m=0)]
    cells = [
        _cell(sites[0], _LOW, letter, "macro", False, rng, azimuth_deg=120 * n, always_on=True)
        for n, letter in enumerate("ABC")
    ]
    cells = [cell.replace(reach_m=600, peak_users=5) for cell in cells]
    for cluster, (count, away_m) in enumerate([(4, 350), (3, 400), (3, 450)]):
        for n in range(count):
            place_m = away_m * _heading(120 * cluster + 15)
            place_m = place_m + _CLUSTER_RADIUS_M * _heading(360 * n / count)
            supply = _SMALL_SUPPLY[_MICRO_SUPPLIES[(len(sites) - 1) % 3]]
            sites.append(site_at(f"pole-{len(sites) - 1}", place_m, supply, False))
            cells.append(_cell(sites[-1], _HIGH, "", "micro", cluster == 1, rng))
    return Plan(carriers=(_HIGH, _LOW), services=SERVICES, sites=sites, cells=cells)


def mast_places_m(count: int, rng: np.random.Generator) -> Any:
    """Return the places of masts on a rough hexagonal grid."""
    return _hexagonal_grid(count) + rng.uniform(-_JITTER_M, _JITTER_M, (count, 2))


def has_generator(mast: int) -> bool:
    """Return whether a mast on a bad grid has a generator, as three in seven do."""
    return mast % 7 in (0, 2, 5)


def traffic_keys(usual_users: float, peaks_early: bool, rng: np.random.Generator) -> dict[str, Any]:
    """Return a cell's peak users, spread about those usual on its carrier, and its peak's shift."""
    factor = rng.lognormal(-(_USERS_SPREAD**2) / 2, _USERS_SPREAD)
    return {
        "peak_users": round(usual_users * factor, 1),
        "peak_shift_h": _EARLY_PEAK_H if peaks_early else 0,
    }


def _hexagonal_grid(count: int) -> Any:
    """Return the `count` points nearest the origin."""
    steps = np.arange(-math.isqrt(count) - 1, math.isqrt(count) + 2)
    across, up = (grid.ravel() for grid in np.meshgrid(steps, steps))
    points = np.column_stack([across + up / 2, up * math.sqrt(3) / 2])
    ring = across**2 + across * up + up**2
    return SPACING_M * points[np.lexsort((np.arctan2(*points.T), ring))[:count]]


def _heading(bearing_deg: float) -> Any:
    return np.array([math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))])


def site_at(name: str, place_m: Any, supply: dict[str, Any], on_feeders: bool) -> PlanSite:
    """Return a site with those keys, perhaps on the feeder of its third of the compass."""
    x_m, y_m = (round(value) for value in place_m)
    third = int(math.degrees(math.atan2(x_m, y_m)) % 360 // 120)
    feeder = {"feeder": ("east", "south", "west")[third]} if on_feeders else {}
    return PlanSite(name=name, x_m=x_m, y_m=y_m, **supply, **feeder)


def _cell(
    site: PlanSite,
    carrier: Carrier,
    letter: str,
    size: str,
    peaks_early: bool,
    rng: np.random.Generator,
    **keys: Any,
) -> PlanCell:
    return PlanCell(
        name=f"{site.name}-{carrier.name}{letter}",
        site=site.name,
        carrier=carrier.name,
        size=size,
        sleep_w=round(SLEEP_SHARE * STATIONS[size].constant_w, 1),
        wake_wh=WAKE_WH,
        **traffic_keys(_PEAK_USERS[carrier], peaks_early, rng),
        **keys,
    )


def plan_in_karachi(name: str, plan: Plan, bad_grid: bool) -> Scenario:
    """Return a plan under the sun, the traffic noise and perhaps the outages of `bad-grid`."""
    return Scenario(
        name=name,
        site=Site(latitude_deg=24.85),
        conditions=Conditions(sun="karachi", traffic_noise=0.12, common_traffic_noise=0.08),
        field=_BAD_GRID if bad_grid else {},
        plan=plan,
    )


PLAN_PRESETS = (
    plan_in_karachi("overlap", _overlap_plan(), bad_grid=False),
    plan_in_karachi("town", town_plan(7, 6, bad_grid=False), bad_grid=False),
    plan_in_karachi("town-bad-grid", town_plan(7, 6, bad_grid=True), bad_grid=True),
    plan_in_karachi("city", town_plan(58, 50, bad_grid=True), bad_grid=True),
)
