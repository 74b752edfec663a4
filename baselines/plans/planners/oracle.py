"""The best schedule that we know for an episode whose future is known. It is not a bound.

It plays `mpc` on the true inputs, measures each site's choices along that schedule, and repeats.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.networks.plan.graph import Neighbours
from hetnet_env.networks.plan.hour import Given, new_played, play_hour
from hetnet_env.networks.plan.network import ALWAYS_ON, PlanNetwork
from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.support.arrays import Floats

from ..observations import copy_of, settings_of
from .choices import DARK, FULL, LEAN, USUAL, Choices, measure_choices
from .cost_to_go import Forecast, costs_to_go
from .mpc import decide
from .search import Effort, usual_trials

MAX_ORACLE_CELL_HOURS = 600_000  # a year of the town, which takes some minutes
_LEVELS = 61
_MORE_TRIALS = 2  # than in a decision of `search`
_PASS_CELL_HOURS, _LEAST_PASSES, _MOST_PASSES = 32_000, 2, 8
_STEP = 0.5  # towards the choices just measured; a whole step makes neighbours swing together


class Schedule(NamedTuple):
    """Each hour's caps and then its reserves, and the mean objective that they give."""

    shares: Floats
    objective_w: float
    lower_bound_w: None = None  # none is known under load coupling with batteries


def require_short_episodes(network: PlanNetwork, hours: int) -> None:
    """Raise if an episode would take too long to schedule."""
    if len(network.cells) * hours > MAX_ORACLE_CELL_HOURS:
        raise InputError(
            f"oracle takes up to {MAX_ORACLE_CELL_HOURS:,} cell-hours, and {len(network.cells):,} "
            f"cells for {hours:,} hours are more. Reduce episode_hours, or use mpc."
        )


def future_of(simulator: PlanSimulator, copy: int) -> Given:
    """Return the rest of an episode as it will happen, each row with the present state."""
    inputs, state, rest = simulator.inputs, simulator.state, slice(simulator.hour, simulator.hours)
    harvest_w, typical = inputs.harvest_w[rest, copy], simulator.rules.typical_tariff
    awake = np.tile(state.awake[copy], (len(harvest_w), 1))
    future = Given(
        users=inputs.users[rest, copy],
        caps=1.0 * awake,
        was_awake=awake,
        harvest_w=harvest_w,
        grid_up=inputs.grid_up[rest, copy],
        battery_wh=np.tile(state.battery_wh[copy], (len(harvest_w), 1)),
        reserves=np.zeros_like(harvest_w),
        weights=inputs.tariff[rest, copy, 1:] / typical if typical else np.ones_like(harvest_w),
    )
    return copy_of(future)


def oracle(
    network: PlanNetwork, near: Neighbours, future: Given, usual: Choices, switched: bool
) -> Schedule:
    """Return the best schedule found, starting from the sites' `usual` choices in those hours."""
    plan, choices, best = network.constants, usual, None
    up_probability = np.repeat(1.0 * future.grid_up[..., None], 2, axis=-1)
    with_battery = np.flatnonzero(network.sites["capacity_wh"])
    passes = min(max(_PASS_CELL_HOURS // future.users.size, _LEAST_PASSES), _MOST_PASSES)
    effort = Effort(_MORE_TRIALS * usual_trials(plan), not switched)
    for number in range(passes):
        ahead = Forecast(future.harvest_w, future.weights, up_probability, choices)
        cost_to_go_w = costs_to_go(plan, ahead, _LEVELS, switched)
        objective_w = _play(
            network, near, future, choices, cost_to_go_w, effort, afresh=number == 0
        )
        if best is None or objective_w < best.objective_w:
            best = Schedule(settings_of(network, future), objective_w)
        if len(with_battery) and number < passes - 1:
            measured = measure_choices(plan, near, future, with_battery, (LEAN, FULL, DARK))
            pairs = zip(choices, measured, strict=True)
            choices = Choices(*(old + _STEP * (new - old) for old, new in pairs))
    assert best
    return best


def _play(
    network: PlanNetwork,
    near: Neighbours,
    hours: Given,
    choices: Choices,
    cost_to_go_w: Floats,
    effort: Effort,
    afresh: bool,
) -> float:
    """Decide and play each hour in place, and return the mean objective.

    Each search starts from the hour before if `afresh`, and otherwise from the last pass.
    """
    plan, played, total_w = network.constants, new_played(network.constants), 0.0
    for n in range(len(hours.caps)):
        row = slice(n, n + 1)
        hour = Given(*(part[row] for part in hours))
        start = hour.was_awake if afresh else hour.caps > 0
        hour.caps[:] = start | (network.cells["entry"] == ALWAYS_ON)
        decide(plan, near, hour, choices.draw_w[row, :, USUAL], cost_to_go_w[row], effort)
        total_w += play_hour(plan, Given(*(part[0] for part in hour)), played)
        hours.battery_wh[n + 1 : n + 2] = played.sites["battery_wh"]
        hours.was_awake[n + 1 : n + 2] = played.live_caps > 0
    return total_w / len(hours.caps)
