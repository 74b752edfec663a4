"""What a cell sees at its turn: itself, its site, its offload targets and its neighbours.

A cell's offload targets are the cells that get its users if it sleeps. At a radio's turn, the
power, users and targets are those of all the cells that would switch, and the rest the first's.

The features are scaled in three steps:

1. Watts are divided by the cell's own draw (`per_w`). Users are first turned into watts, at the
   price of losing them (`per_user`). So one network serves cells of every size.
2. A factor and an offset bring a feature's usual values to a size of about 1. A share or a load,
   from 0 to 1, is doubled. What is usually a small part of 1 gets a factor of 3 to 10.
3. What has no upper limit goes through `squashed`, and all is clipped.

The factors are not physics. But stored weights were trained on them, so to change one needs a new
format of policy.
"""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.power import sleep_saving_w
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import inlined

from ..constants import PlanConstants
from ..load_estimate import Handover, loads_of_target
from ..radios import is_among, on_radio
from ..workspace import LIVE_FROM, Workspace, awake_on_radio, draw_w, lasts_h, price_at
from .congestion import Stakes, describe_congestion
from .scaling import TINY, clip, squashed, write

_FADING_SHARE = 0.02  # targets that get less of the users than this hardly count
# The estimate is rough and the traffic uncertain, so users are counted beyond several loads.
_LOAD_LIMITS = (0.55, 0.7, 0.85, 1.0, 1.3)


class CellView(NamedTuple):
    """A cell's own features."""

    is_second_turn: float
    awake: float
    was_awake: float
    last_resort: float
    traffic_noise: float
    lost_user_value: float
    log_size: float  # against its site's draw
    own_users: float
    own_load: float
    own_overload: float
    last_load: float
    load_error: float  # last hour's load, less the estimate of it
    saving: float  # of its own power, if it sleeps
    price_awake: float
    price_asleep: float
    wake_cost: float
    harvest: float
    on_battery: float
    dark_awake: float  # the part of the hour in which its site would be dark
    dark_asleep: float
    margin_awake: float  # by how much its site's supply falls short of two hours
    shortens_site: float  # what the users count for whom its site would drop sooner
    targets_cost: float  # of their power, if it sleeps
    net_saving: float
    lost: float  # the users who would be lost if it sleeps
    stranded: float  # those of them who would hear no cell
    balance: float  # the saving, less all its costs in the estimate
    interference: float  # this and the rest are explained in `workspace`
    interferers: float
    busy: float
    own_merit: float  # the users that it could serve for its power
    disturbs: float
    disturbs_crowded: float
    targets_fading: float
    targets_dark: float
    area_lost: float
    area_dark: float
    area_fading: float


# These are given twice: for the targets that are a last resort, and for the others.
_OF_TARGETS = (
    *("share", "load_before", "load_after", "interference", "interferers", "disturbs_crowded"),
    *("busy", "load_error", "frailty", "fullest"),
    *(f"beyond_{limit}" for limit in _LOAD_LIMITS),
)
# And these for the substitutes that are awake, that sleep, and that sleep and decide later.
_OF_SUBSTITUTES = ("overlap", "nearest", "merit", "price", "reach")
CELL_FEATURES = (
    *CellView._fields,
    *(f"{kind}_targets_{name}" for kind in ("other", "last") for name in _OF_TARGETS),
    *(
        f"{kind}_substitutes_{name}"
        for kind in ("awake", "sleeping", "later")
        for name in _OF_SUBSTITUTES
    ),
)
_OWN_COUNT, _TARGET_COUNT, _SUBSTITUTE_COUNT = (
    len(CellView._fields),
    len(_OF_TARGETS),
    len(_OF_SUBSTITUTES),
)
_FIRST_SUBSTITUTE = _OWN_COUNT + 2 * _TARGET_COUNT
_COUNT = len(CELL_FEATURES)
_LEAST_PRICE = 0.1  # so that free sun doesn't make a merit infinite
_AWAKE, _SLEEPING, _LATER = range(3)  # the kinds of substitutes
_FULLEST = _OF_TARGETS.index("fullest")


@inlined
def describe_cell(
    plan: PlanConstants,
    curves: Array,
    work: Workspace,
    cells: Array,
    turn: int,
    moved: Handover,
    out: Array,
) -> None:
    """Write a turn's CELL_FEATURES, and then any CONGESTION_FEATURES that `out` has room for.

    `moved` is the `hand_over_together` of its `cells`. The module's text has the scales.
    """
    n, unit_w, wake_wh = cells[0], 0.0, 0.0
    for mate in cells:
        unit_w += plan.unit_w[mate]
        wake_wh += 0.0 if work.cells[mate].was_awake else plan.cells[mate].wake_wh
    cell, own = plan.cells[n], work.cells[n]
    site, per_w = work.sites[cell.site], 1 / unit_w
    per_user = plan.last_lost_wh * per_w
    targets_w = _describe_targets(plan, work, n, moved, per_user, out[_OWN_COUNT:_FIRST_SUBSTITUTE])
    _describe_substitutes(plan, work, n, out[_FIRST_SUBSTITUTE:_COUNT])
    asleep_w, more_w = _draws_w(plan, work, cells)
    price_awake = price_at(plan, curves, work, cell.site, asleep_w + more_w)
    price_asleep = price_at(plan, curves, work, cell.site, asleep_w)
    saving_w = more_w * price_at(plan, curves, work, cell.site, asleep_w + more_w / 2)
    awake_h, asleep_h = lasts_h(site, asleep_w + more_w), lasts_h(site, asleep_w)
    sooner_h = min(1.0, asleep_h) - min(1.0, awake_h)
    lost_w = moved.lost_users * plan.last_lost_wh
    area_users = own.area_users + TINY
    merit = own.offer_users * per_user * unit_w / (own.offer_w + TINY)
    view = CellView(
        # Flags are 0 or 1.
        is_second_turn=1.0 * turn,
        awake=1.0 * own.awake,
        was_awake=1.0 * own.was_awake,
        last_resort=1.0 * plan.last_resort[n],
        # A noise of 5 to 25% becomes -1 to 1.
        traffic_noise=10 * plan.traffic_noise - 1.5,
        lost_user_value=squashed(per_user),
        log_size=math.log(unit_w / plan.sites[cell.site].nominal_w) / 2,
        own_users=squashed(moved.users * per_user) - 1.5,
        # Loads run from 0 to 1. An overload or an error of a quarter is already large.
        own_load=2 * min(1.0, moved.load),
        own_overload=squashed(3 * max(0.0, moved.load - 1)),
        last_load=own.last_load,
        load_error=4 * own.load_error,
        # Sleep saves a part of the cell's draw. Prices are in grid watts, so 1 is usual.
        saving=squashed(4 * saving_w * per_w),
        price_awake=squashed(2 * price_awake),
        price_asleep=squashed(2 * price_asleep),
        # Waking takes up to about a tenth of an hour's draw.
        wake_cost=10 * wake_wh * per_w,
        harvest=squashed(2 * site.harvest_w / (asleep_w + more_w)),
        on_battery=1.0 * (site.backup_price == np.inf),
        dark_awake=2 * max(0.0, 1 - awake_h),
        dark_asleep=2 * max(0.0, 1 - asleep_h),
        margin_awake=max(0.0, 2 - awake_h),
        shortens_site=squashed(sooner_h * site.always_on_users * per_user),
        # Costs have the saving's factor, 4. Their differences decide, so these have twice that.
        targets_cost=squashed(4 * targets_w * per_w),
        net_saving=squashed(8 * (saving_w - targets_w) * per_w),
        lost=squashed(4 * lost_w * per_w),
        stranded=squashed(4 * moved.stranded_users * plan.mean_lost_wh * per_w),
        balance=squashed(8 * (saving_w - targets_w - lost_w) * per_w),
        # Messages are sums over edges. The rarer their cause, the larger the factor.
        interference=3 * own.interference,
        interferers=2 * own.interferers - 1,
        busy=2 * work.estimate.busy[n] - 1,
        own_merit=squashed(merit) - 2,
        disturbs=squashed(6 * own.disturbs),
        disturbs_crowded=squashed(10 * own.disturbs_crowded),
        targets_fading=4 * own.targets_fading,
        targets_dark=2 * own.targets_dark,
        area_lost=squashed(own.area_lost_users * per_user),
        area_dark=2 * own.area_dark / area_users,
        area_fading=4 * own.area_fading / area_users,
    )
    write(view, out)
    clip(out)
    if len(out) > _COUNT:
        stakes = Stakes(per_w, saving_w - targets_w, lost_w)
        describe_congestion(plan, work, cells, moved.targets, stakes, out[_COUNT:])


@inlined
def _draws_w(plan: PlanConstants, work: Workspace, cells: Array) -> tuple[float, float]:
    """Return a site's draw with those cells of one radio asleep, and how much more if awake."""
    first = plan.cells[cells[0]]
    own_awake = len(cells) if work.cells[cells[0]].awake else 0
    is_kept_awake = awake_on_radio(plan, work, first.radio) > own_awake
    asleep_w, more_w = work.sites[first.site].draw_w, 0.0
    for at in on_radio(plan.radios, first.radio):
        n = plan.radios.cells[at]
        cell = plan.cells[n]
        sleep_w = draw_w(cell, False, 0.0, is_kept_awake)
        if is_among(n, cells):
            asleep_w = asleep_w - work.cells[n].draw_w + sleep_w
            more_w += draw_w(cell, True, work.estimate.own_load[n], True) - sleep_w
        elif not is_kept_awake:  # it sleeps already, and would idle with the radio
            asleep_w = asleep_w - work.cells[n].draw_w + sleep_w
            more_w += sleep_saving_w(cell)
    return asleep_w, more_w


@inlined
def _describe_targets(
    plan: PlanConstants, work: Workspace, n: int, moved: Handover, per_user: float, out: Floats
) -> float:
    """Write the features of the cells that would get a cell's users; return their power's cost."""
    estimate, targets_w = work.estimate, 0.0
    out.fill(0.0)
    for i in range(moved.targets):
        target = estimate.targets[i]
        cell, own = plan.cells[target], work.cells[target]
        site, first = work.sites[cell.site], _TARGET_COUNT if plan.last_resort[target] else 0
        sums = out[first:]
        users, load, users_then, load_then = loads_of_target(estimate, target, estimate.live[n])
        # The slope of `draw_w`. A difference of two draws rounds differently, which moves weights.
        targets_w += site.price * cell.full_load_w * (min(1.0, load_then) - min(1.0, load))
        share = abs(estimate.more_users[target]) / (moved.users + TINY)
        means = (
            1.0,
            2 * min(2.0, load),
            2 * min(2.0, load_then),
            3 * own.interference,
            2 * own.interferers,
            4 * own.disturbs_crowded,
            2 * estimate.busy[target],
            6 * own.load_error,
            max(0.0, 2 - site.lasts_h),
        )
        for j, value in enumerate(means):
            sums[j] += share * value
        sums[_FULLEST] = max(sums[_FULLEST], 2 * min(1.5, load_then) * min(1.0, 10 * share))
        for j, limit in enumerate(_LOAD_LIMITS):
            beyond = users_then * max(0.0, 1 - limit / (load_then + TINY))
            sums[_FULLEST + 1 + j] += beyond - users * max(0.0, 1 - limit / (load + TINY))
    for first in (0, _TARGET_COUNT):
        for j in range(1, _FULLEST):
            out[first + j] /= out[first] + _FADING_SHARE  # a mean, which fades with the share
        for j in range(first + _FULLEST + 1, first + _TARGET_COUNT):
            out[j] = squashed(2 * out[j] * per_user)
    return targets_w


@inlined
def _describe_substitutes(plan: PlanConstants, work: Workspace, n: int, out: Floats) -> None:
    """Write how well others could stand in for a cell, and how well it could for them."""
    own, substitutes = work.cells[n], plan.substitutes
    own_w = (work.sites[plan.cells[n].site].price + _LEAST_PRICE) * own.offer_w + TINY
    out.fill(0.0)
    for i in range(substitutes.cell.shape[1]):
        other, overlap = substitutes.cell[n, i], substitutes.overlap[n, i]
        substitute, site = work.cells[other], work.sites[plan.cells[other].site]
        if not overlap or site.lasts_h < LIVE_FROM:
            continue
        reach = (substitute.offer_users + TINY) / (own.offer_users + TINY)
        cheapness = own_w / ((site.price + _LEAST_PRICE) * substitute.offer_w + TINY)
        if substitute.awake:
            _add_substitute(out, _AWAKE, overlap, 1 / reach, 1 / cheapness)
        else:
            _add_substitute(out, _SLEEPING, overlap, reach, cheapness)
            if plan.turn_rank[other] > plan.turn_rank[n]:
                _add_substitute(out, _LATER, overlap, reach, cheapness)


@inlined
def _add_substitute(out: Floats, kind: int, overlap: float, reach: float, cheapness: float) -> None:
    """Count a substitute in its kind's features: the sum of overlaps, and the largest ratios."""
    sums = out[kind * _SUBSTITUTE_COUNT :]
    sums[0] += overlap / 2
    for j, ratio in enumerate((1.0, reach * cheapness, cheapness, reach)):
        sums[1 + j] = max(sums[1 + j], 4 * overlap * ratio / (1 + ratio))
