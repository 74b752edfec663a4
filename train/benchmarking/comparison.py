"""Comparing agents on the same episodes."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hetnet_env.agents import AGENT_NAMES, Agent, make_agent
from hetnet_env.baselines import MAX_EXHAUSTIVE_CELLS, MAX_ORACLE_CELL_HOURS
from hetnet_env.env import GreenHetNetEnv
from hetnet_env.scenario import Scenario, ScenarioLike
from hetnet_env.support.arrays import Array, Floats

from ..results.provenance import describe, versions
from .episodes import select_episodes
from .playing import Played, play

FORMAT_VERSION = 1
# For each objective: the key of `info` that it sums, its key in results, and the factor between.
OBJECTIVES = {
    "energy": ("grid_power_w", "grid_power_w", 1.0),
    "cost": ("energy_cost", "cost_per_day", 24.0),
    "carbon": ("emissions_g", "emissions_kg_per_day", 0.024),
}


@dataclass(frozen=True)
class Benchmark:
    """The outcome of `benchmark`. `summary` is what `hetnet benchmark --json` prints."""

    scenario: Scenario
    summary: dict[str, Any]
    played: dict[str, Played]


def benchmark(
    scenario: ScenarioLike = "default",
    agents: Sequence[str | os.PathLike[str]] | None = None,
    *,
    episodes: int | None = None,
    seed: int = 0,
    action_mode: str = "share",
    keep_cells: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> Benchmark:
    """Play `agents`, named as for `make_agent`, on the test episodes of seeds `seed` onward.

    `teato` always plays, as the reference, and a learned policy plays with and without repair.
    `keep_cells` keeps each cell's hours too. `on_progress` gets the episodes done and wanted.
    """
    env = GreenHetNetEnv(scenario, action_mode=action_mode, split="test")
    simulator, data = env.simulator, env.simulator.source.data
    seeds, groups, left_out = select_episodes(env.scenario, seed, episodes)
    episodes = len(seeds)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        made = _make_agents(agents, env)
    notes = [*(data.notes if data else ()), *left_out, *dict.fromkeys(str(w.message) for w in said)]

    count = iter(range(1, len(made) * episodes + 1))

    def on_episode() -> None:
        if on_progress:
            on_progress(next(count), len(made) * episodes)

    played = {name: play(name, a, env, seeds, keep_cells, on_episode) for name, a in made.items()}
    objective = env.scenario.objective
    rows = {name: _summarise(run, played, objective, groups) for name, run in played.items()}
    if "oracle" in played and (bounds_w := played["oracle"].lower_bounds_w) is not None:
        tariff = env.scenario.tariff
        per_w = simulator.typical_tariffs[tariff] / 1000 if tariff else 1.0
        rows["oracle"]["lower_bound"] = bounds_w.mean() * per_w * OBJECTIVES[objective][2]
        rows["oracle"]["lower_bound_w"] = None if tariff else bounds_w.mean()
    summary = {
        "version": FORMAT_VERSION,
        "objective": objective,
        "currency": data.currency if data else None,
        "episodes": episodes,
        "seed": seed,
        "action_mode": action_mode,
        "notes": notes,
        "agents": rows,
        **describe(env.scenario),
        "versions": versions(),
    }
    return Benchmark(env.scenario, summary, played)


def paired_saving(own: Floats, reference: Floats, groups: Array) -> dict[str, float | None]:
    """Return the saving as a fraction of the reference, with its 95% interval.

    The interval is Student's, on the residuals of the ratio summed within each group. One group
    gives none.
    """
    from scipy.special import stdtrit

    scale = abs(reference.sum())
    if scale == 0:
        return {"mean": None, "low": None, "high": None}
    saving = float((reference - own).sum() / scale)
    residuals = np.bincount(groups, reference - own - saving * reference * np.sign(reference.sum()))
    if (count := len(residuals)) < 2:
        return {"mean": saving, "low": None, "high": None}
    margin = float(stdtrit(count - 1, 0.975) * residuals.std(ddof=1) * np.sqrt(count) / scale)
    return {"mean": saving, "low": saving - margin, "high": saving + margin}


def _make_agents(
    wanted: Sequence[str | os.PathLike[str]] | None, env: GreenHetNetEnv
) -> dict[str, Agent]:
    """Make every agent before any plays, so that a wrong name costs no time."""
    if wanted is None:
        cells = len(env.scenario.cells)
        too_large = {
            "exhaustive": cells > MAX_EXHAUSTIVE_CELLS,
            "oracle": cells * env.scenario.episode_hours > MAX_ORACLE_CELL_HOURS,
        }
        wanted = [name for name in AGENT_NAMES if not too_large.get(name)]
    names = [os.fspath(name) for name in ([wanted] if isinstance(wanted, str) else wanted)]
    made = {}
    for name in names if "teato" in names else ["teato", *names]:
        made[name] = make_agent(name, env)
        if getattr(made[name], "repair", False) and (name in AGENT_NAMES or Path(name).exists()):
            raw = name.rstrip("/\\") + "-raw"
            made[raw] = make_agent(raw, env)
    return made


def _summarise(
    run: Played, played: dict[str, Played], objective: str, groups: Array
) -> dict[str, Any]:
    hourly, measure = run.hourly, OBJECTIVES[objective][0]
    own, teato = (r.hourly[measure].mean(axis=1) for r in (run, played["teato"]))
    row = {
        key: factor * hourly[source].mean()
        for source, key, factor in OBJECTIVES.values()
        if source in hourly
    }
    row |= {
        "overloaded_share": hourly["overloaded"].mean(),
        "saving_vs_teato": paired_saving(own, teato, groups),
        "gap_closed": None,
        "switches_per_day": 24 * hourly["switches"].mean(),
        "decision_s": run.decision_s,
        "episode_grid_power_w": hourly["grid_power_w"].mean(axis=1).tolist(),
    }
    if oracle := played.get("oracle"):
        gap = teato.mean() - oracle.hourly[measure].mean()
        fair = hourly["overloaded"].sum() <= oracle.hourly["overloaded"].sum()
        if fair and gap > 1e-6 * abs(teato.mean()):
            row["gap_closed"] = (teato.mean() - own.mean()) / gap
    return row
