"""Bringing a job that an earlier release finished into line with those that run now."""

from typing import Any

from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.scenario import Scenario
from hetnet_env.scenario.idle_keys import idle_key_notes

from ..benchmarking.kinds import network_of
from ..benchmarking.scoring.caveats import ON_STORED_CHARGE, stored_charge_notes
from ..benchmarking.scoring.year import year_caveat
from .job import Job


def is_outdated(summary: dict[str, Any], job: Job, scenario: Scenario, has_costs: bool) -> bool:
    """Return whether a stored job must be played again before it compares with a new one.

    Earlier releases left the batteries' charge unsettled, kept generated weather to the data's
    dates, and gave a first turbine other outages. What they stored can't be corrected for that.
    """
    if "year_caveat" in summary:
        return False
    has_other_weather = job.every_season and EpisodeSource(scenario, "test").weather_has_own_dates
    is_priced = has_costs or scenario.price or scenario.carbon
    has_battery = any(station.battery_wh for station in network_of(scenario).stations)
    is_unsettled = scenario.field and is_priced and has_battery
    return bool(job.drawn_last or has_other_weather or is_unsettled)


def up_to_date(summary: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """Return a stored summary with the generator in its totals, and the notes on its scenario."""
    notes = idle_key_notes(scenario)
    if not any(note.startswith(ON_STORED_CHARGE) for note in summary["notes"]):
        notes += stored_charge_notes(summary["agents"], scenario.episode_hours)
    if "year_caveat" not in summary:
        seeds = range(summary["seed"], summary["seed"] + summary["episodes"])
        summary = summary | {"year_caveat": year_caveat(EpisodeSource(scenario, "test"), seeds)}
    rows = {name: _with_generator(row, scenario) for name, row in summary["agents"].items()}
    return summary | {
        "agents": {name: _with_congestion(row) for name, row in rows.items()},
        "notes": list(dict.fromkeys([*summary["notes"], *notes])),
    }


def _with_congestion(row: dict[str, Any]) -> dict[str, Any]:
    """Plans had no max_load at first, so nobody was congested. Their throughput stays unknown."""
    if "lost_w" not in row or "congested_users" in row:
        return row
    row = row | {"congested_users": 0.0, "congested_w": 0.0}
    if by_site := row.get("by_site"):
        row["by_site"] = by_site | {"congested_users": [0.0] * len(by_site["lost_users"])}
    return row


def _with_generator(row: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """Release 0.1 counted only the grid's cost and emissions, and had no keys for the rest."""
    totals = ("cost_per_day", "emissions_kg_per_day")
    lacking = [total for total in totals if total in row and f"generator_{total}" not in row]
    if not (lacking and (field := scenario.field) and (data := load_site_data(scenario))):
        return row
    per_kwh = {
        "cost_per_day": field.generator_price(data.typical_tariffs.get("price", 0.0)),
        "emissions_kg_per_day": field.generator_g_per_kwh / 1000,
    }
    for total in lacking:
        part = per_kwh[total] * 24 * row["generator_power_w"] / 1000
        row = row | {total: row[total] + part, f"generator_{total}": part}
    return row
