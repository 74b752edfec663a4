"""The hour as the policy sees it, while the cells decide: each site's supply, and the messages."""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON
from hetnet_env.networks.plan.power import bought_weight, cell_draw_w, has_mains, never_runs_short
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import inlined

from .charge_value import price_of_a_watt
from .constants import PlanConstants
from .load_estimate import LoadEstimate, new_estimate, recount
from .neighbour_lists import BUSY_LOAD, QUIET_LOAD
from .radios import on_radio

LIVE_FROM = 0.75  # a site whose power lasts a smaller part of the hour is counted as dark
_MOST_HOURS = 3.0  # that a supply is said to last, and what mains and generators count as
_CROWDED_FROM = 0.6

_SITE = np.dtype(
    [
        ("grid_up", "f8"),
        ("weight", "f8"),
        ("harvest_w", "f8"),
        ("charge_wh", "f8"),
        ("backup_price", "f8"),  # of a Wh from the grid or the generator; infinite with neither
        ("draw_w", "f8"),  # with the cells that are awake so far
        ("lasts_h", "f8"),
        ("price", "f8"),  # of one more watt
        ("users", "f8"),
        ("always_on_users", "f8"),  # whom its cells that can't sleep serve
        ("others_down", "f8"),  # message: the part of the sites around that has no mains
        ("others_weight", "f8"),
    ],
    align=True,
)
_CELL = np.dtype(
    [
        ("last_load", "f8"),
        ("last_lost_users", "f8"),
        ("last_interference", "f8"),
        ("offer_users", "f8"),  # whom it would serve by itself, at this hour's traffic
        ("offer_w", "f8"),  # and what it would draw for that
        ("load_error", "f8"),  # last hour's load, less the estimate for the same cells
        ("draw_w", "f8"),
        # Messages, each a weighted sum over the cell's edges:
        ("interference", "f8"),  # the loads of the cells that interfere with it
        ("interferers", "f8"),  # the same, were they all full
        ("disturbs", "f8"),  # the loads of those that it interferes with
        ("disturbs_crowded", "f8"),
        ("targets_fading", "f8"),  # offload targets that count as dark, but last some of the hour
        ("targets_dark", "f8"),
        ("area_users", "f8"),  # these four are of the cells whose area it covers
        ("area_lost_users", "f8"),
        ("area_dark", "f8"),
        ("area_fading", "f8"),
        ("disturbs_users", "f8"),  # these two are of `congestion.pass_messages`
        ("disturbs_w", "f8"),
        ("congestion_risk", "f8"),  # these three are for the choice of caps
        ("refusal_risk", "f8"),
        ("is_capped", "?"),
        ("was_awake", "?"),
        ("awake", "?"),
        ("is_dirty", "?"),  # whether anything around it has changed since its turn
    ],
    align=True,
)


class Workspace(NamedTuple):
    """What one decision writes to. Each thread needs its own."""

    seen: Floats  # the observation, in physical units
    sites: Array
    cells: Array
    home_users: Floats
    moving: Array  # starts with the cells whose turn it is
    estimate: LoadEstimate
    activations: Array  # of the two hidden layers


def new_workspace(plan: PlanConstants, width: int) -> Workspace:
    """Return a workspace for that plan, and for hidden layers of that width."""
    return Workspace(
        seen=np.zeros(len(plan.scale)),
        sites=np.zeros(len(plan.sites), _SITE),
        cells=np.zeros(len(plan.cells), _CELL),
        home_users=np.zeros(len(plan.cells)),
        moving=np.zeros(len(plan.cells), np.int64),
        estimate=new_estimate(plan.lists),
        activations=np.zeros((2, width), np.float32),
    )


@inlined
def read(plan: PlanConstants, observation: Array, work: Workspace) -> None:
    """Start from an observation, with the cells as they were."""
    seen, at = work.seen, plan.places
    for i in range(len(seen)):
        seen[i] = observation[i] * plan.scale[i]
    for n in range(len(plan.sites)):
        site, own, shift = plan.sites[n], work.sites[n], n * plan.site_width
        own.grid_up = 1.0 if seen[at.grid_up + shift] > 0.5 else 0.0
        own.weight = seen[at.site_weight + shift] if at.site_weight >= 0 else 1.0
        own.harvest_w = max(0.0, seen[at.harvest_w + shift])
        own.charge_wh = min(site.capacity_wh, max(0.0, seen[at.battery_wh + shift]))
        is_up, own.backup_price = own.grid_up > 0.0, np.inf
        if never_runs_short(site, is_up):
            mains = has_mains(site, is_up)
            own.backup_price = bought_weight(site, mains, own.weight, plan.generator_weight)
        own.draw_w, own.users, own.others_down, own.others_weight = site.constant_w, 0.0, 0.0, 0.0
    for n in range(len(plan.cells)):
        cell, own, shift = plan.cells[n], work.cells[n], n * plan.cell_width
        work.home_users[n] = max(0.0, seen[at.cell_users + shift])
        own.last_load = seen[at.last_load + shift]
        own.last_lost_users = max(0.0, seen[at.last_lost_users + shift])
        own.was_awake, own.is_dirty = seen[at.awake + shift] > 0.5, True
        own.awake = own.was_awake or cell.entry == ALWAYS_ON
        work.sites[cell.site].users += work.home_users[n]
        own.last_interference, own.interferers = 0.0, 0.0
    for n, own in enumerate(work.cells):
        own.draw_w = _draw_w(plan, work, n, own.last_load)
        work.sites[plan.cells[n].site].draw_w += own.draw_w
    _hear_interferers(plan, work)


@inlined
def _hear_interferers(plan: PlanConstants, work: Workspace) -> None:
    """Tell each cell how busy those around it were, and each site whether they have mains."""
    edges = plan.interferes
    for e in range(len(edges.weight)):
        hit, other = work.cells[edges.target[e]], work.cells[edges.source[e]]
        idle = plan.idle_interference[edges.source[e]]
        activity = idle * other.was_awake + (1 - idle) * other.last_load
        hit.last_interference += edges.weight[e] * activity
        hit.interferers += edges.weight[e]
        source, target = plan.cells[edges.source[e]].site, plan.cells[edges.target[e]].site
        if source != target:
            work.sites[target].others_down += edges.weight[e] * (1.0 - work.sites[source].grid_up)
            work.sites[target].others_weight += edges.weight[e]
    for n, own in enumerate(work.cells):
        # A user's load grows about as the root of the interference.
        around = max(QUIET_LOAD, own.last_interference / (own.interferers + 1e-9)) ** 0.5
        work.estimate.busy[n] = (around - QUIET_LOAD**0.5) / (BUSY_LOAD**0.5 - QUIET_LOAD**0.5)


@inlined
def refresh(plan: PlanConstants, curves: Array, work: Workspace, is_first: bool) -> None:
    """Count the users afresh, price each site's power, and pass the messages along the graph."""
    estimate = work.estimate
    for n in range(len(plan.cells)):
        site = work.sites[plan.cells[n].site]
        estimate.live[n] = work.cells[n].awake and lasts_h(site, site.draw_w) >= LIVE_FROM
    recount(plan.lists, estimate, work.home_users)
    for site in work.sites:
        site.always_on_users = 0.0
    for n in range(len(plan.cells)):
        cell, own = plan.cells[n], work.cells[n]
        if is_first:
            comparable = estimate.live[n] and own.was_awake and own.last_load > 0.0
            own.load_error = own.last_load - min(1.0, estimate.load[n]) if comparable else 0.0
        if estimate.live[n]:
            set_draw(plan, work, n, estimate.load[n])
        if cell.entry == ALWAYS_ON:
            work.sites[cell.site].always_on_users += estimate.users[n] / max(1.0, estimate.load[n])
    for n in range(len(plan.sites)):
        reprice(plan, curves, work, n)
    _pass_messages(plan, work)


@inlined
def draw_w(cell: Record, awake: bool, load: float, radio_awake: bool) -> float:
    """Return the draw that the policy expects of a cell at an estimated load."""
    return cell_draw_w(cell, awake, min(1.0, load), radio_awake)


@inlined
def _draw_w(plan: PlanConstants, work: Workspace, n: int, load: float) -> float:
    cell = plan.cells[n]
    return draw_w(cell, work.cells[n].awake, load, awake_on_radio(plan, work, cell.radio) > 0)


@inlined
def awake_on_radio(plan: PlanConstants, work: Workspace, radio: int) -> int:
    """Return how many of a radio's cells are awake."""
    count = 0
    for at in on_radio(plan.radios, radio):
        count += work.cells[plan.radios.cells[at]].awake
    return count


@inlined
def set_draw(plan: PlanConstants, work: Workspace, n: int, load: float) -> None:
    """Count a cell's draw at that load in its site's."""
    cell, own = plan.cells[n], work.cells[n]
    before_w, own.draw_w = own.draw_w, _draw_w(plan, work, n, load)
    work.sites[cell.site].draw_w += own.draw_w - before_w


@inlined
def lasts_h(site: Record, site_draw_w: float) -> float:
    """Return how long this hour's harvest and the charge last at a draw."""
    if site.backup_price < np.inf or site_draw_w <= 0.0:
        return _MOST_HOURS
    return float(min(_MOST_HOURS, (site.harvest_w + site.charge_wh) / site_draw_w))


@inlined
def price_at(
    plan: PlanConstants, curves: Array, work: Workspace, n: int, site_draw_w: float
) -> float:
    """Return what one more watt counts for at a site with that draw."""
    own = work.sites[n]
    spare_w = own.harvest_w - site_draw_w
    return price_of_a_watt(
        plan.sites[n], curves[n], own.charge_wh + spare_w, spare_w, own.backup_price
    )


@inlined
def reprice(plan: PlanConstants, curves: Array, work: Workspace, n: int) -> None:
    """Bring a site's price, and how long it lasts, up to date with its draw."""
    own = work.sites[n]
    own.lasts_h, own.price = lasts_h(own, own.draw_w), price_at(plan, curves, work, n, own.draw_w)


@inlined
def _pass_messages(plan: PlanConstants, work: Workspace) -> None:
    for own in work.cells:
        own.interference = own.disturbs = own.disturbs_crowded = 0.0
        own.targets_fading = own.targets_dark = 0.0
        own.area_users = own.area_lost_users = own.area_dark = own.area_fading = 0.0
    edges, load = plan.interferes, work.estimate.load
    for e in range(len(edges.weight)):
        source, target, weight = edges.source[e], edges.target[e], edges.weight[e]
        work.cells[target].interference += weight * min(1.0, load[source])
        work.cells[source].disturbs += weight * min(1.0, load[target])
        work.cells[source].disturbs_crowded += weight * min(
            1.0, max(0.0, load[target] - _CROWDED_FROM)
        )
    edges = plan.hands_over
    for e in range(len(edges.weight)):
        source, target, weight = edges.source[e], edges.target[e], edges.weight[e]
        giver, taker = work.cells[source], work.cells[target]
        targets_site = work.sites[plan.cells[target].site]
        if targets_site.lasts_h < LIVE_FROM:
            giver.targets_dark += weight
            if taker.awake:
                giver.targets_fading += weight * targets_site.lasts_h
    edges = plan.covers
    for e in range(len(edges.weight)):
        source, target, weight = edges.source[e], edges.target[e], edges.weight[e]
        own, home = work.cells[source], work.cells[target]
        site, users = work.sites[plan.cells[target].site], weight * work.home_users[target]
        own.area_users += users
        own.area_lost_users += weight * home.last_lost_users
        if site.lasts_h < LIVE_FROM:
            own.area_dark += users
            if home.awake:
                own.area_fading += users * site.lasts_h
    for n in plan.order:
        cell, own = plan.cells[n], work.cells[n]
        traffic = own.area_users / plan.substitutes.area_users[n]
        alone_load = traffic * plan.substitutes.alone_load[n]
        own.offer_users = traffic * plan.substitutes.alone_users[n] / max(1.0, alone_load)
        own.offer_w = draw_w(cell, True, alone_load, True) - draw_w(cell, False, 0.0, False)
