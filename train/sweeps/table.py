"""A sweep's results as one tidy table: a row for each point, agent and training seed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..benchmarking.kinds import network_of
from .costs import Costs, yearly_costs
from .job import Job, Outcome

_OF_A_SITE = ("supply", "panel_w", "turbine_w", "battery_wh")
_COPIED = (
    "objective_w",
    "grid_power_w",
    "generator_power_w",
    "wear_w",
    "users",
    "lost_users",
    "congested_users",
    "throughput_bps",
    "stored_w",
    "settled_grid_w",
    "settled_generator_w",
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
    return squared(rows, "error")


def squared(rows: list[dict[str, Any]], *kept: str) -> list[dict[str, Any]]:
    """Return the rows with the same keys. One that has no value, unless `kept`, is left out."""
    keys = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    columns = [key for key in keys if any(row.get(key) is not None for row in rows)]
    return [{key: row.get(key) for key in dict.fromkeys([*columns, *kept])} for row in rows]


def _rows(job: Job, outcome: Outcome, costs: Costs | None) -> Iterator[dict[str, Any]]:
    place = job.columns
    if outcome.summary is None:
        yield place | {"error": outcome.error}
        return
    stations = network_of(job.scenario).stations
    for agent, result in outcome.summary["agents"].items():
        saving = result["saving_vs_teato"]
        yield {
            **place,
            "agent": agent,
            **{key: result.get(key) for key in _COPIED},
            "saving_vs_teato": saving["mean"],
            "saving_low": saving["low"],
            "saving_high": saving["high"],
            **(yearly_costs(job.scenario, stations, result, costs) if costs else {}),
            "year_caveat": outcome.summary["year_caveat"] if costs else None,
            "error": None,
        }


def site_rows(
    jobs: Sequence[Job], outcomes: Mapping[str, Outcome], costs: Costs | None
) -> list[dict[str, Any]]:
    """Return a row for each site of each job on a plan. Their costs add up to the job's."""
    rows = []
    for job in jobs:
        if not (summary := outcomes[job.name].summary):
            continue
        by_site = summary["agents"][job.label].get("by_site", {})
        sites, caveat = network_of(job.scenario).sites, summary["year_caveat"] if costs else None
        for site, values in zip(sites, zip(*by_site.values(), strict=True), strict=False):
            figures = dict(zip(by_site, values, strict=True))
            own = {"site": site.name} | {key: getattr(site, key) for key in _OF_A_SITE}
            yearly = yearly_costs(job.scenario, [site], figures, costs) if costs else {}
            rows.append(job.columns | own | figures | yearly | {"year_caveat": caveat})
    return rows
