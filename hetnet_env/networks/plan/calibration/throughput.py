"""Each cell's scale from the model's user throughput to the one that its vendor counts."""

from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, Floats
from ..network import PlanNetwork
from . import history
from .load_factors import LEAST_HOURS
from .replay import replay

_MOST_CELL_DAYS = 15_000  # which keeps it to a few seconds


class ThroughputScales(NamedTuple):
    """Arrays with an entry for each cell. `Replay` takes `scale`."""

    scale: Floats
    is_measured: Array  # or else the scale is its carrier's, or 1 if no cell has one


def fit_throughput_scales(network: PlanNetwork) -> ThroughputScales:
    """Return each cell's median of measured over modelled throughput, outside the test days."""
    own = np.full(len(network.cells), np.nan)
    if network.plan.counters and history.counted_of(network).throughput_bps is not None:
        hours = history.some_days(network, history.hours_to_fit(network), _MOST_CELL_DAYS)
        played = replay(network, hours, history.real_caps(network, hours))
        ratios = history.ratio(
            measured_throughput_bps(network, hours), played.cell_throughput_bps()
        )
        has_data = np.sum(~np.isnan(ratios), axis=0) >= LEAST_HOURS
        if has_data.any():
            own[has_data] = np.nanmedian(ratios[:, has_data], axis=0)
    scale = np.nan_to_num(history.filled_by_carrier(network, own), nan=1.0)
    return ThroughputScales(scale, ~np.isnan(own))


def measured_throughput_bps(network: PlanNetwork, hours: Array) -> Floats:
    """Return the throughput of the cell-hours that were wholly on air and had users, or NaN."""
    measured_bps = history.measured_in(network, history.counted_of(network).throughput_bps, hours)
    is_on = history.asleep_share(network, hours) + history.down_share(network, hours) == 0
    return np.where(is_on & (measured_bps > 0), measured_bps, np.nan)
