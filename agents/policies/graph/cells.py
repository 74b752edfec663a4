"""What a cell sees at its turn: itself, its site, its heirs, and its neighbours' messages.

Watts and users are in units of the cell's own draw, so that one network serves every size.
"""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import inlined

from .constants import Known
from .hour import LIVE_FROM, Hour, draw_w, lasts_h, price_at
from .tally import HandOver, loads_of_heir

_MOST = 6.0  # no feature is further from 0, so that an odd cell can't swamp the network
_TINY = 1e-6
# The tally is rough and the traffic uncertain, so users are counted beyond several loads.
_BRINKS = (0.55, 0.7, 0.85, 1.0, 1.3)


class CellView(NamedTuple):
    """A cell's own features."""

    is_second_turn: float
    awake: float
    was_awake: float
    last_resort: float
    traffic_doubt: float
    lost_user_worth: float
    log_size: float  # against its site's draw
    own_users: float
    own_load: float
    own_overload: float
    last_load: float
    surprise: float
    saving: float  # of its own power, if it sleeps
    price_awake: float
    price_asleep: float
    wake_cost: float
    harvest: float
    on_battery: float
    dark_awake: float  # the part of the hour in which its site would be dark
    dark_asleep: float
    margin_awake: float
    shortens_site: float  # what the users count for whom its site would drop sooner
    heirs_cost: float  # of their power, if it sleeps
    net_saving: float
    lost: float
    stranded: float
    balance: float  # the saving, less all that the tally says that it costs
    interference: float
    interferers: float
    busy: float
    own_merit: float
    disturbs: float
    disturbs_crowded: float
    heirs_fading: float
    heirs_dark: float
    ground_lost: float
    ground_dark: float
    ground_fading: float


# These are given twice: for the heirs that are a last resort, and for the others.
_OF_HEIRS = (
    *("share", "load_before", "load_after", "interference", "interferers", "disturbs_crowded"),
    *("busy", "surprise", "frailty", "fullest"),
    *(f"beyond_{brink}" for brink in _BRINKS),
)
# And these for the rivals that are awake, that sleep, and that sleep and have their turn later.
_OF_RIVALS = ("overlap", "nearest", "merit", "price", "reach")
CELL_FEATURES = (
    *CellView._fields,
    *(f"{kind}_heirs_{name}" for kind in ("other", "last") for name in _OF_HEIRS),
    *(f"{kind}_rivals_{name}" for kind in ("awake", "sleeping", "later") for name in _OF_RIVALS),
)
_OWN_COUNT, _HEIR_COUNT, _RIVAL_COUNT = len(CellView._fields), len(_OF_HEIRS), len(_OF_RIVALS)
_FIRST_RIVAL = _OWN_COUNT + 2 * _HEIR_COUNT
_LEAST_PRICE = 0.1  # so that free sun doesn't make a merit infinite
_FULLEST = _OF_HEIRS.index("fullest")


@inlined
def describe_cell(
    known: Known, curves: Array, hour: Hour, n: int, turn: int, moved: HandOver, out: Array
) -> None:
    """Write the CELL_FEATURES of a cell, given its `hand_over`."""
    cell, own = known.cells[n], hour.cells[n]
    site, per_w = hour.sites[cell.site], 1 / known.unit_w[n]
    per_user = known.last_lost_wh * per_w
    heirs_w = _describe_heirs(known, hour, n, moved, per_user, out[_OWN_COUNT:_FIRST_RIVAL])
    _describe_rivals(known, hour, n, out[_FIRST_RIVAL:])
    asleep_w = site.draw_w - own.draw_w + cell.sleep_w
    more_w = draw_w(cell, True, moved.load) - cell.sleep_w
    price_awake = price_at(known, curves, hour, cell.site, asleep_w + more_w)
    price_asleep = price_at(known, curves, hour, cell.site, asleep_w)
    saving_w = more_w * price_at(known, curves, hour, cell.site, asleep_w + more_w / 2)
    awake_h, asleep_h = lasts_h(site, asleep_w + more_w), lasts_h(site, asleep_w)
    sooner_h = min(1.0, asleep_h) - min(1.0, awake_h)
    lost_w = moved.lost_users * known.last_lost_wh
    ground_users = own.ground_users + _TINY
    view = CellView(
        is_second_turn=1.0 * turn,
        awake=1.0 * own.awake,
        was_awake=1.0 * own.was_awake,
        last_resort=1.0 * known.last_resort[n],
        traffic_doubt=10 * known.traffic_doubt - 1.5,
        lost_user_worth=_squashed(per_user),
        log_size=math.log(known.unit_w[n] / known.sites[cell.site].nominal_w) / 2,
        own_users=_squashed(moved.users * per_user) - 1.5,
        own_load=2 * min(1.0, moved.load),
        own_overload=_squashed(3 * max(0.0, moved.load - 1)),
        last_load=own.last_load,
        surprise=4 * own.surprise,
        saving=_squashed(4 * saving_w * per_w),
        price_awake=_squashed(2 * price_awake),
        price_asleep=_squashed(2 * price_asleep),
        wake_cost=10 * cell.wake_wh * per_w * (1 - own.was_awake),
        harvest=_squashed(2 * site.harvest_w / (asleep_w + more_w)),
        on_battery=1.0 * (site.else_price == np.inf),
        dark_awake=2 * max(0.0, 1 - awake_h),
        dark_asleep=2 * max(0.0, 1 - asleep_h),
        margin_awake=max(0.0, 2 - awake_h),
        shortens_site=_squashed(sooner_h * site.always_on_users * per_user),
        heirs_cost=_squashed(4 * heirs_w * per_w),
        net_saving=_squashed(8 * (saving_w - heirs_w) * per_w),
        lost=_squashed(4 * lost_w * per_w),
        stranded=_squashed(4 * moved.stranded_users * known.mean_lost_wh * per_w),
        balance=_squashed(8 * (saving_w - heirs_w - lost_w) * per_w),
        interference=3 * own.interference,
        interferers=2 * own.interferers - 1,
        busy=2 * hour.tally.busy[n] - 1,
        own_merit=_squashed(own.offer_users * per_user * known.unit_w[n] / (own.offer_w + _TINY))
        - 2,
        disturbs=_squashed(6 * own.disturbs),
        disturbs_crowded=_squashed(10 * own.disturbs_crowded),
        heirs_fading=4 * own.heirs_fading,
        heirs_dark=2 * own.heirs_dark,
        ground_lost=_squashed(own.ground_lost_users * per_user),
        ground_dark=2 * own.ground_dark / ground_users,
        ground_fading=4 * own.ground_fading / ground_users,
    )
    for i, value in enumerate(view):
        out[i] = value
    for i in range(len(out)):
        out[i] = min(_MOST, max(-_MOST, out[i]))


@inlined
def _describe_heirs(
    known: Known, hour: Hour, n: int, moved: HandOver, per_user: float, out: Floats
) -> float:
    """Write the features of the cells that would get a cell's users; return their power's cost."""
    tally, heirs_w = hour.tally, 0.0
    out.fill(0.0)
    for i in range(moved.heirs):
        heir = tally.heirs[i]
        cell, own = known.cells[heir], hour.cells[heir]
        site, sums = hour.sites[cell.site], out[_HEIR_COUNT * known.last_resort[heir] :]
        users, load, users_then, load_then = loads_of_heir(tally, heir, tally.live[n])
        heirs_w += site.price * cell.full_load_w * (min(1.0, load_then) - min(1.0, load))
        share = abs(tally.more_users[heir]) / (moved.users + _TINY)
        means = (
            1.0,
            2 * min(2.0, load),
            2 * min(2.0, load_then),
            3 * own.interference,
            2 * own.interferers,
            4 * own.disturbs_crowded,
            2 * tally.busy[heir],
            6 * own.surprise,
            max(0.0, 2 - site.lasts_h),
        )
        for j, value in enumerate(means):
            sums[j] += share * value
        sums[_FULLEST] = max(sums[_FULLEST], 2 * min(1.5, load_then) * min(1.0, 10 * share))
        for j, brink in enumerate(_BRINKS):
            beyond = users_then * max(0.0, 1 - brink / (load_then + _TINY))
            sums[_FULLEST + 1 + j] += beyond - users * max(0.0, 1 - brink / (load + _TINY))
    for first in (0, _HEIR_COUNT):
        for j in range(1, _FULLEST):
            out[first + j] /= out[first] + 0.02  # a mean, which fades with the share
        for j in range(first + _FULLEST + 1, first + _HEIR_COUNT):
            out[j] = _squashed(2 * out[j] * per_user)
    return heirs_w


@inlined
def _describe_rivals(known: Known, hour: Hour, n: int, out: Floats) -> None:
    """Write how well others could stand in for a cell, and how well it could for them."""
    own, rivals = hour.cells[n], known.rivals
    own_w = (hour.sites[known.cells[n].site].price + _LEAST_PRICE) * own.offer_w + _TINY
    out.fill(0.0)
    for i in range(rivals.cell.shape[1]):
        other, overlap = rivals.cell[n, i], rivals.overlap[n, i]
        rival, site = hour.cells[other], hour.sites[known.cells[other].site]
        if not overlap or site.lasts_h < LIVE_FROM:
            continue
        reach = (rival.offer_users + _TINY) / (own.offer_users + _TINY)
        cheapness = own_w / ((site.price + _LEAST_PRICE) * rival.offer_w + _TINY)
        if rival.awake:
            reach, cheapness = 1 / reach, 1 / cheapness
        is_later = (known.cells[other].carrier, other) > (known.cells[n].carrier, n)
        for kind in range(0 if rival.awake else 1, 1 if rival.awake else 2 + is_later):
            sums = out[kind * _RIVAL_COUNT :]
            sums[0] += overlap / 2
            for j, ratio in enumerate((1.0, reach * cheapness, cheapness, reach)):
                sums[1 + j] = max(sums[1 + j], 4 * overlap * ratio / (1 + ratio))


@inlined
def _squashed(value: float) -> float:
    """Return half the value near 0, and about its fourth root far away."""
    return math.copysign(2 * (math.sqrt(math.sqrt(1 + abs(value))) - 1), value)
