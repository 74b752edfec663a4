"""Episodes from inputs that the user gives to `reset`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, suggest
from ..scenario.schema import MAX_EPISODE_HOURS
from ..support.arrays import Floats
from .episodes import Episodes
from .site_data import FORECAST_HOURS

TARIFF_KEYS = {"price": "price_per_kwh", "carbon": "carbon_g_per_kwh"}


def checked(name: str, given: Any, shape: tuple[int, ...], low: Any, high: Any) -> Floats:
    """Return `given` as a new array of floats, or raise if its shape or a value is off."""
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers of shape {shape}, not {given!r:.60}.") from None
    if values.shape != shape:
        raise InputError(f"{name} has shape {values.shape}; give shape {shape}.")
    wrong = np.argwhere(~(np.isfinite(values) & (values >= low) & (values <= high)))
    if len(wrong):
        at = tuple(wrong[0].tolist())
        low, high = (np.broadcast_to(bound, shape)[at] for bound in (low, high))
        raise InputError(
            f"{name}{list(at)} is {values[at]:g}; give a finite value from {low:g} to {high:g}. "
            "Check its unit, or change the scenario if the network is meant to take it."
        )
    return values


def replay(
    trace: Any, most: Mapping[str, Floats], tariffs: list[str], harvests: Floats, copies: int
) -> Episodes:
    """Return `copies` of the episode in `trace`, whose values may reach those in `most`."""
    if not isinstance(trace, Mapping):
        raise InputError(f"trace must be a dict of arrays, not {type(trace).__name__}.")
    required = ["macro_users_per_km2", "cell_users_per_km2", "harvest_w"]
    required += [TARIFF_KEYS[kind] for kind in tariffs]
    known = [*required, "harvest_forecast_w"]
    for key in trace:
        if key not in known:
            raise InputError(f"trace has the unknown key {key!r}. {suggest(str(key), known)}")
    for key in required:
        if key not in trace:
            raise InputError(f"trace lacks {key!r}. It needs {', '.join(required)}.")
    hours = len(np.atleast_1d(np.asarray(trace["macro_users_per_km2"], dtype=object)))
    if not 1 <= hours <= MAX_EPISODE_HOURS:
        raise InputError(f"trace lasts {hours:,} hours; give 1 to {MAX_EPISODE_HOURS:,}.")

    def column(key: str, limit: str) -> Floats:
        shape = (hours, *np.shape(most[limit]))
        return checked(f"trace[{key!r}]", trace.get(key, trace[limit]), shape, 0, most[limit])

    def tariff(key: str) -> Floats:
        shape = (hours, 1 + len(harvests)) if np.ndim(trace[key]) == 2 else (hours,)
        values = checked(f"trace[{key!r}]", trace[key], shape, -np.inf, np.inf)
        return np.broadcast_to(values.reshape(hours, -1), (hours, 1 + len(harvests)))

    def extended(values: Floats, extra_hours: int) -> Floats:
        """Continue past the end by repeating the last day, or the last hour of a shorter trace."""
        period = 24 if hours >= 24 else 1
        rows = np.r_[np.arange(hours), hours - period + np.arange(extra_hours) % period]
        return np.repeat(values[rows, None], copies, axis=1)

    macro_users, cell_users, harvest_w = (column(key, key) for key in required[:3])
    forecast_w = column("harvest_forecast_w", "harvest_w")
    given = {kind: tariff(TARIFF_KEYS[kind]) for kind in tariffs}
    return Episodes(
        extended(np.column_stack([macro_users, cell_users]), 1),
        extended(harvest_w * harvests, 1),
        extended(forecast_w * harvests, 1 + FORECAST_HOURS).cumsum(axis=0),
        tariffs={kind: extended(values, 1) for kind, values in given.items()},
        tariff_forecasts={kind: extended(v, 1 + FORECAST_HOURS) for kind, v in given.items()},
    )
