"""A figure for each table."""

import io
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from pandas import DataFrame

from hetnet_env.rendering.palette import Style, style_of

from .experiments import REFERENCE_W

# For curves that are not schemes, so none of these is a scheme's colour.
_CASES = (
    Style("#3b0f70", "-", "o"),
    Style("#1b7f86", "--", "s"),
    Style("#b73779", "-.", "^"),
    Style("#5aa846", ":", "D"),
    Style("#777777", (0, (8, 2)), "v"),
)


def profiles(table: DataFrame) -> Figure:
    """Draw traffic and sun through the day."""
    figure, (axes,) = _panels("Hour of the day", "Share of the day's peak", "Daily profiles")
    for column, style in zip(("traffic", "solar"), _CASES, strict=False):
        axes.plot(table["hour"], table[column], label=column, markersize=4, **style._asdict())
    axes.set_xticks(range(0, 24, 3))
    axes.legend()
    return figure


def outage(table: DataFrame) -> Figure:
    """Draw outage against rate, with a panel for each theorem."""
    titles = ("Theorem 1: users around their station", "Theorem 2: macro users in a small cell")
    figure, panels = _panels("Required rate (kbit/s)", "Outage probability", *titles)
    for axes, (_, part) in zip(panels, table.groupby("theorem"), strict=True):
        handles = []
        for (users, curve), style in zip(part.groupby("users", sort=False), _CASES, strict=False):
            rate = curve["rate_bps"] / 1e3
            axes.plot(rate, curve["closed_form"], color=style.color, linestyle=style.linestyle)
            points = _hollow(style._replace(linestyle="none"))
            axes.errorbar(rate, curve["simulated"], curve["margin_95"], capsize=2, **points)
            handles.append(Line2D([], [], label=users, **_hollow(style)))
        axes.set_yscale("log")
        axes.legend(handles=handles, loc="lower right")
    figure.supxlabel(
        "Lines: closed form. Markers: simulation at true positions, with 95% error bars.",
        fontsize="medium",
    )
    return figure


def cell_gain(table: DataFrame) -> Figure:
    """Draw one cell's gain against harvest, with a panel for each supply."""
    titles = ("Renewable cell, 100 users/km²", "Hybrid cell")
    figure, panels = _panels("Harvest (W)", "Best gain when awake (W)", *titles)
    for axes, supply, column, title in (
        (panels[0], "renewable", "handover_j", "Handover (J)"),
        (panels[1], "hybrid", "users_per_km2", "Users/km²"),
    ):
        curves = table[table["supply"] == supply].groupby(column)
        for n, (value, curve) in enumerate(curves):
            look = _hollow(_CASES[n]) | {"markevery": (20 * n, 100)}
            axes.plot(curve["harvest_w"], curve["gain_w"], label=f"{value}", **look)
        axes.legend(title=title, loc="lower right")
    return figure


def cell_daily_gain(table: DataFrame) -> Figure:
    """Draw the optimum against greedy, with a panel for each case."""
    cases = table.groupby(["supply", "handover_j", "peak_users_per_km2"], sort=False)
    figure = Figure(figsize=(10, 5.8), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey="row")
    for axes, ((supply, handover_j, users), case) in zip(panels.flat, cases, strict=True):
        for scheme, label in (("teato", "optimal (teato)"), ("greedy", "greedy")):
            curve = case[case["scheme"] == scheme]
            look = _hollow(style_of(scheme)) | {"markevery": (int(scheme == "greedy"), 2)}
            axes.plot(curve["peak_harvest_w"], curve["gain_w"], label=label, **look)
        setting = f"{handover_j} J a handover" if supply == "renewable" else f"{users} users/km²"
        title = f"{supply.capitalize()}, {setting}"
        _label(axes, "Peak harvest (W)", "Mean daily gain (W)", title)
        axes.label_outer()
    panels[0, 0].legend(loc="lower right")
    return figure


def network_day(table: DataFrame) -> Figure:
    """Draw each scheme's normalised power through the day."""
    quantity = f"Grid power / {REFERENCE_W:.1f} W"
    figure, (axes,) = _panels("Hour of the day", quantity, "The network through the day")
    for scheme, day in table.groupby("scheme", sort=False):
        axes.plot(day["hour"], day["normalised_power"], label=scheme, **_hollow(style_of(scheme)))
    axes.set_xticks(range(0, 24, 3))
    axes.set_ylim(bottom=0)
    axes.legend(ncols=2, loc="lower center")
    return figure


def network_saving(table: DataFrame) -> Figure:
    """Draw each scheme's mean saving, with a panel for each weather."""
    colors = [style_of(scheme).color for scheme in table["scheme"]]
    bars = table.assign(label=table["scheme"], color=colors, saving=table["saving_vs_reference"])
    return _savings_by_weather(bars, f"{REFERENCE_W:.1f} W")


def sleep_power(table: DataFrame) -> Figure:
    """Draw the saving with free and with costly sleep, with a panel for each weather."""
    cases = list(zip(table["scheme"], table["sleep_w"], strict=True))
    bars = table.assign(
        label=[f"{scheme}, asleep at {sleep_w:g} W" for scheme, sleep_w in cases],
        color=[to_hex(to_rgba(style_of(s).color, 1 if w else 0.4), True) for s, w in cases],
        saving=table["saving_vs_greedy"],
    )
    return _savings_by_weather(bars, "greedy")


def _savings_by_weather(table: DataFrame, against: str) -> Figure:
    days = table.groupby(["weather", "peak_harvest_w"], sort=False)
    titles = [f"{weather.capitalize()} day, {peak_w} W peak" for (weather, peak_w), _ in days]
    figure, panels = _panels("Handover cost (J)", f"Mean saving against {against} (%)", *titles)
    for axes in panels[1:]:
        axes.sharey(panels[0])
    for axes, (_, day) in zip(panels, days, strict=True):
        costs_j, cases = day["handover_j"].unique(), day.groupby(["label", "color"], sort=False)
        places = np.arange(len(costs_j))
        for n, ((label, color), rows) in enumerate(cases):
            at = places + 0.21 * (n - (cases.ngroups - 1) / 2)
            bars = axes.bar(at, 100 * rows["saving"], 0.19, color=color, label=label)
            axes.bar_label(bars, fmt="{:z.0f}", fontsize="small")
        axes.set_xticks(places, costs_j)
        axes.grid(False, axis="x")
    figure.legend(*panels[0].get_legend_handles_labels(), ncols=4, loc="outside lower center")
    return figure


def energy_queue(table: DataFrame) -> Figure:
    """Draw how far each simulated queue is from the model."""
    titles = ("Time with no stored energy", "Handovers")
    figure, panels = _panels("Load, harvest / draw", "Simulation above the model (%)", *titles)
    for axes, (_, part) in zip(panels, table.groupby("measure"), strict=True):
        for (queue, curve), style in zip(part.groupby("queue", sort=False), _CASES, strict=True):
            percent = 100 * (curve["simulated"] / curve["model"] - 1)
            margin = 100 * curve["margin_95"] / curve["model"]
            axes.errorbar(curve["load"], percent, margin, label=queue, capsize=2, **_hollow(style))
        loads = part["load"].unique()
        axes.set_xscale("logit")
        axes.set_xticks(loads, [f"{load:g}" for load in loads])
        axes.set_yscale("symlog", linthresh=10)
        axes.set_yticks(ticks := [-10, -5, 0, 5, 10, 30, 100, 300], map(str, ticks))
        axes.set_ylim(-10, 700)
        axes.minorticks_off()
    figure.legend(*panels[0].get_legend_handles_labels(), ncols=5, loc="outside lower center")
    return figure


def calibration(table: DataFrame) -> Figure:
    """Draw the distributions of a plan's coupling loss and SINR over 3GPP's."""
    titles = ("Coupling loss to the best cell", "SINR at full load, without noise")
    figure, panels = _panels("dB", "Share of users below (%)", *titles)
    for axes, (_, part) in zip(panels, table.groupby("measure"), strict=True):
        for (model, curve), style in zip(part.groupby("model"), _CASES, strict=False):
            line = style._replace(marker="none")._asdict()
            points = _hollow(style._replace(linestyle="none"))
            axes.plot(curve["own_db"], curve["percentile"], label=f"{model}, site plans", **line)
            axes.plot(curve["published_db"], curve["percentile"], label=f"{model}, 3GPP", **points)
        axes.set_ylim(0, 100)
        axes.legend(loc="lower right")
    figure.supxlabel(
        "The large-scale calibration of TR 38.901 at 6 GHz (3GPP R1-165974).", fontsize="medium"
    )
    return figure


def encode(figure: Figure, form: str) -> bytes:
    """Return the figure as a PNG or SVG file, with no date or random id to differ between runs."""
    file = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "green-hetnet"}):
        figure.savefig(file, format=form, dpi=110, metadata={"Date": None})
    return file.getvalue()


def _panels(x_label: str, y_label: str, *titles: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(2.5 + 3.75 * len(titles), 4.2), layout="constrained")
    panels = list(figure.subplots(1, len(titles), squeeze=False)[0])
    for axes, title in zip(panels, titles, strict=True):
        _label(axes, x_label, y_label, title)
    return figure, panels


def _label(axes: Axes, x_label: str, y_label: str, title: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label, title=title, axisbelow=True)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)


def _hollow(style: Style) -> dict[str, Any]:
    """Return the style with open markers, so that curves which coincide all stay visible."""
    return style._asdict() | {"markerfacecolor": "none", "markersize": 6}
