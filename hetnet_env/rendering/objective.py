"""Where a field scenario's objective goes, in the parts that frames and the report show."""

from collections.abc import Mapping
from typing import Any

from ..scenario.field import FieldConditions
from .theme import GENERATOR, HARVEST, MUTED, OVERLOAD, TRAFFIC

PART_COLORS = {
    "grid": MUTED,
    "generator": GENERATOR,
    "wear": TRAFFIC,
    "lost users": OVERLOAD,
    "stored": HARVEST,
}


def objective_parts(field: FieldConditions, info: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parts that add up to `objective_w`, for one hour's `info` or for means of it.

    "stored" is the charge gained, which counts in favour and so is usually negative.
    """
    # A plan's services each have their own price for a lost user.
    lost_w = info["lost_w"] if "lost_w" in info else field.lost_user_wh * info["lost_users"]
    others = {
        "generator": field.generator_weight * info["generator_power_w"],
        "wear": info["wear_w"],
        "lost users": lost_w,
        "stored": -info["stored_w"],
    }
    # Not grid_power_w: under a cost or carbon objective each station's watts have their weight.
    return {"grid": info["objective_w"] - sum(others.values())} | others
