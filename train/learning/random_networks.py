"""Random networks, on which the policies for any network are trained and tested."""

import math

import numpy as np

from hetnet_env.model import Network, cell_hour, excess_hz
from hetnet_env.scenario import Cell, Energy, Macro, Scenario

from .sampling import sometimes

# The networks of one batch, by their number of cells. In the field, those of a size train together.
SIZES = (3, 4, 4, 5, 5, 5, 6, 6, 7, 8, 10, 12, 15, 18, 24, 30)
FIELD_SIZES = (3,) * 8 + (5,) * 10 + (8,) * 7 + (14,) * 4 + (30,) * 3
# For each size: radius in m, and a panel in W and a battery in Wh that suit its draw.
_STATIONS = {
    "micro": ((150, 300), 310, 500),
    "pico": ((50, 100), 35, 55),
    "femto": ((30, 60), 25, 40),
}


def random_networks(seed: int, in_field: bool = False) -> list[Scenario]:
    """Return a batch of networks, whose sizes are the same for every seed."""
    make, sizes = (random_field_network, FIELD_SIZES) if in_field else (random_network, SIZES)
    return [make(seed + i, cells) for i, cells in enumerate(sizes)]


def random_network(seed: int, cells: int) -> Scenario:
    """Return a network of mixed sizes and supplies that fits at peak with every cell on."""
    rng = np.random.default_rng(seed)
    radius_m = rng.uniform(800, 1200)
    supply_odds = rng.dirichlet([2, 3, 1.5])
    micro_odds = min(0.95, rng.uniform(3, 10) / cells)
    placed: list[Cell] = []
    spots: list[tuple[complex, float]] = []
    while len(placed) < cells:
        size = "micro" if rng.random() < micro_odds else rng.choice(["pico", "pico", "femto"])
        radii_m, panel_w, battery_wh = _STATIONS[size]
        own_m, bearing_deg = rng.uniform(*radii_m), rng.uniform(0, 360)
        distance_m = rng.uniform(0.4 * radius_m, radius_m - own_m)
        spot = distance_m * np.exp(1j * math.radians(bearing_deg))
        if any(abs(spot - other) < own_m + other_m for other, other_m in spots):
            continue
        spots.append((spot, own_m))
        supply = rng.choice(["grid", "hybrid", "renewable"], p=supply_odds)
        users = rng.uniform(5, 15) if size == "micro" else rng.uniform(0.7, 3)
        harvesting = {
            "panel_w": panel_w * 2 ** rng.uniform(-1.2, 1),
            "turbine_w": sometimes(panel_w * rng.uniform(0.1, 0.5), 0.1, rng),
            "battery_wh": sometimes(battery_wh * 2 ** rng.uniform(-2.5, 1.2), 0.95, rng),
            "battery_efficiency": min(1.0, rng.uniform(0.8, 1.1)),
        }
        keys = {
            "supply": str(supply),
            "size": str(size),
            "distance_m": distance_m,
            "bearing_deg": bearing_deg,
            "radius_m": own_m,
            "peak_users_per_km2": users / (math.pi * own_m**2 / 1e6),
        }
        placed.append(Cell.model_validate(keys | ({} if supply == "grid" else harvesting)))
    scenario = Scenario(
        name=f"random-{cells}-{seed}",
        macro=Macro(radius_m=radius_m, peak_users_per_km2=rng.uniform(5, 25)),
        energy=Energy(handover_j=rng.choice([0.0, 0.2, 1.0, 2.0, 5.0])),
        cells=tuple(placed),
    )
    # The macro's band is sized last, so that the network is neither idle nor hopeless.
    network = Network(scenario)
    peaks = np.r_[network.macro["peak_users_per_km2"], network.cells["peak_users_per_km2"]]
    asleep_hz = excess_hz(network.macro, network.cells, peaks) + scenario.radio.macro_bandwidth_hz
    relief_hz = sum(cell_hour(c, c["peak_users_per_km2"], 0.0, 0.0, 1.0)[0] for c in network.cells)
    bandwidth_hz = (asleep_hz - relief_hz) / rng.uniform(0.55, 0.85)
    return scenario.replace(radio=scenario.radio.replace(macro_bandwidth_hz=bandwidth_hz))


def random_field_network(seed: int, cells: int) -> Scenario:
    """Return a network with a random climate, supply for its macro and pattern of outages."""
    network, rng = random_network(seed, cells), np.random.default_rng([seed, cells])
    efficiency, wear = rng.uniform(0.8, 1.0), sometimes(rng.uniform(0, 0.6), 0.9, rng)
    sleep_share, wake_h = max(0.0, rng.uniform(-0.1, 0.65)), rng.uniform(0, 0.08)

    def battery(capacity_wh: float, charged: bool) -> dict[str, float]:
        charge_w = capacity_wh * rng.uniform(0.1, 0.6)
        charge_w = sometimes(charge_w, 0.95, rng) if charged else 0.0
        return {"battery_efficiency": efficiency, "wear": wear, "charge_w": charge_w}

    in_field = [
        cell.replace(
            sleep_w=sleep_share * cell.station.constant_w,
            wake_wh=wake_h * cell.station.constant_w,
            **({} if cell.supply == "grid" else battery(cell.battery_wh, cell.supply == "hybrid")),
        )
        for cell in network.cells
    ]
    battery_wh = sometimes(1000 * 2 ** rng.uniform(-2, 1.6), 0.8, rng)
    panel_w = sometimes(600 * 2 ** rng.uniform(-2, 1.2), 0.75, rng)
    bandwidth_hz = network.radio.macro_bandwidth_hz * rng.uniform(0.9, 1.25)
    return network.replace(
        radio=network.radio.replace(macro_bandwidth_hz=bandwidth_hz),
        macro=network.macro.replace(
            panel_w=panel_w, battery_wh=battery_wh, **battery(battery_wh, True)
        ),
        cells=in_field,
        site={"latitude_deg": rng.uniform(-55, 60)},
        conditions={
            "sun": "karachi" if rng.random() < 0.5 else "random",
            "traffic_noise": rng.uniform(0.05, 0.2),
            "common_traffic_noise": max(0.0, rng.uniform(-0.04, 0.12)),
        },
        field={
            "hour_known": bool(rng.random() < 0.1),
            "lost_user_wh": 200 * 2 ** rng.uniform(-2.2, 1.3),
            "generator_weight": rng.uniform(1.5, 5),
            "outage_share": max(0.0, rng.uniform(-0.12, 0.5)),
            "outage_hours": 2 ** rng.uniform(0.5, 4.2),
            "outage_notice_h": int(rng.choice([0, 0, 0, 0, 0, 2, 6, 12, 24, 24])),
        },
    )
