"""Playing an hour again with one thing changed, to measure what that thing gains."""

from typing import NamedTuple

import numpy as np

from hetnet_env.agents import graph
from hetnet_env.networks.plan.batch import Inputs, Rules, State
from hetnet_env.networks.plan.hour import Given, play_hour, replay_hour
from hetnet_env.networks.plan.power import Supply, supply_site
from hetnet_env.networks.plan.step import Workspace, read_settings
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled, inlined

# By name, so that the cache of compiled code sees when they change.
BANDS, KNOTS, charge_value_w = graph.BANDS, graph.KNOTS, graph.charge_value_w


class Counterfactuals(NamedTuple):
    """Versions of the hour about to be played, a row each."""

    copy: Array  # whose traffic, sun and grid it has
    settings: Floats
    battery_wh: Floats


class Outcomes(NamedTuple):
    """What each counterfactual came to."""

    cost_w: Floats  # the objective, with the charge that is left counted at its value
    site_draw_w: Floats  # (counterfactuals, sites), as is the next
    battery_w: Floats  # each site's wear, less the value of its charge: its part of `cost_w`


@compiled
def play_counterfactuals(
    rules: Rules,
    inputs: Inputs,
    state: State,
    hour: int,
    counterfactuals: Counterfactuals,
    curves: Array,
    workspace: Workspace,
) -> tuple[Floats, Floats, Floats]:
    """Return the fields of `Outcomes`. `curves` has a row for each copy."""
    plan, played, count = rules.plan, workspace.played, len(counterfactuals.copy)
    cost_w, draw_w = np.zeros(count), np.zeros((count, len(plan.sites)))
    battery_w = np.zeros_like(draw_w)
    for i, copy in enumerate(counterfactuals.copy):
        read_settings(plan, counterfactuals.settings[i], workspace.caps, workspace.reserves)
        if rules.typical_tariff:
            for n in range(len(workspace.weights)):
                workspace.weights[n] = inputs.tariff[hour, copy, 1 + n] / rules.typical_tariff
        given = Given(
            users=inputs.users[hour, copy],
            caps=workspace.caps,
            was_awake=state.awake[copy],
            harvest_w=inputs.harvest_w[hour, copy],
            grid_up=inputs.grid_up[hour, copy],
            battery_wh=counterfactuals.battery_wh[i],
            reserves=workspace.reserves,
            weights=workspace.weights,
        )
        if i and copy == counterfactuals.copy[i - 1]:
            cost_w[i] = replay_hour(plan, given, played)
        else:
            cost_w[i] = play_hour(plan, given, played)
        for n, own in enumerate(played.sites):
            value_w = charge_value_w(plan.sites[n], curves[copy, n], own.battery_wh)
            cost_w[i] += own.stored_w - value_w
            draw_w[i, n], battery_w[i, n] = own.draw_w, own.wear_w - value_w
    return cost_w, draw_w, battery_w


class SiteHours(NamedTuple):
    """Hours of sites with a battery, a row each."""

    site: Array  # its record
    curve: Array  # at the end of the hour
    draw_w: Floats
    harvest_w: Floats
    mains: Array
    short_price: Floats  # of a Wh that harvest and charge can't give


@compiled
def curves_before(hours: SiteHours) -> Floats:
    """Return what a Wh in each band was worth at the start of those hours, at the same draws."""
    curves = np.zeros((len(hours.site), BANDS))
    for i, site in enumerate(hours.site):
        below_w = _value_before_w(site, hours, i, 0.0)
        for band in range(BANDS):
            above_w = _value_before_w(site, hours, i, KNOTS[band + 1] * site.capacity_wh)
            curves[i, band] = (
                (above_w - below_w) / (KNOTS[band + 1] - KNOTS[band]) / site.capacity_wh
            )
            below_w = above_w
    return curves


@inlined
def _value_before_w(site: Record, hours: SiteHours, i: int, charge_wh: float) -> float:
    """Return the value of a charge under the best of all reserves.

    The policy's own is the best only where a curve falls. Elsewhere it would put steps into this
    value, and the curves that are learnt from it would grow without end.
    """
    best_w = _value_with_reserve_w(site, hours, i, charge_wh, 0.0)
    if hours.mains[i]:
        held = charge_wh / site.capacity_wh
        for band in range(BANDS + 1):
            reserve = KNOTS[band] if band else held
            best_w = max(best_w, _value_with_reserve_w(site, hours, i, charge_wh, reserve))
    return best_w


@inlined
def _value_with_reserve_w(
    site: Record, hours: SiteHours, i: int, charge_wh: float, reserve: float
) -> float:
    # Whatever is short has a price, also at a site that goes dark, so it counts as mains here.
    price = hours.short_price[i]
    supply = Supply(hours.harvest_w[i], charge_wh, True, reserve, price, price)
    energy = supply_site(site, supply, hours.draw_w[i])
    left_w = charge_value_w(site, hours.curve[i], energy.battery_wh)
    return left_w - price * energy.grid_w - energy.wear_w
