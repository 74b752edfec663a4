"""What else a cell sees on a plan with the operator's keys: above all, the congestion at stake.

Congestion is rare and dear, so it is counted as a mean over the forecast's errors. `cells`
explains the scales.
"""

import math
from typing import NamedTuple

from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import inlined

from ..constants import PlanConstants
from ..load_estimate import loads_of_target
from ..radios import led_by
from ..workspace import Workspace
from .scaling import TINY, squashed, write

_ESTIMATE_ERROR = 0.1  # the load estimate's own, beside the forecast's
_LOGISTIC_SCALE = math.sqrt(3) / math.pi  # for a standard deviation of 1


class CongestionView(NamedTuple):
    """The features. Users are those expected, and for targets the rise if the cell sleeps."""

    headroom: float  # of the band, above `max_load`
    congested_user_value: float
    idle_interference: float
    log_radio_cells: float
    own_congested: float
    own_refused: float  # who don't fit in a full cell
    other_targets_congested: float
    other_targets_refused: float
    last_targets_congested: float
    last_targets_refused: float
    targets_risk: float  # the probability that the users who move meet a congested cell
    congestion_balance: float  # the saving, less the targets' power and the rise in congestion
    whole_balance: float  # and less the users lost


CONGESTION_FEATURES = CongestionView._fields


@inlined
def describe_congestion(
    plan: PlanConstants, work: Workspace, n: int, targets: int, costs: tuple[float, ...], out: Array
) -> None:
    """Write the CONGESTION_FEATURES of a cell, after its `hand_over_radio`.

    `costs` has the watts that its sleep saves on balance, and what the users then lost count for.
    """
    estimate, (net_saving_w, lost_w), per_w = work.estimate, costs, 1 / plan.turn_w[n]
    own_congested = own_refused = 0.0
    for at in led_by(plan.radios, n):
        mate = plan.radios.cells[at]
        congested, refused = _harmed(plan, estimate.own_users[mate], estimate.own_load[mate])
        own_congested, own_refused = own_congested + congested, own_refused + refused
    other_congested = other_refused = last_congested = last_refused = at_risk = moving = 0.0
    for target in estimate.targets[:targets]:
        users, load, users_then, load_then = loads_of_target(estimate, target, estimate.live[n])
        congested, refused = _harmed(plan, users, load)
        congested_then, refused_then = _harmed(plan, users_then, load_then)
        if plan.last_resort[target]:
            last_congested += congested_then - congested
            last_refused += refused_then - refused
        else:
            other_congested += congested_then - congested
            other_refused += refused_then - refused
        at_risk += abs(users_then - users) * probability_beyond(plan, load_then, plan.max_load)
        moving += abs(users_then - users)
    per_congested, per_lost = plan.congested_user_wh * per_w, plan.last_lost_wh * per_w
    more_congested = other_congested + last_congested - own_congested
    balance = net_saving_w * per_w - more_congested * per_congested
    view = CongestionView(
        headroom=3 * (1 - plan.max_load),
        congested_user_value=squashed(2 * per_congested) if plan.max_load < 1 else 0.0,
        idle_interference=2 * plan.idle_interference[n],
        log_radio_cells=math.log(len(led_by(plan.radios, n))),
        own_congested=squashed(8 * own_congested * per_congested),
        own_refused=squashed(8 * own_refused * per_lost),
        other_targets_congested=squashed(8 * other_congested * per_congested),
        other_targets_refused=squashed(8 * other_refused * per_lost),
        last_targets_congested=squashed(8 * last_congested * per_congested),
        last_targets_refused=squashed(8 * last_refused * per_lost),
        targets_risk=2 * math.sqrt(at_risk / (moving + TINY)),
        congestion_balance=squashed(16 * balance),
        whole_balance=squashed(16 * (balance - max(lost_w * per_w, last_refused * per_lost))),
    )
    write(view, out)


@inlined
def probability_beyond(plan: PlanConstants, load: float, limit: float) -> float:
    """Return how probable it is that an estimated load turns out to pass a limit."""
    return 1 / (1 + math.exp((limit - load) / _spread(plan, load, limit)))


@inlined
def _harmed(plan: PlanConstants, users: float, load: float) -> tuple[float, float]:
    """Return the mean congested and refused users of a cell that so many are expected to ask.

    At any load, `congested_share` of the served users is as many as cause the load between
    `max_load` and 1.
    """
    users_per_load, refused_load = users / (load + TINY), _mean_excess(plan, load, 1.0)
    congested_load = max(0.0, _mean_excess(plan, load, plan.max_load) - refused_load)
    return users_per_load * congested_load, users_per_load * refused_load


@inlined
def _mean_excess(plan: PlanConstants, load: float, limit: float) -> float:
    """Return by how much a load passes a limit on average, if its error is logistic."""
    spread = _spread(plan, load, limit)
    return max(0.0, load - limit) + spread * math.log1p(math.exp(-abs(load - limit) / spread))


@inlined
def _spread(plan: PlanConstants, load: float, limit: float) -> float:
    """Return the scale of a load's error. The error is relative, so it is taken half way."""
    error = math.sqrt(plan.traffic_noise**2 + _ESTIMATE_ERROR**2)
    return _LOGISTIC_SCALE * error * (load + limit) / 2
