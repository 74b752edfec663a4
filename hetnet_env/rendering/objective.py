"""Where a field scenario's objective goes, in the parts that frames and the report show."""

from collections.abc import Mapping
from typing import Any

from ..scenario import Scenario
from .theme import CONGESTED, GENERATOR, HARVEST, MUTED, OVERLOAD, TRAFFIC

_PART_COLORS = {
    "grid": MUTED,
    "generator": GENERATOR,
    "wear": TRAFFIC,
    "lost users": OVERLOAD,
    "congested users": CONGESTED,
    "stored": HARVEST,
}


def can_congest(scenario: Scenario) -> bool:
    """Return whether users can be congested, which takes a plan with a max_load below 1."""
    return bool(scenario.plan and scenario.plan.max_load < 1)


def part_colors(scenario: Scenario) -> dict[str, str]:
    """Return the colour of each part that the scenario's objective has, in order."""
    colors = dict(_PART_COLORS)
    if not can_congest(scenario):
        del colors["congested users"]
    return colors


def objective_parts(scenario: Scenario, info: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parts that add up to `objective_w`, for one hour's `info` or for means of it.

    "stored" is the charge gained, which counts in favour and so is usually negative.
    """
    field = scenario.field
    assert field
    # A plan's services each have their own price for a lost user.
    lost_w = info["lost_w"] if "lost_w" in info else field.lost_user_wh * info["lost_users"]
    others = {
        "generator": field.generator_weight * info["generator_power_w"],
        "wear": info["wear_w"],
        "lost users": lost_w,
        "congested users": info.get("congested_w", 0.0),
        "stored": -info["stored_w"],
    }
    # Not grid_power_w: under a cost or carbon objective each station's watts have their weight.
    parts = {"grid": info["objective_w"] - sum(others.values())} | others
    return {part: parts[part] for part in part_colors(scenario)}
