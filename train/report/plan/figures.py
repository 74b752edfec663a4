"""A plan's chart of an agent's week."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.rendering.objective import can_congest
from hetnet_env.rendering.theme import CONGESTED, HARVEST, OVERLOAD, PALE, TRAFFIC
from hetnet_env.support.arrays import Array, Floats

from ..figures import as_data_url
from ..week import as_charge, draw_power, week_panels

_AWAKE = LinearSegmentedColormap.from_list("awake", [PALE, TRAFFIC])
_MOST_ROW_LABELS = 5


@as_data_url
def week_of_agent(
    network: PlanNetwork, week: dict[str, Array], grid_up: Array | None, most_w: float
) -> Figure:
    """Draw how much of each carrier was awake, the charge, the power bought and the users lost."""
    draw = {"Awake, by carrier in MHz": partial(_awake, network)}
    if network.sites["capacity_wh"].any():
        draw["All batteries' charge"] = partial(_charge, network.sites["capacity_wh"])
    draw["Grid and generators, W"] = partial(draw_power, most_w)
    draw["Users lost and congested" if can_congest(network.scenario) else "Users lost"] = partial(
        _lost
    )
    figure, panels = week_panels(len(week["share"]), list(draw), grid_up)
    for axes, draw_panel in zip(panels, draw.values(), strict=True):
        draw_panel(axes, week)
    return figure


def _awake(network: PlanNetwork, axes: Axes, week: dict[str, Array]) -> None:
    carrier_of, awake = network.cells["carrier"], week["share"] > 0
    used = np.unique(carrier_of)
    shares = [awake[:, carrier_of == carrier].mean(axis=1) for carrier in used]
    extent = (0, len(awake), len(used) - 0.5, -0.5)
    axes.imshow(shares, _AWAKE, vmin=0, vmax=1, extent=extent, aspect="auto", interpolation="none")
    axes.hlines(np.arange(len(used) - 1) + 0.5, 0, len(awake), "white", lw=1)
    rows = range(0, len(used), -(-len(used) // _MOST_ROW_LABELS))
    axes.set_yticks(rows, [f"{network.plan.carriers[used[n]].frequency_mhz:.0f}" for n in rows])
    axes.grid(False)


def _charge(capacity_wh: Floats, axes: Axes, week: dict[str, Array]) -> None:
    charge = week["battery_wh"].sum(axis=1) / capacity_wh.sum()
    axes.plot(1 + np.arange(len(charge)), charge, color=HARVEST, lw=1.3)
    as_charge(axes, week["reserve"] @ capacity_wh / capacity_wh.sum())


def _lost(axes: Axes, week: dict[str, Array]) -> None:
    either = week["lost_users"] + week["congested_users"]
    axes.stairs(either, color=CONGESTED, fill=True, linewidth=0)
    axes.stairs(week["lost_users"], color=OVERLOAD, fill=True, linewidth=0)
    axes.set_ylim(0, 1.05 * max(either.max(), 2))
    axes.locator_params("y", nbins=3, integer=True)
