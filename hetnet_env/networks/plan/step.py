"""The compiled step of a plan: some copies' hour, its figures and their next observation."""

import math
from typing import NamedTuple

import numpy as np

from ...engine.storing import store
from ...model.network import NO_RESERVE
from ...support.arrays import Floats
from ...support.compiling import borrowing, inlined
from .batch import Inputs, Outputs, Rules, State
from .figures import CELL_ROWS, SITE_ROWS, PerCell, PerSite, Totals
from .hour import Given, Played, new_played, play_hour
from .network import ALWAYS_ON, Constants
from .observation import observe

OVERLOADED_ABOVE = 1e-3  # of an hour's users, lost


class Bench(NamedTuple):
    """One thread's copies, and its room to play them in."""

    first_copy: int
    end_copy: int
    caps: Floats
    reserves: Floats
    weights: Floats
    played: Played


def new_bench(plan: Constants, first_copy: int, end_copy: int) -> Bench:
    """Return the bench for those copies."""
    caps, reserves, weights = (np.ones(len(own)) for own in (plan.cells, plan.sites, plan.sites))
    return Bench(first_copy, end_copy, caps, reserves, weights, new_played(plan))


@borrowing
def step(rules: Rules, inputs: Inputs, state: State, hour: int, out: Outputs, bench: Bench) -> bool:
    """Play `hour` and update `state`; or return False, changing nothing, for any bad action."""
    for entry in state.settings.flat:
        if not math.isfinite(entry) or (rules.switched and entry * (1.0 - entry) != 0.0):
            return False
    for copy in range(bench.first_copy, bench.end_copy):
        read_settings(rules.plan, state.settings[copy], bench.caps, bench.reserves)
        for n in range(len(bench.weights) if rules.typical_tariff else 0):
            bench.weights[n] = inputs.tariff[hour, copy, 1 + n] / rules.typical_tariff
        given = Given(
            users=inputs.users[hour, copy],
            caps=bench.caps,
            was_awake=state.awake[copy],
            harvest_w=inputs.harvest_w[hour, copy],
            grid_up=inputs.grid_up[hour, copy],
            battery_wh=state.battery_wh[copy],
            reserves=bench.reserves,
            weights=bench.weights,
        )
        objective_w = play_hour(rules.plan, given, bench.played)
        _close_cells(given, bench.played, out, copy)
        _close_sites(rules, given, bench.played, out, copy)
        totals = _totals(rules, inputs, given, bench.played, out, hour, copy, objective_w)
        store(out.totals[:, copy], rules.total_rows, None, totals)
        observe(rules, inputs, state, hour + 1, out, copy)
    return True


@inlined
def read_settings(plan: Constants, settings: Floats, caps: Floats, reserves: Floats) -> None:
    """Write each cell's cap and each site's reserve, given an action's entries."""
    for n in range(len(caps)):
        entry = plan.cells[n].entry
        caps[n] = 1.0 if entry == ALWAYS_ON else min(max(settings[entry], 0.0), 1.0)
    for n in range(len(reserves)):
        entry = plan.sites[n].reserve_entry
        reserves[n] = 0.0 if entry == NO_RESERVE else min(max(settings[entry], 0.0), 1.0)


@inlined
def _close_cells(given: Given, played: Played, out: Outputs, copy: int) -> None:
    services = played.lost_users.shape[1]
    for service in range(services):
        out.lost_by_service[copy, service] = 0.0
    for n in range(len(given.caps)):
        lost_users = 0.0
        for service in range(services):
            lost_users += played.lost_users[n, service]
            out.lost_by_service[copy, service] += played.lost_users[n, service]
        given.was_awake[n] = played.live_caps[n] > 0.0
        figures = PerCell(given.caps[n], min(1.0, played.cell_load[n]), lost_users)
        store(out.per_cell[:, copy, n], CELL_ROWS, None, figures)


@inlined
def _close_sites(rules: Rules, given: Given, played: Played, out: Outputs, copy: int) -> None:
    for n in range(len(played.sites)):
        own = played.sites[n]
        given.battery_wh[n] = own.battery_wh
        figures = PerSite(
            site_power_w=own.draw_w,
            dark_share=own.dark_share,
            battery_wh=own.battery_wh,
            reserve=given.reserves[n],
            site_grid_w=own.grid_w,
            site_generator_w=own.generator_w,
            site_harvest_used_w=given.harvest_w[n] - own.spilled_w,
            site_outage=1.0 - given.grid_up[n],
            reward=(_nominal_w(rules, given, n) - own.objective_w) / rules.reward_unit_w,
        )
        store(out.per_site[:, copy, n], SITE_ROWS, None, figures)


@inlined
def _nominal_w(rules: Rules, given: Given, n: int) -> float:
    """Return what a site would count for with every cell awake at a nominal load, and no battery.

    No action changes this, and it takes most of the weather and the outages out of the reward.
    """
    site = rules.plan.sites[n]
    short_w = max(0.0, site.nominal_w - given.harvest_w[n])
    if site.on_grid and given.grid_up[n]:
        return short_w * given.weights[n]
    return short_w * rules.plan.generator_weight if site.generator else 0.0


@inlined
def _totals(
    rules: Rules,
    inputs: Inputs,
    given: Given,
    played: Played,
    out: Outputs,
    hour: int,
    copy: int,
    objective_w: float,
) -> Totals:
    grid_w = generator_w = wear_w = stored_w = harvest_w = spilled_w = nominal_w = 0.0
    bill = emissions_g = users = lost_users = lost_w = 0.0
    for n in range(len(played.sites)):
        own = played.sites[n]
        grid_w += own.grid_w
        generator_w += own.generator_w
        wear_w += own.wear_w
        stored_w += own.stored_w
        harvest_w += given.harvest_w[n]
        spilled_w += own.spilled_w
        nominal_w += _nominal_w(rules, given, n)
        if len(inputs.price):
            bill += inputs.price[hour, copy, 1 + n] * own.grid_w / 1000
        if len(inputs.carbon):
            emissions_g += inputs.carbon[hour, copy, 1 + n] * own.grid_w / 1000
    for n in range(len(given.users)):
        users += given.users[n]
    for service in range(len(rules.plan.lost_user_wh)):
        lost_users += out.lost_by_service[copy, service]
        lost_w += rules.plan.lost_user_wh[service] * out.lost_by_service[copy, service]
    fuel_cost = rules.generator_price_per_kwh * generator_w / 1000
    fuel_g = rules.generator_g_per_kwh * generator_w / 1000
    return Totals(
        objective_w=objective_w,
        grid_power_w=grid_w,
        generator_power_w=generator_w,
        wear_w=wear_w,
        lost_w=lost_w,
        stored_w=stored_w,
        users=users,
        lost_users=lost_users,
        overloaded=1.0 * (lost_users > OVERLOADED_ABOVE * users),
        cost=lost_users,
        harvest_used_w=harvest_w - spilled_w,
        harvest_spilled_w=spilled_w,
        energy_cost=bill + fuel_cost,
        generator_cost=fuel_cost,
        emissions_g=emissions_g + fuel_g,
        generator_emissions_g=fuel_g,
        reward=(nominal_w - objective_w) / rules.reward_unit_w,
    )
