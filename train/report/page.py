"""The sections of the HTML report that every network has. report.html lays them out."""

import shlex
from pathlib import Path
from typing import Any

import numpy as np

from hetnet_env.rendering.objective import can_congest, objective_parts, part_colors
from hetnet_env.scenario import PRESETS, to_toml
from hetnet_env.support.arrays import Floats

from ..benchmarking.comparison import Benchmark
from ..benchmarking.scoring.leaderboard import caption, leaderboard
from . import figures
from .kinds import kind_of
from .sections import Sections, means_of
from .templates import render

_CLOSE = 0.1  # agents that draw a tenth more than teato would flatten the others' differences
# Columns of the terminal's table that have tables of their own here.
_OBJECTIVE_PARTS = ("Grid W", "Generator W", "Wear W", "Stored W")
# Columns that follow the saving, which a phone must show without scrolling.
_LAST = (
    "Lost users",
    "Congested users",
    "User Mbit/s",
    "Overload",
    "Switches a day",
    "Decision ms",
)


def page_html(result: Benchmark, folder: Path) -> str:
    """Return the report on a benchmark.

    Args:
        result: A benchmark that was run with `keep_cells=True`.
        folder: Where the page will be saved. The paths of data files are written relative to it.

    Returns:
        One HTML page that needs no other file.
    """
    sections, summary = kind_of(result.scenario)(result), result.summary
    columns = sorted(zip(*leaderboard(summary), strict=True), key=lambda own: own[0] in _LAST)
    elsewhere = _OBJECTIVE_PARTS if result.scenario.field else ()
    header, *rows = zip(*(column for column in columns if column[0] not in elsewhere), strict=True)
    rows.reverse()
    agents = [row[0] for row in rows]
    return render(
        sections.template,
        **sections.content(agents),
        notes=_notes(summary),
        summary=summary,
        caption=caption(summary).removeprefix(f"{result.scenario.name}: "),
        header=header,
        rows=rows,
        intervals=_intervals({a: summary["agents"][a]["saving_vs_teato"] for a in agents}),
        day=_day(result, agents),
        field=_objective(result, agents),
        objective_colors=part_colors(result.scenario),
        can_congest=can_congest(result.scenario),
        week=_week(sections, agents),
        rerun=_rerun(result, folder),
    )


def _intervals(savings: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Place each saving and its interval on an axis from 0 to 100, which far losers fall off."""
    known = {
        agent: [saving["mean"] if saving[k] is None else saving[k] for k in ("low", "mean", "high")]
        for agent, saving in savings.items()
        if saving["mean"] is not None
    }
    close = [0.0, *(value for ends in known.values() if ends[1] > -_CLOSE for value in ends)]
    margin = 0.08 * (max(close) - min(close)) or 0.01
    axis = (min(close) - margin, max(close) + margin)
    places = {agent: np.interp(ends, axis, (0, 100)).round(1) for agent, ends in known.items()}
    return {"zero": np.interp(0, axis, (0, 100)).round(1), "places": places}


def _day(result: Benchmark, agents: list[str]) -> dict[str, Any]:
    means_w = {a: _by_hour_of_day(result.played[a].hourly[_measure(result)]) for a in agents}
    above_w = {agent: own_w - means_w["teato"] for agent, own_w in means_w.items()}
    close = {a: w for a, w in above_w.items() if w.sum() <= _CLOSE * abs(means_w["teato"].sum())}
    return {
        "power": figures.by_hour_of_day(means_w),
        "difference": figures.by_hour_of_day(close),
        "left_out": [agent for agent in agents if agent not in close],
        "swatches": {agent: figures.swatch(agent) for agent in agents},
    }


def _measure(result: Benchmark) -> str:
    return "objective_w" if result.scenario.field else "grid_power_w"


def _by_hour_of_day(values: Floats) -> Floats:
    """Average (episodes, hours) values. Episodes start at midnight, but may end at any hour."""
    return np.array([values[:, hour::24].mean() for hour in range(min(24, values.shape[1]))])


def _objective(result: Benchmark, agents: list[str]) -> dict[str, Any] | None:
    """Return where each agent's objective goes, in a field scenario."""
    if not result.scenario.field:
        return None
    parts_w = {a: objective_parts(result.scenario, means_of(result, a)) for a in agents}
    widest_w = max(sum(max(0.0, w) for w in own.values()) for own in parts_w.values())
    return {"parts": parts_w, "widest_w": widest_w or 1.0}


def _week(sections: Sections, agents: list[str]) -> dict[str, Any]:
    result, week = sections.result, sections.week
    drawn = {
        agent: {
            "image": sections.week_of_agent(hours := week.played[agent]),
            "run": next(iter(result.played[agent].runs or ()), None),
            "mean_w": hours[_measure(result)].mean(),
            "overloaded_hours": hours["overloaded"].sum(),
            "generator_kwh": np.sum(hours.get("generator_power_w", 0)) / 1000,
            "lost_user_hours": np.sum(hours.get("lost_users", 0)),
            "congested_user_hours": np.sum(hours.get("congested_users", 0)),
        }
        for agent in agents
    }
    return {
        "seed": week.seed,
        "hours": len(week.trace["harvest_w"]),
        "inputs": sections.week_of_inputs(),
        "agents": drawn,
    }


def _notes(summary: dict[str, Any]) -> dict[str, list[str]]:
    """Part the notes on the scenario, which open the page, from those that go with the agents."""
    openings = tuple(f"{agent}{mark}" for agent in summary["agents"] for mark in " :")
    return {
        "scenario": [note for note in summary["notes"] if not note.startswith(openings)],
        "agents": [note for note in summary["notes"] if note.startswith(openings)],
    }


def _rerun(result: Benchmark, folder: Path) -> dict[str, Any]:
    scenario, summary = result.scenario, result.summary
    is_preset = PRESETS.get(scenario.name) == scenario
    options = {
        "--scenario": scenario.name if is_preset else "scenario.toml",
        "--agents": summary["agents_option"],
        "--episodes": summary["episodes"],
        "--seed": summary["seed"],
        "--action-mode": summary["action_mode"],
    }
    if (split := summary.get("split", "test")) != "test":
        options["--split"] = split
    words = [str(word) for option in options.items() for word in option]
    return {
        "command": shlex.join(["hetnet", "benchmark", *words]),
        "is_preset": is_preset,
        "has_live_agents": "module:factory" in options["--agents"],
        "toml": to_toml(scenario, folder),
    }
