"""The report's charts, each narrow enough to read on a phone.

They hold no text of the user's: names go in the page, where they are escaped and can wrap.
"""

import base64
import functools
import io
from collections.abc import Callable
from typing import ParamSpec

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hetnet_env.rendering.palette import style_of
from hetnet_env.rendering.theme import HARVEST, OVERLOAD, PALE, STYLE, SUPPLY_COLORS, TRAFFIC
from hetnet_env.scenario import Cell
from hetnet_env.support.arrays import Array, Floats

_P = ParamSpec("_P")
# Text as text keeps the page small; the salt makes the same results give the same bytes.
_SVG_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "hetnet", "font.family": "sans-serif"}
_WEEK_WIDTH_IN, _MOST_ROW_LABELS = 3.7, 6


def _as_data_url(draw: Callable[_P, Figure]) -> Callable[_P, str]:
    """Turn a function that draws a figure into one that returns it as an image's `src`."""

    @functools.wraps(draw)
    def encode(*args: _P.args, **kwargs: _P.kwargs) -> str:
        svg = io.BytesIO()
        with matplotlib.style.context([*STYLE, _SVG_STYLE]):
            draw(*args, **kwargs).savefig(svg, format="svg", metadata={"Date": None})
        return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"

    return encode


@_as_data_url
def swatch(agent: str) -> Figure:
    """Draw a piece of an agent's line, for a legend."""
    figure = Figure((0.42, 0.14))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.plot([0, 0, 0], markevery=[1], markersize=5, **style_of(agent)._asdict())
    axes.set_axis_off()
    return figure


@_as_data_url
def by_hour_of_day(watts: dict[str, Floats]) -> Figure:
    """Draw a line for each agent through the middles of the hours."""
    figure = Figure((4.2, 2.9), layout="constrained")
    axes = figure.subplots()
    for n, (agent, means_w) in enumerate(watts.items()):
        hours, style = np.arange(len(means_w)) + 0.5, style_of(agent)._asdict()
        # Staggered markers keep apart the agents whose lines coincide.
        axes.plot(hours, means_w, lw=1.3, markersize=4, markevery=(n % 3, 3), **style)
    axes.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
    axes.set(xlim=(0, 24), ylabel="W")
    return figure


@_as_data_url
def week_of_inputs(users_per_km2: Floats, harvest_w: Floats) -> Figure:
    """Draw the traffic and the harvest that every agent met."""
    figure, panels = _week_panels(len(harvest_w), "Users per km² in the cells", "Harvest, W")
    for axes, values, color in zip(
        panels, (users_per_km2, harvest_w), (TRAFFIC, HARVEST), strict=True
    ):
        axes.stairs(values, color=color, fill=True, alpha=0.75, linewidth=0)
        axes.set_ylim(0, 1.05 * values.max() or 1)
        axes.locator_params("y", nbins=3)
    return figure


@_as_data_url
def week_of_agent(
    cells: tuple[Cell, ...], share: Floats, battery_wh: Floats, overloaded: Array
) -> Figure:
    """Draw when each cell was awake, above the charge of each battery."""
    hours = len(share)
    figure, (schedule, charge) = _week_panels(hours, "Awake, by cell", "Charge")
    colors = to_rgba_array([SUPPLY_COLORS[cell.supply] for cell in cells])
    # The smallest share must still be told from sleep.
    strength = np.where(share > 0, 0.3 + 0.7 * share, 0).T[:, :, None]
    pixels = strength * colors[:, None] + (1 - strength) * to_rgba_array(PALE)
    extent = (0, hours, len(cells) - 0.5, -0.5)
    schedule.imshow(pixels.clip(0, 1), extent=extent, aspect="auto", interpolation="none")
    schedule.hlines(np.arange(len(cells) - 1) + 0.5, 0, hours, "white", lw=min(1.5, 8 / len(cells)))
    schedule.set_yticks(range(0, len(cells), -(-len(cells) // _MOST_ROW_LABELS)))
    schedule.grid(False)
    above = schedule.get_xaxis_transform()
    at = np.flatnonzero(overloaded) + 0.5
    schedule.vlines(at, 1.01, 1.07, OVERLOAD, lw=1.4, transform=above, clip_on=False)

    for cell, color, stored_wh in zip(cells, colors, battery_wh.T, strict=True):
        if cell.battery_wh:
            charge.plot(np.r_[0, stored_wh] / cell.battery_wh, color=color, lw=1, alpha=0.85)
    if not charge.lines:
        charge.text(hours / 2, 0.7, "no batteries", ha="center", va="center")
    charge.set(ylim=(-0.03, 1.03), yticks=(0, 0.5, 1))
    charge.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _week_panels(hours: int, *titles: str) -> tuple[Figure, list[Axes]]:
    """Return panels with fixed margins, so that the days line up from one figure to the next."""
    figure = Figure((_WEEK_WIDTH_IN, 2.75))
    margins = {"left": 0.125, "right": 0.99, "bottom": 0.08, "top": 0.9, "hspace": 0.36}
    panels = list(figure.subplots(2, sharex=True, height_ratios=(5, 4), gridspec_kw=margins))
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title, fontweight="normal", fontsize=9, pad=9 if axes is panels[0] else 4)
    starts = range(0, hours, 24)
    panels[1].set_xticks(starts, [f"day {start // 24 + 1}" for start in starts], ha="left")
    panels[1].set_xlim(0, hours)
    return figure, panels
