"""Local search over the awake cells of one hour.

It tries single switches, the most promising first. Then it tries exchanges: one switch, followed
by any of its rivals' that make up for it. Work is counted in trials, so results are reproducible.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.hour import Given, Played, new_played, play_hour, replay_hour
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..neighbours import Neighbours
from ..sight import hour_at
from .supply import cost_to_come_w, meet, supply_of, write_spare_wh

LEAST_GAIN_W = 0.2  # about the error of an incremental solution
_RIVALS_TRIED = 4  # in an exchange
_NEAR = 0.1  # the shared ground from which a cell is tried again after a rival has switched
_CAP_STEPS = (0.75, 0.4)  # of a cell's load
_PROBE_W = 50.0  # the step by which a site's price of power is measured
_SPAN_CELLS = 200  # sites going dark within an hour, times cells, that a trial can afford
_LARGE_CELLS = 100
# Failed trials allowed in a decision: more for each cell of a small plan, where they are cheap.
# With fewer than one for each cell, the town's objective rises by several percent.
_TRIAL_CELLS, _LEAST_PER_CELL = 9000, 1.3


class Effort(NamedTuple):
    """How far a search goes."""

    trials: int  # that may fail
    caps: bool = False  # whether it also tries caps between 0 and 1


class Room(NamedTuple):
    """What a search works in. Arrays have an entry for each cell, but the last for each site."""

    played: Played
    movable: Array
    untried: Array  # whether switching it alone may gain
    unexchanged: Array
    promise_w: Floats  # the gain from switching it: a guess, until it has been tried
    kept_caps: Floats
    per_site: Floats


def new_room(plan: Constants) -> Room:
    """Return room to search a plan in."""
    cells = len(plan.cells)
    return Room(
        played=new_played(plan),
        movable=plan.cells["entry"] != ALWAYS_ON,
        untried=np.zeros(cells, bool),
        unexchanged=np.zeros(cells, bool),
        promise_w=np.zeros(cells),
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
    to_come_w: Floats | None = None,
) -> None:
    """Improve the caps of a batch of hours in place.

    `to_come_w` is (hours, sites, levels): what later hours cost, by the charge that is left.
    """
    if to_come_w is None:
        to_come_w = np.empty((len(hours.caps), len(plan.sites), 0))
    believed = hours._replace(harvest_w=hours.harvest_w.copy(), battery_wh=hours.battery_wh.copy())
    effort = effort or Effort(usual_trials(plan))
    _search_each(plan, near, believed, to_come_w, effort, new_room(plan))


@borrowing
def _search_each(
    plan: Constants, near: Neighbours, hours: Given, to_come_w: Floats, effort: Effort, room: Room
) -> None:
    for n in range(len(hours.caps)):
        hour = hour_at(hours, n)
        write_off_failing_sites(plan, hour, room.per_site)
        play_hour(plan, hour, room.played)
        improve(plan, near, hour, to_come_w[n], effort, room)


@inlined
def write_off_failing_sites(plan: Constants, hour: Given, spare_wh: Floats) -> None:
    """If many sites run out within the hour, put their cells to sleep, or else take them as dark.

    Each would have the radio solved once more in every trial.
    """
    write_spare_wh(plan, hour, spare_wh)
    failing = 0
    for n in range(len(plan.sites)):
        failing += spare_wh[n] < 0.0 < hour.battery_wh[n] + hour.harvest_w[n]
    if failing * len(plan.cells) > _SPAN_CELLS:
        for n in range(len(plan.cells)):
            if spare_wh[plan.cells[n].site] < 0.0 and plan.cells[n].entry != ALWAYS_ON:
                hour.caps[n] = 0.0
        write_spare_wh(plan, hour, spare_wh)
        for n in range(len(plan.sites)):
            if spare_wh[n] < 0.0:
                hour.battery_wh[n] = hour.harvest_w[n] = 0.0
    # In a large plan the same goes for sleeping sites that would run out if they were woken.
    for n in range(len(plan.sites) if len(plan.cells) > _LARGE_CELLS else 0):
        is_low = hour.battery_wh[n] + hour.harvest_w[n] < plan.sites[n].nominal_w
        if is_low and spare_wh[n] < np.inf and _is_asleep(plan, hour, n):
            hour.battery_wh[n] = hour.harvest_w[n] = 0.0


@inlined
def _is_asleep(plan: Constants, hour: Given, site: int) -> bool:
    awake = 0
    for n in range(len(plan.cells)):
        awake += plan.cells[n].site == site and hour.caps[n] > 0.0
    return awake == 0


@borrowing
def cost_w(plan: Constants, hour: Given, to_come_w: Floats, played: Played) -> float:
    """Return the hour's objective plus that of later ones, for the users last played."""
    total_w = replay_hour(plan, hour, played)
    for n in range(len(plan.sites)):
        total_w += cost_to_come_w(plan.sites[n], to_come_w[n], played.sites[n].battery_wh)
    return total_w


@borrowing
def improve(
    plan: Constants, near: Neighbours, hour: Given, to_come_w: Floats, effort: Effort, room: Room
) -> float:
    """Improve the caps of the movable cells, and return their cost. `room` has played the hour."""
    least_w, trials = cost_w(plan, hour, to_come_w, room.played), effort.trials
    for n in range(len(hour.caps)):
        room.untried[n] = room.unexchanged[n] = room.movable[n]
        room.kept_caps[n] = hour.caps[n]
    _guess_gains(plan, near, hour, to_come_w, room)
    while trials > 0:
        cell = _most_promising(room.untried, room.promise_w)
        alone = cell >= 0
        if not alone:
            cell = _most_promising(room.unexchanged, room.promise_w)
            if cell < 0:
                break
            room.unexchanged[cell] = False
        room.untried[cell] = False
        _switch(hour.caps, cell)
        if alone:
            found_w, spent = cost_w(plan, hour, to_come_w, room.played), 1
            room.promise_w[cell] = least_w - found_w
        else:
            switched_w = least_w - room.promise_w[cell]
            found_w, spent = _make_up(plan, near, hour, to_come_w, room, cell, switched_w)
            if found_w < least_w - LEAST_GAIN_W:  # which may rest on an outdated `switched_w`
                found_w = cost_w(plan, hour, to_come_w, room.played)
        if found_w < least_w - LEAST_GAIN_W:
            room.promise_w[cell], least_w = found_w - least_w, found_w
            _keep(near, hour, room, cell)
            _guess_gains(plan, near, hour, to_come_w, room)
        else:
            trials -= spent
            for n in range(len(hour.caps)):
                hour.caps[n] = room.kept_caps[n]
    return _trim_caps(plan, hour, to_come_w, room) if effort.caps else least_w


@inlined
def _switch(caps: Floats, cell: int) -> None:
    caps[cell] = 0.0 if caps[cell] > 0.0 else 1.0


@inlined
def _most_promising(among: Array, promise_w: Floats) -> int:
    best = -1
    for n in range(len(among)):
        if among[n] and (best < 0 or promise_w[n] > promise_w[best]):
            best = n
    return best


@inlined
def _make_up(
    plan: Constants,
    near: Neighbours,
    hour: Given,
    to_come_w: Floats,
    room: Room,
    cell: int,
    least_w: float,
) -> tuple[float, int]:
    """Switch the cell's rivals the other way where that gains. Return the cost and the trials."""
    rivals, trials = near.rivals, 0
    for at in range(rivals.first[cell], rivals.first[cell + 1]):
        rival = rivals.cell[at]
        is_alike = (hour.caps[rival] > 0.0) == (hour.caps[cell] > 0.0)
        if is_alike and room.movable[rival] and trials < _RIVALS_TRIED:
            _switch(hour.caps, rival)
            found_w, trials = cost_w(plan, hour, to_come_w, room.played), trials + 1
            if found_w < least_w:
                least_w = found_w
            else:
                hour.caps[rival] = room.kept_caps[rival]
    return least_w, trials


@inlined
def _keep(near: Neighbours, hour: Given, room: Room, first: int) -> None:
    """Keep the new caps, and have the cells around those that changed tried again."""
    for cell in range(len(hour.caps)):
        if hour.caps[cell] != room.kept_caps[cell]:
            room.kept_caps[cell], room.untried[cell] = hour.caps[cell], cell != first
            for at in range(near.rivals.first[cell], near.rivals.first[cell + 1]):
                rival = near.rivals.cell[at]
                if room.movable[rival] and near.rivals.part[at] >= _NEAR:
                    room.untried[rival] = True


@inlined
def _guess_gains(
    plan: Constants, near: Neighbours, hour: Given, to_come_w: Floats, room: Room
) -> None:
    """Guess what switching each untried cell would gain. It only sets the order of the trials."""
    played, price, backers = room.played, room.per_site, near.backers
    for n in range(len(plan.sites)):
        site, supply, draw_w = plan.sites[n], supply_of(plan, hour, n), played.sites[n].draw_w
        less_w, less_wh = meet(site, supply, draw_w, 0.0)
        more_w, more_wh = meet(site, supply, draw_w + _PROBE_W, 0.0)
        more_w += cost_to_come_w(site, to_come_w[n], more_wh)
        price[n] = (more_w - less_w - cost_to_come_w(site, to_come_w[n], less_wh)) / _PROBE_W
    for n in range(len(plan.cells)):
        if room.untried[n]:
            cell, busy, relief_w = plan.cells[n], 0.0, 0.0
            for at in range(backers.first[n], backers.first[n + 1]):
                backer = plan.cells[backers.cell[at]]
                load = backers.part[at] * played.cell_load[backers.cell[at]]
                busy += load
                relief_w += load * backer.full_load_w * price[backer.site]
            waking_w = price[cell.site] * (cell.constant_w - cell.sleep_w)
            if hour.caps[n] > 0.0:
                room.promise_w[n] = waking_w * (1.0 - 2.0 * played.cell_load[n] - 0.5 * busy)
            else:
                room.promise_w[n] = relief_w - waking_w
    for home in range(len(plan.cells)):
        lost_w = 0.0
        for service in range(len(plan.lost_user_wh)):
            lost_w += plan.lost_user_wh[service] * played.lost_users[home, service]
        for at in range(near.servers.first[home], near.servers.first[home + 1]):
            n = near.servers.cell[at]
            if room.untried[n] and hour.caps[n] == 0.0:
                room.promise_w[n] += lost_w * near.servers.part[at]


@inlined
def _trim_caps(plan: Constants, hour: Given, to_come_w: Floats, room: Room) -> float:
    """Cap the awake cells whose users are served more cheaply on a later carrier."""
    least_w = cost_w(plan, hour, to_come_w, room.played)
    for n in range(len(hour.caps)):
        room.kept_caps[n] = room.played.flow.load[n]
    for n in range(len(hour.caps)):
        for step in _CAP_STEPS:
            if not room.movable[n] or room.kept_caps[n] == 0.0:
                break
            before, hour.caps[n] = hour.caps[n], step * room.kept_caps[n]
            found_w = cost_w(plan, hour, to_come_w, room.played)
            if found_w >= least_w - LEAST_GAIN_W:
                hour.caps[n] = before
                break
            least_w = found_w
    return least_w
