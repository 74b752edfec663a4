"""One hour of the network. The environments and every agent compute it here and nowhere else.

`play_cell` and `play_macro` are the hour under field conditions (docs/bad-grid.md). The paper's,
`cell_hour`, is their special case: the grid is up, nothing is held in reserve, and sleep is free.
"""

from typing import NamedTuple

from ..support.arrays import Array, Floats, Record
from ..support.compiling import compiled
from .energy import handover_power_w, supply_hour

# Rounding must not turn a macro that is exactly full into an overloaded one.
OVERLOAD_ABOVE = 1.0 + 1e-6


class CellInputs(NamedTuple):
    """What a small cell meets in an hour."""

    users_per_km2: float
    harvest_w: float
    battery_wh: float
    grid_up: bool
    was_awake: bool


class CellHour(NamedTuple):
    """What one small cell does in an hour, against sleeping through it.

    Attributes:
        relief_hz: The macro's bandwidth that no longer has to be reserved, in hertz.
        macro_saving_w: The power that the macro saves, in watts.
        handover_w: The power spent on handovers, in watts.
        grid_w: The cell's own draw from the grid, in watts.
        battery_wh: The charge after the hour, in watt-hours.
        spilled_w: The harvest curtailed because the battery is full, in watts.
    """

    relief_hz: float
    macro_saving_w: float
    handover_w: float
    grid_w: float
    battery_wh: float
    spilled_w: float


class CellOutcome(NamedTuple):
    """A `CellHour`, and what the objective counts beside it under field conditions."""

    hour: CellHour
    wear_w: float
    stored_w: float  # charge gained, which counts as grid energy in store unless renewable


class MacroInputs(NamedTuple):
    """What the macro meets in an hour, once the small cells have taken their users."""

    need_hz: float
    draw_w: float  # were its band unlimited, and without handovers
    handover_w: float
    harvest_w: float
    battery_wh: float
    grid_up: bool


class MacroOutcome(NamedTuple):
    """What the macro does in an hour."""

    draw_w: float  # without handovers
    grid_w: float
    generator_w: float
    lost_users: float
    battery_wh: float  # after the hour
    spilled_w: float
    wear_w: float
    stored_w: float


@compiled
def movable_users(cell: Record, users_per_km2: float) -> float:
    """Return min(k, room), the users that a cell takes at full share.

    Args:
        cell: A small cell's record, from `Network.cells`.
        users_per_km2: The density of users in the cell, per km².

    Returns:
        A number of users.
    """
    return min(users_per_km2 * cell.area_km2, cell.room_users)


@compiled
def cell_draw_w(cell: Record, moved_users: float) -> float:
    """Return P_C + β·P_T·(1 + moved)·R/(τ_ss·W_s), the draw of an awake cell.

    Args:
        cell: A small cell's record, from `Network.cells`.
        moved_users: The number of users that the cell takes from the macro.

    Returns:
        The power, in watts.
    """
    return cell.idle_w + cell.w_per_user * moved_users


@compiled
def play_cell(cell: Record, given: CellInputs, share: float, reserve: float) -> CellOutcome:
    """Return a cell's hour when it takes `share` of the users it can carry; 0 is asleep."""
    harvest_w = given.harvest_w if cell.harvests else 0.0
    mains = cell.on_grid and given.grid_up
    moved, draw_w = 0.0, cell.sleep_w
    if share > 0.0:
        moved = share * movable_users(cell, given.users_per_km2)
        draw_w = cell_draw_w(cell, moved) + (0.0 if given.was_awake else cell.wake_wh)
    supplied = supply_hour(cell, draw_w, harvest_w, given.battery_wh, reserve if mains else 0.0)
    empty = supplied.short_w / draw_w if supplied.short_w > 0.0 else 0.0  # the paper's q0
    relief_hz, saving_w = moved * cell.macro_hz_per_user, moved * cell.macro_w_per_user
    grid_w = handover_w = 0.0
    if mains:
        grid_w = empty * draw_w + supplied.bought_w
    elif share > 0.0:
        saving_w *= 1.0 - empty
        # In the paper the macro keeps bandwidth for these users, as the cell may drop out.
        relief_hz *= 1.0 - empty if cell.in_field else 0.0
        handover_w = handover_power_w(harvest_w, draw_w, given.battery_wh, cell.handover_j_per_j)
    return CellOutcome(
        CellHour(relief_hz, saving_w, handover_w, grid_w, supplied.battery_wh, supplied.spilled_w),
        cell.wear * supplied.spent_w,
        supplied.battery_wh - given.battery_wh if cell.on_grid and cell.in_field else 0.0,
    )


@compiled
def cell_hour(
    cell: Record, users_per_km2: float, harvest_w: float, battery_wh: float, share: float
) -> CellHour:
    """Return a cell's hour when it takes `share` of the users it can carry; 0 is asleep.

    Args:
        cell: A small cell's record, from `Network.cells`.
        users_per_km2: The density of users in the cell, per km².
        harvest_w: The power from the cell's panel and turbine, in watts.
        battery_wh: The charge at the start of the hour, in watt-hours.
        share: The share of `movable_users` that the cell takes, from 0 to 1.

    Returns:
        The cell's relief, saving, costs and charge.

    Examples:
        >>> from hetnet_env import load_scenario
        >>> from hetnet_env.model import Network
        >>> network = Network(load_scenario("paper"))
        >>> asleep = cell_hour(network.cells[0], 10.0, 0.0, 0.0, 0.0)
        >>> asleep.macro_saving_w, asleep.grid_w
        (0.0, 0.0)
    """
    given = CellInputs(users_per_km2, harvest_w, battery_wh, True, True)
    return play_cell(cell, given, share, 0.0).hour


@compiled
def play_macro(macro: Record, given: MacroInputs, reserve: float) -> MacroOutcome:
    """Return the macro's hour. In the field, users beyond its band are lost and cost no power."""
    beyond_hz = max(0.0, given.need_hz - macro.bandwidth_hz) if macro.in_field else 0.0
    draw_w = given.draw_w - macro.w_per_hz * beyond_hz
    reserve = reserve if given.grid_up else 0.0
    supplied = supply_hour(
        macro, draw_w + given.handover_w, given.harvest_w, given.battery_wh, reserve
    )
    return MacroOutcome(
        draw_w=draw_w,
        grid_w=supplied.short_w + supplied.bought_w if given.grid_up else 0.0,
        generator_w=0.0 if given.grid_up else supplied.short_w,
        lost_users=beyond_hz / macro.hz_per_user,
        battery_wh=supplied.battery_wh,
        spilled_w=supplied.spilled_w,
        wear_w=macro.wear * supplied.spent_w,
        stored_w=supplied.battery_wh - given.battery_wh,
    )


@compiled
def cell_objective_w(outcome: CellOutcome, weight: float) -> float:
    """Return a cell's own part of the objective, when its grid watts count for `weight`."""
    return weight * outcome.hour.grid_w + outcome.wear_w - outcome.stored_w


@compiled
def macro_objective_w(macro: Record, outcome: MacroOutcome, weight: float) -> float:
    """Return the macro's part of the objective, lost users included."""
    power_w = weight * outcome.grid_w + macro.generator_weight * outcome.generator_w
    return power_w + outcome.wear_w + macro.lost_user_wh * outcome.lost_users - outcome.stored_w


@compiled
def gain_w(hour: CellHour) -> float:
    """Return Δ, the grid power that the network saves through this cell's hour.

    Args:
        hour: What `cell_hour` returned.

    Returns:
        The saving, in watts. It is negative if the cell should sleep.
    """
    return hour.macro_saving_w - hour.handover_w - hour.grid_w


@compiled
def hour_cost(hour: CellHour, macro_weight: float, cell_weight: float) -> float:
    """Return what a cell's hour adds to the objective, against sleeping."""
    return cell_weight * hour.grid_w + macro_weight * (hour.handover_w - hour.macro_saving_w)


@compiled
def outside_hz(macro: Record, users_per_km2: float) -> float:
    """Return w_mm, the macro's bandwidth for the users outside every small cell."""
    return (1.0 + users_per_km2 * macro.area_km2) * macro.hz_per_user


@compiled
def sleeping_cell_hz(cell: Record, users_per_km2: float) -> float:
    """Return w_off, the macro's bandwidth for the users of a cell that sleeps."""
    return (1.0 + users_per_km2 * cell.area_km2) * cell.macro_hz_per_user


@compiled
def asleep_bandwidth_hz(
    macro: Record, cells: Array, macro_users_per_km2: float, cell_users_per_km2: Floats
) -> float:
    """Return w_mm + Σ w_off, the bandwidth that the macro needs if every small cell sleeps.

    Args:
        macro: The macro's record, `Network.macro`.
        cells: The small cells' records, `Network.cells`.
        macro_users_per_km2: The density of users outside the small cells, per km².
        cell_users_per_km2: The density of users in each small cell, per km².

    Returns:
        The bandwidth, in hertz.
    """
    bandwidth_hz = outside_hz(macro, macro_users_per_km2)
    for n in range(len(cells)):
        bandwidth_hz += sleeping_cell_hz(cells[n], cell_users_per_km2[n])
    return bandwidth_hz


@compiled
def macro_power_w(macro: Record, bandwidth_hz: float) -> float:
    """Return P_Cm + s·w. It has no cap, so that overloading never looks like a saving.

    Args:
        macro: The macro's record, `Network.macro`.
        bandwidth_hz: w, the bandwidth that the macro uses, in hertz.

    Returns:
        The macro's draw, in watts.
    """
    return macro.constant_w + macro.w_per_hz * bandwidth_hz
