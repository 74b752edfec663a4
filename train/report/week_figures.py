"""The report's charts of one episode, hour by hour."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hetnet_env.rendering.theme import (
    GENERATOR,
    HARVEST,
    INK,
    MUTED,
    OUTAGE,
    OVERLOAD,
    PALE,
    SUPPLY_COLORS,
    TRAFFIC,
)
from hetnet_env.scenario import Cell, Scenario
from hetnet_env.support.arrays import Array, Floats

from .figures import as_data_url

_WEEK_WIDTH_IN, _TWO_PANELS_IN, _FURTHER_PANEL_IN = 3.7, 2.75, 0.9
_MOST_ROW_LABELS = 6


@as_data_url
def week_of_inputs(users_per_km2: Floats, harvest_w: Floats, grid_up: Array | None) -> Figure:
    """Draw the traffic, the harvest and the outages that every agent met."""
    titles = ("Users per km² in the cells", "Harvest, W")
    figure, panels = _week_panels(len(harvest_w), titles, grid_up)
    for axes, values, color in zip(
        panels, (users_per_km2, harvest_w), (TRAFFIC, HARVEST), strict=True
    ):
        axes.stairs(values, color=color, fill=True, alpha=0.75, linewidth=0)
        axes.set_ylim(0, 1.05 * values.max() or 1)
        axes.locator_params("y", nbins=3)
    return figure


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
        draw["Grid and generator, W"] = partial(_power, most_w)
    figure, panels = _week_panels(len(week["share"]), list(draw), week.get("grid_up"))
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
    _as_charge(axes, week["reserve"][:, drawn].mean(axis=1) if drawn else None)


def _macro_charge(capacity_wh: float, axes: Axes, week: dict[str, Array]) -> None:
    axes.plot(np.r_[0, week["macro_battery_wh"]] / capacity_wh, color=HARVEST, lw=1.3)
    _as_charge(axes, week["macro_reserve"])


def _as_charge(axes: Axes, reserve: Floats | None) -> None:
    if reserve is not None:
        axes.stairs(reserve, color=INK, baseline=None, lw=0.8, linestyle=":", zorder=3)
    axes.set(ylim=(-0.03, 1.03), yticks=(0, 0.5, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _power(most_w: float, axes: Axes, week: dict[str, Array]) -> None:
    axes.stairs(week["grid_power_w"], color=MUTED, fill=True, linewidth=0)
    axes.stairs(week["generator_power_w"], color=GENERATOR, fill=True, linewidth=0)
    axes.set_ylim(0, 1.05 * most_w or 1)
    axes.locator_params("y", nbins=3)


def _week_panels(
    hours: int, titles: Sequence[str], grid_up: Array | None
) -> tuple[Figure, list[Axes]]:
    """Return panels with fixed margins, so that the days line up from one figure to the next."""
    height_in = _TWO_PANELS_IN + _FURTHER_PANEL_IN * (len(titles) - 2)
    figure = Figure((_WEEK_WIDTH_IN, height_in))
    margins = {
        "left": 0.125,
        "right": 0.99,
        "bottom": 0.22 / height_in,
        "top": 1 - 0.275 / height_in,
    }
    ratios = [5] + [4] * (len(titles) - 1)
    spacing = margins | {"hspace": 0.36, "height_ratios": ratios}
    panels = list(figure.subplots(len(titles), sharex=True, gridspec_kw=spacing))
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title, fontweight="normal", fontsize=9, pad=9 if axes is panels[0] else 4)
        if grid_up is not None:
            full_height = axes.get_xaxis_transform()
            axes.stairs(1 - grid_up, color=OUTAGE, fill=True, lw=0, transform=full_height, zorder=0)
    starts = range(0, hours, 24)
    panels[-1].set_xticks(starts, [f"day {start // 24 + 1}" for start in starts], ha="left")
    panels[-1].set_xlim(0, hours)
    return figure, panels
