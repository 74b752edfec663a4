"""Random site plans, on which the policy for any plan is trained and tested."""

import math
from typing import Any

import numpy as np

from hetnet_env.scenario import Scenario
from hetnet_env.scenario.stations import STATIONS

Keys = dict[str, Any]
SIZES = (20, 22, 24, 27, 30, 33, 36, 40, 44, 48, 54, 60, 66, 75, 90, 130)  # of one batch's plans
_LOW_BANDS_MHZ, _HIGH_BANDS_MHZ = (600, 700, 800, 850), (1800, 1900, 2100, 2600, 3500)
_SPACING_M = (250, 3000)
_RURAL_FROM_M = 1500
# Peak traffic over all cells' bandwidth. The presets' town has 0.8, and is nearly full.
_BITS_PER_HZ = (0.1, 1.0)
_DAY_H = 24


def random_plans(seed: int, count: int = len(SIZES)) -> list[Scenario]:
    """Return a batch of plans, whose sizes are the same for every seed."""
    return [random_plan(seed + i, SIZES[i % len(SIZES)]) for i in range(count)]


def random_plan(seed: int, cells: int) -> Scenario:
    """Return a plan of that many cells, with random traffic, supplies and weather."""
    rng = np.random.default_rng([seed, cells])
    plan = _layout(rng, cells)
    _add_traffic(rng, plan)
    _add_powers(rng, plan)
    field = _add_supplies(rng, plan)
    return Scenario(
        name=f"random-plan-{cells}-{seed}",
        site={"latitude_deg": rng.uniform(-55, 60)},
        conditions={
            "sun": "karachi" if rng.random() < 0.5 else "random",
            "traffic_noise": rng.uniform(0.05, 0.2),
            "common_traffic_noise": max(0.0, rng.uniform(-0.04, 0.12)),
        },
        field=field | {"hour_known": bool(rng.random() < 0.05)},
        plan=plan,
        **(_tariff(rng) if rng.random() < 0.1 else {}),
    )


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    """Return a number whose logarithm is uniform."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _layout(rng: np.random.Generator, count: int) -> Keys:
    """Return masts with a coverage layer and some capacity layers, and perhaps small cells."""
    spacing_m, carriers = _between(rng, *_SPACING_M), _carriers(rng)
    small = round(count * rng.uniform(0.1, 0.45)) if rng.random() < 0.5 else 0
    has_own_band = small and len(carriers) > 1 and rng.random() < 0.6
    layers = carriers[1:] if has_own_band else carriers
    fitted, coverage_sleeps = rng.uniform(0.5, 1.2), rng.random() < 0.1
    always_on = [layers[-1], *(layers[-2:-1] if len(layers) > 3 and rng.random() < 0.5 else ())]
    usual_w, unevenness = _between(rng, 20, 80), rng.uniform(0, 1) * (rng.random() < 0.6)
    regularity, tilt_deg = rng.uniform(0.2, 0.9), 8 if rng.random() < 0.5 else rng.uniform(2, 12)
    places, sites, cells = [], [], []
    while len(cells) < count - small:
        places.append(_next_place(rng, places, spacing_m, regularity))
        sites.append(_site(f"mast-{len(sites)}", places[-1]))
        sectors, turn_deg = (
            rng.choice([1, 2, 3, 4], p=[0.04, 0.08, 0.84, 0.04]),
            rng.uniform(0, 360),
        )
        azimuths = (
            turn_deg + 360 * np.arange(sectors) / sectors + rng.normal(0, 12, sectors)
        ) % 360
        height_m = 25 * 2 ** (unevenness * rng.uniform(-0.8, 1.2))
        has = [layer for layer in layers[:-1] if rng.random() < fitted]
        has += [layers[-1]] if not has or rng.random() > 0.15 * unevenness else []
        for layer in reversed(has):
            transmit_w = np.clip(usual_w * 2 ** (unevenness * rng.uniform(-1, 1)), 20, 80)
            for azimuth_deg in azimuths:
                keys = {"transmit_w": transmit_w, "height_m": height_m, "tilt_deg": tilt_deg}
                keys |= {"azimuth_deg": azimuth_deg} if sectors > 1 else {}
                stays = (
                    layer in always_on
                    and not coverage_sleeps
                    and (len(layers) > 1 or rng.random() < 0.5)
                )
                cells.append(
                    _cell(len(cells), sites[-1], layer, "macro") | keys | {"always_on": stays}
                )
    cells, bias_db = cells[: count - small], rng.choice([0, 0, 3, 6])
    cells[-1]["always_on"] = False  # so that there is something to decide
    band = carriers[0] if has_own_band else layers[rng.integers(len(layers))]
    small_cells_stay = rng.random() < 0.4
    while len(cells) < count:
        hotspot = rng.choice(places) + _step(rng, min(spacing_m, 1200) * rng.uniform(0.2, 0.6))
        size = "micro" if rng.random() < 0.85 else "pico"
        for _ in range(min(rng.integers(1, 5), count - len(cells))):
            sites.append(_site(f"pole-{len(sites)}", hotspot + _step(rng, rng.uniform(40, 130))))
            cells.append(_cell(len(cells), sites[-1], band, size) | {"bias_db": bias_db})
            cells[-1]["always_on"] = band in always_on and small_cells_stay
    is_rural = spacing_m > _RURAL_FROM_M and rng.random() < 0.6
    return {
        "seed": int(rng.integers(2**32)),
        "terrain": "rural" if is_rural else "urban",
        "indoor_share": 0.8 if rng.random() < 0.6 else rng.uniform(0.2, 0.9),
        "carriers": [c for c in carriers if any(cell["carrier"] == c["name"] for cell in cells)],
        "sites": sites,
        "cells": cells,
    }


def _carriers(rng: np.random.Generator) -> list[Keys]:
    """Return one to six, the highest first."""
    count = rng.choice([1, 2, 3, 4, 5, 6], p=[0.08, 0.22, 0.28, 0.18, 0.14, 0.1])
    low = 1 + (count > 3 and rng.random() < 0.6)
    bands_mhz = [
        *rng.choice(_LOW_BANDS_MHZ, low, False),
        *rng.choice(_HIGH_BANDS_MHZ, count - low, False),
    ]
    lowest_mhz, is_usual = min(bands_mhz), rng.random() < 0.5
    return [
        {
            "name": str(mhz),
            "frequency_mhz": float(mhz),
            "bandwidth_hz": rng.choice(
                [5e6, 10e6, 10e6] if mhz < 1000 else [5e6, 10e6, 15e6, 20e6, 20e6]
            ),
            "min_rsrp_dbm": (-125 if mhz == lowest_mhz else -115)
            + (not is_usual) * rng.uniform(-5, 7),
        }
        for mhz in sorted(bands_mhz, reverse=True)
    ]


def _next_place(
    rng: np.random.Generator, places: list[complex], spacing_m: float, regularity: float
) -> complex:
    """Return a place beside an earlier mast, no nearer to any than `regularity` of the spacing."""
    while places:
        distance_m = spacing_m * rng.lognormal(0, 0.7 * (1 - regularity))
        tries = [rng.choice(places) + _step(rng, distance_m) for _ in range(8)]
        free = [p for p in tries if np.abs(np.array(places) - p).min() > regularity * spacing_m]
        if free:
            return min(free[:3], key=abs)
    return 0j


def _step(rng: np.random.Generator, distance_m: float) -> complex:
    return complex(distance_m * np.exp(2j * math.pi * rng.random()))


def _site(name: str, place: complex) -> Keys:
    return {"name": name, "x_m": round(place.real), "y_m": round(place.imag)}


def _cell(number: int, site: Keys, carrier: Keys, size: str) -> Keys:
    return {
        "name": f"cell-{number}",
        "site": site["name"],
        "carrier": carrier["name"],
        "size": size,
    }


def _add_traffic(rng: np.random.Generator, plan: Keys) -> None:
    rate_bps, lost_user_wh = _between(rng, 3e5, 3e6), _between(rng, 50, 600)
    plan["services"] = [{"rate_bps": rate_bps, "lost_user_wh": lost_user_wh}]
    if rng.random() < 0.5:
        share, dearer = rng.uniform(0.05, 0.3), _between(rng, 2, 15)
        first = {"name": "priority", "share": share, "rate_bps": rate_bps * rng.uniform(0.1, 1)}
        plan["services"][0]["share"] = 1 - share
        plan["services"].insert(0, first | {"lost_user_wh": dearer * lost_user_wh})
    # Half of the plans are drawn evenly, since the heavy ones have most to teach.
    bits_per_hz = rng.uniform(*_BITS_PER_HZ) if rng.random() < 0.5 else _between(rng, *_BITS_PER_HZ)
    width_hz = {carrier["name"]: carrier["bandwidth_hz"] for carrier in plan["carriers"]}
    spread, early_share = rng.uniform(0.1, 0.5), max(0.0, rng.uniform(-0.3, 0.6))
    busy = {site["name"]: rng.lognormal(-(spread**2) / 2, spread) for site in plan["sites"]}
    shift_h = {name: int(rng.integers(-9, -2)) * (rng.random() < early_share) for name in busy}
    for cell in plan["cells"]:
        users = bits_per_hz * width_hz[cell["carrier"]] / rate_bps * busy[cell["site"]]
        cell["peak_users"] = (
            users * rng.lognormal(-0.03, 0.25) * (0.3 if cell["size"] == "pico" else 1)
        )
        cell["peak_shift_h"] = shift_h[cell["site"]]


def _add_powers(rng: np.random.Generator, plan: Keys) -> None:
    sleep_share = rng.uniform(0.05, 0.65) * (rng.random() < 0.65)
    wake_h = rng.uniform(0, 0.08) * (rng.random() < 0.7)
    size, slope = (_between(rng, 0.6, 2.2), rng.uniform(0.5, 1.1)) if rng.random() < 0.5 else (1, 1)
    for cell in plan["cells"]:
        usual = STATIONS[cell["size"]]
        cell["constant_w"], cell["amplifier_slope"] = (
            size * usual.constant_w,
            slope * usual.amplifier_slope,
        )
        cell["sleep_w"], cell["wake_wh"] = (
            sleep_share * cell["constant_w"],
            wake_h * cell["constant_w"],
        )


def _add_supplies(rng: np.random.Generator, plan: Keys) -> Keys:
    """Give the sites their supplies and feeders, and return the keys of [field]."""
    outage_share = rng.uniform(0.02, 0.45) * (rng.random() < 0.7)
    hybrid_share = rng.uniform(0.3, 1.8) * (rng.random() < (0.8 if outage_share else 0.5))
    generator_share = rng.uniform(0.1, 1.1) * (rng.random() < 0.65)
    off_grid_share = rng.uniform(0, 0.15) * (rng.random() < 0.25)
    panel, battery_h = _between(rng, 0.5, 4) * (rng.random() < 0.8), _between(rng, 1, 10)
    cooling = rng.uniform(0, 0.4) * (rng.random() < 0.4)
    battery = {
        "battery_efficiency": min(1.0, rng.uniform(0.8, 1.03)),
        "wear": max(0.0, rng.uniform(-0.1, 0.6)),
    }
    charge_rate, feeders = rng.uniform(0.1, 0.6), int(rng.integers(1, 6))
    is_scattered = rng.random() < 0.25
    for site in plan["sites"]:
        own = [cell for cell in plan["cells"] if cell["site"] == site["name"]]
        draw_w = sum(
            cell["constant_w"]
            + 0.5
            * cell["amplifier_slope"]
            * cell.get("transmit_w", STATIONS[cell["size"]].transmit_w)
            for cell in own
        )
        is_mast, turn = (
            own[0]["size"] == "macro",
            math.atan2(site["x_m"], site["y_m"]) / math.tau % 1,
        )
        site["feeder"] = f"feeder-{int(feeders * (rng.random() if is_scattered else turn))}"
        site["constant_w"] = cooling * draw_w * is_mast
        site["generator"] = bool(is_mast and rng.random() < generator_share)
        if rng.random() < (off_grid_share if is_mast else 0.3 * (hybrid_share > 0)):
            site |= {"supply": "renewable", "panel_w": draw_w * _between(rng, 2.5, 7)}
            site |= battery | {"battery_wh": draw_w * _between(rng, 3, 16)}
        elif rng.random() < hybrid_share * (1 if is_mast else 0.6):
            more = _between(rng, 0.7, 1.4) * (1 if is_mast else 2)
            site |= {"supply": "hybrid", "panel_w": draw_w * panel * more * _between(rng, 0.7, 1.4)}
            site |= battery | {"battery_wh": draw_w * battery_h * more}
            site["charge_w"] = charge_rate * site["battery_wh"] * (rng.random() < 0.97)
            site["turbine_w"] = draw_w * rng.uniform(0.3, 2) * (rng.random() < 0.03)
    return {
        "generator_weight": rng.uniform(1.5, 5),
        "outage_share": outage_share,
        "outage_hours": _between(rng, 1.5, 14),
        "outage_notice_h": int(rng.choice([0, 0, 0, 0, 0, 0, 2, 6, 24, 24])),
    }


def _tariff(rng: np.random.Generator) -> Keys:
    """Return the keys of a cost objective, with a price that has a dear time of day."""
    hours = np.arange(365 * _DAY_H)
    swing = rng.uniform(0.1, 0.7) * np.cos(math.tau * (hours - rng.uniform(8, 22)) / _DAY_H)
    prices = 100 * np.exp(swing + rng.normal(0, 0.05, len(hours)))
    return {"objective": "cost", "price": {"values": prices, "unit": "EUR/MWh"}}
