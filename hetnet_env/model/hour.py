"""One hour of the network. The environments and every agent compute it here and nowhere else."""

from typing import NamedTuple

from ..support.arrays import Array, Floats, Record
from ..support.compiling import compiled
from .energy import carry_over, empty_share, handover_power_w

# Rounding must not turn a macro that is exactly full into an overloaded one.
OVERLOAD_ABOVE = 1.0 + 1e-6


class CellHour(NamedTuple):
    """What one small cell does in an hour, against sleeping through it."""

    relief_hz: float  # macro bandwidth that no longer has to be reserved
    macro_saving_w: float
    handover_w: float
    grid_w: float  # the cell's own draw from the grid
    battery_wh: float  # after the hour
    spilled_w: float


@compiled
def movable_users(cell: Record, users_per_km2: float) -> float:
    """Return min(k, room), the users that a cell takes at full share."""
    return min(users_per_km2 * cell.area_km2, cell.room_users)


@compiled
def cell_draw_w(cell: Record, moved_users: float) -> float:
    """Return P_C + β·P_T·(1 + moved)·R/(τ_ss·W_s), the draw of an awake cell."""
    return cell.idle_w + cell.w_per_user * moved_users


@compiled
def cell_hour(
    cell: Record, users_per_km2: float, harvest_w: float, battery_wh: float, share: float
) -> CellHour:
    """Return a cell's hour when it takes `share` of the users it can carry; 0 is asleep."""
    harvest_w = harvest_w if cell.harvests else 0.0
    relief_hz = saving_w = handover_w = grid_w = draw_w = 0.0
    if share > 0.0:
        moved = share * movable_users(cell, users_per_km2)
        draw_w = cell_draw_w(cell, moved)
        empty = empty_share(harvest_w, draw_w, battery_wh)
        saving_w = moved * cell.macro_w_per_user
        if cell.on_grid:
            relief_hz = moved * cell.macro_hz_per_user
            grid_w = empty * draw_w
        else:
            # No relief: the macro keeps room for these users, as the cell may drop out.
            saving_w *= 1.0 - empty
            handover_w = handover_power_w(harvest_w, draw_w, battery_wh, cell.handover_j_per_j)
    charge_wh, spilled_w = carry_over(
        battery_wh, harvest_w - draw_w, cell.capacity_wh, cell.efficiency
    )
    return CellHour(relief_hz, saving_w, handover_w, grid_w, charge_wh, spilled_w)


@compiled
def gain_w(hour: CellHour) -> float:
    """Return Δ, the grid power that the network saves through this cell's hour."""
    return hour.macro_saving_w - hour.handover_w - hour.grid_w


@compiled
def hour_cost(hour: CellHour, macro_weight: float, cell_weight: float) -> float:
    """Return what a cell's hour adds to the objective, against sleeping."""
    return cell_weight * hour.grid_w + macro_weight * (hour.handover_w - hour.macro_saving_w)


@compiled
def asleep_bandwidth_hz(
    macro: Record, cells: Array, macro_users_per_km2: float, cell_users_per_km2: Floats
) -> float:
    """Return w_mm + Σ w_off, the bandwidth that the macro needs if every small cell sleeps."""
    bandwidth_hz = (1.0 + macro_users_per_km2 * macro.area_km2) * macro.hz_per_user
    for n in range(len(cells)):
        users = cell_users_per_km2[n] * cells[n].area_km2
        bandwidth_hz += (1.0 + users) * cells[n].macro_hz_per_user
    return bandwidth_hz


@compiled
def macro_power_w(macro: Record, bandwidth_hz: float) -> float:
    """Return P_Cm + s·w. It has no cap, so that overloading never looks like a saving."""
    return macro.constant_w + macro.w_per_hz * bandwidth_hz
