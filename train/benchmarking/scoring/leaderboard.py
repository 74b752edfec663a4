"""A benchmark's summary as rows of text, for the terminal, the report and the docs."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hetnet_env.scenario import Plan
from hetnet_env.support.arrays import Floats

from ..players import raw_name
from .scores import OBJECTIVES

_FIELD_COLUMNS = {
    "Generator W": "generator_power_w",
    "Wear W": "wear_w",
    "Lost users": "lost_users",
}
# A lost user counts for hundreds of watts, so it needs more digits.
_DIGITS = {"lost_users": 4, "congested_users": 3, "cost_per_day": 4, "emissions_kg_per_day": 3}
_ROUNDING = 1e-6  # of a figure, as actions reach the environment in float32
LOST_USERS = (
    "Lost users are no head count, but the bandwidth that the macro lacks, in users at its own "
    "efficiency: one user of a distant cell can count as several."
)


def leaderboard(summary: dict[str, Any]) -> list[list[str]]:
    """Return a header, then a row for each agent from the worst to the best."""
    hidden, currency = _same_as_repaired(summary["agents"]), summary["currency"] or "Cost"
    agents = {name: row for name, row in summary["agents"].items() if name not in hidden}
    present = next(iter(agents.values()))
    in_field = "objective_w" in present
    measure = "objective_w" if in_field else OBJECTIVES[summary["objective"]][1]
    columns: dict[str, Callable[[Any], str]] = {"Grid W": partial(_figure, "grid_power_w")}
    if in_field:
        parts = {title: partial(_figure, key) for title, key in _FIELD_COLUMNS.items()}
        columns = {"Objective W": partial(_figure, measure)} | columns | parts
        if _max_load(summary) < 1:
            columns["Congested users"] = partial(_figure, "congested_users")
        if "throughput_bps" in present:
            columns["User Mbit/s"] = lambda row: f"{row['throughput_bps'] / 1e6:.1f}"
        columns["Stored W"] = partial(_figure, "stored_w")
    totals = {"cost_per_day": f"{currency}/day", "emissions_kg_per_day": "kg CO₂/day"}
    for total, title in totals.items():
        for key, heading in ((total, title), (f"generator_{total}", f"Generator's {title}")):
            if key in present:
                columns[heading] = partial(_figure, key)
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
        f"{scenario['name']}: {count} {summary.get('split', 'test')} episodes of "
        f"{scenario['episode_hours']} hours, seeds {first} to {first + count - 1}. "
    )
    text += _field_objective(summary) if in_field else f"Savings are in {summary['objective']}."
    if "lower_bound" in (oracle := summary["agents"].get("oracle", {})):
        bound = oracle["lower_bound"]
        units = {"cost": "a day", "carbon": "kg a day"}
        unit = "W" if in_field else units.get(summary["objective"], "W")
        text += f" Proven lower bound: {bound:.{2 if unit == 'W' else 4}f} {unit}."
    for raw, name in _same_as_repaired(summary["agents"]).items():
        text += f" Repair changed nothing for {name}, so its row stands for {raw} too."
    if any("runs" in row for row in summary["agents"].values()):
        text += " An interval over runs is too narrow if training sometimes fails."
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


def _same_as_repaired(agents: dict[str, Any]) -> dict[str, str]:
    """Return each row without repair that only repeats the repaired one, and that one's name."""

    def figures(row: dict[str, Any]) -> Floats:
        runs = row.get("runs", {}).values() or [row]
        keys = [key for key in row if key.startswith("episode_")]
        keys += ["overloaded_share", "switches_per_day"]
        return np.hstack([run[key] for run in runs for key in keys])

    same = {}
    for name, row in agents.items():
        if (raw := raw_name(name)) in agents:
            repaired, alone = figures(row), figures(agents[raw])
            if repaired.shape == alone.shape and np.allclose(repaired, alone, _ROUNDING, 0):
                same[raw] = name
    return same


def _field_objective(summary: dict[str, Any]) -> str:
    field, objective = summary["scenario"]["field"], summary["objective"]
    grid = "grid" if objective == "energy" else f"grid weighted by {objective}"
    lost, explained = f"{field['lost_user_wh']:g} × lost users", f" {LOST_USERS}"
    if plan := summary["scenario"].get("plan"):
        prices = {
            own["name"]: own.get("lost_user_wh", field["lost_user_wh"]) for own in plan["services"]
        }
        lost, explained = (
            " + ".join(f"{wh:g} × lost {name} users" for name, wh in prices.items()),
            "",
        )
    if (max_load := _max_load(summary)) < 1:
        wh = plan.get("congested_user_wh", Plan.model_fields["congested_user_wh"].default)
        lost += f" + {wh:g} × congested users"
        explained = f" Congested users are those past a cell's load of {max_load:.0%}."
    text = (
        f"Savings are in the objective: {grid} + {field['generator_weight']:g} × generator + wear "
        f"+ {lost} − stored.{explained}"
    )
    present = next(iter(summary["agents"].values()))
    totals = {"generator_cost_per_day": "cost", "generator_emissions_kg_per_day": "CO₂"}
    if counted := [word for key, word in totals.items() if key in present]:
        text += f" The generator's {' and '.join(counted)} a day is part of the total beside it."
        if "settled_grid_w" in present:
            text += " Totals include the charge that batteries gained or lost in an episode."
    return text


def _max_load(summary: dict[str, Any]) -> float:
    return float((summary["scenario"].get("plan") or {}).get("max_load", 1))


def _figure(key: str, row: dict[str, Any]) -> str:
    digits = _DIGITS.get(key.removeprefix("generator_"), 2)
    return f"{row[key]:z.{digits}f}"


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
