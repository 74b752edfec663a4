"""Local search over the awake cells of one hour.

It tries single switches, the most promising first. Then it tries exchanges: one switch, followed
by the opposite switch of overlapping cells. Work is counted in trials, so results are reproducible.

A *move* is the switch of one cell, numbered as the cell is, or of all the cells of a shared radio,
numbered as its first cell plus the number of cells.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.model.cost_to_go import cost_to_go_at
from hetnet_env.networks.plan.graph import Adjacency, Neighbours
from hetnet_env.networks.plan.hour import (
    Given,
    Played,
    new_played,
    play_hour,
    replay_hour,
    supply_of,
)
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants
from hetnet_env.networks.plan.power import is_radio_kept_awake
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..observations import hour_at
from ..radios import all_on_radio, idle_cost_w, radio_saving_w, set_radio
from .supply import drop_failing_sites, steady_cost

LEAST_GAIN_W = 0.2  # about the error of an incremental solution
_EXCHANGE_TRIALS = 4  # overlapping cells tried in one exchange
_LEAST_OVERLAP = 0.1  # from which a cell is tried again after a neighbour has switched
_CAP_STEPS = (0.75, 0.4)  # of a cell's load
_PROBE_W = 50.0  # the step by which a site's price of power is measured
# How much of the saving from sleep is expected to go, for a cell's own load and for its targets'.
_OWN_LOAD_WEIGHT, _TARGET_LOAD_WEIGHT = 2.0, 0.5
# Failed trials allowed in a decision: more for each cell of a small plan, where they are cheap.
# With fewer than one for each cell, the town's objective rises by several percent.
_TRIAL_CELLS, _LEAST_PER_MOVE = 9000, 1.3


class Effort(NamedTuple):
    """How far a search goes."""

    trials: int  # that may fail
    caps: bool = False  # whether it also tries caps between 0 and 1


class Workspace(NamedTuple):
    """A search's memory."""

    played: Played
    movable: Array  # for each cell
    untried: Array  # for each move, as are the next two: whether it may gain alone
    unexchanged: Array
    gain_w: Floats  # an estimate, until it has been tried
    kept_caps: Floats  # for each cell
    per_site: Floats


def new_workspace(plan: Constants) -> Workspace:
    """Return the memory for searching a plan."""
    cells = len(plan.cells)
    return Workspace(
        played=new_played(plan),
        movable=plan.cells["entry"] != ALWAYS_ON,
        untried=np.zeros(2 * cells, bool),
        unexchanged=np.zeros(2 * cells, bool),
        gain_w=np.zeros(2 * cells),
        kept_caps=np.zeros(cells),
        per_site=np.zeros(len(plan.sites)),
    )


def usual_trials(plan: Constants) -> int:
    """Return the failed trials that one decision may take."""
    switchable = plan.cells[plan.cells["entry"] != ALWAYS_ON]
    moves = len(switchable) + np.count_nonzero(np.bincount(switchable["radio"]) > 1)
    return max(_TRIAL_CELLS // len(plan.cells), int(_LEAST_PER_MOVE * moves))


def search(
    plan: Constants,
    near: Neighbours,
    hours: Given,
    effort: Effort | None = None,
    cost_to_go_w: Floats | None = None,
) -> None:
    """Improve the caps of a batch of hours in place.

    `cost_to_go_w` is (hours, sites, levels): what later hours cost, by the charge that is left.
    """
    if cost_to_go_w is None:
        cost_to_go_w = np.zeros((len(hours.caps), len(plan.sites), 2))
    assumed = hours._replace(harvest_w=hours.harvest_w.copy(), battery_wh=hours.battery_wh.copy())
    effort = effort or Effort(usual_trials(plan))
    _search_each(plan, near, assumed, cost_to_go_w, effort, new_workspace(plan))


@borrowing
def _search_each(
    plan: Constants,
    near: Neighbours,
    hours: Given,
    cost_to_go_w: Floats,
    effort: Effort,
    work: Workspace,
) -> None:
    for n in range(len(hours.caps)):
        hour = hour_at(hours, n)
        drop_failing_sites(plan, hour, work.per_site)
        play_hour(plan, hour, work.played)
        improve(plan, near, hour, cost_to_go_w[n], effort, work)


@borrowing
def cost_w(plan: Constants, hour: Given, cost_to_go_w: Floats, played: Played) -> float:
    """Return the hour's objective plus that of later ones, for the users last played."""
    total_w = replay_hour(plan, hour, played)
    for n in range(len(plan.sites)):
        total_w += cost_to_go_at(cost_to_go_w[n], plan.sites[n], played.sites[n].battery_wh)
    return total_w


@borrowing
def improve(
    plan: Constants,
    near: Neighbours,
    hour: Given,
    cost_to_go_w: Floats,
    effort: Effort,
    work: Workspace,
) -> float:
    """Improve the caps of the movable cells, and return their cost. `work` has played the hour."""
    least_w, trials = cost_w(plan, hour, cost_to_go_w, work.played), effort.trials
    cells = len(hour.caps)
    for n in range(cells):
        work.untried[n] = work.unexchanged[n] = work.movable[n]
        is_move = plan.cells[n].radio == n and _shares_movable_radio(plan, work, n)
        work.untried[cells + n] = work.unexchanged[cells + n] = is_move
        work.kept_caps[n] = hour.caps[n]
    _estimate_gains(plan, near, hour, cost_to_go_w, work)
    while trials > 0:
        move = _most_gainful(work.untried, work.gain_w)
        alone = move >= 0
        if not alone:
            move = _most_gainful(work.unexchanged, work.gain_w)
            if move < 0:
                break
            work.unexchanged[move] = False
        work.untried[move] = False
        _switch(plan, hour.caps, move)
        if alone:
            found_w, spent = cost_w(plan, hour, cost_to_go_w, work.played), 1
            work.gain_w[move] = least_w - found_w
        else:
            switched_w = least_w - work.gain_w[move]
            found_w, spent = _exchange(plan, near, hour, cost_to_go_w, work, move, switched_w)
            if found_w < least_w - LEAST_GAIN_W:  # which may rest on an outdated `switched_w`
                found_w = cost_w(plan, hour, cost_to_go_w, work.played)
        if found_w < least_w - LEAST_GAIN_W:
            work.gain_w[move], least_w = found_w - least_w, found_w
            _keep(plan, near, hour, work, move)
            _estimate_gains(plan, near, hour, cost_to_go_w, work)
        else:
            trials -= spent
            for n in range(cells):
                hour.caps[n] = work.kept_caps[n]
    return _trim_caps(plan, hour, cost_to_go_w, work) if effort.caps else least_w


@inlined
def _shares_movable_radio(plan: Constants, work: Workspace, n: int) -> bool:
    return plan.cells[n].next_on_radio != n and all_on_radio(plan.cells, work.movable, n)


@inlined
def _is_awake(plan: Constants, caps: Floats, move: int) -> bool:
    """Return whether a move's cell, or any cell of its radio, is awake."""
    cell = move % len(caps)
    return caps[cell] > 0.0 or (move != cell and is_radio_kept_awake(plan.cells, caps, cell))


@inlined
def _switch(plan: Constants, caps: Floats, move: int) -> None:
    cap = 0.0 if _is_awake(plan, caps, move) else 1.0
    if move < len(caps):
        caps[move] = cap
    else:
        set_radio(plan.cells, caps, move - len(caps), cap)


@inlined
def _most_gainful(among: Array, gain_w: Floats) -> int:
    best = -1
    for n in range(len(among)):
        if among[n] and (best < 0 or gain_w[n] > gain_w[best]):
            best = n
    return best


@inlined
def _exchange(
    plan: Constants,
    near: Neighbours,
    hour: Given,
    cost_to_go_w: Floats,
    work: Workspace,
    move: int,
    least_w: float,
) -> tuple[float, int]:
    """Switch overlapping cells the other way where that gains. Return the cost and the trials.

    A radio is exchanged for whole radios.
    """
    overlapping, cells, trials = near.overlapping, len(hour.caps), 0
    cell, is_awake = move % cells, _is_awake(plan, hour.caps, move)
    for at in range(overlapping.first[cell], overlapping.first[cell + 1]):
        other = overlapping.cell[at]
        if move >= cells and _shares_movable_radio(plan, work, other):
            if other != plan.cells[other].radio or other == cell:
                continue
            other += cells
        is_alike = _is_awake(plan, hour.caps, other) == is_awake
        if is_alike and work.movable[other % cells] and trials < _EXCHANGE_TRIALS:
            _switch(plan, hour.caps, other)
            found_w, trials = cost_w(plan, hour, cost_to_go_w, work.played), trials + 1
            if found_w < least_w:
                least_w = found_w
            else:
                _undo(plan, hour.caps, work.kept_caps, other)
    return least_w, trials


@inlined
def _undo(plan: Constants, caps: Floats, kept_caps: Floats, move: int) -> None:
    if move < len(caps):
        caps[move] = kept_caps[move]
        return
    for n in range(len(caps)):
        if plan.cells[n].radio == move - len(caps):
            caps[n] = kept_caps[n]


@inlined
def _keep(plan: Constants, near: Neighbours, hour: Given, work: Workspace, move: int) -> None:
    """Keep the new caps, and have the moves around the cells that changed tried again."""
    for cell in range(len(hour.caps)):
        if hour.caps[cell] != work.kept_caps[cell]:
            _try_again(plan, work, cell)
            work.kept_caps[cell], work.untried[cell] = hour.caps[cell], cell != move
            for at in range(near.overlapping.first[cell], near.overlapping.first[cell + 1]):
                other = near.overlapping.cell[at]
                if work.movable[other] and near.overlapping.weight[at] >= _LEAST_OVERLAP:
                    _try_again(plan, work, other)
    if move >= len(hour.caps):
        work.untried[move] = False


@inlined
def _try_again(plan: Constants, work: Workspace, cell: int) -> None:
    work.untried[cell] = True
    if _shares_movable_radio(plan, work, cell):
        work.untried[len(plan.cells) + plan.cells[cell].radio] = True


@inlined
def _estimate_gains(
    plan: Constants, near: Neighbours, hour: Given, cost_to_go_w: Floats, work: Workspace
) -> None:
    """Estimate what each untried move would gain. It only orders the trials."""
    played, price, targets = work.played, work.per_site, near.offload_targets
    for n in range(len(plan.sites)):
        site, supply, draw_w = plan.sites[n], supply_of(plan, hour, n), played.sites[n].draw_w
        less_w, less_wh = steady_cost(site, supply, draw_w, 0.0)
        more_w, more_wh = steady_cost(site, supply, draw_w + _PROBE_W, 0.0)
        more_w += cost_to_go_at(cost_to_go_w[n], site, more_wh)
        price[n] = (more_w - less_w - cost_to_go_at(cost_to_go_w[n], site, less_wh)) / _PROBE_W
    cells = len(plan.cells)
    for move in range(2 * cells):
        if work.untried[move]:
            n, busy, relief_w = move % cells, 0.0, 0.0
            for at in range(targets.first[n], targets.first[n + 1]):
                target = plan.cells[targets.cell[at]]
                load = targets.weight[at] * played.cell_load[targets.cell[at]]
                busy += load
                relief_w += load * target.full_load_w * price[target.site]
            is_cell = move < cells
            idle_w = (
                idle_cost_w(plan.cells, hour.caps, n) if is_cell else radio_saving_w(plan.cells, n)
            )
            waking_w = price[plan.cells[n].site] * idle_w
            if _is_awake(plan, hour.caps, move):
                spare = 1.0 - _OWN_LOAD_WEIGHT * played.cell_load[n] - _TARGET_LOAD_WEIGHT * busy
                work.gain_w[move] = waking_w * spare
            else:
                work.gain_w[move] = relief_w - waking_w
    for home in range(cells):
        lost_w = 0.0
        for service in range(len(plan.lost_user_wh)):
            lost_w += plan.lost_user_wh[service] * played.lost_users[home, service]
        _credit_waking(plan, near.servers, home, lost_w, hour.caps, work)
    for n in range(len(played.service)):
        congested_w = plan.congested_user_wh * played.service[n].congested_users
        _credit_waking(plan, near.boosters, n, congested_w, hour.caps, work)


@inlined
def _credit_waking(
    plan: Constants, helpers: Adjacency, n: int, users_w: float, caps: Floats, work: Workspace
) -> None:
    """Add what a cell's lost or congested users count for to the moves that wake its helpers."""
    for at in range(helpers.first[n], helpers.first[n + 1]):
        helper = helpers.cell[at]
        for move in (helper, len(caps) + plan.cells[helper].radio):
            if work.untried[move] and not _is_awake(plan, caps, move):
                work.gain_w[move] += users_w * helpers.weight[at]


@inlined
def _trim_caps(plan: Constants, hour: Given, cost_to_go_w: Floats, work: Workspace) -> float:
    """Cap the awake cells whose users are served more cheaply on another carrier."""
    least_w = cost_w(plan, hour, cost_to_go_w, work.played)
    for n in range(len(hour.caps)):
        work.kept_caps[n] = work.played.flow.load[n]
    for n in range(len(hour.caps)):
        if not work.movable[n] or work.kept_caps[n] == 0.0:
            continue
        for step in _CAP_STEPS:
            before, hour.caps[n] = hour.caps[n], step * work.kept_caps[n]
            if hour.caps[n] < plan.max_load < min(before, work.kept_caps[n]):
                hour.caps[n] = plan.max_load  # which hands down just the congested users
            found_w = cost_w(plan, hour, cost_to_go_w, work.played)
            if found_w >= least_w - LEAST_GAIN_W:
                hour.caps[n] = before
                break
            least_w = found_w
    return least_w
