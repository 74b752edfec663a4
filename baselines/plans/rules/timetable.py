"""A timetable: the best set of cells for each hour of the typical day."""

import numpy as np

from hetnet_env.networks.plan.graph import Neighbours
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import Constants
from hetnet_env.support.arrays import Array

from ..observations import copy_of
from ..planners.search import Effort, search, usual_trials

_LEAST_TRIALS = 300  # more than a small plan's decisions take, as a table is found only once
# Hours searched before midnight, so that the first doesn't start from all awake. A search sheds
# only so many cells in an hour, so a larger plan needs more.
_RUN_UP_H, _CELLS_PER_RUN_UP_H, _MOST_RUN_UP_H = 2, 30, 10


def find_table(plan: Constants, near: Neighbours, day: Given, margin: float) -> Array:
    """Return which cells are awake as (24, cells), on the typical day with `margin` more users."""
    day, awake = day._replace(users=day.users * (1 + margin)), np.ones(len(plan.cells), bool)
    table = np.empty(day.caps.shape, bool)
    run_up_h = np.clip(len(plan.cells) // _CELLS_PER_RUN_UP_H, _RUN_UP_H, _MOST_RUN_UP_H)
    for clock_h in np.arange(-run_up_h, 24) % 24:
        hour = copy_of(Given(*(part[clock_h, None] for part in day)))
        hour.caps[:] = hour.was_awake[:] = awake
        search(plan, near, hour, Effort(max(_LEAST_TRIALS, usual_trials(plan))))
        awake = table[clock_h] = hour.caps[0] > 0
    return table
