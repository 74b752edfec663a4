"""The traffic of a plan that was drafted from a list, and its calibration."""

import numpy as np

from ...errors import InputError
from ...inputs.data.loading import load_site_data
from ...scenario import Scenario
from ...scenario.plans.drafting import Draft
from .calibration import history
from .calibration.fitting import calibrate, with_rows
from .loads import bandwidths_hz, mean_load, users_for_load
from .network import PlanNetwork
from .notes import notes_on
from .radio.many_hours import solve_hours
from .step import OVERLOADED_ABOVE

USUAL_BUSY_LOAD = 0.3
_MISSED = 0.02


def with_assumed_traffic(draft: Draft, busy_load: float = USUAL_BUSY_LOAD) -> Draft:
    """Return the draft with users who fill that part of the band in the busy hour, all awake."""
    if not 0.01 <= busy_load <= 0.95:
        raise InputError(f"--busy-load is {busy_load:g}. Give a share from 0.01 to 0.95.")
    network = PlanNetwork(draft.scenario)
    users = users_for_load(network, busy_load).round(2)
    reached, max_load = mean_load(network, users), network.plan.max_load
    notes = [
        f"traffic is assumed: {users.sum():,.0f} users of 1 Mbit/s fill {reached:.0%} of the band "
        "in the busy hour (see --busy-load). They go by each cell's bandwidth and size, and are "
        "fewer where they would be congested or lost"
    ]
    if reached < busy_load - _MISSED:
        notes.append(f"a load of {busy_load:.0%} would leave some cells no room for a busier hour")
    if congested := int((solve_hours(network.constants.radio, users).load > max_load).sum()):
        notes.append(
            f"{congested:,} cells pass the max_load of {max_load:.0%} in that hour, even with "
            "every cell awake. Lower --busy-load, or raise plan.max_load"
        )
    if nowhere := int((network.coverage.found == 0).sum()):
        notes.append(f"{nowhere:,} cells are nowhere the strongest, and got no users of their own")
    scenario = with_rows(draft.scenario, "cells", peak_users=users, assumed_users=users)
    return Draft(scenario, draft.notes + notes)


def with_counted_traffic(draft: Draft) -> Draft:
    """Return a draft that has counters, calibrated and with traffic for every cell.

    A cell without counters is guessed to have as many users for each hertz as others of its size.
    """
    scenario, notes = draft.scenario, [*draft.notes]
    data = load_site_data(scenario)
    assert data
    if scenario.episode_hours > 24 and not all(map(len, data.windows.values())):
        scenario = scenario.replace(episode_hours=24)
        notes.append("an episode is one day, as weeks to train, validate and test need 21 days")
    return with_calibration(Draft(_with_guesses(scenario), notes))


def _with_guesses(scenario: Scenario) -> Scenario:
    network = PlanNetwork(scenario)
    hz, sizes = bandwidths_hz(network), np.array([cell.size for cell in network.plan.cells])
    per_hz = history.counted_of(network).peak_users / hz
    is_counted, guesses = ~np.isnan(per_hz), np.full(len(hz), np.nan)
    if is_counted.all():
        return scenario
    for size in set(sizes):
        peers, lacking = per_hz[is_counted & (sizes == size)], ~is_counted & (sizes == size)
        guesses[lacking] = (np.median(peers) * hz[lacking]).round(2) if len(peers) else 0.0
    return with_rows(scenario, "cells", peak_users=guesses, assumed_users=guesses)


def with_calibration(draft: Draft) -> Draft:
    """Return a draft that has counters with the figures that they and its meters give."""
    scenario, notes, measured = calibrate(draft.scenario)
    network = PlanNetwork(scenario)
    assert network.data
    hours = history.some_days(network, history.hours_to_fit(network), most_cell_days=0)
    users = history.users_in(network, hours)
    lost = solve_hours(network.constants.radio, users).lost_users.sum()
    if lost > OVERLOADED_ABOVE * users.sum():
        notes.append(
            f"with every cell awake, the model loses {lost / users.sum():.1%} of the counted "
            "traffic. Either cells are full, or the counters' unit or the bandwidths are wrong"
        )
    return Draft(
        scenario, [*draft.notes, *network.data.notes, *notes, *notes_on(network)], measured
    )
