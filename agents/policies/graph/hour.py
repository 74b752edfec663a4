"""The hour as the policy sees it, while the cells decide: each site's supply, and the messages."""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import inlined

from .constants import Known
from .fallbacks import BUSY_LOAD, QUIET_LOAD
from .tally import Tally, new_tally, recount
from .worth import price_of_a_watt

LIVE_FROM = 0.75  # a site whose power lasts a smaller part of the hour is counted as dark
_MOST_HOURS = 3.0  # that a supply is said to last, and what mains and generators count as
_CROWDED_FROM = 0.6

_SITE = np.dtype(
    [
        ("grid_up", "f8"),
        ("weight", "f8"),
        ("harvest_w", "f8"),
        ("charge_wh", "f8"),
        ("else_price", "f8"),  # of a Wh from the grid or the generator; infinite with neither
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
        ("surprise", "f8"),  # last hour's load, less what the tally makes of the same cells
        ("draw_w", "f8"),
        # Messages, each a weighted sum over the cell's edges:
        ("interference", "f8"),  # the loads of the cells that interfere with it
        ("interferers", "f8"),  # the same, were they all full
        ("disturbs", "f8"),  # the loads of those that it interferes with
        ("disturbs_crowded", "f8"),
        ("heirs_fading", "f8"),  # heirs that are counted as dark, but last some of the hour
        ("heirs_dark", "f8"),
        ("ground_users", "f8"),
        ("ground_lost_users", "f8"),
        ("ground_dark", "f8"),
        ("ground_fading", "f8"),
        ("was_awake", "?"),
        ("awake", "?"),
        ("due", "?"),  # whether anything around it has changed since its turn
    ],
    align=True,
)


class Hour(NamedTuple):
    """Room for one decision."""

    seen: Floats  # the observation, in physical units
    sites: Array
    cells: Array
    home_users: Floats
    tally: Tally


def new_hour(known: Known) -> Hour:
    """Return room for a decision in that plan."""
    sites, cells = np.zeros(len(known.sites), _SITE), np.zeros(len(known.cells), _CELL)
    return Hour(
        np.zeros(len(known.scale)), sites, cells, np.zeros(len(cells)), new_tally(known.lists)
    )


@inlined
def read(known: Known, observation: Array, hour: Hour) -> None:
    """Start from an observation, with the cells as they were."""
    seen, at = hour.seen, known.places
    for i in range(len(seen)):
        seen[i] = observation[i] * known.scale[i]
    for n in range(len(known.sites)):
        site, own, shift = known.sites[n], hour.sites[n], n * known.site_width
        own.grid_up = 1.0 if seen[at.grid_up + shift] > 0.5 else 0.0
        own.weight = seen[at.site_weight + shift] if at.site_weight >= 0 else 1.0
        own.harvest_w = max(0.0, seen[at.harvest_w + shift])
        own.charge_wh = min(site.capacity_wh, max(0.0, seen[at.battery_wh + shift]))
        own.else_price = known.generator_weight if site.generator else np.inf
        if site.on_grid and own.grid_up:
            own.else_price = own.weight
        own.draw_w, own.users, own.others_down, own.others_weight = site.constant_w, 0.0, 0.0, 0.0
    for n in range(len(known.cells)):
        cell, own, shift = known.cells[n], hour.cells[n], n * known.cell_width
        hour.home_users[n] = max(0.0, seen[at.cell_users + shift])
        own.last_load = seen[at.last_load + shift]
        own.last_lost_users = max(0.0, seen[at.last_lost_users + shift])
        own.was_awake, own.due = seen[at.awake + shift] > 0.5, True
        own.awake = own.was_awake or cell.entry == ALWAYS_ON
        own.draw_w = draw_w(cell, own.awake, own.last_load)
        hour.sites[cell.site].draw_w += own.draw_w
        hour.sites[cell.site].users += hour.home_users[n]
        own.last_interference, own.interferers = 0.0, 0.0
    _hear_interferers(known, hour)


@inlined
def _hear_interferers(known: Known, hour: Hour) -> None:
    """Tell each cell how busy those around it were, and each site whether they have mains."""
    edges = known.interferes
    for e in range(len(edges.weight)):
        hit = hour.cells[edges.target[e]]
        hit.last_interference += edges.weight[e] * hour.cells[edges.source[e]].last_load
        hit.interferers += edges.weight[e]
        source, target = known.cells[edges.source[e]].site, known.cells[edges.target[e]].site
        if source != target:
            hour.sites[target].others_down += edges.weight[e] * (1.0 - hour.sites[source].grid_up)
            hour.sites[target].others_weight += edges.weight[e]
    for n, own in enumerate(hour.cells):
        # A user's load grows about as the root of the interference.
        around = max(QUIET_LOAD, own.last_interference / (own.interferers + 1e-9)) ** 0.5
        hour.tally.busy[n] = (around - QUIET_LOAD**0.5) / (BUSY_LOAD**0.5 - QUIET_LOAD**0.5)


@inlined
def survey(known: Known, curves: Array, hour: Hour, is_first: bool) -> None:
    """Count the users afresh, price each site's power, and pass the messages along the graph."""
    tally = hour.tally
    for n in range(len(known.cells)):
        site = hour.sites[known.cells[n].site]
        tally.live[n] = hour.cells[n].awake and lasts_h(site, site.draw_w) >= LIVE_FROM
    recount(known.lists, tally, hour.home_users)
    for site in hour.sites:
        site.always_on_users = 0.0
    for n in range(len(known.cells)):
        cell, own = known.cells[n], hour.cells[n]
        if is_first:
            comparable = tally.live[n] and own.was_awake and own.last_load > 0.0
            own.surprise = own.last_load - min(1.0, tally.load[n]) if comparable else 0.0
        if tally.live[n]:
            set_draw(known, hour, n, tally.load[n])
        if cell.entry == ALWAYS_ON:
            hour.sites[cell.site].always_on_users += tally.users[n] / max(1.0, tally.load[n])
    for n in range(len(known.sites)):
        reprice(known, curves, hour, n)
    _pass_messages(known, hour)


@inlined
def draw_w(cell: Record, awake: bool, load: float) -> float:
    """Return what a cell draws."""
    return float(cell.constant_w + cell.full_load_w * min(1.0, load) if awake else cell.sleep_w)


@inlined
def set_draw(known: Known, hour: Hour, n: int, load: float) -> None:
    """Count a cell's draw at that load in its site's."""
    cell, own = known.cells[n], hour.cells[n]
    before_w, own.draw_w = own.draw_w, draw_w(cell, own.awake, load)
    hour.sites[cell.site].draw_w += own.draw_w - before_w


@inlined
def lasts_h(site: Record, site_draw_w: float) -> float:
    """Return how long this hour's harvest and the charge last at a draw."""
    if site.else_price < np.inf or site_draw_w <= 0.0:
        return _MOST_HOURS
    return float(min(_MOST_HOURS, (site.harvest_w + site.charge_wh) / site_draw_w))


@inlined
def price_at(known: Known, curves: Array, hour: Hour, n: int, site_draw_w: float) -> float:
    """Return what one more watt counts for at a site with that draw."""
    own = hour.sites[n]
    spare_w = own.harvest_w - site_draw_w
    return price_of_a_watt(
        known.sites[n], curves[n], own.charge_wh + spare_w, spare_w, own.else_price
    )


@inlined
def reprice(known: Known, curves: Array, hour: Hour, n: int) -> None:
    """Bring a site's price, and how long it lasts, up to date with its draw."""
    own = hour.sites[n]
    own.lasts_h, own.price = lasts_h(own, own.draw_w), price_at(known, curves, hour, n, own.draw_w)


@inlined
def _pass_messages(known: Known, hour: Hour) -> None:
    for own in hour.cells:
        own.interference = own.disturbs = own.disturbs_crowded = 0.0
        own.heirs_fading = own.heirs_dark = 0.0
        own.ground_users = own.ground_lost_users = own.ground_dark = own.ground_fading = 0.0
    edges, load = known.interferes, hour.tally.load
    for e in range(len(edges.weight)):
        source, target, weight = edges.source[e], edges.target[e], edges.weight[e]
        hour.cells[target].interference += weight * min(1.0, load[source])
        hour.cells[source].disturbs += weight * min(1.0, load[target])
        hour.cells[source].disturbs_crowded += weight * min(
            1.0, max(0.0, load[target] - _CROWDED_FROM)
        )
    edges = known.hands_over
    for e in range(len(edges.weight)):
        source, target, weight = edges.source[e], edges.target[e], edges.weight[e]
        giver, heir = hour.cells[source], hour.cells[target]
        heirs_site = hour.sites[known.cells[target].site]
        if heirs_site.lasts_h < LIVE_FROM:
            giver.heirs_dark += weight
            giver.heirs_fading += weight * heirs_site.lasts_h * heir.awake
    edges = known.covers
    for e in range(len(edges.weight)):
        source, target, weight = edges.source[e], edges.target[e], edges.weight[e]
        own, home = hour.cells[source], hour.cells[target]
        site, users = hour.sites[known.cells[target].site], weight * hour.home_users[target]
        own.ground_users += users
        own.ground_lost_users += weight * home.last_lost_users
        if site.lasts_h < LIVE_FROM:
            own.ground_dark += users
            own.ground_fading += users * site.lasts_h * home.awake
    for n in known.order:
        cell, own = known.cells[n], hour.cells[n]
        traffic = own.ground_users / known.rivals.ground_users[n]
        alone_load = traffic * known.rivals.alone_load[n]
        own.offer_users = traffic * known.rivals.alone_users[n] / max(1.0, alone_load)
        own.offer_w = draw_w(cell, True, alone_load) - cell.sleep_w
