"""The options of `reset`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, suggest
from ..model import Network
from ..support.arrays import Floats
from ..support.checking import checked


class Start(NamedTuple):
    """How episodes begin. The charges fit one copy or the batch."""

    trace: Any = None
    battery_wh: Floats | float = 0.0
    macro_battery_wh: Floats | float = 0.0


def read_start(options: Any, network: Network, copies: int) -> Start:
    """Return what the options of all copies, or a list with each copy's, ask for."""
    if not options:
        return Start()
    if isinstance(options, Mapping):
        return _read(options, network)
    if not isinstance(options, Sequence) or len(options) != copies:
        raise InputError(f"options = {options!r:.60}: give a dict, or one for each copy.")
    starts = [_read(own or {}, network) for own in options]
    if not all(_same(start.trace, starts[0].trace) for start in starts):
        raise InputError(
            "The copies play in step, so they replay one trace or none. Give them all the same, "
            "or use separate environments."
        )
    return Start(
        starts[0].trace,
        np.array([np.broadcast_to(start.battery_wh, network.cells.shape) for start in starts]),
        np.array([start.macro_battery_wh for start in starts]),
    )


def _read(options: Mapping[str, Any], network: Network) -> Start:
    stations = {"battery_wh": network.cells}
    if network.macro["in_field"]:
        stations["macro_battery_wh"] = network.macro
    for key in options:
        if key not in (known := ("trace", *stations)):
            raise InputError(f"reset has no option {key!r}. {suggest(str(key), known)}")
    if "trace" in options and options["trace"] is None:
        raise InputError("trace must be a dict of arrays, not None.")
    charges_wh = {
        key: checked(key, options[key], owner.shape, 0, owner["capacity_wh"])
        for key, owner in stations.items()
        if key in options
    }
    return Start(options.get("trace"), **charges_wh)


def _same(one: Any, other: Any) -> bool:
    if one is other or not (isinstance(one, Mapping) and isinstance(other, Mapping)):
        return one is other
    return one.keys() == other.keys() and all(np.array_equal(one[k], other[k]) for k in one)
