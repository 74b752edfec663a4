"""Random site plans with the operator's keys, which resemble those that `hetnet init` writes."""

from typing import Any

import numpy as np

from hetnet_env.scenario import Scenario

from ..sampling import sometimes
from .random_layouts import Keys, between, random_layout
from .random_plans import SIZES, add_powers, add_supplies, add_traffic, in_random_conditions

_USUAL = 0.88  # the probability that a plan uses each key, as one from `init` uses them all
_TDD_FROM_MHZ = 2600
_MOST_BASEBAND_W = 500.0


def random_operator_plans(seed: int, count: int = len(SIZES)) -> list[Scenario]:
    """Return a batch of plans, whose sizes are the same for every seed."""
    return [random_operator_plan(seed + i, SIZES[i % len(SIZES)]) for i in range(count)]


def random_operator_plan(seed: int, cells: int) -> Scenario:
    """Return a plan of that many cells. Half of them are on the grid alone, as real lists are."""
    rng = np.random.default_rng([seed, cells, 1])
    plan = random_layout(rng, cells)
    _add_carriers_keys(rng, plan)
    add_traffic(rng, plan)
    _add_load_factors(rng, plan)
    add_powers(rng, plan)
    _add_radios(rng, plan)
    field = add_supplies(rng, plan) if rng.random() < 0.5 else {}
    baseband_w = sometimes(rng.uniform(0, _MOST_BASEBAND_W), 0.7, rng)
    for site in plan["sites"]:
        if site["name"].startswith("mast"):
            site["constant_w"] = site.get("constant_w", 0.0) + baseband_w
    plan["attachment"] = "home" if rng.random() < _USUAL else "first"
    if rng.random() < _USUAL or plan["attachment"] == "first":
        plan["max_load"] = 0.7 if rng.random() < 0.6 else rng.uniform(0.5, 0.9)
    plan["congested_user_wh"] = plan["services"][-1]["lost_user_wh"] * between(rng, 0.2, 1)
    scenario = in_random_conditions(rng, f"random-operator-plan-{cells}-{seed}", plan, field)
    noise = {"traffic_noise": rng.uniform(0.08, 0.5), "traffic_correlation": rng.uniform(0.4, 0.85)}
    return scenario.replace(conditions=scenario.conditions.replace(**noise))


def _add_carriers_keys(rng: np.random.Generator, plan: Keys) -> None:
    idle = sometimes(0.5 if rng.random() < 0.6 else rng.uniform(0.1, 0.9), _USUAL, rng)
    gap_db = sometimes(6.0 if rng.random() < 0.6 else rng.uniform(3, 12), _USUAL, rng)
    for carrier in plan["carriers"]:
        carrier["idle_interference"] = idle
        if gap_db and carrier is not plan["carriers"][-1]:
            carrier["max_gap_db"] = gap_db
        if carrier["frequency_mhz"] >= _TDD_FROM_MHZ and rng.random() < 0.6:
            carrier["downlink_share"] = 0.74
            carrier["bandwidth_hz"] = rng.choice([20e6, 40e6, 60e6, 100e6])


def _add_load_factors(rng: np.random.Generator, plan: Keys) -> None:
    """Give cells the factors that calibration finds, and about as many fewer users."""
    spread, middle = sometimes(rng.uniform(0.1, 0.6), 0.6, rng), between(rng, 0.7, 3)
    busier = between(rng, 0.8, 1.4)  # as real cells are, so that many are sometimes congested
    for cell in plan["cells"]:
        cell["load_factor"] = middle * rng.lognormal(0, spread) if spread else 1.0
        cell["peak_users"] *= busier / cell["load_factor"]


def _add_radios(rng: np.random.Generator, plan: Keys) -> None:
    """Let some carriers share a radio in each sector, or sometimes across a whole mast."""
    names = [carrier["name"] for carrier in plan["carriers"]]
    joins_the_last = rng.random(len(names)) < sometimes(0.55, 0.5, rng)
    group_of = dict(zip(names, np.cumsum(~joins_the_last), strict=True))
    is_by_sector, sleep_share = rng.random() < 0.9, rng.uniform(0.35, 0.65)
    has_real_sleep = rng.random() < 0.75
    radios: dict[tuple[Any, ...], list[Keys]] = {}
    for cell in plan["cells"]:
        direction = round(cell.get("azimuth_deg") or 0) if is_by_sector else 0
        cell["radio"] = f"{group_of[cell['carrier']]}-{direction}"
        radios.setdefault((cell["site"], cell["radio"]), []).append(cell)
    for cells in radios.values():
        for cell in cells:
            if has_real_sleep:
                cell["sleep_w"] = sleep_share * cell["constant_w"]
            if is_by_sector:  # they split one radio's idle draw
                cell["constant_w"] /= len(cells)
                cell["sleep_w"] /= len(cells)
