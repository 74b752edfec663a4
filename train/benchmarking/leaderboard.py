"""A benchmark's summary as rows of text, for the terminal, the report and the docs."""

from typing import Any

from .comparison import OBJECTIVES


def leaderboard(summary: dict[str, Any]) -> list[list[str]]:
    """Return a header, then a row for each agent from the worst to the best."""
    agents, currency = summary["agents"], summary["currency"] or "Cost"
    present = next(iter(agents.values()))
    columns = {"Grid W": lambda row: f"{row['grid_power_w']:.2f}"}
    if "cost_per_day" in present:
        columns[f"{currency}/day"] = lambda row: f"{row['cost_per_day']:.4f}"
    if "emissions_kg_per_day" in present:
        columns["kg CO₂/day"] = lambda row: f"{row['emissions_kg_per_day']:.3f}"
    columns["Saving vs teato, % (95%)"] = lambda row: _saving(**row["saving_vs_teato"])
    if "oracle" in agents:
        columns["Gap closed"] = lambda row: _percent(row["gap_closed"], 0)
    columns["Overload"] = lambda row: _percent(row["overloaded_share"], 2)
    columns["Switches a day"] = lambda row: f"{row['switches_per_day']:.1f}"
    columns["Decision ms"] = lambda row: f"{1000 * row['decision_s']:.3f}"
    measure = OBJECTIVES[summary["objective"]][1]
    order = sorted(agents, key=lambda name: -round(agents[name][measure], 6))
    rows = [[name, *(cell(agents[name]) for cell in columns.values())] for name in order]
    return [["Agent", *columns], *rows]


def caption(summary: dict[str, Any]) -> str:
    """Return what the table was measured on."""
    scenario, first, count = summary["scenario"], summary["seed"], summary["episodes"]
    text = (
        f"{scenario['name']}: {count} test episodes of {scenario['episode_hours']} hours, "
        f"seeds {first} to {first + count - 1}. Savings are in {summary['objective']}."
    )
    if oracle := summary["agents"].get("oracle"):
        bound = oracle["lower_bound"]
        unit = {"energy": "W", "cost": "a day", "carbon": "kg a day"}[summary["objective"]]
        text += f" Proven lower bound: {bound:.{2 if unit == 'W' else 4}f} {unit}."
    return text


def _percent(fraction: float | None, digits: int) -> str:
    return "–" if fraction is None else f"{fraction:z.{digits}%}"


def _saving(mean: float | None, low: float | None, high: float | None) -> str:
    if mean is None:
        return "–"
    interval = "" if low is None or high is None else f" ({100 * low:z.1f} to {100 * high:z.1f})"
    return f"{100 * mean:z.1f}{interval}"
