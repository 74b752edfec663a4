"""A field outlook, laid out for the solvers."""

import numpy as np

from hetnet_env.engine.outlook import FieldOutlook
from hetnet_env.model import Network
from hetnet_env.support.arrays import Array

from .field_plans import Start
from .field_stations import Horizon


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
    up_next = np.r_[up[1:], 1.0][:, None] + persistence * (np.arange(2) - up[:, None])
    horizon = Horizon(
        macros=np.array([macro]),
        cells=cells,
        switched=switched,
        patience=0.0,
        users_per_km2=users,
        harvest_w=np.column_stack([outlook.macro_harvest_w, harvest_w * cells["harvests"]]),
        weights=weights,
        seen_users_per_km2=outlook.expected_users_per_km2,
        seen_harvest_w=np.column_stack([outlook.macro_harvest_w, outlook.expected_harvest_w]),
        asleep_hz=outside_hz + (1 + users[:, 1:] * cells["area_km2"]) @ cells["macro_hz_per_user"],
        chance=np.column_stack([1 - up, up]),
        up_next=up_next.clip(0, 1),
        error_hz=np.zeros(len(users)),
        surprises_hz=np.zeros((len(users), 1)),
    )
    return horizon, Start(np.r_[outlook.macro_battery_wh, battery_wh], np.r_[False, outlook.awake])


def of_stations(horizon: Horizon, name: str) -> Array:
    """Return a constant of the macro, and then of each cell."""
    return np.r_[horizon.macros[name], horizon.cells[name]]


def stretch_of(horizon: Horizon, hours: slice) -> Horizon:
    """Return some of a horizon's hours."""
    macros, cells, switched, patience, *hourly = horizon
    return Horizon(macros, cells, switched, patience, *(series[hours] for series in hourly))
