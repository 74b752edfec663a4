"""TEATO where cells overlap: each cell's own gain against all asleep, then the cheapest relief.

The cells that are always on stand for the paper's macro. As in the paper, each cell is judged
alone, so cells that overlap all count the same users. Cells that share a radio are judged and
switched as one. Congested users count with the lost, as what the paper's constraint forbids.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.graph import Neighbours
from hetnet_env.networks.plan.hour import Given, Played, new_played, play_hour, replay_hour
from hetnet_env.networks.plan.network import Constants, PlanNetwork
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..planners.supply import drop_failing_sites
from ..radios import one_cell_of_each_radio, set_radio

_FEW_USERS = 1e-3  # a change in lost users within the error of the radio's solution


class _Alone(NamedTuple):
    """What waking each cell does, with all the others asleep."""

    gain_w: Floats
    relief: Floats  # users who are no longer lost or congested


def teato(network: PlanNetwork, near: Neighbours, hours: Given) -> None:
    """Write TEATO's caps into a batch of hours."""
    assumed = hours._replace(harvest_w=hours.harvest_w.copy(), battery_wh=hours.battery_wh.copy())
    plan, cells = network.constants, one_cell_of_each_radio(network.cells)
    played, alone = new_played(plan), _Alone(*np.zeros((2, len(cells))))
    for row in zip(*assumed, strict=True):
        hour = Given(*row)
        _stage_one(plan, cells, hour, played, alone, np.empty(len(plan.sites)))
        order = np.argsort(-alone.gain_w / np.maximum(alone.relief, _FEW_USERS), kind="stable")
        _stage_two(plan, cells[order], near, hour, played, np.empty(len(plan.cells), bool))


@borrowing
def _stage_one(
    plan: Constants, cells: Array, hour: Given, played: Played, out: _Alone, spare_wh: Floats
) -> None:
    for cell in cells:
        set_radio(plan.cells, hour.caps, cell, 0.0)
    drop_failing_sites(plan, hour, spare_wh)
    asleep_w, asleep_lost = _power_and_lost(plan, played, play_hour(plan, hour, played))
    for n, cell in enumerate(cells):
        set_radio(plan.cells, hour.caps, cell, 1.0)
        power_w, lost = _power_and_lost(plan, played, replay_hour(plan, hour, played))
        out.gain_w[n], out.relief[n] = asleep_w - power_w, asleep_lost - lost
        set_radio(plan.cells, hour.caps, cell, 0.0)
    for n, cell in enumerate(cells):
        set_radio(plan.cells, hour.caps, cell, 1.0 if out.gain_w[n] > 0.0 else 0.0)


@borrowing
def _stage_two(
    plan: Constants, order: Array, near: Neighbours, hour: Given, played: Played, is_wanted: Array
) -> None:
    """Wake cells in that order while users are lost. One that saves none of them stays asleep."""
    lost = _power_and_lost(plan, played, replay_hour(plan, hour, played))[1]
    _mark_helpers(plan, near, played, is_wanted)
    for cell in order:
        if hour.caps[cell] == 0.0 and is_wanted[cell]:
            set_radio(plan.cells, hour.caps, cell, 1.0)
            still_lost = _power_and_lost(plan, played, replay_hour(plan, hour, played))[1]
            if still_lost < lost - _FEW_USERS:
                lost = still_lost
                _mark_helpers(plan, near, played, is_wanted)
            else:
                set_radio(plan.cells, hour.caps, cell, 0.0)


@inlined
def _mark_helpers(plan: Constants, near: Neighbours, played: Played, is_wanted: Array) -> None:
    """Mark the cells that may serve lost users, or take some off a congested cell."""
    servers, boosters = near.servers, near.boosters
    for n in range(len(is_wanted)):
        is_wanted[n] = False
    for home in range(len(is_wanted)):
        for service in range(played.lost_users.shape[1]):
            if played.lost_users[home, service] > 0.0:
                for at in range(servers.first[home], servers.first[home + 1]):
                    set_radio(plan.cells, is_wanted, servers.cell[at], True)
    for n in range(len(played.service)):
        if played.service[n].congested_users > 0.0:
            for at in range(boosters.first[n], boosters.first[n + 1]):
                set_radio(plan.cells, is_wanted, boosters.cell[at], True)


@inlined
def _power_and_lost(plan: Constants, played: Played, objective_w: float) -> tuple[float, float]:
    """Return an objective without its lost and congested users, and their number."""
    power_w, lost = objective_w, 0.0
    for n in range(len(plan.cells)):
        for service in range(len(plan.lost_user_wh)):
            lost += played.lost_users[n, service]
            power_w -= plan.lost_user_wh[service] * played.lost_users[n, service]
    for served in played.service:
        lost += served.congested_users
        power_w -= plan.congested_user_wh * served.congested_users
    return power_w, lost
