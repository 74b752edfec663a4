"""The page of a sizing, for a tower's owner. page.html lays it out."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from hetnet_env.networks.plan.drawing.ground import Ground
from hetnet_env.rendering import theme
from hetnet_env.scenario import Plan
from hetnet_env.support.arrays import Floats

from ...sizing import wording
from ...sizing.search import Search
from ...sizing.sites import BUY, BUY_NOTHING, OUT_OF_REACH, POOR_SUN, POOR_YEAR, Figures
from ...sizing.study import Study
from ..figures import as_data_url
from ..plan import maps
from ..templates import render

_MOST_ROWS, _MOST_CHARTS, _SIZES_A_SIDE = 1000, 6, 17
_COLORS = LinearSegmentedColormap.from_list("cost", ["#1470a8", "#93d3cb", "#fdf6e3"])
_UNRANKED = {BUY: theme.HARVEST, OUT_OF_REACH: theme.OVERLOAD, BUY_NOTHING: theme.RULE}
_LEVELS = (1, 1.01, 1.02, 1.05, 1.1, 1.2, 1.5, 2)  # times the least cost
_EDGE = 0.3  # of the hatching, in log(1 + hours down too many), which is smooth between sizes
_LEAST_SYMBOL = 0.35  # of a site's radius
_LEAST_SPAN_YEARS = 2  # of the map's scale, so that equal paybacks look equal


def report_html(summary: dict[str, Any], study: Study) -> str:
    """Return one page that needs no other file."""
    plan, rows = study.scenario.plan, summary["sites"]
    assert plan
    order = wording.ranked(rows)
    charts = {
        rows[n]["site"]: _costs(study, n)
        for n in order[:_MOST_CHARTS]
        if study.answers[n].site.most_modules.any()
    }
    return render(
        "sizing/page.html",
        summary=summary,
        words=wording,
        rows=[rows[n] for n in order[:_MOST_ROWS]],
        site_map=_map(plan, rows, order) if len(rows) > 1 else None,
        unranked={row["answer"] for row in rows if not row["payback_years"]},
        colors=_UNRANKED,
        charts=charts,
        poor_year=POOR_YEAR,
        poor_sun=POOR_SUN,
        out_of_reach=OUT_OF_REACH,
    )


@as_data_url
def _map(plan: Plan, rows: list[Figures], order: list[int]) -> Figure:
    """Draw a disc for each site, sized by its panel and shaded by its payback."""
    (figure, axes), ground = maps.sheet(), Ground(plan)
    ground.lay_on(axes)
    ground.add_leaders(axes)
    panel_w = np.array([row["panel_w"] for row in rows])
    radii_m = ground.radii_m.max() * np.sqrt(panel_w / (panel_w.max() or 1.0))
    radii_m = np.clip(radii_m, _LEAST_SYMBOL * ground.radii_m, ground.radii_m)
    years = [row["payback_years"] for row in rows if row["payback_years"]]
    low, high = np.percentile(years or [0], [0, 95])
    scale = Normalize(np.floor(low), max(np.ceil(high), np.floor(low) + _LEAST_SPAN_YEARS))
    colors = [
        _COLORS(scale(row["payback_years"])) if row["payback_years"] else _UNRANKED[row["answer"]]
        for row in rows
    ]
    discs = [Circle(tuple(at), r) for at, r in zip(ground.centres_m, radii_m, strict=True)]
    shapes = PatchCollection(
        discs, fc=colors, ec=theme.MUTED, lw=0.5 * ground.line_pt, cmap=_COLORS, norm=scale
    )
    axes.add_collection(shapes)
    maps.number(axes, ground.centres_m, radii_m, np.array(order))
    if years:
        bar = figure.colorbar(shapes, figure.add_axes((0.56, 0.047, 0.4, 0.018)), location="bottom")
        bar.outline.set_visible(False)
        bar.ax.locator_params(nbins=4)
        figure.text(0.54, 0.047, "payback, years", color=theme.MUTED, size=8, ha="right")
    return maps.with_shapes_as_pixels(figure)


@as_data_url
def _costs(study: Study, n: int) -> Figure:
    """Draw a site's yearly cost over both sizes, or over the one that may change."""
    site, point = study.answers[n].site, study.answers[n].point
    search = Search(site, study.hours_of(n).choosing)
    tried, least = search.around(point, _SIZES_A_SIDE), search.trying(point[:, None]).cost().item()
    kw, kwh = (np.unique(size) / 1000 for size in site.sizes(tried.points)[:2])
    own_kw, own_kwh = (size / 1000 for size in site.sizes(point[:, None])[:2])
    cost, excess_h = tried.cost(), tried.excess_hours_down
    figure = Figure((4.2, 3.1), layout="constrained")
    axes, panel, battery = figure.subplots(), "panel, kW", "battery, kWh"
    if len(kw) > 1 and len(kwh) > 1:
        square = (len(kw), len(kwh))
        _shade(axes, kw, kwh, cost.reshape(square).T, excess_h.reshape(square).T, least)
        axes.set(xlabel=panel, ylabel=battery)
        star = (own_kw, own_kwh)
    else:
        sizes, own, label = (kw, own_kw, panel) if len(kw) > 1 else (kwh, own_kwh, battery)
        axes.plot(sizes, cost, ":", color=theme.MUTED)
        axes.plot(sizes, np.where(excess_h > 0, np.nan, cost), ".-", color=_COLORS(0.0))
        axes.set(xlabel=label, ylabel="cost a year")
        star = (own, np.array([least]))
    if search.can_meet_availability:
        axes.plot(*star, "*", ms=14, mfc=theme.HARVEST, mec=theme.INK, clip_on=False, zorder=5)
    return figure


def _shade(
    axes: Axes, kw: Floats, kwh: Floats, cost: Floats, excess_h: Floats, least: float
) -> None:
    levels = least * np.array(_LEVELS)
    if least <= 0.1 * cost.max():  # nearly all would be past the last level
        levels = np.linspace(cost.min(), cost.max() + 1, len(_LEVELS))
    shades, shown = _COLORS(np.linspace(0, 1, len(levels))), cost.clip(levels[:2].mean())
    bands = axes.contourf(kw, kwh, shown, levels, colors=shades, extend="max")
    bar = axes.figure.colorbar(bands, label="cost a year")
    bar.set_ticks(list(levels), labels=list(map(wording.number, levels)))
    bar.outline.set_visible(False)
    if excess_h.any():
        axes.contourf(kw, kwh, np.log1p(excess_h), [_EDGE, 99], colors=[theme.PALE], hatches=["//"])
    axes.grid(False)
