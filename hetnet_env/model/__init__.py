"""The physics of Zhang et al. 2016 as plain functions; docs/model.md gives the equations."""

from ..scenario.stations import STATIONS, Station
from .energy import carry_over, empty_share, handover_power_w
from .hour import (
    OVERLOAD_ABOVE,
    CellHour,
    asleep_bandwidth_hz,
    cell_draw_w,
    cell_hour,
    gain_w,
    macro_power_w,
    movable_users,
)
from .network import Network
from .outage import Link, disc_outage, exact_outage, point_outage
from .queue import queue_distribution
from .radio import disc_efficiency, noise_w, point_efficiency, reference_snr
from .relief import excess_hz, relieve_macro, top_share
from .single_cell import (
    best_hybrid_draw_w,
    best_renewable_draw_w,
    best_share,
    conversion_rate,
    fixed_cost_w,
    renewable_gain_slope_w,
)

__all__ = [
    "OVERLOAD_ABOVE",
    "STATIONS",
    "CellHour",
    "Link",
    "Network",
    "Station",
    "asleep_bandwidth_hz",
    "best_hybrid_draw_w",
    "best_renewable_draw_w",
    "best_share",
    "carry_over",
    "cell_draw_w",
    "cell_hour",
    "conversion_rate",
    "disc_efficiency",
    "disc_outage",
    "empty_share",
    "exact_outage",
    "excess_hz",
    "fixed_cost_w",
    "gain_w",
    "handover_power_w",
    "macro_power_w",
    "movable_users",
    "noise_w",
    "point_efficiency",
    "point_outage",
    "queue_distribution",
    "reference_snr",
    "relieve_macro",
    "renewable_gain_slope_w",
    "top_share",
]
