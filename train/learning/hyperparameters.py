"""Each architecture's hyper-parameters, and the values that a user may give them."""

import numbers
from collections.abc import Mapping
from typing import Any

from hetnet_env.errors import InputError, suggest

_COMMON = {"n_steps": 48, "n_epochs": 4, "width": 64, "minibatches": 12}
_SB3_DEFAULTS = {"ent_coef": 0.0, "clip_range": 0.2}
_FLAT = {"copies": 256, "learning_rate": 3e-3, "gamma": 0.98, "gae_lambda": 0.7}
_SHARED = {"copies": 336, "learning_rate": 2e-3, "gamma": 0.97, "gae_lambda": 0.8}
_POOLED = {
    "width": 48,
    "pool_width": 16,
    "stations": 768,  # that play at once
    "n_steps": 56,
    "n_epochs": 2,
    "batch_stations": 3072,
    "learning_rate": 3e-3,
    "gamma": 0.997,
    "gae_lambda": 0.8,
    "ent_coef": 0.04,
}
_GRAPH = {
    "width": 64,
    "copies": 16,
    "n_steps": 24,
    "n_epochs": 3,
    "minibatches": 8,
    "learning_rate": 3e-3,
    "imitation_share": 0.3,
    "ppo_rate": 0.3,
    "ent_coef": 0.01,
    "lost_price_factor": 1.0,
    "congested_price_factor": 1.0,
}
# The learning rate, and the pooled policy's reward for entropy, fall linearly to 0.
HYPERPARAMETERS: dict[str, Mapping[str, float]] = {
    "flat": _COMMON | _SB3_DEFAULTS | _FLAT | {"overload_penalty": 1.3},
    "shared": _COMMON | _SB3_DEFAULTS | _SHARED,
    "pooled": _POOLED,
    "graph": _GRAPH,
}
# The least and the most of each. Where these are whole numbers, so must the value be.
_RANGES = {
    "copies": (1, 16_384),
    "stations": (1, 16_384),
    "n_steps": (2, 8192),
    "n_epochs": (1, 100),
    "minibatches": (1, 4096),
    "batch_stations": (1, 1_000_000),
    "width": (1, 1024),
    "pool_width": (1, 1024),
    "learning_rate": (1e-8, 1.0),
    "gamma": (0.0, 1.0),
    "gae_lambda": (0.0, 1.0),
    "ent_coef": (0.0, 10.0),
    "imitation_share": (0.0, 1.0),
    "ppo_rate": (0.0, 10.0),
    "lost_price_factor": (0.0, 100.0),
    "congested_price_factor": (0.0, 100.0),
    "clip_range": (0.001, 1.0),
    "overload_penalty": (0.0, 1000.0),
}
_MOST_ROLLOUT_ROWS = 2_000_000  # about a gigabyte


def price_factors(settings: Mapping[str, float]) -> tuple[float, float]:
    """Return what multiplies the prices of lost and congested users. Older runs have neither."""
    return settings.get("lost_price_factor", 1.0), settings.get("congested_price_factor", 1.0)


def chosen_hyperparameters(architecture: str, given: Any) -> dict[str, float]:
    """Return those that the user gave, as plain numbers, or raise if one won't do."""
    if not isinstance(given, Mapping):
        raise InputError(f"hyperparameters = {given!r:.60}: give a dict of names and numbers.")
    usual, chosen = HYPERPARAMETERS[architecture], {}
    for name, value in given.items():
        if name not in usual:
            hint = suggest(str(name), usual)
            raise InputError(f"The {architecture} policy has no hyperparameter {name!r}. {hint}")
        low, high = _RANGES[name]
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (is_number and low <= value <= high) or (isinstance(low, int) and value % 1):
            kind = "whole number" if isinstance(low, int) else "number"
            raise InputError(f"{name} = {value!r:.60}: give a {kind} from {low:,} to {high:,}.")
        chosen[name] = type(low)(value)
    settings = {**usual, **chosen}
    at_once = "copies" if "copies" in settings else "stations"
    least, rows = 2 * settings.get("minibatches", 1), settings[at_once] * settings["n_steps"]
    if not least <= rows <= _MOST_ROLLOUT_ROWS:
        raise InputError(
            f"{at_once} × n_steps is {rows:,}: give {least:,} (two for each minibatch) to "
            f"{_MOST_ROLLOUT_ROWS:,}."
        )
    return chosen
