"""Whether a scenario has the network that a policy was trained for."""

from collections.abc import Iterator, Sequence
from typing import Any

from hetnet_env.scenario import Scenario

from .families import family_for, family_of, knows_operator_keys, operator_keys

_CELL_KEYS = ("supply", "size", "distance_m", "radius_m", "station")
_PLAN_KEYS = {
    "carriers": ("frequency_mhz", "bandwidth_hz"),
    "sites": ("supply", "generator", "x_m", "y_m", "latitude_deg", "longitude_deg"),
    "cells": ("site", "carrier", "always_on", "azimuth_deg", "station"),
}


def misfit(record: dict[str, Any], scenario: Scenario) -> str | None:
    """Return the first way in which `scenario` differs from the network of a policy's record."""
    had, has = family_of(record["architecture"]).tables, family_for(scenario).tables
    for table in ("plan", "field"):
        if (table in had) != (table in has):
            return f"it had {'a' if table in had else 'no'} [{table}] table"
    if (keys := operator_keys(scenario)) and not knows_operator_keys(record):
        return f"it was trained without the keys {', '.join(keys)}"
    if record["scenario"].keys() == {"name"}:  # trained on random networks
        return None
    own = Scenario(**record["scenario"])
    if other_order := _other_order(own, scenario, record["architecture"]):
        return other_order
    for key, old, new in _paired_keys(own, scenario):
        if old != new:
            return f"{key} was {old}, here {new}"
    return None


def _other_order(own: Scenario, scenario: Scenario, architecture: str) -> str | None:
    """Return which rows have changed places, where that changes what the policy does."""
    if own.plan and scenario.plan:
        for table in _PLAN_KEYS:
            old, new = ([row.name for row in getattr(p, table)] for p in (own.plan, scenario.plan))
            if (n := _first_moved(old, new)) is not None:
                return (
                    f"its {table} were in another order (plan.{table}[{n}] was {old[n]!r}, "
                    f"here {new[n]!r}), so sort them as they were"
                )
    if architecture == "flat":  # it knows a cell only by its place in the observation
        old, new = (
            [cell.model_dump_json(exclude={"bearing_deg"}) for cell in s.cells]
            for s in (own, scenario)
        )
        if (n := _first_moved(old, new)) is not None:
            return (
                f"its cells were in another order (cells[{n}] is here "
                f"cells[{new.index(old[n])}]), so sort them as they were"
            )
    return None


def _first_moved(old: Sequence[str], new: Sequence[str]) -> int | None:
    """Return the first place that differs, if the two have the same items in another order."""
    if sorted(old) != sorted(new):
        return None
    return next((n for n in range(len(old)) if old[n] != new[n]), None)


def _paired_keys(own: Scenario, scenario: Scenario) -> Iterator[tuple[str, Any, Any]]:
    """Yield each key that must agree, with its value in training and its value now."""
    yield "the number of cells", own.cell_count, scenario.cell_count
    yield "objective", own.objective, scenario.objective
    yield "macro.radius_m", own.macro.radius_m, scenario.macro.radius_m
    for key, value in own.radio:
        yield f"radio.{key}", value, getattr(scenario.radio, key)
    yield from _paired_rows("cells", own.cells, scenario.cells, _CELL_KEYS)
    if own.plan and scenario.plan:
        yield "plan.attachment", own.plan.attachment, scenario.plan.attachment
        yield "plan.max_load", own.plan.max_load, scenario.plan.max_load
        for table, keys in _PLAN_KEYS.items():
            old, new = getattr(own.plan, table), getattr(scenario.plan, table)
            yield f"the number of {table}", len(old), len(new)
            yield from _paired_rows(f"plan.{table}", old, new, keys)


def _paired_rows(
    place: str, old: Sequence[Any], new: Sequence[Any], keys: tuple[str, ...]
) -> Iterator[tuple[str, Any, Any]]:
    for n, (old_row, new_row) in enumerate(zip(old, new, strict=False)):
        for key in keys:
            yield f"{place}[{n}].{key}", getattr(old_row, key), getattr(new_row, key)
