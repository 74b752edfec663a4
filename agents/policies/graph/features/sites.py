"""What a site sees when it values its charge, in units of its own draw and battery.

The factors and offsets bring each feature to a size of about 1, as `cells` explains.
"""

import math
from typing import NamedTuple

from hetnet_env.networks.plan.power import has_mains
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import inlined

from ...outage_forecast import outage_forecast
from ..constants import PlanConstants, SiteTraits
from ..workspace import Workspace
from .scaling import write

_LEAST_W = 1e-3


class SiteView(NamedTuple):
    """A site's features that change from hour to hour."""

    clock_sin: float
    clock_cos: float
    half_day_sin: float
    half_day_cos: float
    mains: float
    others_down: float
    down_next_hour: float  # as announced, or else its probability
    down_in_2_to_3h: float
    down_in_4_to_6h: float
    down_in_7_to_11h: float
    down_in_12_to_17h: float
    down_in_18_to_24h: float
    weight: float
    weight_next_3h: float
    weight_next_8h: float
    weight_next_24h: float
    harvest: float
    forecast_3h: float
    forecast_8h: float
    forecast_24h: float
    surplus_3h: float  # of the forecast over the present draw, in batteries
    surplus_8h: float
    surplus_24h: float
    charge: float
    draw: float
    users_value: float
    traffic_in_1_to_3h: float
    traffic_in_4_to_8h: float
    traffic_in_9_to_16h: float


SITE_FEATURES = SiteView._fields + SiteTraits._fields
_FIRST_TRAIT = len(SiteView._fields)


@inlined
def describe_site(plan: PlanConstants, work: Workspace, n: int, out: Array) -> None:
    """Write the SITE_FEATURES of a site that has a battery."""
    site, own, seen, at = plan.sites[n], work.sites[n], work.seen, plan.places
    shift, per_w = n * plan.site_width, 1 / max(site.nominal_w, _LEAST_W)
    sin, cos = seen[at.clock_sin], seen[at.clock_cos]
    announced = seen[at.outage_in_1h + shift : at.outage_in_1h + shift + plan.notice_h]
    down = outage_forecast(
        own.grid_up, announced, plan.outage_share[n], plan.outage_end_probability[n]
    )
    if not site.on_grid:
        down = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0)
    in_3h_w, in_8h_w = seen[at.forecast_3h_w + shift], seen[at.forecast_8h_w + shift]
    in_24h_w = seen[at.forecast_24h_w + shift]
    traffic = plan.traffic_ahead[round(math.atan2(sin, cos) * 12 / math.pi) % 24, n]
    view = SiteView(
        clock_sin=sin,
        clock_cos=cos,
        half_day_sin=2 * sin * cos,
        half_day_cos=cos * cos - sin * sin,
        mains=1.0 * has_mains(site, own.grid_up > 0.0),
        others_down=own.others_down / (own.others_weight + _LEAST_W),
        down_next_hour=2 * math.sqrt(max(0.0, down[0])),
        down_in_2_to_3h=2 * math.sqrt(max(0.0, down[1])),
        down_in_4_to_6h=2 * down[2],
        down_in_7_to_11h=2 * down[3],
        down_in_12_to_17h=2 * down[4],
        down_in_18_to_24h=2 * down[5],
        weight=2 * (own.weight - 1),
        weight_next_3h=_weight_ahead(work, at.weight_next_3h),
        weight_next_8h=_weight_ahead(work, at.weight_next_8h),
        weight_next_24h=_weight_ahead(work, at.weight_next_24h),
        harvest=math.asinh(2 * own.harvest_w * per_w),
        forecast_3h=math.asinh(2 * in_3h_w * per_w),
        forecast_8h=math.asinh(2 * in_8h_w * per_w),
        forecast_24h=math.asinh(2 * in_24h_w * per_w),
        surplus_3h=math.asinh(3 * (in_3h_w - own.draw_w) / site.capacity_wh),
        surplus_8h=math.asinh(8 * (in_8h_w - own.draw_w) / site.capacity_wh),
        surplus_24h=math.asinh(24 * (in_24h_w - own.draw_w) / site.capacity_wh),
        charge=2 * own.charge_wh / site.capacity_wh - 1,
        draw=2 * own.draw_w * per_w - 1,
        users_value=math.log1p(own.users * plan.mean_lost_wh * per_w) - 2,
        traffic_in_1_to_3h=3 * traffic[0] - 2,
        traffic_in_4_to_8h=3 * traffic[1] - 2,
        traffic_in_9_to_16h=3 * traffic[2] - 2,
    )
    write(view, out)
    write(plan.site_traits[n], out[_FIRST_TRAIT:])


@inlined
def _weight_ahead(work: Workspace, place: int) -> float:
    return 2 * (work.seen[place] - 1) if place >= 0 else 0.0
