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
from ..workspace import Workspace, awake_on_radio
from .scaling import TINY, squashed, write

_ESTIMATE_ERROR = 0.1  # the load estimate's own, beside the forecast's
_RELIEF = 0.7  # about the part of a load that goes, if all its interference does
_LOGISTIC_SCALE = math.sqrt(3) / math.pi  # for a standard deviation of 1


class CongestionView(NamedTuple):
    """The features. Users are those expected, and for targets the rise if the cell sleeps."""

    headroom: float  # of the band, above `max_load`
    congested_user_value: float
    idle_interference: float
    log_cells: float  # that would switch
    radio_kept_awake: float  # by other cells
    spared_users: float  # from congestion, by the end of its interference
    spared_power: float
    own_congested: float
    own_refused: float  # who don't fit in a full cell
    other_targets_congested: float
    other_targets_refused: float
    last_targets_congested: float
    last_targets_refused: float
    targets_risk: float  # the probability that the users who move meet a congested cell
    congestion_balance: float  # the saving, less the targets' power and the rise in congestion
    whole_balance: float  # with what is spared, and less the users lost


CONGESTION_FEATURES = CongestionView._fields


class Stakes(NamedTuple):
    """What a turn's sleep comes to, but for congestion and interference."""

    per_w: float  # 1 over its cells' draw
    net_saving_w: float
    lost_w: float


@inlined
def pass_messages(plan: PlanConstants, work: Workspace) -> None:
    """Tell each cell what its interference costs others: in users at risk, and in their power."""
    estimate, edges = work.estimate, plan.interferes
    for n, own in enumerate(work.cells):
        own.disturbs_users = own.disturbs_w = 0.0
        own.congestion_risk = probability_beyond(plan, estimate.load[n], plan.max_load)
    for e in range(len(edges.weight)):
        own, n = work.cells[edges.source[e]], edges.target[e]
        hit, load = plan.cells[n], min(1.0, estimate.load[n])
        own.disturbs_users += edges.weight[e] * estimate.users[n] * work.cells[n].congestion_risk
        own.disturbs_w += edges.weight[e] * work.sites[hit.site].price * hit.full_load_w * load


@inlined
def describe_congestion(
    plan: PlanConstants, work: Workspace, cells: Array, targets: int, stakes: Stakes, out: Array
) -> None:
    """Write the CONGESTION_FEATURES of a turn, after the `hand_over_together` of its cells."""
    estimate, n, per_w = work.estimate, cells[0], stakes.per_w
    own_congested = own_refused = spared_users = spared_w = 0.0
    for mate in cells:
        congested, refused = _harmed(plan, estimate.own_users[mate], estimate.own_load[mate])
        own_congested, own_refused = own_congested + congested, own_refused + refused
        idle = plan.idle_interference[mate]
        relief = _RELIEF * (idle + (1 - idle) * min(1.0, estimate.own_load[mate]))
        spared_users += relief * work.cells[mate].disturbs_users
        spared_w += relief * work.cells[mate].disturbs_w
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
    balance = stakes.net_saving_w * per_w - more_congested * per_congested
    relief = spared_w * per_w + spared_users * per_congested
    lost = max(stakes.lost_w * per_w, last_refused * per_lost)
    own_awake = len(cells) if work.cells[n].awake else 0
    view = CongestionView(
        headroom=3 * (1 - plan.max_load),
        congested_user_value=squashed(2 * per_congested),
        idle_interference=2 * plan.idle_interference[n],
        log_cells=math.log(len(cells)),
        radio_kept_awake=1.0 * (awake_on_radio(plan, work, plan.cells[n].radio) > own_awake),
        spared_users=squashed(8 * spared_users * per_congested),
        spared_power=squashed(16 * spared_w * per_w),
        own_congested=squashed(8 * own_congested * per_congested),
        own_refused=squashed(8 * own_refused * per_lost),
        other_targets_congested=squashed(8 * other_congested * per_congested),
        other_targets_refused=squashed(8 * other_refused * per_lost),
        last_targets_congested=squashed(8 * last_congested * per_congested),
        last_targets_refused=squashed(8 * last_refused * per_lost),
        targets_risk=2 * math.sqrt(at_risk / (moving + TINY)),
        congestion_balance=squashed(16 * balance),
        whole_balance=squashed(16 * (balance + relief - lost)),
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
