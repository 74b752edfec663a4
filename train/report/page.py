"""What goes into each section of the HTML report. report.html lays it out."""

import shlex
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from hetnet_env.env import GreenHetNetEnv
from hetnet_env.rendering import theme
from hetnet_env.scenario import PRESETS, to_toml
from hetnet_env.support.arrays import Floats

from ..benchmarking.comparison import Benchmark
from ..benchmarking.leaderboard import caption, leaderboard
from . import figures

_WEEK_HOURS, _MOST_CELLS = 168, 48
_CLOSE = 0.1  # agents that draw a tenth more than teato would flatten the others' differences


def page_html(result: Benchmark, folder: Path) -> str:
    """Return the report on a benchmark that kept its cells, to be saved in `folder`."""
    summary = result.summary
    header, *rows = leaderboard(summary)
    rows.reverse()
    agents = [row[0] for row in rows]
    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return template.render(
        summary=summary,
        theme=theme,
        caption=caption(summary).removeprefix(f"{result.scenario.name}: "),
        header=header,
        rows=rows,
        intervals=_intervals({a: summary["agents"][a]["saving_vs_teato"] for a in agents}),
        day=_day(result, agents),
        watts={agent: _watts(result, agent) for agent in agents},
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
    means_w = {a: _by_hour_of_day(result.played[a].hourly["grid_power_w"]) for a in agents}
    teato_w = means_w["teato"]
    close = {a: w - teato_w for a, w in means_w.items() if w.sum() < (1 + _CLOSE) * teato_w.sum()}
    return {
        "power": figures.by_hour_of_day(means_w),
        "difference": figures.by_hour_of_day(close),
        "left_out": [agent for agent in agents if agent not in close],
        "swatches": {agent: figures.swatch(agent) for agent in agents},
    }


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
    env = GreenHetNetEnv(result.scenario, split="test")
    env.reset(seed=seed)
    trace = {key: values[:_WEEK_HOURS] for key, values in env.trace().items()}
    cells, drawn = result.scenario.cells[:_MOST_CELLS], {}
    for agent in agents:
        week = {k: v[episode, :_WEEK_HOURS] for k, v in result.played[agent].hourly.items()}
        share, battery_wh = (week[key][:, :_MOST_CELLS] for key in ("share", "battery_wh"))
        image = figures.week_of_agent(cells, share, battery_wh, week["overloaded"])
        drawn[agent] = (image, week["grid_power_w"].mean(), week["overloaded"].sum())
    users_per_km2 = trace["cell_users_per_km2"].mean(axis=1)
    return {
        "seed": seed,
        "hours": len(users_per_km2),
        "cells": len(cells),
        "inputs": figures.week_of_inputs(users_per_km2, trace["harvest_w"].sum(axis=1)),
        "agents": drawn,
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
    words = [str(word) for option in options.items() for word in option]
    return {
        "command": shlex.join(["hetnet", "benchmark", *words]),
        "is_preset": is_preset,
        "toml": to_toml(scenario, folder),
    }
