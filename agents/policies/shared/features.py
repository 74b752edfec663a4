"""The observation from one cell's side, as the shared policy reads it.

Powers are over the cell's own draw, and the macro's need is over the cells' relief. So a pico cell
in a large network looks like a micro cell in a small one.
"""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.model import Network, best_share, cell_draw_w, cell_hour, excess_hz, movable_users
from hetnet_env.model.hour import hour_cost
from hetnet_env.networks.paper.layout import ObservationLayout
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

_CLOCK = ("clock_sin", "clock_cos")
_TARIFF = ("weight", "weight_next_8h", "weight_next_24h")
# Stored policies depend on this order, and on every constant below.
CELL_FEATURES = (
    *_CLOCK,
    *_TARIFF,
    *("on_grid", "harvests", "efficiency", "relief_of_total"),
    *("harvest", "forecast_3h", "forecast_8h", "forecast_24h"),
    *("charge_hour", "charge", "battery_headroom", "would_spill", "others_charge"),
    *("gain", "macro_saving", "peak_macro_saving", "need_of_total", "peak_need_of_total"),
    *("need_left", "value", "value_if_others_spend", "net_gain", "net_gain_if_empty"),
)
FEATURES = np.dtype([(name, "f4") for name in CELL_FEATURES])

# Each brings a kind of feature to a usual size of about 1.
_GAIN_SCALE = 3.0
_SAVING_SCALE = 4.0
_DAY_FORECAST_SCALE = 2.0  # half of a day is dark
_OF_TOTAL_SCALE = 2.0
_CHARGE_SCALE_H = 4.0
_VALUE_SCALE = 2.0
_NEED_LEFT_RANGE = (-1.0, 2.0)  # in the cell's own relief

_EVENING_H = 6.0  # from sunset to the end of the traffic peak
_DISCOUNT = 0.75  # of its grid draw, that a cell with a full evening of charge waives
_MAX_VALUE = 2.0  # times a cell's draw: what its relief counts for when nothing can replace it
_ENDLESS_WH = 1e12
_LEAST_TOTAL_HZ = 1.0  # so that a network without relief divides by no zero

_OCTAVES_A_SIZE = 2  # cells within a factor of four in idle power count as alike
_MERIT_W_PER_WH = 0.05  # among like cells the fuller goes first,
_MERIT_CHARGE_H = 12.0  # counting a night's charge at most
_MERIT_RANGE = 10.0  # times the macro's saving, beyond which merit levels off

# A cell's hour at its best share, before any cell has decided. An ask is what waking would cost.
_PROSPECT = np.dtype(
    [
        ("draw_w", "f8"),
        ("relief_hz", "f8"),
        ("stored_hz", "f8"),  # the relief that its charge could keep up for an evening
        ("saving_w", "f8"),  # at the macro, at full share
        ("ask_w", "f8"),  # spending its charge freely
        ("empty_ask_w", "f8"),  # spending none
        ("fair_ask_w", "f8"),  # between those: the more charge it has, the less it minds
        ("max_value_w", "f8"),
        ("rank", "f8"),  # the lowest decides first
    ]
)
# What the observation says of a cell.
_READING = np.dtype(
    [
        (name, "f8")
        for name in (
            *("cell_users_per_km2", "harvest_w", "battery_wh", "macro_weight", "cell_weight"),
            *("forecast_3h_w", "forecast_8h_w", "forecast_24h_w"),
        )
    ]
)


class Survey(NamedTuple):
    """The hour before any cell has decided."""

    need_hz: Floats  # (copies,) the relief that the macro needs
    prospects: Array  # (copies, cells) of _PROSPECT
    features: Array  # (copies, cells) of FEATURES, less those that `describe_turn` writes


def survey(
    network: Network, layout: ObservationLayout, observations: Array, weighted: bool
) -> Survey:
    """Return what each cell can tell at once. Without `weighted` it is shown no tariffs."""
    fields = layout.decode(observations)
    users = layout.hour_state(observations).users_per_km2
    weights = layout.weights(observations) if weighted else np.ones_like(users)
    fields |= {"macro_weight": weights[:, :1], "cell_weight": weights[:, 1:]}
    shape = len(users), len(network.cells)
    readings = np.empty(shape, _READING)
    for name in _READING.names or ():
        readings[name] = fields[name]
    found = Survey(np.empty(len(users)), np.empty(shape, _PROSPECT), np.zeros(shape, FEATURES))
    shared_names = _CLOCK + _TARIFF if weighted else _CLOCK
    for name in shared_names:
        if name in fields:
            found.features[name] = fields[name][:, None]
    peaks = np.append(network.macro["peak_users_per_km2"], network.cells["peak_users_per_km2"])
    _survey(network.macro, network.cells, users, peaks, readings, found)
    return found


@compiled
def _survey(
    macro: Record, cells: Array, users: Floats, peak_users: Floats, readings: Array, out: Survey
) -> None:
    peak_total_hz = _LEAST_TOTAL_HZ
    for n in range(len(cells)):
        peak = cell_hour(cells[n], peak_users[1 + n], 0.0, _ENDLESS_WH, 1.0)
        peak_total_hz += peak.relief_hz
        for copy in range(len(users)):
            prospect, seen = out.prospects[copy, n], out.features[copy, n]
            _appraise(cells[n], readings[copy, n], prospect)
            _describe_cell(cells[n], readings[copy, n], prospect, seen)
            seen.peak_macro_saving = peak.macro_saving_w * (1 / prospect.draw_w) * _SAVING_SCALE
    peak_need = excess_hz(macro, cells, peak_users) / peak_total_hz

    for copy in range(len(users)):
        out.need_hz[copy] = excess_hz(macro, cells, users[copy])
        total_hz = stored_hz = 0.0
        for n in range(len(cells)):
            total_hz += out.prospects[copy, n].relief_hz
            stored_hz += out.prospects[copy, n].stored_hz
        total_hz += _LEAST_TOTAL_HZ
        for n in range(len(cells)):
            prospect, seen = out.prospects[copy, n], out.features[copy, n]
            seen.relief_of_total = math.sqrt(prospect.relief_hz / total_hz)
            seen.others_charge = (stored_hz - prospect.stored_hz) / total_hz * _OF_TOTAL_SCALE
            seen.need_of_total = out.need_hz[copy] / total_hz * _OF_TOTAL_SCALE
            seen.peak_need_of_total = peak_need * _OF_TOTAL_SCALE


@compiled
def _appraise(cell: Record, reading: Record, out: Record) -> None:
    """Write a cell's prospect."""
    users, harvest_w, charge_wh = reading.cell_users_per_km2, reading.harvest_w, reading.battery_wh
    share, moved = best_share(cell, users, harvest_w, charge_wh), movable_users(cell, users)
    hour = cell_hour(cell, users, harvest_w, charge_wh, share)
    empty_hour = cell_hour(cell, users, harvest_w, 0.0, share)
    out.draw_w = cell_draw_w(cell, moved)
    out.relief_hz = hour.relief_hz
    out.saving_w = moved * cell.macro_w_per_user
    out.ask_w = hour_cost(hour, reading.macro_weight, reading.cell_weight)
    out.empty_ask_w = hour_cost(empty_hour, reading.macro_weight, reading.cell_weight)
    evenings = min(1.0, charge_wh / (_EVENING_H * out.draw_w))
    out.stored_hz = out.relief_hz * evenings
    out.fair_ask_w = out.empty_ask_w + _DISCOUNT * evenings * (out.ask_w - out.empty_ask_w)
    out.max_value_w = _MAX_VALUE * out.draw_w * max(1.0, reading.cell_weight)

    size = np.floor(np.log2(cell.idle_w) / _OCTAVES_A_SIZE)
    merit_w = _MERIT_W_PER_WH * min(charge_wh, _MERIT_CHARGE_H * out.draw_w) - out.ask_w
    # Merit moves a rank by under a half, so it never outweighs size.
    out.rank = -size - math.tanh(merit_w / max(1.0, _MERIT_RANGE * out.saving_w)) / 2


@compiled
def _describe_cell(cell: Record, reading: Record, prospect: Record, seen: Record) -> None:
    """Write the features that depend on no other cell."""
    per_w, headroom_wh = 1 / prospect.draw_w, cell.capacity_wh - reading.battery_wh
    seen.on_grid = cell.on_grid
    seen.harvests = cell.harvests
    seen.efficiency = cell.efficiency
    seen.harvest = reading.harvest_w * per_w
    seen.forecast_3h = reading.forecast_3h_w * per_w
    seen.forecast_8h = reading.forecast_8h_w * per_w
    seen.forecast_24h = reading.forecast_24h_w * per_w * _DAY_FORECAST_SCALE
    seen.charge_hour = min(1.0, reading.battery_wh * per_w)
    seen.charge = reading.battery_wh * per_w / _CHARGE_SCALE_H
    seen.battery_headroom = headroom_wh * per_w / _CHARGE_SCALE_H
    seen.would_spill = min(1.0, max(0.0, reading.harvest_w - headroom_wh) * per_w)
    seen.gain = -prospect.ask_w * per_w * _GAIN_SCALE
    seen.macro_saving = prospect.saving_w * per_w * _SAVING_SCALE


@compiled
def describe_turn(
    prospect: Record, left_hz: float, value_w: float, value_if_others_spend_w: float, seen: Record
) -> None:
    """Write the features that depend on the cells before this one and after it."""
    per_w, (least, most) = 1 / prospect.draw_w, _NEED_LEFT_RANGE
    relieves = prospect.relief_hz > 0.0
    seen.need_left = min(most, max(least, left_hz / prospect.relief_hz)) if relieves else least
    seen.value = value_w * per_w * _VALUE_SCALE
    seen.value_if_others_spend = value_if_others_spend_w * per_w * _VALUE_SCALE
    seen.net_gain = (value_w - prospect.ask_w) * per_w * _SAVING_SCALE
    seen.net_gain_if_empty = (value_w - prospect.empty_ask_w) * per_w * _SAVING_SCALE
