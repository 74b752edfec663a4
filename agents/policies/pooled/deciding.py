"""The pooled policy's hour. Its cost grows linearly with the cells.

Each station's features are embedded, and the embeddings pooled: over all cells, and over those
whose turn is still to come. The cells then decide in turn and the macro last, each told how much of
the macro's load is left after those that woke. train/learning/pooled/nets.py has it in torch.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.model.network import NO_RESERVE
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled, inlined

from ..layers import accumulate, add, layer, rectify, stacked
from .features import (
    ASLEEP_LOAD,
    FEATURES,
    LOAD,
    MAINS,
    OWN_SUPPLY,
    NetworkConstants,
    describe_stations,
)

# What a reserve can do, as the part of `charge_w` to buy. The first spends, the second holds.
CHARGING = (-np.inf, 0.0, 1 / 3, 1.0)
CHOICES = 1 + len(CHARGING)  # a logit for waking, then one for each of those
PROGRESS = 5  # the features that depend on earlier turns
_FEATURE_COUNT = len(FEATURES)
_LOAD_STEP = 0.1  # the unit of load left: about an hour's error in the forecast, twice over
_MOST_STEPS = 4.0
_LEAST_LOAD = 1e-4


class Weights(NamedTuple):
    """Each layer's weights as (inputs, outputs), with its bias as a last row."""

    embedding: Array
    first: Array  # takes features, progress, the pool of later cells, of all cells, and the macro
    second: Array
    logits: Array


class Decisions(NamedTuple):
    """Arrays with a row for each copy. Stations are in the order of their turns."""

    settings: Floats  # switches, then reserves, as the environment takes them
    excess_load: Floats  # what the macro is left with beyond its band, on the forecast
    features: Array
    progress: Array
    wakes: Array
    charging: Array  # an index into CHARGING


def weights_of(layers: list[tuple[Array, Array]]) -> Weights:
    """Return a policy's layers as `decide` takes them."""
    return Weights(*stacked(layers))


def blank_decisions(constants: NetworkConstants, copies: int, entries: int) -> Decisions:
    """Return what `decide` writes into."""
    shape = (copies, len(constants.cells) + 1)
    return Decisions(
        np.zeros((copies, entries)),
        np.zeros(copies),
        np.zeros((*shape, _FEATURE_COUNT), np.float32),
        np.zeros((*shape, PROGRESS), np.float32),
        np.zeros(shape, bool),
        np.zeros(shape, np.int64),
    )


@compiled
def decide(
    weights: Weights,
    constants: NetworkConstants,
    observations: Array,
    logit_noise: Array,
    out: Decisions,
) -> None:
    """Let every station decide. `logit_noise` explores, or bars a choice."""
    cells, width = len(constants.cells), weights.embedding.shape[1]
    embedded = np.empty((cells + 1, width), np.float32)
    later = np.empty(width, np.float32)
    base, first = np.empty((2, weights.first.shape[1]), np.float32)
    second, logits = np.empty(weights.second.shape[1], np.float32), np.empty(CHOICES, np.float32)
    at_later = _FEATURE_COUNT + PROGRESS
    for copy in range(len(observations)):
        features = out.features[copy]
        describe_stations(constants, observations[copy], features)
        for turn in range(cells + 1):
            layer(weights.embedding, features[turn], embedded[turn], True)
        later.fill(0.0)
        offered_load = 0.0
        for turn in range(cells):
            add(later, embedded[turn], constants.sizes[turn])
            offered_load += _load_taken(features[turn])
        base.fill(0.0)
        add(base, weights.first[-1], 1.0)
        accumulate(weights.first[at_later + width :], later, base)
        accumulate(weights.first[at_later + 2 * width :], embedded[cells], base)

        excess_load = features[0, ASLEEP_LOAD] - 1.0
        for turn in range(cells + 1):
            own_load = _load_taken(features[turn])
            offered_load -= own_load
            if turn < cells:
                add(later, embedded[turn], -constants.sizes[turn])
            _write_progress(excess_load, own_load, offered_load, out.progress[copy, turn])
            first.fill(0.0)
            add(first, base, 1.0)
            accumulate(weights.first, features[turn], first)
            accumulate(weights.first[_FEATURE_COUNT:], out.progress[copy, turn], first)
            accumulate(weights.first[at_later:], later, first)
            rectify(first)
            layer(weights.second, first, second, True)
            layer(weights.logits, second, logits, False)
            add(logits, logit_noise[min(copy, len(logit_noise) - 1), turn], 1.0)
            out.wakes[copy, turn], out.charging[copy, turn] = logits[0] > 0, _largest(logits[1:])
            if out.wakes[copy, turn]:
                excess_load -= own_load
        out.excess_load[copy] = excess_load
        _write_settings(constants, observations[copy], out, copy)


@inlined
def _load_taken(features: Array) -> float:
    """Return the load that a cell takes if it wakes: without mains, while its own supply lasts."""
    return float(features[LOAD] * max(features[MAINS], features[OWN_SUPPLY]))


@inlined
def _write_progress(excess_load: float, own_load: float, later_load: float, out: Array) -> None:
    progress = (
        excess_load / _LOAD_STEP,
        (excess_load - own_load) / _LOAD_STEP,
        (excess_load - later_load) / _LOAD_STEP,
        (excess_load - own_load - later_load) / _LOAD_STEP,
        (excess_load + _LOAD_STEP) / (own_load + _LEAST_LOAD),
    )
    for i, steps in enumerate(progress):
        out[i] = min(_MOST_STEPS, max(-_MOST_STEPS, steps)) / 2


@inlined
def _write_settings(
    constants: NetworkConstants, observation: Array, out: Decisions, copy: int
) -> None:
    settings, charging = out.settings[copy], out.charging[copy]
    for turn in range(len(constants.cells)):
        settings[constants.order[turn]] = out.wakes[copy, turn]
        full = observation[
            constants.places.battery_wh + constants.order[turn] * constants.cell_width
        ]
        _write_reserve(constants.cells[turn], full, charging[turn], settings)
    full = observation[constants.places.macro_battery_wh]
    _write_reserve(constants.macros[0], full, charging[-1], settings)


@inlined
def _write_reserve(station: Record, full: float, choice: int, settings: Floats) -> None:
    if station.reserve_entry != NO_RESERVE:
        step = min(1.0, station.efficiency * station.charge_w / station.capacity_wh)
        reserve = full + CHARGING[choice] * step if choice else 0.0
        settings[station.reserve_entry] = 1.0 if choice == len(CHARGING) - 1 else min(1.0, reserve)


@inlined
def _largest(values: Array) -> int:
    best = 0
    for i in range(len(values)):
        if values[i] > values[best]:
            best = i
    return best
