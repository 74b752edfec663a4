"""The traffic of a plan that was drafted from a list."""

from ...errors import InputError
from ...scenario import Scenario
from ...scenario.drafting import Draft
from .loads import mean_load, users_for_load
from .network import PlanNetwork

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


def _with_cells(scenario: Scenario, changes: list[dict[str, float]]) -> Scenario:
    assert scenario.plan
    cells = [cell.replace(**own) for cell, own in zip(scenario.plan.cells, changes, strict=True)]
    return scenario.replace(plan=scenario.plan.replace(cells=cells))
