"""The observation of the paper's network, read back as the model takes it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...engine.layout import Blocks, Layout, announced_outages
from ...engine.storing import notes_of
from ...errors import InputError
from ...model import Network
from ...model.hour import asleep_bandwidth_hz, cell_draw_w, macro_power_w, movable_users
from ...support.arrays import Array, Floats, Record
from ...support.compiling import compiled
from .observation import CellBlock, NetworkBlock

_DERIVED = ("asleep_macro_load", "battery_hours", "macro_battery_hours")
_HARVESTS = ("harvest_w", "forecast_3h_w", "forecast_8h_w", "forecast_24h_w")
_YES_OR_NO = ("grid_up", "awake", "outage_in_")


class HourState(NamedTuple):
    """What the model needs to know about an hour, with a row for each observation.

    Attributes:
        users_per_km2: The density of users per km²: outside the small cells, then in each.
        harvest_w: Each cell's harvest, in watts.
        battery_wh: Each cell's charge, in watt-hours.
    """

    users_per_km2: Floats
    harvest_w: Floats
    battery_wh: Floats


class ObservationLayout(Layout):
    """Names the entries of an observation. Each is a physical value over a constant `scale`.

    An environment has its own as `env.layout`.

    Args:
        network: The scenario's constants.
        weighted: Whether the objective is cost or carbon, so that observations hold weights.

    Examples:
        >>> from hetnet_env import GreenHetNetEnv
        >>> env = GreenHetNetEnv("default")
        >>> observation, _ = env.reset(seed=0)
        >>> env.layout.decode(observation)["battery_wh"].shape
        (5,)
    """

    def __init__(self, network: Network, weighted: bool) -> None:
        has = {None: True, "weighted": weighted, "field": bool(network.macro["in_field"])}
        whole, each = (
            {name: entry for name, entry in notes_of(block).items() if has[entry.only]}
            for block in (NetworkBlock, CellBlock)
        )
        whole |= announced_outages(int(network.macro["outage_notice_h"]))
        super().__init__(network, [Blocks(whole, network.macro), Blocks(each, network.cells)])
        self.network_fields, self.cell_fields = tuple(whole), tuple(each)
        self.derived_fields = tuple(name for name in _DERIVED if name in self.index)
        self._network = network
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

    def _derive(self, fields: Mapping[str, Floats]) -> dict[str, Floats]:
        macro, cells = self._network.macro, self._network.cells
        for name, values in fields.items():
            if name.startswith(_YES_OR_NO) and not np.isin(values, (0, 1)).all():
                raise InputError(f"{name} is {values!s:.60}; give 0 or 1.")
            if name in _HARVESTS and len(wrong := np.argwhere(values * ~cells["harvests"])):
                raise InputError(
                    f"{name}{wrong[0].tolist()} is {values[tuple(wrong[0])]:g}, but that cell is "
                    "on the grid alone. Give it 0, and list the cells in the scenario's order."
                )
        macro_users, charge_wh = fields["macro_users_per_km2"], fields["battery_wh"]
        cell_users = np.ascontiguousarray(fields["cell_users_per_km2"].reshape(-1, len(cells)))
        asleep_hz, macro_w, cells_w = _needs(macro, cells, macro_users.ravel(), cell_users)
        derived = {
            "asleep_macro_load": asleep_hz.reshape(macro_users.shape) / macro["bandwidth_hz"],
            "battery_hours": np.minimum(1, charge_wh / cells_w.reshape(charge_wh.shape)),
        }
        if "macro_battery_wh" in fields:
            hours = fields["macro_battery_wh"] / macro_w.reshape(macro_users.shape)
            derived["macro_battery_hours"] = np.minimum(1, hours)
        return derived


@compiled
def _needs(
    macro: Record, cells: Array, macro_users: Floats, cell_users: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the macro's bandwidth and draw with all cells asleep, and each cell's full draw."""
    asleep_hz, macro_w = np.empty((2, len(macro_users)))
    cells_w = np.empty_like(cell_users)
    for i in range(len(macro_users)):
        asleep_hz[i] = asleep_bandwidth_hz(macro, cells, macro_users[i], cell_users[i])
        macro_w[i] = macro_power_w(macro, asleep_hz[i])
        for n in range(len(cells)):
            cells_w[i, n] = cell_draw_w(cells[n], movable_users(cells[n], cell_users[i, n]))
    return asleep_hz, macro_w, cells_w
