"""The graph policy's hour. Its cost grows linearly with the cells.

Each site with a battery values its charge, which sets its reserve and the price of its power. The
cells then decide in turn from last hour's set, each seeing what the earlier ones did, so that two
which stand in for each other don't both go to sleep. Those near a change get a second turn.
train/learning/plans/nets.py has the two networks in torch.
"""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.model.network import NO_RESERVE
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..layers import layer
from .cells import CELL_FEATURES, describe_cell
from .constants import Known
from .hour import LIVE_FROM, Hour, lasts_h, read, reprice, set_draw, survey
from .sites import SITE_FEATURES, describe_site
from .tally import hand_over
from .worth import BANDS, reserve_for

PASSES = 2
MOST_LOG_WORTH = 6.0
_HOPELESS_H = 0.02  # a cell whose site lasts no longer stays asleep without a turn


class Weights(NamedTuple):
    """Three layers for the sites and three for the cells, as `layers.stacked` gives them."""

    site: tuple[Array, Array, Array]
    cell: tuple[Array, Array, Array]
    signals: Array  # room for the two hidden layers


class Decisions(NamedTuple):
    """Arrays with a row for each copy. Cells are those that can sleep, in the order of turns."""

    settings: Floats  # switches, then reserves, as the environment takes them
    site_features: Array
    curves: Array  # (copies, sites, BANDS)
    cell_features: Array  # (copies, PASSES, cells, features)
    logits: Array  # NaN where a cell had no turn
    awake: Array  # (copies, 1 + PASSES, cells): at the start, and after each pass


def blank_decisions(known: Known, copies: int, entries: int) -> Decisions:
    """Return what `decide` writes into."""
    sites, cells = len(known.sites), len(known.order)
    return Decisions(
        np.zeros((copies, entries)),
        np.zeros((copies, sites, len(SITE_FEATURES)), np.float32),
        np.zeros((copies, sites, BANDS), np.float32),
        np.zeros((copies, PASSES, cells, len(CELL_FEATURES)), np.float32),
        np.zeros((copies, PASSES, cells), np.float32),
        np.zeros((copies, 1 + PASSES, cells), bool),
    )


@borrowing
def decide(
    weights: Weights, known: Known, observations: Array, nudges: Array, hour: Hour, out: Decisions
) -> None:
    """Let every site and cell decide. `nudges` is added to the logits, to explore or to force."""
    for copy in range(len(observations)):
        read(known, observations[copy], hour)
        _value_charges(weights, known, hour, out, copy)
        for turn in range(len(known.order)):
            out.awake[copy, 0, turn] = hour.cells[known.order[turn]].awake
        changed = True
        for sweep in range(PASSES):
            if changed:
                survey(known, out.curves[copy], hour, sweep == 0)
            own_nudges = nudges[min(copy, len(nudges) - 1), sweep]
            changed = _take_turns(weights, known, hour, own_nudges, out, copy, sweep)
        for n in known.order:
            out.settings[copy, known.cells[n].entry] = hour.cells[n].awake


@inlined
def _value_charges(weights: Weights, known: Known, hour: Hour, out: Decisions, copy: int) -> None:
    for n in range(len(known.sites)):
        site, own, curve = known.sites[n], hour.sites[n], out.curves[copy, n]
        if not site.capacity_wh:
            continue
        describe_site(known, hour, n, out.site_features[copy, n])
        _forward(weights.site, out.site_features[copy, n], weights.signals, curve)
        for band in range(BANDS):
            curve[band] = math.exp(min(MOST_LOG_WORTH, curve[band]))
        if site.reserve_entry != NO_RESERVE:
            reserve = reserve_for(site, curve, own.charge_wh, own.weight)
            if known.switched:  # which can only spend or charge
                reserve = 1.0 * (
                    reserve * site.capacity_wh > max(0.0, own.charge_wh - own.draw_w / 2)
                )
            out.settings[copy, site.reserve_entry] = reserve


@inlined
def _take_turns(
    weights: Weights,
    known: Known,
    hour: Hour,
    nudges: Array,
    out: Decisions,
    copy: int,
    sweep: int,
) -> bool:
    """Let each cell that is due decide, and return whether any changed."""
    curves, logits, changed = out.curves[copy], out.logits[copy, sweep], False
    for turn in range(len(known.order)):
        n = known.order[turn]
        cell, own = known.cells[n], hour.cells[n]
        site, logits[turn], wakes = hour.sites[cell.site], np.nan, own.awake
        if lasts_h(site, site.draw_w - own.draw_w + cell.constant_w) < _HOPELESS_H:
            wakes = False
        elif own.due:
            features = out.cell_features[copy, sweep, turn]
            moved = hand_over(known.lists, hour.tally, n, cell.carrier, False)
            describe_cell(known, curves, hour, n, sweep, moved, features)
            _forward(weights.cell, features, weights.signals, logits[turn : turn + 1])
            wakes = logits[turn] + nudges[turn] > 0.0
        own.due = False
        if wakes != own.awake:
            _switch(known, curves, hour, n)
            changed = True
        out.awake[copy, 1 + sweep, turn] = own.awake
    return changed


@inlined
def _switch(known: Known, curves: Array, hour: Hour, n: int) -> None:
    """Wake a cell or put it to sleep, and tell those whom that concerns."""
    cell, own, tally, lists = known.cells[n], hour.cells[n], hour.tally, known.lists
    own.awake = not own.awake
    set_draw(known, hour, n, 0.0)
    site = hour.sites[cell.site]
    if tally.live[n] != (own.awake and lasts_h(site, site.draw_w) >= LIVE_FROM):
        hand_over(lists, tally, n, cell.carrier, True)
    set_draw(known, hour, n, tally.load[n])
    reprice(known, curves, hour, cell.site)
    for at in range(known.first_neighbour[n], known.first_neighbour[n + 1]):
        hour.cells[known.neighbours[at]].due = True


@inlined
def _forward(
    layers: tuple[Array, Array, Array], features: Array, signals: Array, out: Array
) -> None:
    layer(layers[0], features, signals[0], True)
    layer(layers[1], signals[0], signals[1], True)
    layer(layers[2], signals[1], out, False)
