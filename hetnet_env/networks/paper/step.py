"""The compiled step: every copy's hour, its reward and its next observation in one call.

A key of `info` is declared in `Totals` or `PerCell`, with the scenarios that have it if not all do,
and given its value in `_play`. Every environment follows from those.
"""

import math
from typing import Annotated, NamedTuple

from ...engine.storing import store
from ...model.hour import (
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
from ...model.network import NO_RESERVE
from ...model.single_cell import best_share_if
from ...support.arrays import Floats, Record
from ...support.compiling import compiled, inlined
from .batch import Inputs, Kind, Outputs, Rules, State
from .observation import observe

REWARD_UNIT_W = 100.0
_COST_PER_EXCESS_LOAD = 10.0
# Compiled into the step, so that what a kind of scenario doesn't use drops out.
_play_cell = inlined(play_cell.py_func)  # type: ignore[attr-defined]


class Totals(NamedTuple):
    """The network's figures for an hour. All but the last, the reward, are keys of `info`."""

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
    generator_cost: Annotated[float, "field price"]  # its part of energy_cost
    generator_emissions_g: Annotated[float, "field carbon"]
    reward: float


class PerCell(NamedTuple):
    """A cell's figures for an hour. All but its part of the reward are keys of `info`."""

    battery_wh: float
    share: float
    cell_power_w: float
    cell_saving_w: float
    reserve: Annotated[float, "field"]
    reward: float


@compiled
def overload_cost(macro_load: float) -> float:
    """Return 1 + 10·(load − 1) for an overloaded hour, otherwise 0."""
    return 1.0 + _COST_PER_EXCESS_LOAD * (macro_load - 1.0) if macro_load > OVERLOAD_ABOVE else 0.0


@inlined
def step(kind: Kind, rules: Rules, inputs: Inputs, state: State, hour: int, out: Outputs) -> bool:
    """Play `hour` and update `state`; or return False, changing nothing, for a bad action."""
    for entry in state.settings.flat:
        if not math.isfinite(entry) or (rules.switched and entry * (1.0 - entry) != 0.0):
            return False
    hour = max(0, hour)  # which spares every index the test for counting from the end
    for copy in range(len(state.settings)):
        totals = _play(kind, rules, inputs, state, hour, copy, out)
        store(out.totals[:, copy], kind.total_rows, None, totals)
    observe(kind, rules, inputs, state, hour + 1, out)
    return True


@inlined
def _play(
    kind: Kind, rules: Rules, inputs: Inputs, state: State, hour: int, copy: int, out: Outputs
) -> Totals:
    """Play one copy's cells, then its macro."""
    macro, cells, users = rules.macros[0], rules.cells, inputs.users_per_km2
    settings, macro_weight = state.settings[copy], _weight(kind, rules, inputs, hour, copy, 0)
    grid_up = inputs.grid_up[hour, copy] if kind.in_field else True
    asleep_hz = outside_hz(macro, users[hour, copy, 0])
    for n in range(len(cells)):
        asleep_hz += sleeping_cell_hz(cells[n], users[hour, copy, 1 + n])
    need_hz, asleep_w = asleep_hz, macro_power_w(macro, asleep_hz)
    macro_w = asleep_w
    saving_w = weighted_saving_w = handover_w = harvest_w = spilled_w = 0.0
    cells_grid_w = objective_w = wear_w = stored_w = bill = emissions_g = 0.0

    for n in range(len(cells)):
        cell, weight = cells[n], _weight(kind, rules, inputs, hour, copy, 1 + n)
        given = CellInputs(
            users[hour, copy, 1 + n],
            inputs.harvest_w[hour, copy, n],
            state.battery_wh[copy, n],
            grid_up,
            state.awake[copy, n],
        )
        share, reserve = _fraction(settings[n]), _reserve(kind, cell, settings)
        if rules.switched and share > 0.0:
            share = best_share_if(
                cell.on_grid and grid_up,
                cell,
                inputs.expected_users_per_km2[hour, copy, 1 + n],
                inputs.expected_harvest_w[hour, copy, n],
                given.battery_wh,
            )
        outcome = _play_cell(cell, given, share, reserve)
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
        store(out.per_cell[:, copy, n], kind.cell_rows, None, figures)

    macro_harvest_w = inputs.harvest_w[hour, copy, len(cells)] if kind.in_field else 0.0
    macro_reserve = _reserve(kind, macro, settings)
    met = MacroInputs(
        need_hz, macro_w, handover_w, macro_harvest_w, state.macro_battery_wh[copy], grid_up
    )
    at_macro = play_macro(macro, met, macro_reserve)
    state.macro_battery_wh[copy] = at_macro.battery_wh
    objective_w += macro_objective_w(macro, at_macro, macro_weight)
    spilled_w += at_macro.spilled_w
    load = need_hz / macro.bandwidth_hz
    cost = overload_cost(load)
    if kind.in_field:
        grid_w = at_macro.grid_w + cells_grid_w
        alone_w = _macro_alone_w(macro, asleep_hz, macro_harvest_w, grid_up, macro_weight)
        reward = (alone_w - objective_w) / REWARD_UNIT_W
    else:
        grid_w = asleep_w - saving_w  # the same sum, in the order that published figures took
        reward = weighted_saving_w / REWARD_UNIT_W - rules.overload_penalty * cost
    fuel_cost = rules.generator_price_per_kwh * at_macro.generator_w / 1000
    fuel_g = rules.generator_g_per_kwh * at_macro.generator_w / 1000
    return Totals(
        grid_power_w=grid_w,
        macro_load=load,
        overloaded=1.0 * (cost > 0.0),
        cost=cost,
        macro_power_w=at_macro.draw_w,
        handover_power_w=handover_w,
        harvest_used_w=harvest_w + macro_harvest_w - spilled_w,
        harvest_spilled_w=spilled_w,
        energy_cost=bill + _billed(inputs.price, hour, copy, 0, at_macro.grid_w) + fuel_cost,
        emissions_g=emissions_g + _billed(inputs.carbon, hour, copy, 0, at_macro.grid_w) + fuel_g,
        objective_w=objective_w,
        generator_power_w=at_macro.generator_w,
        wear_w=wear_w + at_macro.wear_w,
        lost_users=at_macro.lost_users,
        stored_w=stored_w + at_macro.stored_w,
        macro_battery_wh=at_macro.battery_wh,
        macro_reserve=macro_reserve,
        grid_up=1.0 * grid_up,
        generator_cost=fuel_cost,
        generator_emissions_g=fuel_g,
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
def _reserve(kind: Kind, station: Record, settings: Floats) -> float:
    if not kind.in_field or station.reserve_entry == NO_RESERVE:
        return 0.0
    return _fraction(settings[station.reserve_entry])


@inlined
def _weight(kind: Kind, rules: Rules, inputs: Inputs, hour: int, copy: int, place: int) -> float:
    return inputs.tariff[hour, copy, place] / rules.typical_tariff if kind.weighted else 1.0


@inlined
def _billed(per_kwh: Floats, hour: int, copy: int, place: int, grid_w: float) -> float:
    return per_kwh[hour, copy, place] * (grid_w / 1000) if len(per_kwh) else 0.0
