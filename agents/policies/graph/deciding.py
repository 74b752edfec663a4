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
from .charge_value import BANDS, reserve_for
from .constants import PlanConstants
from .load_estimate import hand_over
from .sites import SITE_FEATURES, describe_site
from .workspace import LIVE_FROM, Workspace, draw_w, lasts_h, read, refresh, reprice, set_draw

PASSES = 2
MAX_LOG_VALUE = 6.0
_DARK_AT_ONCE_H = 0.02  # if its site's power lasts less than this, a cell sleeps without a turn


class Weights(NamedTuple):
    """Three layers for the sites and three for the cells, as `layers.stacked` gives them."""

    site: tuple[Array, Array, Array]
    cell: tuple[Array, Array, Array]


class Decisions(NamedTuple):
    """Arrays with a row for each copy. Cells are those that can sleep, in the order of turns."""

    settings: Floats  # switches, then reserves, as the environment takes them
    site_features: Array
    curves: Array  # (copies, sites, BANDS)
    cell_features: Array  # (copies, PASSES, cells, features)
    logits: Array  # NaN where a cell had no turn
    awake: Array  # (copies, 1 + PASSES, cells): at the start, and after each pass


def blank_decisions(plan: PlanConstants, copies: int, entries: int) -> Decisions:
    """Return what `decide` writes into."""
    sites, cells = len(plan.sites), len(plan.order)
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
        for turn in range(len(plan.order)):
            out.awake[copy, 0, turn] = work.cells[plan.order[turn]].awake
        changed = True
        for pass_index in range(PASSES):
            if changed:
                refresh(plan, out.curves[copy], work, pass_index == 0)
            own_noise = logit_noise[min(copy, len(logit_noise) - 1), pass_index]
            changed = _take_turns(weights, plan, work, own_noise, out, copy, pass_index)
        for n in plan.order:
            out.settings[copy, plan.cells[n].entry] = work.cells[n].awake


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
    """Let each cell that is due decide, and return whether any changed."""
    curves, logits, changed = out.curves[copy], out.logits[copy, pass_index], False
    for turn in range(len(plan.order)):
        n = plan.order[turn]
        cell, own = plan.cells[n], work.cells[n]
        site, logits[turn], wakes = work.sites[cell.site], np.nan, own.awake
        if lasts_h(site, site.draw_w - own.draw_w + draw_w(cell, True, 0.0)) < _DARK_AT_ONCE_H:
            wakes = False
        elif own.is_dirty:
            features = out.cell_features[copy, pass_index, turn]
            moved = hand_over(plan.lists, work.estimate, n, cell.carrier, False)
            describe_cell(plan, curves, work, n, pass_index, moved, features)
            _forward(weights.cell, features, work.activations, logits[turn : turn + 1])
            wakes = logits[turn] + logit_noise[turn] > 0.0
        own.is_dirty = False
        if wakes != own.awake:
            _switch(plan, curves, work, n)
            changed = True
        out.awake[copy, 1 + pass_index, turn] = own.awake
    return changed


@inlined
def _switch(plan: PlanConstants, curves: Array, work: Workspace, n: int) -> None:
    """Wake a cell or put it to sleep, and tell those whom that concerns."""
    cell, own, estimate, lists = plan.cells[n], work.cells[n], work.estimate, plan.lists
    own.awake = not own.awake
    set_draw(plan, work, n, 0.0)
    site = work.sites[cell.site]
    if estimate.live[n] != (own.awake and lasts_h(site, site.draw_w) >= LIVE_FROM):
        hand_over(lists, estimate, n, cell.carrier, True)
    set_draw(plan, work, n, estimate.load[n])
    reprice(plan, curves, work, cell.site)
    for at in range(plan.first_neighbour[n], plan.first_neighbour[n + 1]):
        work.cells[plan.neighbours[at]].is_dirty = True


@inlined
def _forward(
    layers: tuple[Array, Array, Array], features: Array, activations: Array, out: Array
) -> None:
    layer(layers[0], features, activations[0], True)
    layer(layers[1], activations[0], activations[1], True)
    layer(layers[2], activations[1], out, False)
