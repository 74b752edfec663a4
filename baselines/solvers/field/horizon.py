"""A field outlook, laid out for the solvers.

Among stations the macro comes first, and among the grid's states, the outage.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.model import Network
from hetnet_env.networks.paper.outlook import FieldOutlook
from hetnet_env.support.arrays import Array, Floats

GRID_STATES = 2


class Horizon(NamedTuple):
    """The network, and the hours ahead with a row for each."""

    macros: Array  # of one record
    cells: Array
    action_entries: int
    switched: bool
    dead_band: float  # what a Wh must gain to be bought or spent now, when it could wait
    users_per_km2: Floats
    harvest_w: Floats
    weights: Floats
    seen_users_per_km2: Floats  # a switched cell's share follows these two
    seen_harvest_w: Floats
    asleep_hz: Floats
    probability: Floats  # of each state of the grid
    up_next_probability: Floats  # that the next hour has mains, after each state
    error_hz: Floats  # the standard error of the macro's need, when its hour is decided
    need_errors_hz: Floats  # equally likely changes in that need before then


class Start(NamedTuple):
    """Each station's state before the first hour."""

    battery_wh: Floats
    awake: Array


def horizon_of(
    network: Network, outlook: FieldOutlook, switched: bool, persistence: float = 0.0
) -> tuple[Horizon, Start]:
    """Return the outlook as if its traffic were certain.

    `persistence` is how much likelier an hour is to have mains if the hour before had.
    """
    macro, cells = network.macro, network.cells
    users, harvest_w, weights, battery_wh = outlook.cells
    outside_hz = (1 + users[:, 0] * macro["area_km2"]) * macro["hz_per_user"]
    up = outlook.up_chance
    up_next_probability = np.r_[up[1:], 1.0][:, None] + persistence * (
        np.arange(GRID_STATES) - up[:, None]
    )
    horizon = Horizon(
        macros=np.array([macro]),
        cells=cells,
        action_entries=network.action_entries,
        switched=switched,
        dead_band=0.0,
        users_per_km2=users,
        harvest_w=np.column_stack([outlook.macro_harvest_w, harvest_w * cells["harvests"]]),
        weights=weights,
        seen_users_per_km2=outlook.expected_users_per_km2,
        seen_harvest_w=np.column_stack([outlook.macro_harvest_w, outlook.expected_harvest_w]),
        asleep_hz=outside_hz + (1 + users[:, 1:] * cells["area_km2"]) @ cells["macro_hz_per_user"],
        probability=np.column_stack([1 - up, up]),
        up_next_probability=up_next_probability.clip(0, 1),
        error_hz=np.zeros(len(users)),
        need_errors_hz=np.zeros((len(users), 1)),
    )
    return horizon, Start(np.r_[outlook.macro_battery_wh, battery_wh], np.r_[False, outlook.awake])


def of_stations(horizon: Horizon, name: str) -> Array:
    """Return a constant of the macro, and then of each cell."""
    return np.r_[horizon.macros[name], horizon.cells[name]]


def hours_of(horizon: Horizon, hours: slice) -> Horizon:
    """Return some of a horizon's hours."""
    macros, cells, entries, switched, dead_band, *hourly = horizon
    return Horizon(macros, cells, entries, switched, dead_band, *(part[hours] for part in hourly))
