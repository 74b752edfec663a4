"""The compiled step: every copy's hour, its reward and its next observation in one call.

A key of `info` is declared in `Totals` or `PerCell`, with the scenarios that have it if not all do,
and given its value in `_play`. Every environment follows from those.
"""

import math
from typing import Annotated, NamedTuple

from ..model.hour import (
    OVERLOAD_ABOVE,
    CellInputs,
    MacroInputs,
    cell_objective_w,
    gain_w,
    hour_cost,
    macro_objective_w,
    macro_power_w,
    outside_hz,
    play_cell,
    play_macro,
    sleeping_cell_hz,
)
from ..model.network import NO_RESERVE
from ..model.single_cell import best_share_if
from ..support.arrays import Floats, Record
from ..support.compiling import borrowing, compiled, inlined
from .batch import ABSENT, Inputs, Observations, Results, Rules, State
from .observation import observe

REWARD_UNIT_W = 100.0
_COST_PER_EXCESS_LOAD = 10.0


class Totals(NamedTuple):
    """The network's figures for an hour. All but the reward are keys of `info`."""

    grid_power_w: float
    macro_load: float
    overloaded: float
    cost: float
    macro_power_w: float
    handover_power_w: float
    harvest_used_w: float
    harvest_spilled_w: float
    energy_cost: Annotated[float, "price"]
    emissions_g: Annotated[float, "carbon"]
    objective_w: Annotated[float, "field"]
    generator_power_w: Annotated[float, "field"]
    wear_w: Annotated[float, "field"]
    lost_users: Annotated[float, "field"]
    stored_w: Annotated[float, "field"]
    macro_battery_wh: Annotated[float, "field"]
    macro_reserve: Annotated[float, "field"]
    grid_up: Annotated[float, "field"]
    reward: float


class PerCell(NamedTuple):
    """A cell's figures for an hour. All but its part of the reward are keys of `info`."""

    battery_wh: float
    share: float
    cell_power_w: float
    cell_saving_w: float
    reserve: Annotated[float, "field"]
    reward: float


PER_CELL = PerCell._fields[:-1]
FLAGS = ("overloaded", "grid_up")  # the keys that `info` gives as booleans


@compiled
def overload_cost(macro_load: float) -> float:
    """Return 1 + 10·(load − 1) for an overloaded hour, otherwise 0."""
    return 1.0 + _COST_PER_EXCESS_LOAD * (macro_load - 1.0) if macro_load > OVERLOAD_ABOVE else 0.0


@borrowing
def step(
    rules: Rules,
    inputs: Inputs,
    state: State,
    actions: Floats,
    results: Results,
    observations: Observations,
    hour: int,
) -> bool:
    """Play `hour` and update `state`; or return False, changing nothing, for a bad action."""
    for action in actions.flat:
        if not math.isfinite(action) or (rules.switched and action != 0.0 and action != 1.0):
            return False
    for copy in range(len(actions)):
        for i, value in enumerate(_play(rules, inputs, state, actions, results, hour, copy)):
            row = results.total_rows[i]
            if row != ABSENT:
                results.totals[row, copy] = value
    observe(rules, inputs, state, hour + 1, observations)
    return True


@inlined
def _play(
    rules: Rules,
    inputs: Inputs,
    state: State,
    actions: Floats,
    results: Results,
    hour: int,
    copy: int,
) -> Totals:
    """Play one copy's cells, then its macro."""
    macro, cells, users = rules.macros[0], rules.cells, inputs.users_per_km2
    grid_up, macro_weight = inputs.grid_up[hour, copy], _weight(rules, inputs, hour, copy, 0)
    asleep_hz = outside_hz(macro, users[hour, copy, 0])
    for n in range(len(cells)):
        asleep_hz += sleeping_cell_hz(cells[n], users[hour, copy, 1 + n])
    need_hz, asleep_w = asleep_hz, macro_power_w(macro, asleep_hz)
    macro_w = asleep_w
    saving_w = weighted_saving_w = handover_w = harvest_w = spilled_w = 0.0
    cells_grid_w = objective_w = wear_w = stored_w = bill = emissions_g = 0.0

    for n in range(len(cells)):
        cell, weight = cells[n], _weight(rules, inputs, hour, copy, 1 + n)
        given = CellInputs(
            users[hour, copy, 1 + n],
            inputs.harvest_w[hour, copy, n],
            state.battery_wh[copy, n],
            grid_up,
            state.awake[copy, n],
        )
        share, reserve = _fraction(actions[copy, n]), _reserve(cell, actions, copy)
        if rules.switched and share > 0.0:
            share = best_share_if(
                cell.on_grid and grid_up,
                cell,
                inputs.expected_users_per_km2[hour, copy, 1 + n],
                inputs.expected_harvest_w[hour, copy, n],
                given.battery_wh,
            )
        outcome = play_cell(cell, given, share, reserve)
        played = outcome.hour
        state.battery_wh[copy, n], state.awake[copy, n] = played.battery_wh, share > 0.0

        own_saving_w = -hour_cost(played, macro_weight, weight) - outcome.wear_w + outcome.stored_w
        need_hz -= played.relief_hz
        macro_w -= played.macro_saving_w
        saving_w += gain_w(played)
        weighted_saving_w += own_saving_w
        handover_w += played.handover_w
        harvest_w += given.harvest_w
        spilled_w += played.spilled_w
        cells_grid_w += played.grid_w
        objective_w += cell_objective_w(outcome, weight)
        wear_w += outcome.wear_w
        stored_w += outcome.stored_w
        bill += _billed(inputs.price, hour, copy, 1 + n, played.grid_w)
        emissions_g += _billed(inputs.carbon, hour, copy, 1 + n, played.grid_w)
        figures = PerCell(
            battery_wh=played.battery_wh,
            share=share,
            cell_power_w=played.grid_w,
            cell_saving_w=gain_w(played),
            reserve=reserve,
            reward=own_saving_w / REWARD_UNIT_W,
        )
        for i, value in enumerate(figures):
            row = results.cell_rows[i]
            if row != ABSENT:
                results.per_cell[row, copy, n] = value

    macro_harvest_w = inputs.harvest_w[hour, copy, len(cells)] if macro.in_field else 0.0
    macro_reserve = _reserve(macro, actions, copy)
    met = MacroInputs(
        need_hz, macro_w, handover_w, macro_harvest_w, state.macro_battery_wh[copy], grid_up
    )
    at_macro = play_macro(macro, met, macro_reserve)
    state.macro_battery_wh[copy] = at_macro.battery_wh
    objective_w += macro_objective_w(macro, at_macro, macro_weight)
    spilled_w += at_macro.spilled_w
    load = need_hz / macro.bandwidth_hz
    cost = overload_cost(load)
    if macro.in_field:
        grid_w = at_macro.grid_w + cells_grid_w
        alone_w = _macro_alone_w(macro, asleep_hz, macro_harvest_w, grid_up, macro_weight)
        reward = (alone_w - objective_w) / REWARD_UNIT_W
    else:
        grid_w = asleep_w - saving_w  # the same sum, in the order that published figures took
        reward = weighted_saving_w / REWARD_UNIT_W - rules.overload_penalty * cost
    return Totals(
        grid_power_w=grid_w,
        macro_load=load,
        overloaded=1.0 * (cost > 0.0),
        cost=cost,
        macro_power_w=at_macro.draw_w,
        handover_power_w=handover_w,
        harvest_used_w=harvest_w + macro_harvest_w - spilled_w,
        harvest_spilled_w=spilled_w,
        energy_cost=bill + _billed(inputs.price, hour, copy, 0, at_macro.grid_w),
        emissions_g=emissions_g + _billed(inputs.carbon, hour, copy, 0, at_macro.grid_w),
        objective_w=objective_w,
        generator_power_w=at_macro.generator_w,
        wear_w=wear_w + at_macro.wear_w,
        lost_users=at_macro.lost_users,
        stored_w=stored_w + at_macro.stored_w,
        macro_battery_wh=at_macro.battery_wh,
        macro_reserve=macro_reserve,
        grid_up=1.0 * grid_up,
        reward=reward,
    )


@inlined
def _macro_alone_w(
    macro: Record, asleep_hz: float, harvest_w: float, grid_up: bool, weight: float
) -> float:
    """Return what the macro's power would count for with no cell and no battery to help it.

    No action changes this, and it takes the weather and the outages out of the reward.
    """
    short_w = max(0.0, macro_power_w(macro, min(asleep_hz, macro.bandwidth_hz)) - harvest_w)
    return short_w * (weight if grid_up else macro.generator_weight)


@inlined
def _fraction(entry: float) -> float:
    return min(max(entry, 0.0), 1.0)


@inlined
def _reserve(station: Record, actions: Floats, copy: int) -> float:
    if station.reserve_entry == NO_RESERVE:
        return 0.0
    return _fraction(actions[copy, station.reserve_entry])


@inlined
def _weight(rules: Rules, inputs: Inputs, hour: int, copy: int, place: int) -> float:
    return inputs.tariff[hour, copy, place] / rules.typical_tariff if rules.typical_tariff else 1.0


@inlined
def _billed(per_kwh: Floats, hour: int, copy: int, place: int, grid_w: float) -> float:
    return per_kwh[hour, copy, place] * (grid_w / 1000) if len(per_kwh) else 0.0
