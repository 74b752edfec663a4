"""From the hours that were played to each agent's row of the results."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hetnet_env.engine.simulator import Simulator
from hetnet_env.support.arrays import Array, Floats

from ..playing import Played
from .intervals import paired_saving

# For each objective: the key of `info` that it sums, its key in results, and the factor between.
OBJECTIVES = {
    "energy": ("grid_power_w", "grid_power_w", 1.0),
    "cost": ("energy_cost", "cost_per_day", 24.0),
    "carbon": ("emissions_g", "emissions_kg_per_day", 0.024),
}
# Field conditions have one objective, whatever weights the grid's watts. These are its parts.
FIELD_KEYS = ("objective_w", "generator_power_w", "wear_w", "lost_users", "stored_w")
_PLAN_KEYS = ("lost_w", "users", "congested_users", "congested_w")
# The generator's part of the cost and of the emissions, likewise.
_GENERATOR_PARTS = (
    ("generator_cost", "generator_cost_per_day", 24.0),
    ("generator_emissions_g", "generator_emissions_kg_per_day", 0.024),
)
# The energy that is paid for: what was drawn, with the batteries' charge settled.
SETTLED_KEYS = {"grid_power_w": "settled_grid_w", "generator_power_w": "settled_generator_w"}
_NO_GAP = 1e-6  # of TEATO's figure
_COST_ROUNDING = 1e-4  # of the cost, as shares reach the environment in float32


def score(played: dict[str, Played], simulator: Simulator, groups: Array) -> dict[str, Any]:
    """Return each agent's row, as `hetnet benchmark --json` prints it."""
    scenario = simulator.scenario
    measure = "objective_w" if scenario.field else OBJECTIVES[scenario.objective][0]
    rows = {name: _row(own, played, measure, groups) for name, own in played.items()}
    if "oracle" in played and (bounds_w := played["oracle"].lower_bounds_w) is not None:
        tariff = None if scenario.field else scenario.tariff
        per_w = 1.0
        if tariff:
            per_w = simulator.typical_tariffs[tariff] / 1000 * OBJECTIVES[scenario.objective][2]
        rows["oracle"]["lower_bound"] = bounds_w.mean() * per_w
        rows["oracle"]["lower_bound_w"] = None if tariff else bounds_w.mean()
    return rows


def mean_throughput_bps(hourly: Mapping[str, Array]) -> float:
    """Return a user's throughput over many hours, as counters have it: volume over sending time.

    A plain mean would be ruled by the night, when a few users have the cells to themselves.
    """
    sending = hourly["throughput_bps"] > 0
    served = (hourly["users"] - hourly["lost_users"])[sending]
    if served.sum() <= 0:
        return 0.0
    return float(served.sum() / (served / hourly["throughput_bps"][sending]).sum())


def _row(own: Played, played: dict[str, Played], measure: str, groups: Array) -> dict[str, Any]:
    hourly, teato = own.hourly, _by_episode(played["teato"], measure)
    runs = own.runs.values() if own.runs else [own]
    row = {key: hourly[key].mean() for key in FIELD_KEYS if key in hourly}
    for source, key, factor in (*OBJECTIVES.values(), *_GENERATOR_PARTS):
        if source in hourly:
            row[key] = factor * hourly[source].mean()
        if source in own.settlement and source not in SETTLED_KEYS:  # watts stay as metered
            row[key] = factor * own.settled(source).mean()
    if own.settlement:
        row |= {key: own.settled(source).mean() for source, key in SETTLED_KEYS.items()}
    row |= {
        "overloaded_share": hourly["overloaded"].mean(),
        "saving_vs_teato": paired_saving(
            np.array([_by_episode(run, measure) for run in runs]), teato, groups
        ),
        "gap_closed": _gap_closed(own, played, measure),
        "switches_per_day": 24 * hourly["switches"].mean(),
        "decision_s": own.decision_s,
    }
    if "lost_w" in hourly:
        row |= {key: hourly[key].mean() for key in _PLAN_KEYS}
        row["throughput_bps"] = mean_throughput_bps(hourly)
    for key in ("grid_power_w", "objective_w"):
        if key in hourly:
            row[f"episode_{key}"] = _by_episode(own, key).tolist()
    if own.runs:
        row["runs"] = {name: _row(run, played, measure, groups) for name, run in own.runs.items()}
    return row


def _gap_closed(own: Played, played: dict[str, Played], measure: str) -> float | None:
    if not (oracle := played.get("oracle")):
        return None
    # Overload saves power, unless the objective prices it.
    if measure != "objective_w" and _overloads_more(own, oracle):
        return None
    teato, best, reached = (run.hourly[measure].mean() for run in (played["teato"], oracle, own))
    return (teato - reached) / (teato - best) if teato - best > _NO_GAP * abs(teato) else None


def _overloads_more(own: Played, other: Played) -> bool:
    """Return whether an agent overloads for more hours than another, or more deeply."""
    longer = own.hourly["overloaded"].sum() > other.hourly["overloaded"].sum()
    deeper = own.hourly["cost"].sum() > other.hourly["cost"].sum() * (1 + _COST_ROUNDING)
    return bool(longer or deeper)


def _by_episode(run: Played, key: str) -> Floats:
    return run.hourly[key].mean(axis=1)
