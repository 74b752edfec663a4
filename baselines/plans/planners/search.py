"""Local search over the awake cells of one hour.

It tries single switches, the most promising first. Then it tries exchanges: one switch, followed
by the opposite switch of overlapping cells. Work is counted in trials, so results are reproducible.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.model.cost_to_go import cost_to_go_at
from hetnet_env.networks.plan.graph import Neighbours
from hetnet_env.networks.plan.hour import (
    Given,
    Played,
    new_played,
    play_hour,
    replay_hour,
    supply_of,
)
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants
from hetnet_env.networks.plan.power import sleep_saving_w
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..observations import hour_at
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
_TRIAL_CELLS, _LEAST_PER_CELL = 9000, 1.3


class Effort(NamedTuple):
    """How far a search goes."""

    trials: int  # that may fail
    caps: bool = False  # whether it also tries caps between 0 and 1


class Workspace(NamedTuple):
    """A search's memory. Arrays have an entry for each cell, but the last for each site."""

    played: Played
    movable: Array
    untried: Array  # whether switching it alone may gain
    unexchanged: Array
    gain_w: Floats  # the gain from switching it: an estimate, until it has been tried
    kept_caps: Floats
    per_site: Floats


def new_workspace(plan: Constants) -> Workspace:
    """Return the memory for searching a plan."""
    cells = len(plan.cells)
    return Workspace(
        played=new_played(plan),
        movable=plan.cells["entry"] != ALWAYS_ON,
        untried=np.zeros(cells, bool),
        unexchanged=np.zeros(cells, bool),
        gain_w=np.zeros(cells),
        kept_caps=np.zeros(cells),
        per_site=np.zeros(len(plan.sites)),
    )


def usual_trials(plan: Constants) -> int:
    """Return the failed trials that one decision may take."""
    switchable = np.count_nonzero(plan.cells["entry"] != ALWAYS_ON)
    return max(_TRIAL_CELLS // len(plan.cells), int(_LEAST_PER_CELL * switchable))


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
    for n in range(len(hour.caps)):
        work.untried[n] = work.unexchanged[n] = work.movable[n]
        work.kept_caps[n] = hour.caps[n]
    _estimate_gains(plan, near, hour, cost_to_go_w, work)
    while trials > 0:
        cell = _most_gainful(work.untried, work.gain_w)
        alone = cell >= 0
        if not alone:
            cell = _most_gainful(work.unexchanged, work.gain_w)
            if cell < 0:
                break
            work.unexchanged[cell] = False
        work.untried[cell] = False
        _switch(hour.caps, cell)
        if alone:
            found_w, spent = cost_w(plan, hour, cost_to_go_w, work.played), 1
            work.gain_w[cell] = least_w - found_w
        else:
            switched_w = least_w - work.gain_w[cell]
            found_w, spent = _exchange(plan, near, hour, cost_to_go_w, work, cell, switched_w)
            if found_w < least_w - LEAST_GAIN_W:  # which may rest on an outdated `switched_w`
                found_w = cost_w(plan, hour, cost_to_go_w, work.played)
        if found_w < least_w - LEAST_GAIN_W:
            work.gain_w[cell], least_w = found_w - least_w, found_w
            _keep(near, hour, work, cell)
            _estimate_gains(plan, near, hour, cost_to_go_w, work)
        else:
            trials -= spent
            for n in range(len(hour.caps)):
                hour.caps[n] = work.kept_caps[n]
    return _trim_caps(plan, hour, cost_to_go_w, work) if effort.caps else least_w


@inlined
def _switch(caps: Floats, cell: int) -> None:
    caps[cell] = 0.0 if caps[cell] > 0.0 else 1.0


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
    cell: int,
    least_w: float,
) -> tuple[float, int]:
    """Switch overlapping cells the other way where that gains. Return the cost and the trials."""
    overlapping, trials = near.overlapping, 0
    for at in range(overlapping.first[cell], overlapping.first[cell + 1]):
        other = overlapping.cell[at]
        is_alike = (hour.caps[other] > 0.0) == (hour.caps[cell] > 0.0)
        if is_alike and work.movable[other] and trials < _EXCHANGE_TRIALS:
            _switch(hour.caps, other)
            found_w, trials = cost_w(plan, hour, cost_to_go_w, work.played), trials + 1
            if found_w < least_w:
                least_w = found_w
            else:
                hour.caps[other] = work.kept_caps[other]
    return least_w, trials


@inlined
def _keep(near: Neighbours, hour: Given, work: Workspace, first: int) -> None:
    """Keep the new caps, and have the cells around those that changed tried again."""
    for cell in range(len(hour.caps)):
        if hour.caps[cell] != work.kept_caps[cell]:
            work.kept_caps[cell], work.untried[cell] = hour.caps[cell], cell != first
            for at in range(near.overlapping.first[cell], near.overlapping.first[cell + 1]):
                other = near.overlapping.cell[at]
                if work.movable[other] and near.overlapping.weight[at] >= _LEAST_OVERLAP:
                    work.untried[other] = True


@inlined
def _estimate_gains(
    plan: Constants, near: Neighbours, hour: Given, cost_to_go_w: Floats, work: Workspace
) -> None:
    """Estimate what switching each untried cell would gain. It only orders the trials."""
    played, price, targets = work.played, work.per_site, near.offload_targets
    for n in range(len(plan.sites)):
        site, supply, draw_w = plan.sites[n], supply_of(plan, hour, n), played.sites[n].draw_w
        less_w, less_wh = steady_cost(site, supply, draw_w, 0.0)
        more_w, more_wh = steady_cost(site, supply, draw_w + _PROBE_W, 0.0)
        more_w += cost_to_go_at(cost_to_go_w[n], site, more_wh)
        price[n] = (more_w - less_w - cost_to_go_at(cost_to_go_w[n], site, less_wh)) / _PROBE_W
    for n in range(len(plan.cells)):
        if work.untried[n]:
            cell, busy, relief_w = plan.cells[n], 0.0, 0.0
            for at in range(targets.first[n], targets.first[n + 1]):
                target = plan.cells[targets.cell[at]]
                load = targets.weight[at] * played.cell_load[targets.cell[at]]
                busy += load
                relief_w += load * target.full_load_w * price[target.site]
            waking_w = price[cell.site] * sleep_saving_w(cell)
            if hour.caps[n] > 0.0:
                spare = 1.0 - _OWN_LOAD_WEIGHT * played.cell_load[n] - _TARGET_LOAD_WEIGHT * busy
                work.gain_w[n] = waking_w * spare
            else:
                work.gain_w[n] = relief_w - waking_w
    for home in range(len(plan.cells)):
        lost_w = 0.0
        for service in range(len(plan.lost_user_wh)):
            lost_w += plan.lost_user_wh[service] * played.lost_users[home, service]
        for at in range(near.servers.first[home], near.servers.first[home + 1]):
            n = near.servers.cell[at]
            if work.untried[n] and hour.caps[n] == 0.0:
                work.gain_w[n] += lost_w * near.servers.weight[at]


@inlined
def _trim_caps(plan: Constants, hour: Given, cost_to_go_w: Floats, work: Workspace) -> float:
    """Cap the awake cells whose users are served more cheaply on another carrier."""
    least_w = cost_w(plan, hour, cost_to_go_w, work.played)
    for n in range(len(hour.caps)):
        work.kept_caps[n] = work.played.flow.load[n]
    for n in range(len(hour.caps)):
        for step in _CAP_STEPS:
            if not work.movable[n] or work.kept_caps[n] == 0.0:
                break
            before, hour.caps[n] = hour.caps[n], step * work.kept_caps[n]
            found_w = cost_w(plan, hour, cost_to_go_w, work.played)
            if found_w >= least_w - LEAST_GAIN_W:
                hour.caps[n] = before
                break
            least_w = found_w
    return least_w
