"""The options of `reset`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, suggest
from ..support.arrays import Floats
from ..support.checking import checked


class Battery(NamedTuple):
    """One station's battery, or several stations'."""

    charge_wh: Floats  # the simulator's own array, with a row for each copy
    capacity_wh: Floats
    start: float = 0.0  # the part of it that is full, unless the options say otherwise


class Start(NamedTuple):
    """How episodes begin. The charges fit one copy or the batch."""

    trace: Any
    charges_wh: dict[str, Floats]


def read_start(options: Any, batteries: dict[str, Battery], copies: int) -> Start:
    """Return what the options of all copies, or a list with each copy's, ask for."""
    if not options or isinstance(options, Mapping):
        return _read(options or {}, batteries)
    if not isinstance(options, Sequence) or len(options) != copies:
        raise InputError(f"options = {options!r:.60}: give a dict, or one for each copy.")
    starts = [_read(own or {}, batteries) for own in options]
    if not all(_same(start.trace, starts[0].trace) for start in starts):
        raise InputError(
            "The copies play in step, so they replay one trace or none. Give them all the same, "
            "or use separate environments."
        )
    charges_wh = {key: np.array([start.charges_wh[key] for start in starts]) for key in batteries}
    return Start(starts[0].trace, charges_wh)


def _read(options: Mapping[str, Any], batteries: dict[str, Battery]) -> Start:
    for key in options:
        if key not in (known := ("trace", *batteries)):
            raise InputError(f"reset has no option {key!r}. {suggest(str(key), known)}")
    if "trace" in options and options["trace"] is None:
        raise InputError("trace must be a dict of arrays, not None.")
    charges_wh = {
        key: checked(key, options[key], capacity_wh.shape, 0, capacity_wh)
        if key in options
        else start * capacity_wh
        for key, (_, capacity_wh, start) in batteries.items()
    }
    return Start(options.get("trace"), charges_wh)


def _same(one: Any, other: Any) -> bool:
    if one is other or not (isinstance(one, Mapping) and isinstance(other, Mapping)):
        return one is other
    return one.keys() == other.keys() and all(np.array_equal(one[k], other[k]) for k in one)
