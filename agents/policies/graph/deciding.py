"""The graph policy's hour. Its cost grows linearly with the cells.

Each site with a battery values its charge, which sets its reserve and the price of its power. The
cells then decide in turn from last hour's set, each seeing what the earlier ones did, so that two
which stand in for each other don't both go to sleep. Those near a change get a second turn.
Last, where congestion counts, each awake cell chooses its cap.
train/learning/plans/nets.py has the networks in torch.
"""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.model.network import NO_RESERVE
from hetnet_env.networks.plan.network import ALWAYS_ON
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..layers import layer
from .charge_value import BANDS, reserve_for
from .constants import PlanConstants
from .features.caps import CAP_FEATURES, assess_risks, describe_cap
from .features.cells import describe_cell
from .features.sites import SITE_FEATURES, describe_site
from .load_estimate import hand_over
from .radios import hand_over_radio
from .workspace import (
    LIVE_FROM,
    Workspace,
    lasts_h,
    read,
    refresh,
    reprice,
    set_draw,
    site_draw_if_w,
)

PASSES = 2
MAX_LOG_VALUE = 6.0
_DARK_AT_ONCE_H = 0.02  # if its site's power lasts less than this, a cell sleeps without a turn


class Weights(NamedTuple):
    """Three layers for each network, as `layers.stacked` gives them."""

    site: tuple[Array, Array, Array]
    cell: tuple[Array, Array, Array]
    cap: tuple[Array, Array, Array]


class Decisions(NamedTuple):
    """Arrays with a row for each copy. Cells are those of the plan's `order`, or `cap_order`."""

    settings: Floats  # switches, then reserves, as the environment takes them
    site_features: Array
    curves: Array  # (copies, sites, BANDS)
    cell_features: Array  # (copies, PASSES, cells, features)
    logits: Array  # NaN where a cell had no turn
    awake: Array  # (copies, 1 + PASSES, cells): at the start, and after each pass
    cap_features: Array  # (copies, cells, features)
    cap_logits: Array  # above 0 for a cap of `max_load`; NaN where a cell had no choice


def blank_decisions(plan: PlanConstants, weights: Weights, copies: int, entries: int) -> Decisions:
    """Return what `decide` writes into."""
    sites, cells = len(plan.sites), len(plan.order)
    cell_inputs = len(weights.cell[0]) - 1  # the last row is the bias
    return Decisions(
        np.zeros((copies, entries)),
        np.zeros((copies, sites, len(SITE_FEATURES)), np.float32),
        np.zeros((copies, sites, BANDS), np.float32),
        np.zeros((copies, PASSES, cells, cell_inputs), np.float32),
        np.zeros((copies, PASSES, cells), np.float32),
        np.zeros((copies, 1 + PASSES, cells), bool),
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
        for turn in range(len(plan.order)):
            out.awake[copy, 0, turn] = work.cells[plan.order[turn]].awake
        changed = True
        for pass_index in range(PASSES):
            if changed:
                refresh(plan, out.curves[copy], work, pass_index == 0)
            own_noise = logit_noise[min(copy, len(logit_noise) - 1), pass_index]
            changed = _take_turns(weights, plan, work, own_noise, out, copy, pass_index)
        for n, cell in enumerate(plan.cells):
            if cell.entry != ALWAYS_ON:
                out.settings[copy, cell.entry] = work.cells[n].awake
        if len(plan.cap_order):
            _choose_caps(weights, plan, work, out, copy)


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
        own, site = work.cells[n], work.sites[plan.cells[n].site]
        logits[turn], wakes = np.nan, own.awake
        if lasts_h(site, site_draw_if_w(plan, work, n, True)) < _DARK_AT_ONCE_H:
            wakes = False
        elif own.is_dirty:
            features = out.cell_features[copy, pass_index, turn]
            moved = hand_over_radio(plan.radios, plan.lists, work.estimate, n)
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
    """Wake the cells of a turn or put them to sleep, and tell those whom that concerns."""
    cells = plan.radios.cells[plan.radios.first[n] : plan.radios.first[n + 1]]
    estimate, awake = work.estimate, not work.cells[n].awake
    for mate in cells:
        work.cells[mate].awake = awake
        set_draw(plan, work, mate, 0.0)
    site = work.sites[plan.cells[n].site]
    live = awake and lasts_h(site, site.draw_w) >= LIVE_FROM
    for mate in cells:
        if estimate.live[mate] != live:
            hand_over(plan.lists, estimate, mate, plan.radios.carrier[mate], True)
    for mate in cells:
        set_draw(plan, work, mate, estimate.load[mate])
        for at in range(plan.first_neighbour[mate], plan.first_neighbour[mate + 1]):
            work.cells[plan.radios.leader[plan.neighbours[at]]].is_dirty = True
    reprice(plan, curves, work, plan.cells[n].site)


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
