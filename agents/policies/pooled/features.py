"""What a station sees: the observation and its own constants, in units of its own draw.

Nothing here plays an hour of the model, so the value of waking or charging has to be learnt.
"""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.model import cell_draw_w, movable_users
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

from ..outage_forecast import outage_forecast

_FEATURE_LIMIT = 6.0  # no feature is further from 0, so that an odd site can't swamp the network
_NIGHT_H = 8.0  # the unit of charge, in hours of the station's draw
_LEAST_LOAD = 1e-3
_USUAL_LOST_USER_W = 10_000.0  # for a macro's whole band of users
_DAY_H = 24


class Places(NamedTuple):
    """Where the observation has each field, for the first cell; -1 where it has none."""

    clock_sin: int
    clock_cos: int
    asleep_macro_load: int
    weight: int
    weight_next_8h: int
    weight_next_24h: int
    grid_up: int
    macro_harvest_w: int  # the three forecasts follow, then the charge
    macro_battery_wh: int
    outage_in_1h: int
    cell_users_per_km2: int
    harvest_w: int  # likewise
    battery_wh: int
    cell_weight: int
    awake: int


class NetworkConstants(NamedTuple):
    """The constants of a scenario. The cells are in the order of their turns, largest first."""

    macros: Array
    cells: Array
    order: Array  # each one's number in the scenario
    sizes: Floats  # each one's part of all their load at peak
    scale: Floats  # of the observation
    places: Places
    cell_width: int
    outage_share: float
    outage_end_probability: float
    traffic_noise: float


class Common(NamedTuple):
    """What every station sees alike."""

    clock_sin: float
    clock_cos: float
    half_day_sin: float
    half_day_cos: float
    asleep_load: float
    peak_cell_load: float
    grid_up: float
    down_next_hour: float  # as announced, or else its probability
    down_in_2_to_3h: float
    down_in_4_to_6h: float
    down_in_7_to_11h: float
    down_in_12_to_17h: float
    down_in_18_to_24h: float
    notice: float
    outage_share: float
    outage_end_probability: float
    traffic_noise: float
    lost_user_weight: float
    generator_weight: float
    weight_next_8h: float
    weight_next_24h: float


class Own(NamedTuple):
    """What a station sees of itself."""

    is_macro: float
    on_grid: float
    mains: float
    awake: float
    weight: float
    log_draw: float
    load: float  # the part of the macro's band that its users need
    log_load: float
    log_peak_load: float
    harvest: float
    own_supply: float  # the part of this hour that harvest and charge could cover
    forecast_3h: float
    forecast_8h: float
    forecast_24h: float
    charge: float
    charge_2h: float
    headroom: float
    charge_rate: float
    efficiency: float
    wear: float
    sleep: float


FEATURES = Common._fields + Own._fields
LOAD, OWN_SUPPLY, MAINS, ASLEEP_LOAD = map(
    FEATURES.index, ("load", "own_supply", "mains", "asleep_load")
)


def constants_of(simulator: PaperSimulator) -> NetworkConstants:
    """Return the constants that a pooled policy needs."""
    network, layout, scenario = simulator.network, simulator.layout, simulator.scenario
    cells, rates = network.cells, simulator.source.outage_rates
    users = np.minimum(cells["peak_users_per_km2"] * cells["area_km2"], cells["room_users"])
    peak_hz = users * cells["macro_hz_per_user"] + 1.0
    order = np.argsort(-peak_hz, kind="stable")
    noises = (scenario.conditions.traffic_noise, scenario.conditions.common_traffic_noise)
    return NetworkConstants(
        macros=np.array([network.macro]),
        cells=cells[order],
        order=order,
        sizes=peak_hz[order] / peak_hz.sum(),
        scale=layout.scale,
        places=Places(*(int(np.ravel(layout.index.get(name, -1))[0]) for name in Places._fields)),
        cell_width=len(layout.cell_fields),
        outage_share=float(rates.share),
        outage_end_probability=float(rates.end_probability) if rates.start_probability else 1.0,
        traffic_noise=0.0 if scenario.hour_known else math.hypot(*noises),
    )


@compiled
def describe_stations(constants: NetworkConstants, observation: Array, out: Array) -> None:
    """Write the FEATURES of each cell in turn and then of the macro, a row each."""
    macro, at = constants.macros[0], constants.places
    band_w = macro.w_per_hz * macro.bandwidth_hz
    seen = np.empty(len(observation))
    for i in range(len(seen)):
        seen[i] = observation[i] * constants.scale[i]
    up, peak_cell_load = seen[at.grid_up], 0.0
    for turn in range(len(constants.cells)):
        cell, shift = constants.cells[turn], constants.order[turn] * constants.cell_width
        users = movable_users(cell, seen[at.cell_users_per_km2 + shift])
        peak_users = movable_users(cell, cell.peak_users_per_km2)
        load_per_user = cell.macro_hz_per_user / macro.bandwidth_hz
        peak_cell_load += peak_users * load_per_user
        role = _Role(
            is_macro=0.0,
            on_grid=1.0 * cell.on_grid,
            mains=up if cell.on_grid else 0.0,
            awake=seen[at.awake + shift],
            weight=_weight(seen, at.cell_weight, shift),
            draw_w=cell_draw_w(cell, users),
            sleep_w=cell.sleep_w,
            load=users * load_per_user,
            peak_load=peak_users * load_per_user,
        )
        _write_own(cell, role, band_w, seen[at.harvest_w + shift :], out[turn])
    draw_w = macro.constant_w + band_w * min(1.0, seen[at.asleep_macro_load])
    weight = _weight(seen, at.weight, 0)
    role = _Role(1.0, 1.0, up, 1.0, weight, draw_w, 0.0, 0.0, 0.0)
    _write_own(macro, role, band_w, seen[at.macro_harvest_w :], out[-1])
    for i, value in enumerate(_common(constants, seen, peak_cell_load)):
        for station in range(len(out)):
            out[station, i] = min(_FEATURE_LIMIT, max(-_FEATURE_LIMIT, value))


class _Role(NamedTuple):
    """What is read differently for the macro and for a cell."""

    is_macro: float
    on_grid: float
    mains: float
    awake: float
    weight: float
    draw_w: float
    sleep_w: float
    load: float
    peak_load: float


_FIRST_OWN = len(Common._fields)


@compiled
def _write_own(station: Record, role: _Role, band_w: float, supply: Floats, out: Array) -> None:
    """`supply` starts with the station's harvest, its three forecasts and its charge."""
    per_w, harvest_w, charge_wh = 1 / role.draw_w, supply[0], supply[4]
    log_load = log_peak_load = 0.0
    if not role.is_macro:
        log_load = math.log(role.load + _LEAST_LOAD)
        log_peak_load = math.log(role.peak_load + _LEAST_LOAD)
    own = Own(
        is_macro=role.is_macro,
        on_grid=role.on_grid,
        mains=role.mains,
        awake=role.awake,
        weight=role.weight,
        log_draw=math.log(role.draw_w / band_w),
        load=role.load,
        log_load=log_load,
        log_peak_load=log_peak_load,
        harvest=harvest_w * per_w,
        own_supply=min(1.0, (harvest_w + charge_wh) * per_w),
        forecast_3h=supply[1] * per_w,
        forecast_8h=supply[2] * per_w,
        forecast_24h=supply[3] * per_w,
        charge=charge_wh * per_w / _NIGHT_H,
        charge_2h=min(1.0, charge_wh * per_w / 2),
        headroom=(station.capacity_wh - charge_wh) * per_w / _NIGHT_H,
        charge_rate=min(station.charge_w, station.capacity_wh) * per_w,
        efficiency=station.efficiency,
        wear=station.wear,
        sleep=role.sleep_w * per_w,
    )
    for i, value in enumerate(own):
        out[_FIRST_OWN + i] = min(_FEATURE_LIMIT, max(-_FEATURE_LIMIT, value))


@compiled
def _common(constants: NetworkConstants, seen: Floats, peak_cell_load: float) -> Common:
    macro, at = constants.macros[0], constants.places
    sin, cos = seen[at.clock_sin], seen[at.clock_cos]
    announced = seen[at.outage_in_1h : at.outage_in_1h + macro.outage_notice_h]
    down = outage_forecast(
        seen[at.grid_up], announced, constants.outage_share, constants.outage_end_probability
    )
    band_lost_w = macro.lost_user_wh * macro.bandwidth_hz / macro.hz_per_user
    return Common(
        clock_sin=sin,
        clock_cos=cos,
        half_day_sin=2 * sin * cos,
        half_day_cos=cos * cos - sin * sin,
        asleep_load=seen[at.asleep_macro_load],
        peak_cell_load=peak_cell_load,
        grid_up=seen[at.grid_up],
        down_next_hour=down[0],
        down_in_2_to_3h=down[1],
        down_in_4_to_6h=down[2],
        down_in_7_to_11h=down[3],
        down_in_12_to_17h=down[4],
        down_in_18_to_24h=down[5],
        notice=math.sqrt(macro.outage_notice_h / _DAY_H),
        outage_share=constants.outage_share,
        outage_end_probability=constants.outage_end_probability,
        traffic_noise=constants.traffic_noise,
        lost_user_weight=math.log(_LEAST_LOAD + band_lost_w / _USUAL_LOST_USER_W),
        generator_weight=math.log1p(macro.generator_weight),
        weight_next_8h=_weight(seen, at.weight_next_8h, 0),
        weight_next_24h=_weight(seen, at.weight_next_24h, 0),
    )


@compiled
def _weight(seen: Floats, place: int, shift: int) -> float:
    return seen[place + shift] if place >= 0 else 1.0
