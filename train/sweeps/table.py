"""A sweep's results as one tidy table: a row for each point, agent and training seed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hetnet_env.scenario import Scenario

from .job import Job, Outcome
from .spec import Costs

_HOURS_PER_YEAR = 8760
_COPIED = (
    "grid_power_w",
    "lower_bound_w",
    "cost_per_day",
    "emissions_kg_per_day",
    "overloaded_share",
    "switches_per_day",
)


def tidy_rows(
    jobs: Sequence[Job], outcomes: Mapping[str, Outcome], costs: Costs | None
) -> list[dict[str, Any]]:
    """Return rows that all have the same keys. A failed job's has its `error` and no figures."""
    rows = [row for job in jobs for row in _rows(job, outcomes[job.name], costs)]
    # A measure that no job has, such as emissions without carbon data, gets no column.
    columns = [key for key in max(rows, key=len) if any(row.get(key) is not None for row in rows)]
    return [{key: row.get(key) for key in dict.fromkeys([*columns, "error"])} for row in rows]


def _rows(job: Job, outcome: Outcome, costs: Costs | None) -> Iterator[dict[str, Any]]:
    point = {k: v if isinstance(v, int | float | str) else str(v) for k, v in job.point.items()}
    place = {"job": int(job.name), **point, "agent": job.label, "training_seed": job.training_seed}
    if outcome.summary is None:
        yield place | {"error": outcome.error}
        return
    for agent, result in outcome.summary["agents"].items():
        saving = result["saving_vs_teato"]
        yield {
            **place,
            "agent": agent,
            **{key: result.get(key) for key in _COPIED},
            "saving_vs_teato": saving["mean"],
            "saving_low": saving["low"],
            "saving_high": saving["high"],
            **(_yearly_costs(job.scenario, result, costs) if costs else {}),
            "error": None,
        }


def _yearly_costs(scenario: Scenario, result: dict[str, Any], costs: Costs) -> dict[str, float]:
    hardware = sum(
        cell.panel_w * costs.panel_per_w_year
        + cell.turbine_w * costs.turbine_per_w_year
        + cell.battery_wh * costs.battery_per_wh_year
        for cell in scenario.cells
    )
    if costs.grid_per_kwh is None:
        grid = result["cost_per_day"] * _HOURS_PER_YEAR / 24
    else:
        grid = result["grid_power_w"] / 1000 * _HOURS_PER_YEAR * costs.grid_per_kwh
    return {"hardware_cost_per_year": hardware, "total_cost_per_year": hardware + grid}
