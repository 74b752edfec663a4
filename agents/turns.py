"""The shared policy's hour: the cells decide in turn, each with the same small network.

Large cells go first, and among like cells the cheapest and fullest. Each sees the observation from
its own side: powers over its own draw, and the macro's need, less what the cells before it took
on, over its own relief. So a pico cell in a large network looks like a micro cell in a small one.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.engine.layout import ObservationLayout
from hetnet_env.model import Network, best_share, cell_draw_w, cell_hour, excess_hz, movable_users
from hetnet_env.model.hour import hour_cost
from hetnet_env.model.relief import cheapest_first, quick_cover_w
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

CELL_FEATURES = (
    *("clock_sin", "clock_cos", "weight", "weight_next_8h", "weight_next_24h"),
    *("on_grid", "harvests", "efficiency", "relief_of_total"),
    *("harvest", "forecast_3h", "forecast_8h", "forecast_24h"),
    *("charge_hour", "charge", "battery_room", "would_spill", "others_charge"),
    *("gain", "macro_saving", "peak_macro_saving", "need_of_total", "peak_need_of_total"),
    *("need_left", "worth", "worth_if_others_spend", "net_gain", "net_gain_if_empty"),
)
_OBSERVED = CELL_FEATURES.index("on_grid")
_EVENING_H = 6.0
_DISCOUNT = 0.75  # of its grid draw, that a cell with a full evening of charge waives
_MOST_WORTH = 2.0  # times a cell's draw: what its relief counts for when nothing can replace it


class Turns(NamedTuple):
    """Arrays of (copies, cells, ...)."""

    features: Array
    wakes: Array
    rewards: Array  # in training, for sleeping and for waking


def take_turns(
    layers: list[tuple[Array, Array]],
    network: Network,
    layout: ObservationLayout,
    observations: Array,
    weighted: bool,
) -> Turns:
    """Let every cell decide. A policy that was trained without tariffs is shown none."""
    fields, state = layout.decode(observations), layout.hour_state(observations)
    shape = state.harvest_w.shape
    turns = Turns(
        np.zeros((*shape, len(CELL_FEATURES)), np.float32),
        np.empty(shape, bool),
        np.empty((*shape, 2), np.float32),
    )
    for i, name in enumerate(CELL_FEATURES[: _OBSERVED if weighted else 2]):
        if name in fields:
            turns.features[:, :, i] = fields[name].clip(-4, 4)[:, None]
    weights = layout.weights(observations) if weighted else np.ones_like(state.users_per_km2)
    forecasts_w = np.stack([fields[f"forecast_{hours}h_w"] for hours in (3, 8, 24)], axis=-1)
    transposed = tuple((weight.T.copy(), bias.copy()) for weight, bias in layers)
    inputs = (*state, weights, np.ascontiguousarray(forecasts_w))
    _take_turns(transposed, network.macro, network.cells, *inputs, *turns)
    return turns


@compiled
def _logit(layers: tuple[tuple[Array, Array], ...], signal: Array) -> float:
    for depth in range(len(layers)):
        weight, bias = layers[depth]
        total = bias.copy()
        for i in range(len(signal)):
            for j in range(len(total)):
                total[j] += signal[i] * weight[i, j]
        if depth < len(layers) - 1:
            for j in range(len(total)):
                total[j] = 1 - 2 / (1 + np.exp(total[j] + total[j]))  # tanh, at a third of the time
        signal = total
    return signal[0]


@compiled
def _worth_w(
    order: Array, asks_w: Floats, relief_hz: Floats, left_hz: float, n: int, most_w: float
) -> float:
    """Return what cell n's relief spares the cells in `order`, which decide after it."""
    for later in order:
        left_hz -= relief_hz[later] if asks_w[later] <= 0.0 else 0.0
    if left_hz <= 0.0 or relief_hz[n] == 0.0:
        return 0.0
    offers = (order[asks_w[order] > 0.0], asks_w, relief_hz)
    without_w = quick_cover_w(*offers, left_hz, n, 2e9)
    return min(most_w, max(0.0, without_w - quick_cover_w(*offers, left_hz - relief_hz[n], n, 1e9)))


@compiled
def _take_turns(
    layers: tuple[tuple[Array, Array], ...],
    macro: Record,
    cells: Array,
    users: Floats,
    harvest_w: Floats,
    battery_wh: Floats,
    weights: Floats,
    forecasts_w: Floats,
    features: Array,
    wakes: Array,
    rewards: Array,
) -> None:
    count = len(cells)
    peaks, peak_saving_w, peak_relief_hz = np.empty(1 + count), np.empty(count), 1.0
    peaks[0] = macro.peak_users_per_km2
    for n in range(count):
        peaks[1 + n] = cells[n].peak_users_per_km2
        peak = cell_hour(cells[n], peaks[1 + n], 0.0, 1e12, 1.0)
        peak_saving_w[n], peak_relief_hz = peak.macro_saving_w, peak_relief_hz + peak.relief_hz
    peak_need = excess_hz(macro, cells, peaks) / peak_relief_hz

    draw_w, relief_hz, saving_w, stored_hz, rank = np.empty((5, count))
    asks_w, empty_asks_w, fair_asks_w = np.empty((3, count))
    for i in range(len(features)):
        for n in range(count):
            inputs, charge_wh = (cells[n], users[i, 1 + n], harvest_w[i, n]), battery_wh[i, n]
            share, own = best_share(*inputs, charge_wh), (weights[i, 0], weights[i, 1 + n])
            hour = cell_hour(*inputs, charge_wh, share)
            moved = movable_users(cells[n], users[i, 1 + n])
            draw_w[n], saving_w[n] = cell_draw_w(cells[n], moved), moved * cells[n].macro_w_per_user
            relief_hz[n], asks_w[n] = hour.relief_hz, hour_cost(hour, *own)
            empty_asks_w[n] = hour_cost(cell_hour(*inputs, 0.0, share), *own)
            plenty = min(1.0, charge_wh / (_EVENING_H * draw_w[n]))
            stored_hz[n] = relief_hz[n] * plenty
            # The more charge a cell has, the less it minds spending some.
            fair_asks_w[n] = empty_asks_w[n] + _DISCOUNT * plenty * (asks_w[n] - empty_asks_w[n])
            merit_w = 0.05 * min(charge_wh, 12 * draw_w[n]) - asks_w[n]
            size = np.floor(np.log2(cells[n].idle_w) / 2)
            rank[n] = -size - np.tanh(merit_w / max(1.0, 10 * saving_w[n])) / 2
        left_hz = need_hz = excess_hz(macro, cells, users[i])
        total_hz, all_stored_hz = relief_hz.sum() + 1.0, stored_hz.sum()
        order, fair_order = (
            cheapest_first(asks_w, relief_hz),
            cheapest_first(fair_asks_w, relief_hz),
        )
        for n in np.argsort(rank, kind="mergesort"):
            cell, per_w, charge_wh = cells[n], 1 / draw_w[n], battery_wh[i, n]
            order, fair_order = order[order != n], fair_order[fair_order != n]
            most_w = _MOST_WORTH * draw_w[n] * max(1.0, weights[i, 1 + n])
            worth_w = _worth_w(fair_order, fair_asks_w, relief_hz, left_hz, n, most_w)
            room_wh = cell.capacity_wh - charge_wh
            own_features = (
                1.0 * cell.on_grid,
                1.0 * cell.harvests,
                cell.efficiency,
                np.sqrt(relief_hz[n] / total_hz),
                harvest_w[i, n] * per_w,
                forecasts_w[i, n, 0] * per_w,
                forecasts_w[i, n, 1] * per_w,
                forecasts_w[i, n, 2] * per_w * 2,
                min(1.0, charge_wh * per_w),
                charge_wh * per_w / 4,
                room_wh * per_w / 4,
                min(1.0, max(0.0, harvest_w[i, n] - room_wh) * per_w),
                2 * (all_stored_hz - stored_hz[n]) / total_hz,
                -asks_w[n] * per_w * 3,
                saving_w[n] * per_w * 4,
                peak_saving_w[n] * per_w * 4,
                need_hz / total_hz * 2,
                peak_need * 2,
                min(2.0, max(-1.0, left_hz / relief_hz[n])) if relief_hz[n] > 0.0 else -1.0,
                worth_w * per_w * 2,
                _worth_w(order, asks_w, relief_hz, left_hz, n, most_w) * per_w * 2,
                (worth_w - asks_w[n]) * per_w * 4,
                (worth_w - empty_asks_w[n]) * per_w * 4,
            )
            for k, feature in enumerate(own_features):
                features[i, n, _OBSERVED + k] = min(4.0, max(-4.0, feature))
            wakes[i, n] = _logit(layers, features[i, n]) > 0.0
            left_hz -= relief_hz[n] * wakes[i, n]
            # Counted from the best that the cell could do with no charge, which it can't change.
            usual_w = max(0.0, worth_w - empty_asks_w[n])
            rewards[i, n] = -usual_w * per_w, (worth_w - asks_w[n] - usual_w) * per_w
