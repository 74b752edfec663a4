"""The shared policy's hour: the cells decide in turn, each with the same small network.

Large cells go first, and among like cells the cheapest and fullest. Each sees the macro's need,
less what the cells before it took on, and what its relief would spare the cells after it.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.model import Network
from hetnet_env.networks.paper.layout import ObservationLayout
from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import compiled

from .features import CELL_FEATURES, Survey, describe_turn, survey
from .offers import empty_book, places, post, relief_value_w

_LARGEST_FEATURE = 4.0
_SLEEP, _WAKE = 0, 1


class Turns(NamedTuple):
    """Arrays of (copies, cells, ...)."""

    features: Array
    wakes: Array
    rewards: Array  # in training, for sleeping and for waking


class _Queue(NamedTuple):
    """The cells that are yet to decide, with a book for each of their two asks."""

    order: Array  # (copies, cells)
    book: Array
    places: Array
    fair_book: Array
    fair_places: Array


def take_turns(
    layers: list[tuple[Array, Array]],
    network: Network,
    layout: ObservationLayout,
    observations: Array,
    weighted: bool,
) -> Turns:
    """Let every cell decide. A policy that was trained without tariffs is shown none."""
    hour = survey(network, layout, observations, weighted)
    prospects, shape = hour.prospects, hour.prospects.shape
    # A cell without relief makes no offer, so any place will do for it.
    relief_hz = np.where(prospects["relief_hz"] > 0.0, prospects["relief_hz"], 1.0)
    queue = _Queue(
        order=prospects["rank"].argsort(kind="stable"),
        book=empty_book(len(network.cells)),
        places=places(prospects["ask_w"] / relief_hz),
        fair_book=empty_book(len(network.cells)),
        fair_places=places(prospects["fair_ask_w"] / relief_hz),
    )
    turns = Turns(
        # The same memory: written by name, and read by the network as a vector.
        features=hour.features.view(np.float32).reshape(*shape, len(CELL_FEATURES)),
        wakes=np.empty(shape, bool),
        rewards=np.empty((*shape, 2), np.float32),
    )
    transposed = tuple((weight.T.copy(), bias.copy()) for weight, bias in layers)
    widest = max(len(CELL_FEATURES), *(len(bias) for _, bias in layers))
    signals = np.empty((1 + len(layers), widest), np.float32)
    _take_turns(transposed, signals, hour, queue, turns)
    return turns


@compiled
def _take_turns(
    layers: tuple[tuple[Array, Array], ...], signals: Array, hour: Survey, queue: _Queue, out: Turns
) -> None:
    copies, cells = queue.order.shape
    for copy in range(copies):
        for n in range(cells):
            cell = hour.prospects[copy, n]
            post(queue.book, queue.places[copy, n], cell.ask_w, cell.relief_hz)
            post(queue.fair_book, queue.fair_places[copy, n], cell.fair_ask_w, cell.relief_hz)
        left_hz = hour.need_hz[copy]
        for turn in range(cells):
            n = queue.order[copy, turn]
            cell = hour.prospects[copy, n]
            post(queue.book, queue.places[copy, n], 0.0, 0.0)
            post(queue.fair_book, queue.fair_places[copy, n], 0.0, 0.0)
            fair_value_w = relief_value_w(
                queue.fair_book, left_hz, cell.relief_hz, cell.max_value_w
            )
            spent_value_w = relief_value_w(queue.book, left_hz, cell.relief_hz, cell.max_value_w)
            describe_turn(cell, left_hz, fair_value_w, spent_value_w, hour.features[copy, n])
            for i in range(out.features.shape[2]):
                feature = min(_LARGEST_FEATURE, max(-_LARGEST_FEATURE, out.features[copy, n, i]))
                out.features[copy, n, i] = signals[0, i] = feature
            out.wakes[copy, n] = _logit(layers, signals) > 0.0
            if out.wakes[copy, n]:
                left_hz -= cell.relief_hz
            # Counted from the best that the cell could do with no charge, which it can't change.
            usual_w, per_w = max(0.0, fair_value_w - cell.empty_ask_w), 1 / cell.draw_w
            out.rewards[copy, n, _SLEEP] = -usual_w * per_w
            out.rewards[copy, n, _WAKE] = (fair_value_w - cell.ask_w - usual_w) * per_w


@compiled
def _logit(layers: tuple[tuple[Array, Array], ...], signals: Array) -> float:
    """Return the network's output for the input in `signals[0]`. Each layer fills the next row."""
    for depth in range(len(layers)):
        (weight, bias), total = layers[depth], signals[depth + 1]
        for j in range(len(bias)):
            total[j] = bias[j]
        for i in range(len(weight)):
            signal = signals[depth, i]
            for j in range(len(bias)):
                total[j] += signal * weight[i, j]
        if depth < len(layers) - 1:
            for j in range(len(bias)):
                total[j] = 1 - 2 / (1 + np.exp(total[j] + total[j]))  # tanh, at a third of the time
    return signals[len(layers), 0]
