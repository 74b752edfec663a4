"""The answer in words and round numbers, which the terminal and the report share."""

import textwrap
from typing import Any

from .sites import ALL_AWAKE, BUY, OUT_OF_REACH, Figures

COLUMNS = ("Panel kW", "Battery kWh", "Investment", "Cost a year", "Today", "Payback, years")
_MOST_SHOWN, _LINE_WIDTH = 10, 88


def ranked(rows: list[Figures]) -> list[int]:
    """Return the sites' places: those that buy by payback, then those that fall short, the rest."""

    def place(n: int) -> tuple[Any, ...]:
        row = rows[n]
        payback = row["payback_years"] or float("inf")
        return row["answer"] != BUY, row["answer"] != OUT_OF_REACH, payback, -row["saving_per_year"]

    return sorted(range(len(rows)), key=place)


def number(value: float | None) -> str:
    """Return a figure with its digits grouped, and a decimal only if it is small."""
    if value is None:
        return "–"
    return f"{value:z,.1f}" if 0.05 <= abs(value) < 100 else f"{value:z,.0f}"


def in_thousands(value: float) -> str:
    """Return watts as kilowatts, or watt-hours as kilowatt-hours."""
    return f"{value / 1000:,.2f}" if value else "0"


def payback(row: Figures) -> str:
    """Return the years until the hardware has paid for itself."""
    return (
        "never" if row["investment"] and not row["payback_years"] else number(row["payback_years"])
    )


def cells(row: Figures) -> list[str]:
    """Return a site's or the total's entries under COLUMNS."""
    money = (number(row[key]) for key in ("investment", "cost_per_year", "today_cost_per_year"))
    return [in_thousands(row["panel_w"]), in_thousands(row["battery_wh"]), *money, payback(row)]


def in_words(summary: dict[str, Any]) -> str:
    """Return a table of the first sites, and the answer in a few sentences."""
    rows = [summary["sites"][n] for n in ranked(summary["sites"])]
    table = [["Site", *COLUMNS], *([row["site"], *cells(row)] for row in rows[:_MOST_SHOWN])]
    if len(rows) > 1:
        table.append([f"All {len(rows):,} sites", *cells(summary["total"])])
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    lines = ["  ".join([name.ljust(first), *map(str.rjust, own, widths)]) for name, *own in table]
    if len(rows) > _MOST_SHOWN:
        lines.insert(-1, f"… and {len(rows) - _MOST_SHOWN:,} more")
    sentences = f"{headline(summary)} {on_sleep(summary) or ''}"
    return "\n".join([*lines, "", *textwrap.wrap(sentences, _LINE_WIDTH)])


def headline(summary: dict[str, Any]) -> str:
    """Return what to buy, what it costs and when it pays back."""
    answers, sentences = [row["answer"] for row in summary["sites"]], []
    if short := answers.count(OUT_OF_REACH):
        sentences.append(f"No size meets the availability at {_sites(short, len(answers))}.")
    if BUY in answers:
        sentences.append(_on_buying(summary, _sites(answers.count(BUY), len(answers))))
    elif short < len(answers):
        cost = _money(summary["total"]["cost_per_year"], summary)
        sentences.append(f"Buy nothing: no panel or battery lowers the cost of {cost} a year.")
    return " ".join(sentences)


def _on_buying(summary: dict[str, Any], sites: str) -> str:
    total, rows = summary["total"], summary["sites"]
    price = "" if total["investment"] is None else f", for {_money(total['investment'], summary)}"
    new, old = (_money(total[key], summary) for key in ("cost_per_year", "today_cost_per_year"))
    text = (
        f"Buy {_hardware(total)} at {sites}{price}. A year then costs {new} with the hardware, "
        f"against {old} {'with sleep alone' if summary['asleep_share'] else 'today'}."
    )
    if total["payback_years"] and total["saving_per_year"] >= 0:
        text += f" It pays back in {payback(total)} years."
    elif total["payback_years"]:
        text += f" It pays back in {payback(total)} years only without interest or replacements."
    if number(total["today_hours_down_per_year"]) != number(total["hours_down_per_year"]):
        text += (
            f" Hours without power go from {number(total['today_hours_down_per_year'])} a year to "
            f"{number(total['hours_down_per_year'])}{', over all sites' if len(rows) > 1 else ''}."
        )
    return text


def on_sleep(summary: dict[str, Any]) -> str | None:
    """Return what sleep saves, if the cells slept."""
    if not summary["sleep"]:
        return None
    asleep, awake = summary["total"], summary["best_sizes"][ALL_AWAKE]
    if not summary["asleep_share"]:
        return "No cell has a window in which to sleep, so sleep saves nothing."
    text = (
        f"Cells sleep for {summary['asleep_share']:.0%} of the time, which saves "
        f"{_money(awake['cost_per_year'] - asleep['cost_per_year'], summary)} a year more."
    )
    if all(awake[key] == asleep[key] for key in ("panel_w", "battery_wh")):
        return f"{text} It saves no hardware: the same sizes are best with every cell awake."
    price = "" if awake["investment"] is None else f", for {_money(awake['investment'], summary)}"
    return f"{text} With every cell awake you would buy {_hardware(awake) or 'nothing'}{price}."


def _money(amount: float, summary: dict[str, Any]) -> str:
    return f"{number(amount)} {summary['currency']}".strip()


def _hardware(row: Figures) -> str:
    things = ((row["added_panel_w"], "kW of panels"), (row["added_battery_wh"], "kWh of batteries"))
    return " and ".join(f"{in_thousands(amount)} {words}" for amount, words in things if amount)


def _sites(count: int, among: int) -> str:
    if among == 1:
        return "the site"
    return f"all {among:,} sites" if count == among else f"{count:,} of {among:,} sites"
