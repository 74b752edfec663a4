"""The graph policy's hour. Its cost grows linearly with the cells.

Each site with a battery values its charge, which sets its reserve and the price of its power. The
cells then decide in turn from last hour's set, each seeing what the earlier ones did, so that two
which stand in for each other don't both go to sleep. Cells that share a radio first decide
together. Those near a change get a second turn. Last, where congestion counts, each awake cell
chooses its cap. train/learning/plans/nets.py has the networks in torch.
"""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.model.network import NO_RESERVE
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..layers import layer
from .charge_value import BANDS, reserve_for
from .constants import PlanConstants
from .features.caps import CAP_FEATURES, assess_risks, describe_cap
from .features.cells import CELL_FEATURES, describe_cell
from .features.congestion import pass_messages
from .features.sites import SITE_FEATURES, describe_site
from .load_estimate import hand_over
from .radios import hand_over_together, on_radio
from .workspace import (
    LIVE_FROM,
    Workspace,
    awake_on_radio,
    draw_w,
    lasts_h,
    read,
    refresh,
    reprice,
    set_draw,
)

PASSES = 2
_CELL_FEATURE_COUNT = len(CELL_FEATURES)
MAX_LOG_VALUE = 6.0
_DARK_AT_ONCE_H = 0.02  # if its site's power lasts less than this, a cell sleeps without a turn


class Weights(NamedTuple):
    """Three layers for each network, as `layers.stacked` gives them."""

    site: tuple[Array, Array, Array]
    cell: tuple[Array, Array, Array]
    cap: tuple[Array, Array, Array]


class Decisions(NamedTuple):
    """Arrays with a row for each copy. The turns are the shared radios', and then the cells'."""

    settings: Floats  # caps, then reserves, as the environment takes them
    site_features: Array
    curves: Array  # (copies, sites, BANDS)
    cell_features: Array  # (copies, PASSES, turns, features)
    logits: Array  # NaN where a turn was not taken
    awake: Array  # (copies, stages, entries): at the start, then after each pass's radios and cells
    cap_features: Array  # (copies, cells of `cap_order`, features)
    cap_logits: Array  # above 0 for a cap of `max_load`; NaN where a cell had no choice


def blank_decisions(plan: PlanConstants, weights: Weights, copies: int, entries: int) -> Decisions:
    """Return what `decide` writes into."""
    sites, cells = len(plan.sites), len(plan.order)
    turns = len(plan.radios.shared) + cells
    cell_inputs = len(weights.cell[0]) - 1  # the last row is the bias
    return Decisions(
        np.zeros((copies, entries)),
        np.zeros((copies, sites, len(SITE_FEATURES)), np.float32),
        np.zeros((copies, sites, BANDS), np.float32),
        np.zeros((copies, PASSES, turns, cell_inputs), np.float32),
        np.zeros((copies, PASSES, turns), np.float32),
        np.zeros((copies, 1 + 2 * PASSES, cells), bool),
        np.zeros((copies, len(plan.cap_order), len(CAP_FEATURES)), np.float32),
        np.zeros((copies, len(plan.cap_order)), np.float32),
    )


@borrowing
def decide(
    weights: Weights,
    plan: PlanConstants,
    observations: Array,
    logit_noise: Array,
    work: Workspace,
    out: Decisions,
) -> None:
    """Let every site and cell decide. `logit_noise` explores, or forces a choice."""
    for copy in range(len(observations)):
        read(plan, observations[copy], work)
        _value_charges(weights, plan, work, out, copy)
        _note_awake(plan, work, out.awake[copy, 0])
        changed = True
        for pass_index in range(PASSES):
            if changed:
                refresh(plan, out.curves[copy], work, pass_index == 0)
                if out.cell_features.shape[3] > _CELL_FEATURE_COUNT:
                    pass_messages(plan, work)
            own_noise = logit_noise[min(copy, len(logit_noise) - 1), pass_index]
            changed = _take_turns(weights, plan, work, own_noise, out, copy, pass_index)
        _note_awake(plan, work, out.settings[copy])
        if len(plan.cap_order):
            _choose_caps(weights, plan, work, out, copy)


@inlined
def _note_awake(plan: PlanConstants, work: Workspace, entries: Array) -> None:
    for n in plan.order:
        entries[plan.cells[n].entry] = work.cells[n].awake


@inlined
def _value_charges(
    weights: Weights, plan: PlanConstants, work: Workspace, out: Decisions, copy: int
) -> None:
    for n in range(len(plan.sites)):
        site, own, curve = plan.sites[n], work.sites[n], out.curves[copy, n]
        if not site.capacity_wh:
            continue
        describe_site(plan, work, n, out.site_features[copy, n])
        _forward(weights.site, out.site_features[copy, n], work.activations, curve)
        for band in range(BANDS):
            curve[band] = math.exp(min(MAX_LOG_VALUE, curve[band]))
        if site.reserve_entry != NO_RESERVE:
            reserve = reserve_for(site, curve, own.charge_wh, own.weight)
            if plan.switched:  # which can only spend or charge
                reserve = 1.0 * (
                    reserve * site.capacity_wh > max(0.0, own.charge_wh - own.draw_w / 2)
                )
            out.settings[copy, site.reserve_entry] = reserve


@inlined
def _take_turns(
    weights: Weights,
    plan: PlanConstants,
    work: Workspace,
    logit_noise: Array,
    out: Decisions,
    copy: int,
    pass_index: int,
) -> bool:
    """Let each radio and cell that is due decide, and return whether any changed."""
    curves, logits, changed = out.curves[copy], out.logits[copy, pass_index], False
    radios = len(plan.radios.shared)
    for turn in range(len(logits)):
        if turn == radios:
            _note_awake(plan, work, out.awake[copy, 1 + 2 * pass_index])
        if turn < radios:
            cells = work.moving[: _gather_radio(plan, work, plan.radios.shared[turn])]
        else:
            cells = plan.order[turn - radios : turn - radios + 1]
        cell, own = plan.cells[cells[0]], work.cells[cells[0]]
        site, logits[turn], wakes = work.sites[cell.site], np.nan, own.awake
        idle_w = site.draw_w - own.draw_w + draw_w(cell, True, 0.0, True)
        if lasts_h(site, idle_w) < _DARK_AT_ONCE_H:
            wakes = False
        elif own.is_dirty and (turn >= radios or len(cells) > 1):
            features = out.cell_features[copy, pass_index, turn]
            moved = hand_over_together(plan.lists, work.estimate, cells, plan.cells)
            describe_cell(plan, curves, work, cells, pass_index, moved, features)
            _forward(weights.cell, features, work.activations, logits[turn : turn + 1])
            wakes = logits[turn] + logit_noise[turn] > 0.0
        if turn >= radios:  # a radio's cells still have their own turns to come
            own.is_dirty = False
        if wakes != own.awake:
            _switch(plan, curves, work, cells)
            changed = True
    _note_awake(plan, work, out.awake[copy, 2 + 2 * pass_index])
    return changed


@inlined
def _gather_radio(plan: PlanConstants, work: Workspace, radio: int) -> int:
    """List a radio's awake cells in `work.moving`, or all if none is, and return their number."""
    is_awake, count = awake_on_radio(plan, work, radio) > 0, 0
    for at in on_radio(plan.radios, radio):
        if work.cells[plan.radios.cells[at]].awake == is_awake:
            work.moving[count], count = plan.radios.cells[at], count + 1
    return count


@inlined
def _switch(plan: PlanConstants, curves: Array, work: Workspace, cells: Array) -> None:
    """Wake some cells of one radio or put them to sleep, and tell those whom that concerns."""
    first, estimate, awake = plan.cells[cells[0]], work.estimate, not work.cells[cells[0]].awake
    for n in cells:
        work.cells[n].awake = awake
    for n in cells:
        set_draw(plan, work, n, 0.0)
    site = work.sites[first.site]
    is_live = awake and lasts_h(site, site.draw_w) >= LIVE_FROM
    for n in cells:
        if estimate.live[n] != is_live:
            hand_over(plan.lists, estimate, n, plan.cells[n].carrier, True)
        for at in range(plan.first_neighbour[n], plan.first_neighbour[n + 1]):
            work.cells[plan.neighbours[at]].is_dirty = True
    for at in on_radio(plan.radios, first.radio):
        set_draw(plan, work, plan.radios.cells[at], estimate.load[plan.radios.cells[at]])
    reprice(plan, curves, work, first.site)


@inlined
def _choose_caps(
    weights: Weights, plan: PlanConstants, work: Workspace, out: Decisions, copy: int
) -> None:
    logits = out.cap_logits[copy]
    assess_risks(plan, work)
    for turn, n in enumerate(plan.cap_order):
        logits[turn] = np.nan
        if work.estimate.live[n]:
            features = out.cap_features[copy, turn]
            describe_cap(plan, work, n, features)
            _forward(weights.cap, features, work.activations, logits[turn : turn + 1])
            if logits[turn] > 0.0:
                work.cells[n].is_capped = True
                out.settings[copy, plan.cells[n].entry] = plan.max_load


@inlined
def _forward(
    layers: tuple[Array, Array, Array], features: Array, activations: Array, out: Array
) -> None:
    layer(layers[0], features, activations[0], True)
    layer(layers[1], activations[0], activations[1], True)
    layer(layers[2], activations[1], out, False)
