"""What an agent sees: a network block, then a block of the same shape for each cell.

A field is declared in its block's tuple and given its value in the function below that. The layout,
the space and every environment follow from those.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from ...engine.foresight import mean_forecasts_w, mean_weights_ahead, shown_weight
from ...engine.layout import MAX_WEIGHT, Entry
from ...engine.storing import store
from ...inputs.data.site_data import HEADROOM
from ...model import Network
from ...model.hour import cell_draw_w, macro_power_w, movable_users, outside_hz, sleeping_cell_hz
from ...support.arrays import Floats, Record
from ...support.compiling import inlined
from .batch import Inputs, Kind, Outputs, Rules, State


def _peak_users(station: Record) -> Floats:
    return np.maximum(station["peak_users_per_km2"], 1.0)


def _rated_w(station: Record) -> Floats:
    least_w = station["idle_w" if "idle_w" in station.dtype.names else "constant_w"]
    return np.maximum(station["panel_w"] + station["turbine_w"], least_w)


def _capacity_wh(station: Record) -> Floats:
    return np.where(station["capacity_wh"] > 0, station["capacity_wh"], 1.0)


def _most_load(network: Network) -> float:
    macro, cells = network.macro, network.cells
    outside = (1 + HEADROOM * _peak_users(macro) * macro["area_km2"]) * macro["hz_per_user"]
    inside = (1 + HEADROOM * _peak_users(cells) * cells["area_km2"]) * cells["macro_hz_per_user"]
    return float(1.001 * (outside + inside.sum()) / macro["bandwidth_hz"])


_Clock = Annotated[float, Entry(low=-1.0)]
_Users = Annotated[float, Entry(_peak_users, high=HEADROOM)]
_Harvest = Annotated[float, Entry(_rated_w, high=HEADROOM)]
_MacroHarvest = Annotated[float, Entry(_rated_w, high=HEADROOM, only="field")]
_Weight = Annotated[float, Entry(low=-MAX_WEIGHT, high=MAX_WEIGHT, only="weighted")]
_FieldFraction = Annotated[float, Entry(only="field")]


class NetworkBlock(NamedTuple):
    """Announced outages follow it, as `outage_in_1h` and so on."""

    clock_sin: _Clock
    clock_cos: _Clock
    macro_users_per_km2: _Users
    asleep_macro_load: Annotated[float, Entry(high=_most_load)]
    weight: _Weight  # the tariff over its usual size
    weight_next_3h: _Weight
    weight_next_8h: _Weight
    weight_next_24h: _Weight
    grid_up: _FieldFraction
    macro_harvest_w: _MacroHarvest
    macro_forecast_3h_w: _MacroHarvest
    macro_forecast_8h_w: _MacroHarvest
    macro_forecast_24h_w: _MacroHarvest
    macro_battery_wh: Annotated[float, Entry(_capacity_wh, only="field")]
    macro_battery_hours: _FieldFraction


@inlined
def _network_block(
    kind: Kind,
    rules: Rules,
    inputs: Inputs,
    state: State,
    hour: int,
    copy: int,
    clock: tuple[float, float],
) -> NetworkBlock:
    macro, users = rules.macros[0], inputs.expected_users_per_km2
    asleep_hz = outside_hz(macro, users[hour, copy, 0])
    for n in range(len(rules.cells)):
        asleep_hz += sleeping_cell_hz(rules.cells[n], users[hour, copy, 1 + n])
    weight, weights_ahead = 1.0, (1.0, 1.0, 1.0)
    if kind.weighted:
        weight = shown_weight(rules, inputs.tariff[hour, copy, 0])
        weights_ahead = mean_weights_ahead(rules, inputs, hour, copy)
    harvest_w, forecasts_w, hours_stored = 0.0, (0.0, 0.0, 0.0), 0.0
    if kind.in_field:
        last = len(rules.cells)
        harvest_w = inputs.expected_harvest_w[hour, copy, last]
        forecasts_w = mean_forecasts_w(rules, inputs, hour, copy, last)
        hours_stored = min(1.0, state.macro_battery_wh[copy] / macro_power_w(macro, asleep_hz))
    return NetworkBlock(
        clock_sin=clock[0],
        clock_cos=clock[1],
        macro_users_per_km2=users[hour, copy, 0],
        asleep_macro_load=asleep_hz / macro.bandwidth_hz,
        weight=weight,
        weight_next_3h=weights_ahead[0],
        weight_next_8h=weights_ahead[1],
        weight_next_24h=weights_ahead[2],
        grid_up=1.0 * inputs.grid_up[hour, copy],
        macro_harvest_w=harvest_w,
        macro_forecast_3h_w=forecasts_w[0],
        macro_forecast_8h_w=forecasts_w[1],
        macro_forecast_24h_w=forecasts_w[2],
        macro_battery_wh=state.macro_battery_wh[copy],
        macro_battery_hours=hours_stored,
    )


class CellBlock(NamedTuple):
    """One small cell's fields."""

    cell_users_per_km2: _Users
    harvest_w: _Harvest
    forecast_3h_w: _Harvest
    forecast_8h_w: _Harvest
    forecast_24h_w: _Harvest
    battery_wh: Annotated[float, Entry(_capacity_wh)]
    battery_hours: Annotated[float, Entry()]
    cell_weight: _Weight
    awake: _FieldFraction  # in the hour before


@inlined
def _cell_block(
    kind: Kind, rules: Rules, inputs: Inputs, state: State, hour: int, copy: int, n: int
) -> CellBlock:
    cell, users_per_km2 = rules.cells[n], inputs.expected_users_per_km2[hour, copy, 1 + n]
    harvest_w, forecasts_w, hours_stored, weight = 0.0, (0.0, 0.0, 0.0), 0.0, 1.0
    if cell.harvests:
        harvest_w = inputs.expected_harvest_w[hour, copy, n]
        forecasts_w = mean_forecasts_w(rules, inputs, hour, copy, n)
        draw_w = cell_draw_w(cell, movable_users(cell, users_per_km2))
        hours_stored = min(1.0, state.battery_wh[copy, n] / draw_w)
    if kind.weighted:
        weight = shown_weight(rules, inputs.tariff[hour, copy, 1 + n])
    return CellBlock(
        cell_users_per_km2=users_per_km2,
        harvest_w=harvest_w,
        forecast_3h_w=forecasts_w[0],
        forecast_8h_w=forecasts_w[1],
        forecast_24h_w=forecasts_w[2],
        battery_wh=state.battery_wh[copy, n],
        battery_hours=hours_stored,
        cell_weight=weight,
        awake=1.0 * state.awake[copy, n],
    )


@inlined
def observe(
    kind: Kind, rules: Rules, inputs: Inputs, state: State, hour: int, out: Outputs
) -> None:
    """Write each copy's observation of `hour`."""
    angle = 2 * math.pi * (hour % 24) / 24
    clock = math.sin(angle), math.cos(angle)
    width = (out.observations.shape[1] - rules.first_cell) // len(rules.cells)
    for copy in range(len(out.observations)):
        seen = out.observations[copy]
        block = _network_block(kind, rules, inputs, state, hour, copy, clock)
        store(seen, kind.network_places, rules.inverse_scale, block)
        for ahead_h in range(1, rules.notice_h + 1):
            place = rules.first_cell - rules.notice_h + ahead_h - 1
            seen[place] = 0.0 if inputs.grid_up[hour + ahead_h, copy] else 1.0
        for n in range(len(rules.cells)):
            first = rules.first_cell + n * width
            own = _cell_block(kind, rules, inputs, state, hour, copy, n)
            store(seen[first:], kind.cell_places, rules.inverse_scale[first:], own)
