"""What a job on a site plan keeps beyond its benchmark's summary."""

from typing import Any

import numpy as np

from hetnet_env.support.arrays import Array

from ...benchmarking.comparison import Benchmark
from ...results.sites import SiteMeans, site_means
from ..costs import CYCLES

# The keys of `info` that a yearly cost needs, with their keys in results and the factor between.
_COSTED = {
    "grid_power_w": ("settled_grid_w", 1),
    "generator_power_w": ("settled_generator_w", 1),
    "lost_users": ("lost_users", 1),
    "energy_cost": ("cost_per_day", 24),
    "generator_cost": ("generator_cost_per_day", 24),
}
_TOO_LARGE = (
    "sites.csv leaves out jobs with too many hours to keep. Play fewer or shorter episodes."
)


def summary_by_site(result: Benchmark, agent: str, groups: Array, fits: bool) -> dict[str, Any]:
    """Return a benchmark's summary, in which the agent's row has `by_episode` and `by_site`."""
    summary, row = result.summary, result.summary["agents"][agent]
    row["by_episode"] = _by_episode(result, agent)
    if fits:
        row["by_site"] = _by_site(site_means(result)[agent], row)
    notes = summary["notes"] if fits else [*summary["notes"], _TOO_LARGE]
    return summary | {"episode_groups": groups.tolist(), "notes": notes}


def _by_episode(result: Benchmark, agent: str) -> dict[str, list[float]]:
    played = result.played[agent]
    return {
        key: (factor * played.settled(source)).tolist()
        for source, (key, factor) in _COSTED.items()
        if source in played.hourly
    }


def _by_site(means: SiteMeans, row: dict[str, Any]) -> dict[str, list[float]]:
    figures = means._asdict()
    grid_cost = figures.pop("grid_cost")
    if CYCLES in row:
        figures[CYCLES] = np.array(row[CYCLES])
    if "cost_per_day" in row:
        per_w = row["generator_cost_per_day"] / (row["settled_generator_w"] or 1.0)
        fuel = per_w * means.settled_generator_w
        figures |= {"cost_per_day": 24 * grid_cost + fuel, "generator_cost_per_day": fuel}
    return {key: values.tolist() for key, values in figures.items()}
