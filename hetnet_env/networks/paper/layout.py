"""The observation of the paper's network, read back as the model takes it."""

from typing import Any, NamedTuple

import numpy as np

from ...engine.layout import Blocks, Layout, announced_outages
from ...engine.storing import notes_of
from ...model import Network
from ...support.arrays import Array, Floats
from .observation import CellBlock, NetworkBlock


class HourState(NamedTuple):
    """What the model needs to know about an hour, with a row for each observation."""

    users_per_km2: Floats  # the macro's, then each cell's
    harvest_w: Floats
    battery_wh: Floats


class ObservationLayout(Layout):
    """Names the entries of an observation. Each is a physical value over a constant `scale`."""

    def __init__(self, network: Network, weighted: bool) -> None:
        has = {None: True, "weighted": weighted, "field": bool(network.macro["in_field"])}
        whole, each = (
            {name: entry for name, entry in notes_of(block).items() if has[entry.only]}
            for block in (NetworkBlock, CellBlock)
        )
        whole |= announced_outages(int(network.macro["outage_notice_h"]))
        super().__init__(network, [Blocks(whole, network.macro), Blocks(each, network.cells)])
        self.network_fields, self.cell_fields = tuple(whole), tuple(each)
        self._users: Array = np.r_[
            self.index["macro_users_per_km2"], self.index["cell_users_per_km2"]
        ]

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
