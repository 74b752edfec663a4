"""The traffic of a plan that was drafted from a list."""

import numpy as np

from ...errors import InputError
from ...inputs.loading import load_site_data
from ...scenario import Counters, Scenario
from ...scenario.plans.drafting import Draft
from .loads import all_awake, bandwidths_hz, mean_load, users_for_load
from .network import PlanNetwork
from .step import OVERLOADED_ABOVE

USUAL_BUSY_LOAD = 0.3
_MISSED = 0.02


def with_assumed_traffic(draft: Draft, busy_load: float = USUAL_BUSY_LOAD) -> Draft:
    """Return the draft with users who fill that part of the band in the busy hour, all awake."""
    if not 0.01 <= busy_load <= 0.95:
        raise InputError(f"--busy-load is {busy_load:g}. Give a share from 0.01 to 0.95.")
    network = PlanNetwork(draft.scenario)
    users = users_for_load(network, busy_load).round(2)
    reached = mean_load(network, users)
    notes = [
        f"traffic is assumed: {users.sum():,.0f} users of 1 Mbit/s fill {reached:.0%} of the band "
        "in the busy hour (see --busy-load). They go by each cell's bandwidth and size, and are "
        "fewer where the network would lose them"
    ]
    if reached < busy_load - _MISSED:
        notes.append(f"a load of {busy_load:.0%} would lose users even with every cell awake")
    if nowhere := int((network.coverage.found == 0).sum()):
        notes.append(f"{nowhere:,} cells are nowhere the strongest, and got no users of their own")
    keys = [{"peak_users": guess, "assumed_users": guess} for guess in users.tolist()]
    return Draft(_with_cells(draft.scenario, keys), draft.notes + notes)


def with_counters(draft: Draft, counters: Counters) -> Draft:
    """Return the draft with counted traffic, calibrated if the counters have PRB use.

    A cell without counters is guessed to have as many users for each hertz as others of its size.
    """
    assert draft.scenario.plan
    scenario, notes = (
        draft.scenario.replace(plan=draft.scenario.plan.replace(counters=counters)),
        [],
    )
    data = load_site_data(scenario) if scenario.episode_hours > 24 else None
    if data and not all(map(len, data.windows.values())):
        scenario = scenario.replace(episode_hours=24)
        notes.append("an episode is one day, as weeks to train, validate and test need 21 days")
    network = PlanNetwork(scenario)
    assert network.data
    assert network.data.counted
    hz, sizes = bandwidths_hz(network), np.array([cell.size for cell in network.plan.cells])
    per_hz = network.data.counted.peak_users / hz
    known, changes = ~np.isnan(per_hz), list[dict[str, float]]()
    for n, size in enumerate(sizes):
        peers = per_hz[known & (sizes == size)]
        guess = round(float(np.median(peers) * hz[n]), 2) if len(peers) else 0.0
        changes.append({} if known[n] else {"peak_users": guess, "assumed_users": guess})
    network = PlanNetwork(scenario := _with_cells(scenario, changes))
    if compared := network.load_comparison:
        notes.append(
            f"the modelled load was {compared.modelled.overall:.1%} against a measured "
            f"{compared.measured.overall:.1%}, so load_factor is set to {compared.load_factor:g}"
        )
        scenario = scenario.replace(plan=network.plan.replace(load_factor=compared.load_factor))
        network = PlanNetwork(scenario)
    users = network.cells["peak_users"]
    if (
        lost := all_awake(network.constants.radio, users).lost_users.sum()
    ) > OVERLOADED_ABOVE * users.sum():
        notes.append(
            f"with every cell awake and at its own peak, {lost / users.sum():.1%} of the users are "
            "lost. Check the counters' unit and the bandwidths, or lower plan.load_factor"
        )
    assert network.data
    return Draft(scenario, [*draft.notes, *network.data.notes, *notes, *network.notes])


def _with_cells(scenario: Scenario, changes: list[dict[str, float]]) -> Scenario:
    assert scenario.plan
    cells = [cell.replace(**own) for cell, own in zip(scenario.plan.cells, changes, strict=True)]
    return scenario.replace(plan=scenario.plan.replace(cells=cells))
