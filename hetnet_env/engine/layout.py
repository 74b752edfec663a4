"""Where each field stands in an observation, and how to read it back."""

from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box

from ..errors import InputError
from ..model import Network
from ..support.arrays import Array, Floats
from .observation import CellBlock, Entry, NetworkBlock
from .storing import notes_of


class HourState(NamedTuple):
    """What the model needs to know about an hour, with a row for each observation."""

    users_per_km2: Floats  # the macro's, then each cell's
    harvest_w: Floats
    battery_wh: Floats


class ObservationLayout:
    """Names the entries of an observation. Each is a physical value over a constant `scale`."""

    def __init__(self, network: Network, weighted: bool) -> None:
        has = {None: True, "weighted": weighted, "field": bool(network.macro["in_field"])}
        whole, each = (
            {name: entry for name, entry in notes_of(block).items() if has[entry.only]}
            for block in (NetworkBlock, CellBlock)
        )
        notice_h = int(network.macro["outage_notice_h"])
        whole |= {f"outage_in_{hours}h": Entry() for hours in range(1, notice_h + 1)}
        self.network_fields, self.cell_fields = tuple(whole), tuple(each)
        self.index: dict[str, Any] = {name: i for i, name in enumerate(whole)}
        for i, name in enumerate(each):
            self.index[name] = len(whole) + i + len(each) * np.arange(len(network.cells))
        self._users: Array = np.r_[
            self.index["macro_users_per_km2"], self.index["cell_users_per_km2"]
        ]

        self.scale, low, high = np.ones((3, len(whole) + len(each) * len(network.cells)))
        for entries, stations in ((whole, network.macro), (each, network.cells)):
            for name, entry in entries.items():
                places = self.index[name]
                self.scale[places], low[places] = entry.scale(stations), entry.low
                high[places] = entry.high(network) if callable(entry.high) else entry.high
        self.space = Box(low.astype(np.float32), high.astype(np.float32), dtype=np.float32)

    def decode(self, observation: Any) -> dict[str, Floats]:
        """Return each field in physical units. A cell field has a last axis of cells."""
        physical = self.checked(observation) * self.scale
        return {name: physical[..., index] for name, index in self.index.items()}

    def hour_state(self, observation: Any) -> HourState:
        """Return the densities, harvest and charge in one observation or a batch."""
        physical = (self.checked(observation) * self.scale).reshape(-1, len(self.scale))
        return HourState(
            physical.take(self._users, axis=1),
            physical.take(self.index["harvest_w"], axis=1),
            physical.take(self.index["battery_wh"], axis=1),
        )

    def grid_up(self, observations: Array) -> Array:
        """Return whether the grid is up in each observation of a batch."""
        if "grid_up" not in self.index:
            return np.ones(len(observations), bool)
        return observations[:, self.index["grid_up"]] > 0

    def weights(self, observations: Array) -> Floats:
        """Return what a watt counts for at the macro and at each cell, for each observation."""
        if "weight" not in self.index:
            return np.ones((len(observations), len(self._users)))
        places = np.r_[self.index["weight"], self.index["cell_weight"]]
        return observations.take(places, axis=1).astype(np.float64)

    def checked(self, observation: Any) -> Array:
        """Return one observation or a batch as an array, or raise if it is another network's."""
        observation = np.asarray(observation)
        if observation.shape[-1:] != self.scale.shape:
            raise InputError(
                f"The observation has shape {observation.shape}, but this network's has "
                f"{len(self.scale)} entries. Make the agent with the environment it acts in."
            )
        return observation
