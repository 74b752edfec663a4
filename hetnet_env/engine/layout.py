"""Where each field stands in an observation, and how to read it back."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box

from ..errors import InputError, suggest
from ..support.arrays import Array, Floats, Record
from ..support.checking import checked

MAX_WEIGHT = 1000.0  # a tariff is shown as at most this many times its usual size
_ROUNDING = 1e-6  # of float32, by which a decoded value may pass its bound


class Entry(NamedTuple):
    """How a field is shown: over `scale` of its station, between bounds, and in which scenarios."""

    scale: Callable[[Record], Any] = lambda station: 1.0
    low: float = 0.0
    high: float | Callable[[Any], float] = 1.0  # or a function of the network
    only: str | None = None  # "weighted" for a cost or carbon objective, or "field"


class Blocks(NamedTuple):
    """A block of the same fields for each of some stations, or for one."""

    entries: dict[str, Entry]
    stations: Any  # an array of records, or a single one


class Layout:
    """Names the entries of an observation. Each is a physical value over a constant `scale`."""

    network_fields: tuple[str, ...]
    cell_fields: tuple[str, ...]

    def __init__(self, network: Any, blocks: Sequence[Blocks]) -> None:
        self.index: dict[str, Any] = {}
        size = sum(len(entries) * np.size(stations) for entries, stations in blocks)
        self.scale, low, high = np.ones((3, size))
        first = 0
        for entries, stations in blocks:
            starts = first + (len(entries) * np.arange(len(stations)) if np.ndim(stations) else 0)
            for i, (name, entry) in enumerate(entries.items()):
                places = self.index[name] = starts + i
                self.scale[places], low[places] = entry.scale(stations), entry.low
                high[places] = entry.high(network) if callable(entry.high) else entry.high
            first += len(entries) * np.size(stations)
        self.space = Box(low.astype(np.float32), high.astype(np.float32), dtype=np.float32)

    def decode(self, observation: Any) -> dict[str, Floats]:
        """Return each field in physical units. A station's field has a last axis of stations."""
        physical = self.checked(observation) * self.scale
        return {name: physical[..., index] for name, index in self.index.items()}

    def encode(self, fields: Mapping[str, Any]) -> Array:
        """Return the observation, or the batch, that `decode` would turn into `fields`."""
        for name in fields:
            if name not in self.index:
                raise InputError(f"There is no field {name!r}. {suggest(str(name), self.index)}")
        if missing := [name for name in self.index if name not in fields]:
            raise InputError(f"The fields lack {', '.join(missing)}. Give all that decode returns.")
        batch = np.shape(fields["clock_sin"])
        observation = np.empty((*batch, len(self.scale)), np.float32)
        for name, index in self.index.items():
            scale, low, high = self.scale[index], self.space.low[index], self.space.high[index]
            bounds = (low * scale * (1 + _ROUNDING), high * scale * (1 + _ROUNDING))
            values = checked(name, fields[name], batch + np.shape(index), *bounds)
            observation[..., index] = np.clip(values / scale, low, high)
        return observation

    def checked(self, observation: Any) -> Array:
        """Return one observation or a batch as an array, or raise if it is another network's."""
        observation = np.asarray(observation)
        if observation.shape[-1:] != self.scale.shape:
            raise InputError(
                f"The observation has shape {observation.shape}, but this network's has "
                f"{len(self.scale)} entries. Make the agent with the environment it acts in."
            )
        return observation


def announced_outages(notice_h: int) -> dict[str, Entry]:
    """Return the fields that say whether the grid will be down in each of the next hours."""
    return {f"outage_in_{hours}h": Entry() for hours in range(1, notice_h + 1)}
