"""Where a random plan's antennas stand, and on which carriers."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..sampling import sometimes

Keys = dict[str, Any]
_LOW_BANDS_MHZ, _HIGH_BANDS_MHZ = (600, 700, 800, 850), (1800, 1900, 2100, 2600, 3500)
_SPACING_M = (250, 3000)
_RURAL_FROM_M = 1500


class _BuildingRules(NamedTuple):
    """How an operator builds its masts."""

    layers: list[Keys]  # its carriers, the coverage layer last
    always_on: list[Keys]
    fitted: float  # the probability that a mast has a capacity layer
    usual_w: float
    unevenness: float  # from 0, where all masts are alike, to 1
    tilt_deg: float


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """Return a number whose logarithm is uniform."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_layout(rng: np.random.Generator, count: int) -> Keys:
    """Return the keys of a plan of `count` cells: masts, and perhaps small cells between them."""
    spacing_m, carriers = between(rng, *_SPACING_M), _carriers(rng)
    small = round(count * rng.uniform(0.1, 0.45)) if rng.random() < 0.5 else 0
    has_own_band = small and len(carriers) > 1 and rng.random() < 0.6
    layers = carriers[1:] if has_own_band else carriers
    fitted, coverage_sleeps = rng.uniform(0.5, 1.2), rng.random() < 0.1
    coverage = layers[-2:] if len(layers) > 3 and rng.random() < 0.5 else layers[-1:]
    usual_w, unevenness = between(rng, 20, 80), sometimes(rng.uniform(0, 1), 0.6, rng)
    regularity, tilt_deg = rng.uniform(0.2, 0.9), 8 if rng.random() < 0.5 else rng.uniform(2, 12)
    always_on = [] if coverage_sleeps else coverage
    rules = _BuildingRules(layers, always_on, fitted, usual_w, unevenness, tilt_deg)

    places: list[complex] = []
    sites: list[Keys] = []
    cells: list[Keys] = []
    while len(cells) < count - small:
        places.append(_next_place(rng, places, spacing_m, regularity))
        sites.append(_site(f"mast-{len(sites)}", places[-1]))
        cells += _cells_of_mast(rng, sites[-1], rules)
    cells, bias_db = cells[: count - small], rng.choice([0, 0, 3, 6])
    cells[-1]["always_on"] = False  # so that there is something to decide

    band = carriers[0] if has_own_band else layers[rng.integers(len(layers))]
    keys = {"bias_db": bias_db, "always_on": rng.random() < 0.4 and band in coverage}
    while len(cells) < count:
        hotspot = rng.choice(places) + _step(rng, min(spacing_m, 1200) * rng.uniform(0.2, 0.6))
        size = "micro" if rng.random() < 0.85 else "pico"
        for _ in range(min(int(rng.integers(1, 5)), count - len(cells))):
            sites.append(_site(f"pole-{len(sites)}", hotspot + _step(rng, rng.uniform(40, 130))))
            cells.append(_cell(sites[-1], band, size) | keys)

    is_rural = spacing_m > _RURAL_FROM_M and rng.random() < 0.6
    return {
        "seed": int(rng.integers(2**32)),
        "terrain": "rural" if is_rural else "urban",
        "indoor_share": 0.8 if rng.random() < 0.6 else rng.uniform(0.2, 0.9),
        "carriers": [c for c in carriers if any(cell["carrier"] == c["name"] for cell in cells)],
        "sites": sites,
        "cells": [cell | {"name": f"cell-{n}"} for n, cell in enumerate(cells)],
    }


def _cells_of_mast(rng: np.random.Generator, site: Keys, rules: _BuildingRules) -> list[Keys]:
    sectors = rng.choice([1, 2, 3, 4], p=[0.04, 0.08, 0.84, 0.04])
    azimuths = rng.uniform(0, 360) + 360 * np.arange(sectors) / sectors + rng.normal(0, 12, sectors)
    height_m = 25 * 2 ** (rules.unevenness * rng.uniform(-0.8, 1.2))
    layers = [layer for layer in rules.layers[:-1] if rng.random() < rules.fitted]
    if not layers or rng.random() > 0.15 * rules.unevenness:
        layers.append(rules.layers[-1])
    cells = []
    for layer in reversed(layers):
        transmit_w = np.clip(rules.usual_w * 2 ** (rules.unevenness * rng.uniform(-1, 1)), 20, 80)
        keys = {"transmit_w": transmit_w, "height_m": height_m, "tilt_deg": rules.tilt_deg}
        for azimuth_deg in azimuths % 360:
            stays = layer in rules.always_on and (len(rules.layers) > 1 or rng.random() < 0.5)
            own = {"always_on": stays, "azimuth_deg": azimuth_deg if sectors > 1 else None}
            cells.append(_cell(site, layer, "macro") | keys | own)
    return cells


def _carriers(rng: np.random.Generator) -> list[Keys]:
    """Return one to six, the highest first."""
    count = rng.choice([1, 2, 3, 4, 5, 6], p=[0.08, 0.22, 0.28, 0.18, 0.14, 0.1])
    low = 2 if count > 3 and rng.random() < 0.6 else 1
    bands_mhz = [
        *rng.choice(_LOW_BANDS_MHZ, low, False),
        *rng.choice(_HIGH_BANDS_MHZ, count - low, False),
    ]
    lowest_mhz, is_usual = min(bands_mhz), rng.random() < 0.5
    carriers = []
    for mhz in sorted(bands_mhz, reverse=True):
        widths_hz = [5e6, 10e6, 10e6] if mhz < 1000 else [5e6, 10e6, 15e6, 20e6, 20e6]
        bandwidth_hz, shift_db = rng.choice(widths_hz), rng.uniform(-5, 7)
        usual_dbm = -125.0 if mhz == lowest_mhz else -115.0
        carriers.append(
            {
                "name": str(mhz),
                "frequency_mhz": float(mhz),
                "bandwidth_hz": bandwidth_hz,
                "min_rsrp_dbm": usual_dbm if is_usual else usual_dbm + shift_db,
            }
        )
    return carriers


def _next_place(
    rng: np.random.Generator, places: list[complex], spacing_m: float, regularity: float
) -> complex:
    """Return a place beside an earlier mast, no nearer to any than `regularity` of the spacing."""
    if not places:
        return 0j
    while True:
        distance_m = spacing_m * rng.lognormal(0, 0.7 * (1 - regularity))
        tries = [rng.choice(places) + _step(rng, distance_m) for _ in range(8)]
        free = [p for p in tries if np.abs(np.array(places) - p).min() > regularity * spacing_m]
        if free:
            return min(free[:3], key=abs)


def _step(rng: np.random.Generator, distance_m: float) -> complex:
    return complex(distance_m * np.exp(2j * math.pi * rng.random()))


def _site(name: str, place: complex) -> Keys:
    return {"name": name, "x_m": round(place.real), "y_m": round(place.imag)}


def _cell(site: Keys, carrier: Keys, size: str) -> Keys:
    return {"site": site["name"], "carrier": carrier["name"], "size": size}
