"""The episode that the report shows hour by hour, and the panels that any network's has."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from hetnet_env.env import GreenHetNetEnv
from hetnet_env.rendering.theme import GENERATOR, HARVEST, INK, MUTED, OUTAGE, TRAFFIC
from hetnet_env.support.arrays import Array, Floats

from ..benchmarking.comparison import Benchmark
from ..benchmarking.playing import Played
from .figures import as_data_url

_WEEK_HOURS = 168
_WEEK_WIDTH_IN, _TWO_PANELS_IN, _FURTHER_PANEL_IN = 3.7, 2.75, 0.9


class Week(NamedTuple):
    """The first week of one episode."""

    seed: int
    trace: dict[str, Array]
    played: dict[str, dict[str, Array]]  # each agent's hours

    @property
    def most_w(self) -> float:
        """The most that any agent bought in an hour, from the grid and generators."""
        hours = self.played.values()
        return float(max((w["grid_power_w"] + w.get("generator_power_w", 0)).max() for w in hours))


def median_week(result: Benchmark, env: GreenHetNetEnv) -> Week:
    """Return the episode of median harvest: the first could be a week with hardly any sun."""
    teato = result.played["teato"].hourly
    harvest_wh = (teato["harvest_used_w"] + teato["harvest_spilled_w"])[:, :_WEEK_HOURS].sum(axis=1)
    episode = int(np.argsort(harvest_wh, kind="stable")[len(harvest_wh) // 2])
    seed = result.summary["seed"] + episode
    env.reset(seed=seed)
    trace = {key: values[:_WEEK_HOURS] for key, values in env.trace().items()}
    return Week(seed, trace, {a: _hours_of(own, episode) for a, own in result.played.items()})


def _hours_of(played: Played, episode: int) -> dict[str, Array]:
    """Return the hours that are drawn. Of several runs, their mean is no schedule."""
    first_run = next(iter(played.runs.values())) if played.runs else played
    return {key: values[episode, :_WEEK_HOURS] for key, values in first_run.hourly.items()}


@as_data_url
def week_of_inputs(
    traffic_title: str, users: Floats, harvest_w: Floats, grid_up: Array | None
) -> Figure:
    """Draw the traffic, the harvest and the outages that every agent met."""
    titles = (traffic_title, "Harvest, W")
    figure, panels = week_panels(len(harvest_w), titles, grid_up)
    for axes, values, color in zip(panels, (users, harvest_w), (TRAFFIC, HARVEST), strict=True):
        axes.stairs(values, color=color, fill=True, alpha=0.75, linewidth=0)
        axes.set_ylim(0, 1.05 * values.max() or 1)
        axes.locator_params("y", nbins=3, integer=True)
    return figure


def as_charge(axes: Axes, reserve: Floats | None) -> None:
    """Scale a panel for shares of a battery, and add the reserve."""
    if reserve is not None:
        axes.stairs(reserve, color=INK, baseline=None, lw=0.8, linestyle=":", zorder=3)
    axes.set(ylim=(-0.03, 1.03), yticks=(0, 0.5, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def draw_power(most_w: float, axes: Axes, week: dict[str, Array]) -> None:
    """Draw the grid's power on top of the generators', on a scale up to `most_w`."""
    generator_w = week["generator_power_w"]
    axes.stairs(generator_w + week["grid_power_w"], color=MUTED, fill=True, linewidth=0)
    axes.stairs(generator_w, color=GENERATOR, fill=True, linewidth=0)
    axes.set_ylim(0, 1.05 * most_w or 1)
    axes.locator_params("y", nbins=3, integer=True)


def week_panels(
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
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    starts = range(0, hours, 24)
    panels[-1].set_xticks(starts, [f"day {start // 24 + 1}" for start in starts], ha="left")
    panels[-1].set_xlim(0, hours)
    return figure, panels
