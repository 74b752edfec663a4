"""A sweep's results as one tidy table: a row for each point, agent and training seed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hetnet_env.scenario import Cell, Macro, Scenario

from .job import Job, Outcome
from .spec import Costs

_HOURS_PER_YEAR = 8760
_COPIED = (
    "objective_w",
    "grid_power_w",
    "generator_power_w",
    "wear_w",
    "lost_users",
    "stored_w",
    "lower_bound_w",
    "cost_per_day",
    "generator_cost_per_day",
    "emissions_kg_per_day",
    "generator_emissions_kg_per_day",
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


def _yearly_costs(scenario: Scenario, result: dict[str, Any], costs: Costs) -> dict[str, Any]:
    """Wear is left out: a battery's yearly price already pays for its life."""
    stations: list[Macro | Cell] = [scenario.macro, *scenario.cells]
    hardware = sum(
        station.panel_w * costs.panel_per_w_year
        + station.turbine_w * costs.turbine_per_w_year
        + station.battery_wh * costs.battery_per_wh_year
        for station in stations
    )
    billed_fuel = result.get("generator_cost_per_day", 0.0) * _HOURS_PER_YEAR / 24
    if costs.grid_per_kwh is None:
        grid = result["cost_per_day"] * _HOURS_PER_YEAR / 24 - billed_fuel
    else:
        grid = result["grid_power_w"] / 1000 * _HOURS_PER_YEAR * costs.grid_per_kwh
    generator_kwh = result.get("generator_power_w", 0.0) / 1000 * _HOURS_PER_YEAR
    price = costs.generator_price(scenario)
    generator = billed_fuel if price is None else generator_kwh * price
    lost_users = result.get("lost_users", 0.0) * _HOURS_PER_YEAR * costs.lost_user_per_hour
    in_field = {
        "generator_kwh_per_year": generator_kwh,
        "generator_cost_per_year": generator,
        "lost_user_cost_per_year": lost_users,
    }
    return {
        "hardware_cost_per_year": hardware,
        **(in_field if scenario.field else dict.fromkeys(in_field)),
        "total_cost_per_year": hardware + grid + generator + lost_users,
    }
