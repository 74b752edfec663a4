"""One hour of a plan. The environments and every planner compute it here and nowhere else."""

from typing import NamedTuple

import numpy as np

from ...model.energy import supply_hour
from ...support.arrays import Array, Floats
from ...support.compiling import borrowing, inlined
from .network import Constants
from .radio.coupling import Flow, add_lost_by_home, begin, new_flow, settle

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
        ("objective_w", "f8"),  # its own part, with the users lost on its cells' spots
        ("span_w", "f8"),  # its draw in the span being played
        ("left_wh", "f8"),  # until it goes dark; infinite with mains or a generator
        ("dark", "?"),
    ],
    align=True,
)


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
    """What an hour came to, and the room that playing it takes. Each thread needs its own."""

    sites: Array  # of SITE_HOUR
    cell_load: Floats
    lost_users: Floats  # (cells, services), by the home of their spot
    live_caps: Floats  # at the end of the hour, with 0 at dark sites
    flow: Flow


def new_played(plan: Constants) -> Played:
    """Return room for an hour of the plan."""
    cells = len(plan.cells)
    lost_users = np.zeros((cells, len(plan.lost_user_wh)))
    sites = np.zeros(len(plan.sites), SITE_HOUR)
    return Played(sites, np.zeros(cells), lost_users, np.zeros(cells), new_flow(plan.radio))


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
    _start(plan, given, out)
    left_h = 1.0
    while left_h > 0.0:
        for n in range(len(plan.cells)):
            out.live_caps[n] = 0.0 if out.sites[plan.cells[n].site].dark else given.caps[n]
        settle(plan.radio, out.flow, out.live_caps)
        left_h -= _run_span(plan, given, out, left_h)
    return _supply(plan, given, out)


@inlined
def _start(plan: Constants, given: Given, out: Played) -> None:
    for n in range(len(plan.sites)):
        site, own = plan.sites[n], out.sites[n]
        is_safe = site.generator or (site.on_grid and given.grid_up[n])
        own.left_wh = np.inf if is_safe else given.battery_wh[n] + given.harvest_w[n]
        own.draw_w, own.dark_share, own.dark = 0.0, 0.0, False
    for n in range(len(plan.cells)):
        out.cell_load[n] = 0.0
        for service in range(len(plan.lost_user_wh)):
            out.lost_users[n, service] = 0.0
    # A site with nothing to spend is dark from the start, which needs no solution of the radio.
    _total_draws(plan, given, out, 0.0)
    for own in out.sites:
        if own.left_wh <= 0.0 and own.span_w > 0.0:
            own.dark, own.dark_share = True, 1.0


@inlined
def _total_draws(plan: Constants, given: Given, out: Played, load_counts: float) -> None:
    for n in range(len(plan.sites)):
        out.sites[n].span_w = plan.sites[n].constant_w
    for n in range(len(plan.cells)):
        cell, draw_w = plan.cells[n], plan.cells[n].sleep_w
        if given.caps[n] > 0.0:
            draw_w = cell.constant_w + cell.full_load_w * out.flow.load[n] * load_counts
            draw_w += 0.0 if given.was_awake[n] else cell.wake_wh
        out.sites[cell.site].span_w += draw_w


@inlined
def _run_span(plan: Constants, given: Given, out: Played, left_h: float) -> float:
    """Run the solved radio until a site goes dark or the hour ends, and return how long that is."""
    _total_draws(plan, given, out, 1.0)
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
        out.cell_load[n] += span_h * out.flow.load[n]
    add_lost_by_home(plan.radio, out.flow, span_h, out.lost_users)
    return span_h


@inlined
def _supply(plan: Constants, given: Given, out: Played) -> float:
    """Meet each site's mean draw, and return the objective."""
    for n in range(len(plan.sites)):
        site, own, before_wh = plan.sites[n], out.sites[n], given.battery_wh[n]
        mains = site.on_grid and given.grid_up[n]
        reserve = given.reserves[n] if mains else 0.0
        supplied = supply_hour(site, own.draw_w, given.harvest_w[n], before_wh, reserve)
        own.grid_w = supplied.short_w + supplied.bought_w if mains else 0.0
        own.generator_w = supplied.short_w if site.generator and not mains else 0.0
        own.wear_w, own.spilled_w = site.wear * supplied.spent_w, supplied.spilled_w
        own.battery_wh = 0.0 if own.dark else supplied.battery_wh  # not what rounding leaves
        own.stored_w = own.battery_wh - before_wh if site.on_grid else 0.0
        power_w = given.weights[n] * own.grid_w + plan.generator_weight * own.generator_w
        own.objective_w = power_w + own.wear_w - own.stored_w
    for n in range(len(plan.cells)):
        for service in range(len(plan.lost_user_wh)):
            lost_w = plan.lost_user_wh[service] * out.lost_users[n, service]
            out.sites[plan.cells[n].site].objective_w += lost_w
    objective_w = 0.0
    for own in out.sites:
        objective_w += own.objective_w
    return objective_w
