"""What goes into each section of the HTML report. report.html lays it out."""

import shlex
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from hetnet_env.env import GreenHetNetEnv
from hetnet_env.rendering import theme
from hetnet_env.rendering.objective import PART_COLORS
from hetnet_env.scenario import PRESETS, to_toml
from hetnet_env.support.arrays import Array, Floats

from ..benchmarking.comparison import Benchmark
from ..benchmarking.leaderboard import caption, leaderboard
from ..benchmarking.playing import Played
from . import figures, week_figures
from .field_tables import field_tables, holders
from .limits import check_cells_kept

_WEEK_HOURS, _MOST_CELLS = 168, 48
_CLOSE = 0.1  # agents that draw a tenth more than teato would flatten the others' differences
# Columns of the terminal's table that have tables of their own here.
_OBJECTIVE_PARTS = ("Grid W", "Generator W", "Wear W", "Lost users", "Stored W")


def page_html(result: Benchmark, folder: Path) -> str:
    """Return the report on a benchmark that kept its cells, to be saved in `folder`."""
    check_cells_kept(result)
    summary = result.summary
    columns = zip(*leaderboard(summary), strict=True)
    elsewhere = _OBJECTIVE_PARTS if result.scenario.field else ()
    header, *rows = zip(*(column for column in columns if column[0] not in elsewhere), strict=True)
    rows.reverse()
    agents = [row[0] for row in rows]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return templates.get_template("report.html").render(
        summary=summary,
        theme=theme,
        caption=caption(summary).removeprefix(f"{result.scenario.name}: "),
        header=header,
        rows=rows,
        intervals=_intervals({a: summary["agents"][a]["saving_vs_teato"] for a in agents}),
        day=_day(result, agents),
        watts={agent: _watts(result, agent) for agent in agents},
        field=field_tables(result, agents),
        objective_colors=PART_COLORS,
        week=_week(result, agents),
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


def _watts(result: Benchmark, agent: str) -> dict[str, Any]:
    mean_w = {key: hours.mean() for key, hours in result.played[agent].hourly.items()}
    constant_w = result.scenario.macro.station.constant_w
    return {
        "parts": {
            "Macro, constant": constant_w,
            "Macro, traffic": mean_w["macro_power_w"] - constant_w,
            "Small cells": mean_w["small_cells_power_w"],
            "Handovers": mean_w["handover_power_w"],
        },
        "total": mean_w["grid_power_w"],
        "used": mean_w["harvest_used_w"],
        "spilled": mean_w["harvest_spilled_w"],
    }


def _week(result: Benchmark, agents: list[str]) -> dict[str, Any]:
    """Draw the episode of median harvest: the first could be a week with hardly any sun."""
    teato = result.played["teato"].hourly
    harvest_wh = (teato["harvest_used_w"] + teato["harvest_spilled_w"])[:, :_WEEK_HOURS].sum(axis=1)
    episode = int(np.argsort(harvest_wh, kind="stable")[len(harvest_wh) // 2])
    seed = result.summary["seed"] + episode
    env = GreenHetNetEnv(result.scenario, split=result.summary.get("split", "test"))
    env.reset(seed=seed)
    trace = {key: values[:_WEEK_HOURS] for key, values in env.trace().items()}
    holding = holders(env.simulator.network)
    weeks = {agent: _week_of(result.played[agent], episode) for agent in agents}
    # The two are never on together, so their sum peaks where the higher does.
    most_w = max((w["grid_power_w"] + w.get("generator_power_w", 0)).max() for w in weeks.values())
    drawn = {
        agent: {
            "image": week_figures.week_of_agent(result.scenario, week, most_w, holding),
            "run": next(iter(result.played[agent].runs or ()), None),
            "mean_w": week[_measure(result)].mean(),
            "overloaded_hours": week["overloaded"].sum(),
            "generator_kwh": np.sum(week.get("generator_power_w", 0)) / 1000,
            "lost_user_hours": np.sum(week.get("lost_users", 0)),
        }
        for agent, week in weeks.items()
    }
    users_per_km2 = trace["cell_users_per_km2"].mean(axis=1)
    harvest_w = trace["harvest_w"].sum(axis=1) + trace.get("macro_harvest_w", 0)
    return {
        "seed": seed,
        "hours": len(users_per_km2),
        "cells": min(len(result.scenario.cells), _MOST_CELLS),
        "inputs": week_figures.week_of_inputs(
            users_per_km2, harvest_w, weeks["teato"].get("grid_up")
        ),
        "agents": drawn,
    }


def _week_of(played: Played, episode: int) -> dict[str, Array]:
    """Return the hours and cells that are drawn. Of several runs, their mean is no schedule."""
    first_run = next(iter(played.runs.values())) if played.runs else played
    week = {key: values[episode, :_WEEK_HOURS] for key, values in first_run.hourly.items()}
    return {key: v[:, :_MOST_CELLS] if v.ndim == 2 else v for key, v in week.items()}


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
