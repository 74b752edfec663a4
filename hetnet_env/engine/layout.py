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
_DERIVED_ROUNDING = 1e-4  # by which a field that follows from others may differ from them
_FAR_OUTSIDE = 0.25  # past a bound, where entries are about 1: room for noise, not for a wrong unit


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
    derived_fields: tuple[str, ...] = ()  # those that `encode` works out from the others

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
        self._least, self._most = self.space.low - _FAR_OUTSIDE, self.space.high + _FAR_OUTSIDE

    def decode(self, observation: Any) -> dict[str, Floats]:
        """Name the entries of an observation.

        Args:
            observation: One observation, or a batch with a row for each.

        Returns:
            Each field in physical units. A field of cells or sites has a last axis for them.
        """
        physical = self.checked(observation) * self.scale
        return {name: physical[..., index] for name, index in self.index.items()}

    def encode(self, fields: Mapping[str, Any]) -> Array:
        """Build an observation from measurements. This is the inverse of `decode`.

        Args:
            fields: Each field in physical units. `hour`, from 0 to 23, may replace the clock's two
                fields. `derived_fields` may be left out; if given, they must agree with the others.

        Returns:
            The observation, or a batch if the fields have a first axis for one.
        """
        fields = _with_clock(fields)
        for name in fields:
            if name not in self.index:
                raise InputError(f"There is no field {name!r}. {suggest(str(name), self.index)}")
        if missing := [n for n in self.index if n not in fields and n not in self.derived_fields]:
            raise InputError(f"The fields lack {', '.join(missing)}. Give them in physical units.")
        batch = np.shape(fields["clock_sin"])
        given = {name: self._field(name, values, batch) for name, values in fields.items()}
        if (abs(np.hypot(given["clock_sin"], given["clock_cos"]) - 1) > _DERIVED_ROUNDING).any():
            raise InputError("clock_sin and clock_cos are of no one time. Give hour instead.")
        derived = self._derive(given)
        for name, values in derived.items():
            apart = abs(given.get(name, values) - values) / self.scale[self.index[name]]
            if (apart > _DERIVED_ROUNDING).any():
                raise InputError(
                    f"{name} is {given[name].round(4)!s:.60}, but the other fields make it "
                    f"{values.round(4)!s:.60}. Leave it out, and it is worked out."
                )
        observation = np.empty((*batch, len(self.scale)), np.float32)
        for name, values in (derived | given).items():
            observation[..., self.index[name]] = values / self.scale[self.index[name]]
        return observation.clip(self.space.low, self.space.high)

    def _field(self, name: str, given: Any, batch: tuple[int, ...]) -> Floats:
        index = self.index[name]
        scale = self.scale[index] * (1 + _ROUNDING)
        bounds = (self.space.low[index] * scale, self.space.high[index] * scale)
        return checked(name, given, batch + np.shape(index), *bounds)

    def _derive(self, fields: Mapping[str, Floats]) -> dict[str, Floats]:
        """Return `derived_fields`, or raise if no hour of this network could have `fields`."""
        return {}

    def require_plausible(self, observations: Array) -> None:
        """Raise if an entry is NaN or far outside the space, as any decision on it is arbitrary."""
        fits = (observations >= self._least) & (observations <= self._most)
        if np.count_nonzero(fits) < fits.size:
            at = tuple(np.argwhere(~fits)[0].tolist())
            name = next(name for name, index in self.index.items() if np.any(index == at[-1]))
            raise InputError(
                f"observation{list(at)}, which is {name}, is {observations[at]:g}; give "
                f"{self.space.low[at[-1]]:g} to {self.space.high[at[-1]]:g}. Fill any gap in your "
                "measurements, and scale them with layout.encode(fields)."
            )

    def checked(self, observation: Any) -> Array:
        """Return one observation or a batch as an array, or raise if it is another network's."""
        observation = np.asarray(observation)
        if observation.shape[-1:] != self.scale.shape:
            raise InputError(
                f"The observation has shape {observation.shape}, but this network's has "
                f"{len(self.scale)} entries. Make the agent with the environment it acts in."
            )
        return observation


def _with_clock(fields: Mapping[str, Any]) -> dict[str, Any]:
    fields = dict(fields)
    if "hour" in fields:
        if fields.keys() & {"clock_sin", "clock_cos"}:
            raise InputError("Give either hour, or clock_sin and clock_cos, but not both.")
        hour = fields.pop("hour")
        angle = 2 * np.pi * checked("hour", hour, np.shape(hour), 0, 23) / 24
        fields |= {"clock_sin": np.sin(angle), "clock_cos": np.cos(angle)}
    return fields


def announced_outages(notice_h: int) -> dict[str, Entry]:
    """Return the fields that say whether the grid will be down in each of the next hours."""
    return {f"outage_in_{hours}h": Entry() for hours in range(1, notice_h + 1)}
