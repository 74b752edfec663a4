"""A timetable's answer in words, for the terminal and the report."""

import textwrap
from typing import Any

import numpy as np

from hetnet_env.support.arrays import Floats

WAYS = {"all_awake": "All awake", "today": "Today", "windows": "Windows"}
_WIDTH = 100


def amount(value: float) -> str:
    """Return a number with about three digits."""
    decimals = 0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2
    return f"{value:z,.{decimals}f}"


def opening(summary: dict[str, Any]) -> str:
    """Return how much sleeps, and what that rests on."""
    asleep, kind = summary["a_day"]["windows"]["asleep_share"], "counted days"
    if summary["is_illustration"]:
        kind = "days of assumed traffic"
    if not summary["windows"]:
        return f"None of the {summary['cells']:,} cells gets a sleep window."
    return (
        f"{summary['sleeping_cells']:,} of {summary['cells']:,} cells get a sleep window, for "
        f"{asleep:.0%} of all cell-hours. No window pushes a cell past {summary['max_load']:.0%} "
        f"load on {summary['days_chosen_on']:.0f} {kind}. The figures are for "
        f"{summary['days_tested_on']:.0f} more, which had no part in the choice."
    )


def throughput_change(summary: dict[str, Any], way: str) -> Floats:
    """Return the relative change from all awake, for each hour of the day."""
    own, awake = (
        np.array(summary["a_day"][name]["throughput_by_hour_bps"], float)
        for name in (way, "all_awake")
    )
    return np.asarray(np.nan_to_num(own / awake - 1))


def costs(summary: dict[str, Any]) -> dict[str, list[str]]:
    """Return the rows that compare the ways of running the network, with a column for each."""
    days = [day for day in summary["a_day"].values() if day]
    awake_bps = days[0]["throughput_bps"]

    def throughput(bps: float | None) -> str:
        if not (bps and awake_bps):
            return "–"
        return (
            f"{bps / 1e6:.1f} Mbit/s"
            if summary["is_throughput_scaled"]
            else f"{bps / awake_bps:.1%}"
        )

    rows = {"Energy drawn, kWh a day": [amount(day["drawn_kwh"]) for day in days]}
    if not summary["buys_what_it_draws"]:
        rows["Energy bought, kWh a day"] = [amount(day["bought_kwh"]) for day in days]
    rows["Cell-hours asleep"] = [f"{day['asleep_share']:.1%}" for day in days]
    rows["User throughput"] = [throughput(day["throughput_bps"]) for day in days]
    changes = [throughput_change(summary, way) for way, day in summary["a_day"].items() if day]
    rows["Its change in the worst hour"] = [f"{change.min():z.0%}" for change in changes]
    by_arithmetic = "by arithmetic" if summary["is_illustration"] else "by the counters"
    for by, words in (("arithmetic", by_arithmetic), ("radio", "by the radio model")):
        title = f"Cell-hours over {summary['max_load']:.0%}, {words}"
        rows[title] = [f"{day['over_limit_share'][by]:.2%}" for day in days]
    if days[0]["uncovered_share"] is not None:
        rows["Traffic without coverage"] = [f"{day['uncovered_share']:.2%}" for day in days]
    rows["Traffic not served"] = [f"{day['lost_share']:.2%}" for day in days]
    return rows


def on_tariffs(summary: dict[str, Any]) -> list[str]:
    """Return what to add to the scenario for the savings that it can't give."""
    advice = {
        "cost": 'For money, give the scenario [price] with values = [0.14] and unit = "EUR/kWh".',
        "emissions_kg": "For CO₂, give the scenario [carbon] with values = [400], in g/kWh.",
    }
    return [text for key, text in advice.items() if summary["saving"]["all_awake"][key] is None]


def on_meters(summary: dict[str, Any]) -> str | None:
    """Return a caveat if the saving rests on assumed draws."""
    if summary["is_saving_metered"] or not summary["windows"]:
        return None
    return "For most of these cells, no meter has measured what sleep saves."


def as_text(summary: dict[str, Any]) -> str:
    """Return the warnings, the saving and its costs."""
    savings = [
        f"Saved against {against}: {_saving(saving, summary['currency'])}"
        for way, against in (("all_awake", "all awake"), ("today", "today"))
        if (saving := summary["saving"][way])
    ]
    rows = {"": [WAYS[way] for way, day in summary["a_day"].items() if day]} | costs(summary)
    width = max(map(len, rows))
    table = [title.ljust(width) + "".join(f"{x:>13}" for x in row) for title, row in rows.items()]
    last = [f"Times are in {summary['clock']}.", on_meters(summary), *on_tariffs(summary)]
    return "\n\n".join(
        [
            *(textwrap.fill(warning, _WIDTH) for warning in summary["warnings"]),
            textwrap.fill(opening(summary), _WIDTH),
            "\n".join(savings),
            "\n".join(table),
            "\n".join(filter(None, last)),
        ]
    )


def _saving(saving: dict[str, Any], currency: str | None) -> str:
    parts = [f"{amount(saving['kwh'])} kWh a day"]
    if saving["share"] is not None:
        parts[0] += f" ({saving['share']:z.1%})"
    for key, unit in (("cost", currency or "in money"), ("emissions_kg", "kg of CO₂")):
        if saving[key] is not None:
            parts.append(f"{amount(saving[key])} {unit}")
    return ", ".join(parts)
