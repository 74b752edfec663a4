"""What an awake cell sees when it chooses its cap: 1, or `max_load`.

Capped, a cell is never congested: it sheds the excess to the next carrier. That is load balancing.
It pays if the cells below have room, and loses users if they are full. `cells` explains the scales.
"""

import math
from typing import NamedTuple

from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import inlined

from ..constants import PlanConstants
from ..load_estimate import load_per_user_at
from ..workspace import Workspace
from .congestion import probability_beyond
from .scaling import TINY, clip, squashed, write

_SHED_LOAD = 0.15  # about what a cell gets when another sheds users to it
_MOST_RATIO = 8.0  # between one user's load and another's


class CapView(NamedTuple):
    """A cell's own features. The last five are for each user that it sheds."""

    own_risk: float  # the probability that it would be congested
    traffic_noise: float
    max_load: float
    lost_price: float  # as a part of the prices of a lost user and of a congested one
    own_load: float
    last_load: float
    load_error: float
    disturbs_crowded: float
    power_saved: float
    stranded: float  # who hears no live cell below
    congested: float
    lost: float
    balance: float


# These are given for the cells that shed users try first, and for the first that are not capped.
_OF_TARGETS = (
    *("share", "capped", "load", "last_load", "load_error", "congestion_risk", "refusal_risk"),
    *("added_load", "displaced", "disturbs_crowded", "power"),
)
CAP_FEATURES = (
    *CapView._fields,
    *(f"{kind}_targets_{name}" for kind in ("next", "uncapped") for name in _OF_TARGETS),
)
_OWN_COUNT, _TARGET_COUNT = len(CapView._fields), len(_OF_TARGETS)


@inlined
def assess_risks(plan: PlanConstants, work: Workspace) -> None:
    """Note how probable it is that each cell would be congested, or full, with some more users."""
    for n, own in enumerate(work.cells):
        load = work.estimate.load[n] + _SHED_LOAD
        own.congestion_risk = probability_beyond(plan, load, plan.max_load)
        own.refusal_risk, own.is_capped = probability_beyond(plan, load, 1.0), False


@inlined
def describe_cap(plan: PlanConstants, work: Workspace, n: int, out: Array) -> None:
    """Write a live cell's CAP_FEATURES. The cells on later carriers have chosen already."""
    estimate, lists, own, cell = work.estimate, plan.lists, work.cells[n], plan.cells[n]
    users, load = estimate.users[n] + TINY, estimate.load[n] + TINY
    congested = lost = 0.0
    out.fill(0.0)
    for at in range(lists.first_listing[n], lists.first_listing[n + 1]):
        spot = lists.listing_spot[at]
        if lists.listing_rank[at] == estimate.rank[cell.carrier, spot]:
            share = estimate.arriving[cell.carrier, spot] / users
            congests, loses = _shed(plan, work, n, spot, share, out[_OWN_COUNT:])
            congested, lost = congested + share * congests, lost + share * loses
    per_w = 1 / (plan.last_lost_wh + plan.congested_user_wh + TINY)
    balance_w = (1 - congested) * plan.congested_user_wh - lost * plan.last_lost_wh
    view = CapView(
        own_risk=probability_beyond(plan, load, plan.max_load),
        traffic_noise=5 * plan.traffic_noise - 1,
        max_load=5 * plan.max_load - 3.5,
        lost_price=4 * plan.last_lost_wh * per_w - 2,
        own_load=2 * min(2.0, load) - 1,
        last_load=2 * own.last_load - 1,
        load_error=4 * own.load_error,
        disturbs_crowded=squashed(10 * own.disturbs_crowded),
        power_saved=_power_cost(plan, work, n, load / users),
        stranded=3 * math.sqrt(max(0.0, 1 - out[_OWN_COUNT])),
        congested=2 * squashed(3 * congested),
        lost=2 * squashed(6 * lost),
        balance=2 * squashed(10 * balance_w * per_w),
    )
    write(view, out)
    clip(out)


@inlined
def _shed(
    plan: PlanConstants, work: Workspace, n: int, spot: int, share: float, out: Floats
) -> tuple[float, float]:
    """Follow a user whom a cell sheds down the carriers; return the users congested and lost."""
    estimate, lists, nobody = work.estimate, plan.lists, len(plan.cells)
    own_load = (estimate.load[n] + TINY) / (estimate.users[n] + TINY)
    congested, moving, is_next, is_found = 0.0, 1.0, True, False
    for carrier in range(plan.cells[n].carrier + 1, len(estimate.rank)):
        rank = estimate.rank[carrier, spot]
        target = lists.cell[carrier, spot, rank]
        if target == nobody:
            continue
        taker, load = work.cells[target], load_per_user_at(lists, estimate, carrier, spot, rank)
        # A user who needs much of the band takes the room of several of the target's own.
        displaced = (estimate.users[target] + 1) * load / (estimate.load[target] + load)
        displaced = min(_MOST_RATIO, displaced)
        features = (
            1.0,
            1.0 * taker.is_capped,
            2 * min(2.0, estimate.load[target]) - 1,
            2 * taker.last_load - 1,
            4 * taker.load_error,
            2 * taker.congestion_risk,
            3 * taker.refusal_risk,
            min(_MOST_RATIO, load / own_load) / 2,
            displaced - 1,
            6 * taker.disturbs_crowded,
            _power_cost(plan, work, target, load),
        )
        is_first_uncapped = not (is_found or taker.is_capped)
        for i, value in enumerate(features):
            if is_next:
                out[i] += share * value
            if is_first_uncapped:
                out[_TARGET_COUNT + i] += share * value
        is_next, is_found = False, is_found or is_first_uncapped
        refusal_risk = taker.congestion_risk if taker.is_capped else taker.refusal_risk
        congested += moving * displaced * (taker.congestion_risk - refusal_risk)
        moving *= displaced * refusal_risk
    return congested, moving


@inlined
def _power_cost(plan: PlanConstants, work: Workspace, n: int, load_per_user: float) -> float:
    """Return what the power for one more user costs at a cell, over a congested user's price."""
    cell = plan.cells[n]
    cost_w = work.sites[cell.site].price * cell.full_load_w * load_per_user
    return min(_MOST_RATIO, 5 * cost_w / (plan.congested_user_wh + TINY))
