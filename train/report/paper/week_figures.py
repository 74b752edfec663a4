"""The report's charts of an agent's week in the paper's network, hour by hour."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from hetnet_env.rendering.theme import (
    HARVEST,
    OVERLOAD,
    PALE,
    SUPPLY_COLORS,
)
from hetnet_env.scenario import Cell, Scenario
from hetnet_env.support.arrays import Array

from ..figures import as_data_url
from ..week import as_charge, draw_power, week_panels

_MOST_ROW_LABELS = 6


@as_data_url
def week_of_agent(
    scenario: Scenario, week: dict[str, Array], most_w: float, holders: Array
) -> Figure:
    """Draw when each cell was awake, above the charge of each battery.

    Under field conditions the macro's battery and the power bought follow, the latter to `most_w`.
    """
    cells = scenario.cells[: week["share"].shape[1]]
    draw = {
        "Awake, by cell": partial(_schedule, cells),
        "Cells' charge" if scenario.field else "Charge": partial(_cell_charge, scenario, holders),
    }
    if scenario.macro.battery_wh:
        draw["Macro's charge"] = partial(_macro_charge, scenario.macro.battery_wh)
    if scenario.field:
        draw["Grid and generator, W"] = partial(draw_power, most_w)
    figure, panels = week_panels(len(week["share"]), list(draw), week.get("grid_up"))
    for axes, draw_panel in zip(panels, draw.values(), strict=True):
        draw_panel(axes, week)
    return figure


def _schedule(cells: tuple[Cell, ...], axes: Axes, week: dict[str, Array]) -> None:
    share, hours = week["share"], len(week["share"])
    colors = to_rgba_array([SUPPLY_COLORS[cell.supply] for cell in cells])
    # The smallest share must still be told from sleep.
    strength = np.where(share > 0, 0.3 + 0.7 * share, 0).T[:, :, None]
    pixels = strength * colors[:, None] + (1 - strength) * to_rgba_array(PALE)
    extent = (0, hours, len(cells) - 0.5, -0.5)
    axes.imshow(pixels.clip(0, 1), extent=extent, aspect="auto", interpolation="none")
    axes.hlines(np.arange(len(cells) - 1) + 0.5, 0, hours, "white", lw=min(1.5, 8 / len(cells)))
    axes.set_yticks(range(0, len(cells), -(-len(cells) // _MOST_ROW_LABELS)))
    axes.grid(False)
    at, above = np.flatnonzero(week["overloaded"]) + 0.5, axes.get_xaxis_transform()
    axes.vlines(at, 1.01, 1.07, OVERLOAD, lw=1.4, transform=above, clip_on=False)


def _cell_charge(scenario: Scenario, holders: Array, axes: Axes, week: dict[str, Array]) -> None:
    for cell, stored_wh in zip(scenario.cells, week["battery_wh"].T, strict=False):
        if cell.battery_wh:
            charge = np.r_[0, stored_wh] / cell.battery_wh
            axes.plot(charge, color=SUPPLY_COLORS[cell.supply], lw=1, alpha=0.85)
    if not axes.lines:
        axes.text(len(week["share"]) / 2, 0.7, "no batteries", ha="center", va="center")
    drawn = [n for n in holders if n < week["share"].shape[1]]
    as_charge(axes, week["reserve"][:, drawn].mean(axis=1) if drawn else None)


def _macro_charge(capacity_wh: float, axes: Axes, week: dict[str, Array]) -> None:
    axes.plot(np.r_[0, week["macro_battery_wh"]] / capacity_wh, color=HARVEST, lw=1.3)
    as_charge(axes, week["macro_reserve"])
