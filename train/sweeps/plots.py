"""A sweep's figures: lines where one key varies, and heat maps where more do."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from hetnet_env.rendering.palette import style_of
from hetnet_env.rendering.theme import GENERATOR, INK, MUTED, OVERLOAD, RULE, STYLE

from .job import TRAINED, in_words
from .sites.each_site import changes_in_words

MAX_PANELS = 24
# For each column that gets a figure: its label, the factor to that unit, and if lower is better.
MEASURES = {
    "objective_w": ("Objective (W)", 1, True),
    "grid_power_w": ("Grid power (W)", 1, True),
    "generator_power_w": ("Generator power (W)", 1, True),
    "lost_users": ("Lost user-hours a day", 24, True),
    "congested_users": ("Congested user-hours a day", 24, True),
    "throughput_bps": ("User throughput (Mbit/s)", 1e-6, False),
    "cost_per_day": ("Energy cost a day", 1, True),
    "emissions_kg_per_day": ("Emissions (kg a day)", 1, True),
    "total_cost_per_year": ("Total cost a year", 1, True),
    "saving_vs_teato": ("Saving against TEATO (%)", 100, False),
}
_MOST_LABELLED = 10  # values along a side of a heat map
_MOST_RANKED = 30
_LETTERS_AN_INCH = 14  # of small type
_SAVED = {"grid": MUTED, "generator": GENERATOR, "lost_user": OVERLOAD}


def draw(table: pd.DataFrame, keys: Sequence[str], measure: str) -> Figure | None:
    """Return the figure of `measure` over `keys`, unless it would be empty or too large."""
    if measure == "saving_vs_teato":
        table = table[table["agent"] != "teato"]  # it saves nothing against itself
    if measure not in table or table[measure].isna().all():
        return None
    if measure == "congested_users" and not table[measure].any():  # as with a max_load of 1
        return None
    label, factor, lower_is_better = MEASURES[measure]
    table = table.assign(value=table[measure].astype(float) * factor)
    with matplotlib.rc_context({"text.parse_math": False}):  # users' names may hold a $
        if len(keys) == 1:
            figure: Figure | None = _lines(table, keys[0], label)
        else:
            figure = _heat_maps(table, keys, label, lower_is_better)
        if figure and measure.endswith("_per_year"):
            _add_year_caveat(figure, table)
    return figure


@matplotlib.style.context(STYLE)
def ranking(table: pd.DataFrame) -> Figure | None:
    """Return bars for what the best changes of one site save and cost, and a dot for the net."""
    if table.empty:
        return None
    labels, best = changes_in_words(table)[:_MOST_RANKED], table[:_MOST_RANKED]
    figure = Figure(figsize=(8, 1.5 + 0.3 * len(best)), layout="constrained")
    axes, rows = figure.subplots(), np.arange(len(best))
    parts = {p.replace("_", " "): (best[f"{p}_cost_saved_per_year"], c) for p, c in _SAVED.items()}
    parts["hardware"] = (-best["added_hardware_cost_per_year"], RULE)
    gained, spent = np.zeros(len(best)), np.zeros(len(best))
    for label, (saved, color) in parts.items():
        axes.barh(rows, saved, 0.62, np.where(saved > 0, gained, spent), color=color, label=label)
        gained, spent = gained + saved.clip(lower=0), spent + saved.clip(upper=0)
    net = best["net_saving_per_year"]
    margin = best["net_saving_high"] - net if "net_saving_high" in best else None
    look: dict[str, Any] = {
        "color": INK,
        "mfc": "white",
        "capsize": 3,
        "label": "net, with its 95% interval",
    }
    axes.errorbar(net, rows, xerr=margin, fmt="o", **look)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(rows, labels)
    axes.set(ylim=(len(best) - 0.5, -0.5), xlabel="Saved a year in the whole network")
    axes.grid(False, axis="y")
    shown = f" (the best {len(best)} of {len(table)})" if len(best) < len(table) else ""
    axes.set_title(f"Where a change pays most{shown}")
    figure.legend(loc="outside lower center", ncols=5)
    _add_year_caveat(figure, best)
    return figure


def to_png(figure: Figure) -> bytes:
    """Return `figure` as the content of a PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()


def _lines(table: pd.DataFrame, key: str, label: str) -> Figure:
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    values, agents = _in_order(table[key]), list(table["agent"].unique())
    if not (numeric := _is_numeric(table[key])):
        _label_ticks(axes.xaxis, values)
        axes.set_xlim(-0.5, len(values) - 0.5)
    lines = []
    for n, agent in enumerate(agents):
        rows = table[table["agent"] == agent]
        style = style_of(agent.replace(TRAINED, "ppo") if "ppo" not in agents else agent)._asdict()
        if numeric:
            x = rows[key]
        else:  # names have no order, so no line joins them, and the agents stand side by side
            x = rows[key].map(values.index) + 0.6 * ((n + 0.5) / len(agents) - 0.5)
            style["linestyle"] = "none"
        lines += axes.plot(rows["value"].groupby(x).mean(), **style)
        if x.duplicated().any():
            axes.scatter(x, rows["value"], s=70, c=style["color"], marker="_", linewidths=0.8)
        over = rows["value"].groupby(x).mean()[rows["overloaded_share"].groupby(x).max() > 0]
        axes.scatter(over.index, over, s=150, facecolors="none", edgecolors="0.3", linewidths=0.7)
    axes.set(xlabel=key, ylabel=label)
    axes.grid(axis="y", alpha=0.3)
    figure.legend(lines, agents, loc="outside right upper", frameon=False)
    _footnote(figure, table, "Ringed", "Marks are means, and dashes single training seeds.")
    return figure


def _heat_maps(
    table: pd.DataFrame, keys: Sequence[str], label: str, lower_is_better: bool
) -> Figure | None:
    *others, across, up = keys
    panels = table.groupby(["agent", *others], sort=False)
    if panels.ngroups > MAX_PANELS:
        return None
    columns = panels.ngroups if panels.ngroups <= 3 else math.ceil(math.sqrt(panels.ngroups))
    rows = math.ceil(panels.ngroups / columns)
    figure = Figure(figsize=(4.2 * columns + 1.2, 3.7 * rows + 0.3), layout="constrained")
    xs, ys = _in_order(table[across]), _in_order(table[up])
    means = table.groupby(["agent", *keys])["value"].mean()
    shades: dict[str, Any] = {
        "norm": Normalize(means.min(), means.max()),
        "cmap": "viridis_r" if lower_is_better else "viridis",
    }
    for n, ((agent, *rest), panel) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, n)
        cells = panel.groupby([up, across])[["value", "overloaded_share"]].mean()
        values, overloaded = (cells[c].unstack().reindex(index=ys, columns=xs) for c in cells)
        image = axes.imshow(values.to_numpy(float), origin="lower", aspect="auto", **shades)
        _label_cells(axes, values.to_numpy(float), overloaded.to_numpy(float) > 0, lower_is_better)
        _label_ticks(axes.xaxis, xs)
        _label_ticks(axes.yaxis, ys)
        axes.set(xlabel=across, ylabel=up)
        title = f"{agent}\n{in_words(dict(zip(others, rest, strict=True)))}"
        axes.set_title(title.strip(), fontsize="medium")
    figure.colorbar(image, ax=figure.axes, label=label)
    _footnote(figure, table, "Starred", "Values are means over training seeds.")
    return figure


def _label_cells(axes: Axes, values: Any, overloaded: Any, lower_is_better: bool) -> None:
    """Write each value in its cell if there is room, the best in bold."""
    known = values[~np.isnan(values)]
    if not known.size:
        return
    best, roomy = known.min() if lower_is_better else known.max(), max(values.shape) <= 8
    decimals = int(np.clip(3 - math.floor(math.log10(max(np.abs(known).max(), 1))), 0, 3))
    for (y, x), value in np.ndenumerate(values):
        if not np.isnan(value):
            lightness = np.dot(axes.images[0].to_rgba(value)[:3], (0.3, 0.6, 0.1))
            number = f"{value:.{decimals}f}" if roomy else ""
            star = "*" if overloaded[y, x] else ""
            axes.text(
                x,
                y,
                number + star,
                color="black" if lightness > 0.5 else "white",
                fontweight="bold" if value == best else "normal",
                fontsize="small",
                ha="center",
                va="center",
            )


def _label_ticks(axis: Any, values: list[Any]) -> None:
    ticks = range(0, len(values), math.ceil(len(values) / _MOST_LABELLED))
    labels = [f"{v:g}" if isinstance(v, float) else f"{v!s:.30}" for v in values[:: ticks.step]]
    crowded = axis.axis_name == "x" and sum(map(len, labels)) > 36
    axis.set_ticks(ticks, labels, **({"rotation": 30, "ha": "right"} if crowded else {}))


def _footnote(figure: Figure, table: pd.DataFrame, marked: str, about_seeds: str) -> None:
    notes = (
        [about_seeds] if "training_seed" in table and table["training_seed"].nunique() > 1 else []
    )
    if (table["overloaded_share"] > 0).any():
        what = "over 0.1% of users were lost" if "users" in table else "the macro was overloaded"
        notes.append(f"{marked}: {what} in some hours.")
    if table["value"].isna().any():
        notes.append("Gaps: no result.")
    if notes:
        figure.supxlabel(" ".join(notes), fontsize="small", color="0.3")


def _add_year_caveat(figure: Figure, table: pd.DataFrame) -> None:
    if "year_caveat" in table and len(caveats := table["year_caveat"].dropna()):
        lines = textwrap.wrap(caveats.iloc[0], int(_LETTERS_AN_INCH * figure.get_figwidth()))
        figure.set_figheight(figure.get_figheight() + 0.17 * len(lines))
        figure.suptitle("\n".join(lines), fontsize="small", color=OVERLOAD)


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def _in_order(column: pd.Series) -> list[Any]:
    values = column.unique().tolist()
    return sorted(values) if _is_numeric(column) else values
