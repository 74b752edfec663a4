"""A benchmark's summary as rows of text, for the terminal, the report and the docs."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

from .scores import OBJECTIVES

_FIELD_COLUMNS = {
    "Generator W": "generator_power_w",
    "Wear W": "wear_w",
    "Lost users": "lost_users",
    "Stored W": "stored_w",
}


def leaderboard(summary: dict[str, Any]) -> list[list[str]]:
    """Return a header, then a row for each agent from the worst to the best."""
    agents, currency = summary["agents"], summary["currency"] or "Cost"
    present = next(iter(agents.values()))
    in_field = "objective_w" in present
    measure = "objective_w" if in_field else OBJECTIVES[summary["objective"]][1]
    columns: dict[str, Callable[[Any], str]] = {"Grid W": partial(_figure, "grid_power_w")}
    if in_field:
        parts = {title: partial(_figure, key) for title, key in _FIELD_COLUMNS.items()}
        columns = {"Objective W": partial(_figure, measure)} | columns | parts
    if "cost_per_day" in present:
        columns[f"{currency}/day"] = lambda row: f"{row['cost_per_day']:.4f}"
    if "emissions_kg_per_day" in present:
        columns["kg CO₂/day"] = lambda row: f"{row['emissions_kg_per_day']:.3f}"
    columns["Saving vs teato, % (95%)"] = lambda row: _saving(**row["saving_vs_teato"])
    if any("runs" in row for row in agents.values()):
        columns["Runs (savings, %)"] = _runs
    if "oracle" in agents:
        columns["Gap closed"] = lambda row: _percent(row["gap_closed"], 0)
    columns["Overload"] = lambda row: _percent(row["overloaded_share"], 2)
    columns["Switches a day"] = lambda row: f"{row['switches_per_day']:.1f}"
    columns["Decision ms"] = lambda row: f"{1000 * row['decision_s']:.3f}"
    order = sorted(agents, key=lambda name: -round(agents[name][measure], 6))
    rows = [[name, *(cell(agents[name]) for cell in columns.values())] for name in order]
    return [["Agent", *columns], *rows]


def caption(summary: dict[str, Any]) -> str:
    """Return what the table was measured on."""
    scenario, first, count = summary["scenario"], summary["seed"], summary["episodes"]
    in_field = "field" in scenario
    text = (
        f"{scenario['name']}: {count} test episodes of {scenario['episode_hours']} hours, "
        f"seeds {first} to {first + count - 1}. "
    )
    text += _field_objective(summary) if in_field else f"Savings are in {summary['objective']}."
    if oracle := summary["agents"].get("oracle"):
        bound = oracle["lower_bound"]
        units = {"cost": "a day", "carbon": "kg a day"}
        unit = "W" if in_field else units.get(summary["objective"], "W")
        text += f" Proven lower bound: {bound:.{2 if unit == 'W' else 4}f} {unit}."
    return text


def as_text(summary: dict[str, Any]) -> str:
    """Return the table and its caption, for a terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    header, *rows = leaderboard(summary)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for i, (title, *cells) in enumerate(zip(header, *rows, strict=True)):
        # As wide as its figures, so that only headings wrap.
        width = max(len(title) * 2 // 3, *map(len, [*cells, *title.split()]))
        table.add_column(Text(title), justify="right" if i else "left", width=width)
    for row in rows:
        table.add_row(*map(Text, row))
    text = io.StringIO()
    Console(file=text, width=1000, force_jupyter=False, color_system=None).print(table)
    return f"{text.getvalue()}\n{caption(summary)}"


def _field_objective(summary: dict[str, Any]) -> str:
    field, objective = summary["scenario"]["field"], summary["objective"]
    grid = "grid" if objective == "energy" else f"grid weighted by {objective}"
    return (
        f"Savings are in the objective: {grid} + {field['generator_weight']:g} × generator + wear "
        f"+ {field['lost_user_wh']:g} × lost users − stored."
    )


def _figure(key: str, row: dict[str, Any]) -> str:
    # A lost user counts for hundreds of watts, so it needs more digits.
    return f"{row[key]:z.{4 if key == 'lost_users' else 2}f}"


def _runs(row: dict[str, Any]) -> str:
    savings = [run["saving_vs_teato"]["mean"] for run in row.get("runs", {}).values()]
    if not savings or None in savings:
        return "–"
    return f"{len(savings)} ({100 * min(savings):z.1f} to {100 * max(savings):z.1f})"


def _percent(fraction: float | None, digits: int) -> str:
    return "–" if fraction is None else f"{fraction:z.{digits}%}"


def _saving(mean: float | None, low: float | None, high: float | None) -> str:
    if mean is None:
        return "–"
    interval = "" if low is None or high is None else f" ({100 * low:z.1f} to {100 * high:z.1f})"
    return f"{100 * mean:z.1f}{interval}"
