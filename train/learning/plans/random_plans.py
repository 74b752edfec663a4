"""Random site plans, on which the policy for any plan is trained and tested."""

import math

import numpy as np

from hetnet_env.networks.plan.power import NOMINAL_LOAD, awake_draw_w
from hetnet_env.scenario import Scenario
from hetnet_env.scenario.stations import STATIONS

from ..sampling import sometimes
from .random_layouts import Keys, between, random_layout

SIZES = (20, 22, 24, 27, 30, 33, 36, 40, 44, 48, 54, 60, 66, 75, 90, 130)  # of one batch's plans
# Peak traffic over all cells' bandwidth. The presets' town has 0.8, and is nearly full.
_BITS_PER_HZ = (0.1, 1.0)
_DAY_H = 24


def random_plans(seed: int, count: int = len(SIZES)) -> list[Scenario]:
    """Return a batch of plans, whose sizes are the same for every seed."""
    return [random_plan(seed + i, SIZES[i % len(SIZES)]) for i in range(count)]


def random_plan(seed: int, cells: int) -> Scenario:
    """Return a plan of that many cells, with random traffic, supplies and weather."""
    rng = np.random.default_rng([seed, cells])
    plan = random_layout(rng, cells)
    add_traffic(rng, plan)
    add_powers(rng, plan)
    return in_random_conditions(rng, f"random-plan-{cells}-{seed}", plan, add_supplies(rng, plan))


def in_random_conditions(rng: np.random.Generator, name: str, plan: Keys, field: Keys) -> Scenario:
    """Return the plan with random weather and noise, and sometimes a tariff."""
    return Scenario(
        name=name,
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


def add_traffic(rng: np.random.Generator, plan: Keys) -> None:
    """Give the plan its services, and each cell its users."""
    rate_bps, lost_user_wh = between(rng, 3e5, 3e6), between(rng, 50, 600)
    plan["services"] = [{"rate_bps": rate_bps, "lost_user_wh": lost_user_wh}]
    if rng.random() < 0.5:
        share, dearer = rng.uniform(0.05, 0.3), between(rng, 2, 15)
        first = {"name": "priority", "share": share, "rate_bps": rate_bps * rng.uniform(0.1, 1)}
        plan["services"][0]["share"] = 1 - share
        plan["services"].insert(0, first | {"lost_user_wh": dearer * lost_user_wh})
    # Half of the plans are drawn evenly, since the heavy ones have most to teach.
    bits_per_hz = rng.uniform(*_BITS_PER_HZ) if rng.random() < 0.5 else between(rng, *_BITS_PER_HZ)
    width_hz = {carrier["name"]: carrier["bandwidth_hz"] for carrier in plan["carriers"]}
    spread, early_share = rng.uniform(0.1, 0.5), max(0.0, rng.uniform(-0.3, 0.6))
    busy = {site["name"]: rng.lognormal(-(spread**2) / 2, spread) for site in plan["sites"]}
    shift_h = {name: int(sometimes(int(rng.integers(-9, -2)), early_share, rng)) for name in busy}
    for cell in plan["cells"]:
        users = bits_per_hz * width_hz[cell["carrier"]] / rate_bps * busy[cell["site"]]
        cell["peak_users"] = (
            users * rng.lognormal(-0.03, 0.25) * (0.3 if cell["size"] == "pico" else 1)
        )
        cell["peak_shift_h"] = shift_h[cell["site"]]


def add_powers(rng: np.random.Generator, plan: Keys) -> None:
    """Give each cell its draws."""
    sleep_share = sometimes(rng.uniform(0.05, 0.65), 0.65, rng)
    wake_h = sometimes(rng.uniform(0, 0.08), 0.7, rng)
    size, slope = (between(rng, 0.6, 2.2), rng.uniform(0.5, 1.1)) if rng.random() < 0.5 else (1, 1)
    for cell in plan["cells"]:
        usual = STATIONS[cell["size"]]
        cell["constant_w"] = size * usual.constant_w
        cell["amplifier_slope"] = slope * usual.amplifier_slope
        cell["sleep_w"] = sleep_share * cell["constant_w"]
        cell["wake_wh"] = wake_h * cell["constant_w"]


def add_supplies(rng: np.random.Generator, plan: Keys) -> Keys:
    """Give the sites their supplies and feeders, and return the keys of [field]."""
    outage_share = sometimes(rng.uniform(0.02, 0.45), 0.7, rng)
    hybrid_share = sometimes(rng.uniform(0.3, 1.8), 0.8 if outage_share else 0.5, rng)
    generator_share = sometimes(rng.uniform(0.1, 1.1), 0.65, rng)
    off_grid_share = sometimes(rng.uniform(0, 0.15), 0.25, rng)
    panel, battery_h = sometimes(between(rng, 0.5, 4), 0.8, rng), between(rng, 1, 10)
    cooling = sometimes(rng.uniform(0, 0.4), 0.4, rng)
    battery = {
        "battery_efficiency": min(1.0, rng.uniform(0.8, 1.03)),
        "wear": max(0.0, rng.uniform(-0.1, 0.6)),
    }
    charge_rate, feeders = rng.uniform(0.1, 0.6), int(rng.integers(1, 6))
    off_grid_pole_share = 0.3 if hybrid_share else 0.0
    is_scattered = rng.random() < 0.25
    for site in plan["sites"]:
        own = [cell for cell in plan["cells"] if cell["site"] == site["name"]]
        draw_w, is_mast = sum(map(_nominal_draw_w, own)), own[0]["size"] == "macro"
        turn = math.atan2(site["x_m"], site["y_m"]) / math.tau % 1
        site["feeder"] = f"feeder-{int(feeders * (rng.random() if is_scattered else turn))}"
        site["constant_w"] = cooling * draw_w if is_mast else 0.0
        site["generator"] = bool(is_mast and rng.random() < generator_share)
        if rng.random() < (off_grid_share if is_mast else off_grid_pole_share):
            site |= {"supply": "renewable", "panel_w": draw_w * between(rng, 2.5, 7)}
            site |= battery | {"battery_wh": draw_w * between(rng, 3, 16)}
        elif rng.random() < hybrid_share * (1 if is_mast else 0.6):
            more = between(rng, 0.7, 1.4) * (1 if is_mast else 2)
            site |= {"supply": "hybrid", "panel_w": draw_w * panel * more * between(rng, 0.7, 1.4)}
            site |= battery | {"battery_wh": draw_w * battery_h * more}
            site["charge_w"] = sometimes(charge_rate * site["battery_wh"], 0.97, rng)
            site["turbine_w"] = sometimes(draw_w * rng.uniform(0.3, 2), 0.03, rng)
    return {
        "generator_weight": rng.uniform(1.5, 5),
        "outage_share": outage_share,
        "outage_hours": between(rng, 1.5, 14),
        "outage_notice_h": int(rng.choice([0, 0, 0, 0, 0, 0, 2, 6, 24, 24])),
    }


def _nominal_draw_w(cell: Keys) -> float:
    transmit_w = cell.get("transmit_w", STATIONS[cell["size"]].transmit_w)
    full_load_w = cell["amplifier_slope"] * transmit_w
    return float(awake_draw_w(cell | {"full_load_w": full_load_w}, NOMINAL_LOAD))


def _tariff(rng: np.random.Generator) -> Keys:
    """Return the keys of a cost objective, with a price that has a dear time of day."""
    hours = np.arange(365 * _DAY_H)
    swing = rng.uniform(0.1, 0.7) * np.cos(math.tau * (hours - rng.uniform(8, 22)) / _DAY_H)
    prices = 100 * np.exp(swing + rng.normal(0, 0.05, len(hours)))
    return {"objective": "cost", "price": {"values": prices, "unit": "EUR/MWh"}}
