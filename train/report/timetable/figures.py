"""A timetable's charts: the throughput through the day, and the saving at other limits."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hetnet_env.rendering.theme import ASLEEP, HARVEST, MUTED, TRAFFIC
from hetnet_env.support.arrays import Floats

from ..figures import as_data_url

WAY_COLORS = {"all_awake": "#aab4c0", "today": HARVEST, "windows": TRAFFIC}
_SIZE_IN = (4.6, 2.5)


@as_data_url
def throughput(by_way: dict[str, Floats], unit: str) -> Figure:
    """Draw each way's throughput through the hours of the day."""
    figure = Figure(_SIZE_IN, layout="constrained")
    axes = figure.subplots()
    for way, width_pt in zip(WAY_COLORS, (4.0, 2.6, 1.5), strict=True):  # so that none is hidden
        if way in by_way:
            axes.stairs(by_way[way], baseline=None, color=WAY_COLORS[way], lw=width_pt)
    axes.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
    axes.set(xlim=(0, 24), ylabel=unit)
    axes.set_ylim(0, 1.1 * np.nan_to_num(list(by_way.values())).max() or 1)
    return figure


@as_data_url
def saving_by_limit(limits: list[dict[str, Any]], chosen: float) -> Figure:
    """Draw the saving at each limit, and mark the chosen one."""
    figure = Figure(_SIZE_IN, layout="constrained")
    axes = figure.subplots()
    loads, kwh = ([row[key] for row in limits] for key in ("max_load", "drawn_kwh_saved"))
    axes.plot(loads, kwh, "o-", color=MUTED, lw=1.3, markersize=4)
    axes.plot(chosen, kwh[loads.index(chosen)], "o", color=ASLEEP, markersize=9)
    axes.set(xlabel="limit on a cell's load", ylabel="kWh saved a day")
    axes.set_ylim(min(0, *kwh), 1.15 * max(0, *kwh) or 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure
