"""Checking arrays that users pass in."""

from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Floats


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
            f"{name}{list(at) or ''} is {values[at]:g}; give a finite value from {low:g} to "
            f"{high:g}. Check its unit, or change the scenario if the network is meant to take it."
        )
    return values


def detached(action: Any) -> Any:
    """Return `action` with an array for each torch tensor, which may need a gradient."""
    if type(action) in (list, tuple):
        return type(action)(map(detached, action))
    return action.detach().cpu().numpy() if hasattr(action, "detach") else action
