"""One hour of a plan. The environments and every planner compute it here and nowhere else."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, Floats
from ...support.compiling import borrowing, inlined
from .congestion import active_users, congested_share
from .network import Constants
from .power import Supply, draw_under_caps_w, has_mains, never_runs_short, supply_site
from .radio.coupling import Flow, add_lost_by_home, begin, count_served, new_flow, settle

_TOGETHER_H = 1e-9  # sites that run out this close together go dark in one span

SITE_HOUR = np.dtype(
    [
        ("draw_w", "f8"),  # the mean over the hour
        ("dark_share", "f8"),
        ("grid_w", "f8"),
        ("generator_w", "f8"),
        ("wear_w", "f8"),
        ("stored_w", "f8"),
        ("spilled_w", "f8"),
        ("battery_wh", "f8"),  # after the hour
        ("objective_w", "f8"),  # its own part, with its cells' lost and congested users
        ("span_w", "f8"),  # its draw in the span being played
        ("left_wh", "f8"),  # until it goes dark; infinite with mains or a generator
        ("dark", "?"),
    ],
    align=True,
)
CELL_SERVICE = np.dtype([("served_bps", "f8"), ("active_users", "f8"), ("congested_users", "f8")])


class Given(NamedTuple):
    """What an hour meets, and what is decided for it."""

    users: Floats  # for each cell, as are the next two
    caps: Floats  # 1 for a cell that is always on
    was_awake: Array
    harvest_w: Floats  # for each site, as are the rest
    grid_up: Array
    battery_wh: Floats
    reserves: Floats
    weights: Floats  # what a grid watt counts for


class Played(NamedTuple):
    """What an hour came to, and the memory that playing it takes. Each thread needs its own."""

    sites: Array  # of SITE_HOUR
    cell_load: Floats
    lost_users: Floats  # (cells, services), by the home of their spot
    service: Array  # of CELL_SERVICE, by the cell that serves; empty if it is not wanted
    live_caps: Floats  # at the end of the hour, with 0 at dark sites
    span_users: Floats  # (cells, services), served in the span being played
    flow: Flow


def new_played(plan: Constants, with_throughput: bool = False) -> Played:
    """Return the memory for an hour. Served users are counted only if something needs them."""
    cells, services = len(plan.cells), len(plan.lost_user_wh)
    return Played(
        sites=np.zeros(len(plan.sites), SITE_HOUR),
        cell_load=np.zeros(cells),
        lost_users=np.zeros((cells, services)),
        service=np.zeros(cells if with_throughput or plan.max_load < 1 else 0, CELL_SERVICE),
        live_caps=np.zeros(cells),
        span_users=np.zeros((cells, services)),
        flow=new_flow(plan.radio),
    )


@borrowing
def play_hour(plan: Constants, given: Given, out: Played) -> float:
    """Play an hour into `out`, and return its objective in watts."""
    begin(plan.radio, out.flow, given.users)
    return replay_hour(plan, given, out)


@borrowing
def replay_hour(plan: Constants, given: Given, out: Played) -> float:
    """Do as `play_hour`, for the users that `out` last played. It is faster if few caps differ.

    The hour is played in spans: solve the radio, run until the next site goes dark, solve again.
    """
    start_hour(plan, given, out)
    left_h = 1.0
    while left_h > 0.0:
        for n in range(len(plan.cells)):
            out.live_caps[n] = 0.0 if out.sites[plan.cells[n].site].dark else given.caps[n]
        settle(plan.radio, out.flow, out.live_caps)
        span_h = run_span(plan, given, out, out.flow.load, left_h)
        add_lost_by_home(plan.radio, out.flow, span_h, out.lost_users)
        if len(out.service):
            count_served(plan.radio, out.flow, out.span_users)
            add_service(plan, out, out.flow.load, out.span_users, span_h)
        left_h -= span_h
    return supply_sites(plan, given, out)


@inlined
def start_hour(plan: Constants, given: Given, out: Played) -> None:
    """Clear the hour's sums, and say what each site has to spend."""
    for n in range(len(plan.sites)):
        own, is_safe = out.sites[n], never_runs_short(plan.sites[n], given.grid_up[n])
        own.left_wh = np.inf if is_safe else given.battery_wh[n] + given.harvest_w[n]
        own.draw_w, own.dark_share, own.dark = 0.0, 0.0, False
    for n in range(len(plan.cells)):
        out.cell_load[n] = 0.0
        for service in range(len(plan.lost_user_wh)):
            out.lost_users[n, service] = 0.0
    for served in out.service:
        served.served_bps = served.active_users = served.congested_users = 0.0
    # A site with nothing to spend is dark from the start, which needs no solution of the radio.
    _total_draws(plan, given, out, out.cell_load)
    for own in out.sites:
        if own.left_wh <= 0.0 and own.span_w > 0.0:
            own.dark, own.dark_share = True, 1.0


@inlined
def _total_draws(plan: Constants, given: Given, out: Played, load: Array) -> None:
    for n in range(len(plan.sites)):
        out.sites[n].span_w = plan.sites[n].constant_w
    for n in range(len(plan.cells)):
        draw_w = draw_under_caps_w(plan.cells, given.caps, n, load[n])
        if given.caps[n] > 0.0 and not given.was_awake[n]:
            draw_w += plan.cells[n].wake_wh
        out.sites[plan.cells[n].site].span_w += draw_w


@inlined
def run_span(plan: Constants, given: Given, out: Played, load: Array, left_h: float) -> float:
    """Run at those loads until a site goes dark or the hour ends, and return how long that is."""
    _total_draws(plan, given, out, load)
    span_h = left_h
    for own in out.sites:
        if not own.dark and own.span_w * span_h > own.left_wh:
            span_h = own.left_wh / own.span_w
    for own in out.sites:
        if not own.dark:
            own.draw_w += span_h * own.span_w
            own.left_wh -= span_h * own.span_w
            if span_h < left_h and own.left_wh < _TOGETHER_H * own.span_w:
                own.dark, own.dark_share = True, left_h - span_h
    for n in range(len(plan.cells)):
        out.cell_load[n] += span_h * load[n]
    return span_h


@inlined
def add_service(plan: Constants, out: Played, load: Array, users: Floats, span_h: float) -> None:
    """Add a span in which each cell had that load and served those (cells, services) users."""
    for n in range(len(plan.cells)):
        own, cell_load = out.service[n], min(1.0, float(load[n]))
        own.active_users += span_h * active_users(cell_load)
        congested = congested_share(cell_load, plan.max_load)
        for service in range(len(plan.rate_bps)):
            own.served_bps += span_h * users[n, service] * plan.rate_bps[service]
            own.congested_users += span_h * users[n, service] * congested


@inlined
def supply_of(plan: Constants, given: Given, n: int) -> Supply:
    """Return what site `n` has in that hour."""
    return Supply(
        given.harvest_w[n],
        given.battery_wh[n],
        has_mains(plan.sites[n], given.grid_up[n]),
        given.reserves[n],
        given.weights[n],
        plan.generator_weight,
    )


@inlined
def supply_sites(plan: Constants, given: Given, out: Played) -> float:
    """Meet each site's mean draw, and return the objective."""
    for n in range(len(plan.sites)):
        own = out.sites[n]
        met = supply_site(plan.sites[n], supply_of(plan, given, n), own.draw_w)
        own.grid_w, own.generator_w, own.spilled_w = met.grid_w, met.generator_w, met.spilled_w
        own.wear_w, own.stored_w, own.objective_w = met.wear_w, met.stored_w, met.cost_w
        own.battery_wh = 0.0 if own.dark else met.battery_wh  # not what rounding leaves
    for n in range(len(plan.cells)):
        for service in range(len(plan.lost_user_wh)):
            lost_w = plan.lost_user_wh[service] * out.lost_users[n, service]
            out.sites[plan.cells[n].site].objective_w += lost_w
    for n in range(len(out.service)):
        congested_w = plan.congested_user_wh * out.service[n].congested_users
        out.sites[plan.cells[n].site].objective_w += congested_w
    objective_w = 0.0
    for own in out.sites:
        objective_w += own.objective_w
    return objective_w
