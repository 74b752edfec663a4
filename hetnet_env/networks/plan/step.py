"""The compiled step of a plan: some copies' hour, its figures and their next observation."""

import math
from typing import NamedTuple

import numpy as np

from ...engine.storing import store
from ...model.network import NO_RESERVE
from ...support.arrays import Floats
from ...support.compiling import borrowing, inlined, portable
from .batch import Inputs, Outputs, Rules, State
from .figures import CELL_ROWS, SITE_ROWS, PerCell, PerSite, Totals
from .hour import Given, Played, new_played, play_hour
from .network import ALWAYS_ON, Constants
from .observation import observe
from .power import bought_weight, has_mains

OVERLOADED_ABOVE = 1e-3  # of an hour's users, lost


class Workspace(NamedTuple):
    """One thread's copies, and the memory to play them in."""

    first_copy: int
    end_copy: int
    caps: Floats
    reserves: Floats
    weights: Floats
    played: Played


def new_workspace(plan: Constants, first_copy: int, end_copy: int) -> Workspace:
    """Return the workspace for those copies."""
    caps, reserves, weights = (np.ones(len(own)) for own in (plan.cells, plan.sites, plan.sites))
    played = new_played(plan, with_throughput=True)
    return Workspace(first_copy, end_copy, caps, reserves, weights, played)


@borrowing
def step(
    rules: Rules, inputs: Inputs, state: State, hour: int, out: Outputs, workspace: Workspace
) -> bool:
    """Play `hour` and update `state`; or return False, changing nothing, for any bad action."""
    if not are_valid(rules, state):
        return False
    for copy in range(workspace.first_copy, workspace.end_copy):
        read_decisions(rules, inputs, state, hour, copy, workspace)
        given = given_to(inputs, state, hour, copy, workspace)
        objective_w = play_hour(rules.plan, given, workspace.played)
        record_hour(rules, inputs, state, hour, out, copy, workspace, objective_w)
    return True


@inlined
def are_valid(rules: Rules, state: State) -> bool:
    """Return whether every copy's action is finite, and 0 or 1 if it must be a switch."""
    for entry in state.settings.flat:
        if not math.isfinite(entry) or (rules.switched and entry != 0.0 and entry != 1.0):
            return False
    return True


@inlined
def read_decisions(
    rules: Rules, inputs: Inputs, state: State, hour: int, copy: int, workspace: Workspace
) -> None:
    """Write a copy's caps and reserves, and what a grid watt counts for at each site."""
    read_settings(rules.plan, state.settings[copy], workspace.caps, workspace.reserves)
    if rules.typical_tariff:
        for n in range(len(workspace.weights)):
            workspace.weights[n] = inputs.tariff[hour, copy, 1 + n] / rules.typical_tariff


@portable
def given_to(inputs: Inputs, state: State, hour: int, copy: int, workspace: Workspace) -> Given:
    """Return views of a copy's hour, with what `read_decisions` wrote."""
    return Given(
        users=inputs.users[hour, copy],
        caps=workspace.caps,
        was_awake=state.awake[copy],
        harvest_w=inputs.harvest_w[hour, copy],
        grid_up=inputs.grid_up[hour, copy],
        battery_wh=state.battery_wh[copy],
        reserves=workspace.reserves,
        weights=workspace.weights,
    )


@inlined
def record_hour(
    rules: Rules,
    inputs: Inputs,
    state: State,
    hour: int,
    out: Outputs,
    copy: int,
    workspace: Workspace,
    objective_w: float,
) -> None:
    """Write the figures of the hour just played, the state that it leaves and the observation."""
    given = given_to(inputs, state, hour, copy, workspace)
    _close_cells(given, workspace.played, out, copy)
    _close_sites(rules, given, workspace.played, out, copy)
    totals = _totals(rules, inputs, given, workspace.played, out, hour, copy, objective_w)
    store(out.totals[:, copy], rules.total_rows, None, totals)
    observe(rules, inputs, state, hour + 1, out, copy)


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
        served = played.service[n]
        figures = PerCell(
            share=given.caps[n],
            cell_load=min(1.0, played.cell_load[n]),
            lost_by_cell=lost_users,
            congested_by_cell=served.congested_users,
            cell_throughput_bps=_throughput_bps(served.served_bps, served.active_users),
        )
        store(out.per_cell[:, copy, n], CELL_ROWS, None, figures)


@inlined
def _throughput_bps(served_bps: float, active_users: float) -> float:
    return served_bps / active_users if active_users > 0.0 else 0.0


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
    mains = has_mains(site, given.grid_up[n])
    return short_w * bought_weight(site, mains, given.weights[n], rules.plan.generator_weight)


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
    served_bps = active_users = congested_users = 0.0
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
        served_bps += played.service[n].served_bps
        active_users += played.service[n].active_users
        congested_users += played.service[n].congested_users
    for service in range(len(rules.plan.lost_user_wh)):
        lost_users += out.lost_by_service[copy, service]
        lost_w += rules.plan.lost_user_wh[service] * out.lost_by_service[copy, service]
    fuel_cost = rules.generator_price_per_kwh * generator_w / 1000
    fuel_g = rules.generator_g_per_kwh * generator_w / 1000
    overloaded = 1.0 if lost_users > OVERLOADED_ABOVE * users else 0.0
    return Totals(
        objective_w=objective_w,
        grid_power_w=grid_w,
        generator_power_w=generator_w,
        wear_w=wear_w,
        lost_w=lost_w,
        congested_w=rules.plan.congested_user_wh * congested_users,
        stored_w=stored_w,
        users=users,
        lost_users=lost_users,
        congested_users=congested_users,
        throughput_bps=_throughput_bps(served_bps, active_users),
        overloaded=overloaded,
        cost=lost_users + congested_users,
        harvest_used_w=harvest_w - spilled_w,
        harvest_spilled_w=spilled_w,
        energy_cost=bill + fuel_cost,
        generator_cost=fuel_cost,
        emissions_g=emissions_g + fuel_g,
        generator_emissions_g=fuel_g,
        reward=(nominal_w - objective_w) / rules.reward_unit_w,
    )
