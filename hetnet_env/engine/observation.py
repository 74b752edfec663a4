"""What an agent sees: a network block, then a block of the same shape for each cell."""

import math
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box

from ..errors import InputError
from ..inputs.site_data import HEADROOM
from ..model import Network, asleep_bandwidth_hz, cell_draw_w, movable_users
from ..support.arrays import Array, Floats
from ..support.compiling import compiled

NETWORK_FIELDS = ("clock_sin", "clock_cos", "macro_users_per_km2", "asleep_macro_load")
CELL_FIELDS = (
    "cell_users_per_km2",
    "harvest_w",
    "forecast_3h_w",
    "forecast_8h_w",
    "forecast_24h_w",
    "battery_wh",
    "battery_hours",
)
WINDOWS_H = (3, 8, 24)
# Only when the objective is cost or carbon: the tariff over its usual size.
WEIGHT_FIELDS = ("weight", "weight_next_3h", "weight_next_8h", "weight_next_24h")
MAX_WEIGHT = 1000.0


class HourState(NamedTuple):
    """What the model needs to know about an hour, with a row for each observation."""

    users_per_km2: Floats  # the macro's, then each cell's
    harvest_w: Floats
    battery_wh: Floats


class ObservationLayout:
    """Names the entries of an observation. Each is a physical value over a constant `scale`."""

    def __init__(self, network: Network, weighted: bool) -> None:
        self.network_fields = NETWORK_FIELDS + (WEIGHT_FIELDS if weighted else ())
        self.cell_fields = CELL_FIELDS + (("cell_weight",) if weighted else ())
        cells, first, width = network.cells, len(self.network_fields), len(self.cell_fields)
        self.index: dict[str, Any] = {name: i for i, name in enumerate(self.network_fields)}
        for i, name in enumerate(self.cell_fields):
            self.index[name] = first + i + width * np.arange(len(cells))
        self._users: Array = np.r_[
            self.index["macro_users_per_km2"], self.index["cell_users_per_km2"]
        ]

        size = first + width * len(cells)
        self.scale, low, high = np.ones(size), np.zeros(size), np.ones(size)
        peaks = np.r_[network.macro["peak_users_per_km2"], cells["peak_users_per_km2"]]
        self.scale[self._users], high[self._users] = np.maximum(peaks, 1.0), HEADROOM
        rated_w = np.maximum(cells["panel_w"] + cells["turbine_w"], cells["idle_w"])
        for name in CELL_FIELDS[1:5]:
            self.scale[self.index[name]], high[self.index[name]] = rated_w, HEADROOM
        capacity_wh = cells["capacity_wh"]
        self.scale[self.index["battery_wh"]] = np.where(capacity_wh > 0, capacity_wh, 1.0)
        low[[self.index["clock_sin"], self.index["clock_cos"]]] = -1.0
        most = HEADROOM * self.scale[self._users]
        most_hz = asleep_bandwidth_hz(network.macro, cells, most[0], most[1:])
        high[self.index["asleep_macro_load"]] = 1.001 * most_hz / network.macro["bandwidth_hz"]
        for name in (*WEIGHT_FIELDS, "cell_weight") if weighted else ():
            low[self.index[name]], high[self.index[name]] = -MAX_WEIGHT, MAX_WEIGHT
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


@compiled
def observe(
    macros: Array,
    cells: Array,
    inverse_scale: Floats,
    first: int,
    users_per_km2: Floats,
    harvest_w: Floats,
    forecast_sum_wh: Floats,
    battery_wh: Floats,
    hour: int,
    out: Array,
) -> None:
    """Write each copy's observation of `hour`, less the weights, in the fields' order."""
    macro, width = macros[0], (out.shape[1] - first) // len(cells)
    angle = 2 * math.pi * (hour % 24) / 24
    clock = math.sin(angle), math.cos(angle)
    for copy in range(len(out)):
        users = users_per_km2[hour, copy]
        out[copy, 0], out[copy, 1] = clock
        out[copy, 2] = users[0] * inverse_scale[2]
        out[copy, 3] = asleep_bandwidth_hz(macro, cells, users[0], users[1:]) / macro.bandwidth_hz
        for n in range(len(cells)):
            at = first + n * width
            out[copy, at] = users[1 + n] * inverse_scale[at]
            if not cells[n].harvests:
                continue
            out[copy, at + 1] = harvest_w[hour, copy, n] * inverse_scale[at + 1]
            for i, window in enumerate(WINDOWS_H):
                ahead_wh = forecast_sum_wh[hour + window, copy, n] - forecast_sum_wh[hour, copy, n]
                out[copy, at + 2 + i] = ahead_wh / window * inverse_scale[at + 2 + i]
            draw_w = cell_draw_w(cells[n], movable_users(cells[n], users[1 + n]))
            out[copy, at + 5] = battery_wh[copy, n] * inverse_scale[at + 5]
            out[copy, at + 6] = min(1.0, battery_wh[copy, n] / draw_w)
