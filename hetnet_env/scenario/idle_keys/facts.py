"""What the rules ask of a scenario: which series it takes, and whether its grid fails."""

import math
from typing import Any

from ..plans.keys import PlanSite
from ..presets import PRESETS
from ..schema import Scenario

RATINGS = {"solar": "panel_w", "wind": "turbine_w", "traffic": "peak_users_per_km2"}
SERIES = (*RATINGS, "price", "carbon", "outage")
KARACHI_DEG = PRESETS["field"].site.latitude_deg


def stations(scenario: Scenario) -> list[Any]:
    if plan := scenario.plan:
        return [*plan.sites, *plan.cells]
    return [scenario.macro, *scenario.cells]


def own(scenario: Scenario, station: Any, key: str) -> Any:
    """Return a station's value of a key, or else its feeder's, or None."""
    feeders = scenario.plan.feeders if scenario.plan else ()
    owners = (station, *(f for f in feeders if f.name == getattr(station, "feeder", None)))
    return next((v for owner in owners if (v := getattr(owner, key, None)) is not None), None)


def rating(station: Any, kind: str) -> float:
    return float(
        getattr(station, RATINGS[kind], 0)
        or (kind == "traffic" and getattr(station, "peak_users", 0))
    )


def outage_share(scenario: Scenario, station: Any) -> float:
    """Return the part of the hours that a station's grid is down, or NaN for a record."""
    share = own(scenario, station, "outage_share")
    if own(scenario, station, "outage") or (share is None and scenario.outage):
        return math.nan
    return float((scenario.field.outage_share if scenario.field else 0) if share is None else share)


def _supplied(scenario: Scenario) -> list[Any]:
    return list(scenario.plan.sites) if scenario.plan else [scenario.macro]


def burns_fuel(scenario: Scenario, site: PlanSite) -> bool:
    return site.generator and (site.supply == "renewable" or outage_share(scenario, site) != 0)


def harvests(station: Any) -> bool:
    return bool(station.panel_w or station.turbine_w)


def grid_fails(scenario: Scenario) -> bool:
    return any(outage_share(scenario, station) != 0 for station in _supplied(scenario))


def no_grid(scenario: Scenario, _: Any = None) -> bool:
    return all(outage_share(scenario, station) == 1 for station in _supplied(scenario))


def takes_the_networks(scenario: Scenario, kind: str) -> bool:
    """Return whether any station needs that series, and has none of its own."""
    return any(rating(s, kind) and not own(scenario, s, kind) for s in stations(scenario))


def is_generated(scenario: Scenario, kind: str) -> bool:
    return not getattr(scenario, kind) and takes_the_networks(scenario, kind)


def _counts(scenario: Scenario) -> bool:
    return bool(scenario.plan and scenario.plan.counters)


def has_data(scenario: Scenario) -> bool:
    owners = (scenario, *stations(scenario))
    return _counts(scenario) or any(own(scenario, o, kind) for o in owners for kind in SERIES)


def weather_of(scenario: Scenario, *suns: str) -> bool:
    """Return whether wind is generated, or one of those suns."""
    has_sun = is_generated(scenario, "solar") and scenario.conditions.sun in suns
    return has_sun or is_generated(scenario, "wind")


def hands_over(scenario: Scenario) -> bool:
    fails = grid_fails(scenario)
    return any(harvests(cell) and (fails or cell.supply == "renewable") for cell in scenario.cells)
