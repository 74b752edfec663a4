"""The oracle in the field: a heuristic's schedule, and a bound from a linear programme."""

import numpy as np

from hetnet_env.model import Network
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.networks.paper.outlook import FieldOutlook
from hetnet_env.support.arrays import Floats

from ..solvers.battery_schedules import LEAST_SHARE
from ..solvers.field.bound import Variables, episode_programme
from ..solvers.field.horizon import Horizon, Start, horizon_of, hours_of, of_stations
from ..solvers.field.play import played_w, polish
from ..solvers.field.scheduler import Scheduler
from ..solvers.linear import Limits

_LEVELS = 65
_ROUNDS = 12
_STEP = 0.5  # moving only halfway keeps like cells from swapping roles at every round
# Sizes, in cell-hours, up to which each method is quick.
_MOST_BRANCHED = 120
_MOST_RELAXED = 6000
_GAP = 1e-4
_NODES = 200


def field_oracle(
    network: Network, future: FieldOutlook, switched: bool, time_limit_s: float
) -> tuple[Floats, float, float]:
    """Return the best settings found, their mean objective, and a bound on any schedule's."""
    horizon, start = horizon_of(network, future, switched)
    hours, size = len(future.up_chance), future.cells.harvest_w.size
    scheduler, grid_state = Scheduler(horizon, start, _LEVELS), future.up_chance.astype(int)
    candidates = [
        scheduler.improve(hours, _STEP)[np.arange(hours), grid_state] for _ in range(_ROUNDS)
    ]
    if size <= _MOST_BRANCHED:
        programme, variables = episode_programme(horizon, start)
        point, bound = programme.solve(Limits(_GAP, time_limit_s, _NODES))
        if point is not None:
            candidates.append(_read_settings(horizon, Variables(*(point[v] for v in variables))))
    else:
        bound = _relaxed_bound(horizon, start)
    # An action is float32, and the figure must be that of the action.
    candidates = [settings.astype(np.float32).astype(float) for settings in candidates]
    best = min(candidates, key=lambda settings: played_w(horizon, start, settings))
    if size <= _MOST_BRANCHED:
        polish(horizon, start, best)
    return best, played_w(horizon, start, best), bound / hours


def _relaxed_bound(horizon: Horizon, start: Start) -> float:
    """Return a bound on the total. A long episode is cut up, and each later part starts at will."""
    hours, total = max(1, _MOST_RELAXED // len(horizon.cells)), 0.0
    for first in range(0, len(horizon.probability), hours):
        part = hours_of(horizon, slice(first, first + hours))
        programme, _ = episode_programme(part, None if first else start)
        total += programme.relax()
    return total


def _read_settings(horizon: Horizon, solved: Variables) -> Floats:
    """Return the settings that come nearest to the solver's point."""
    shares = solved.on.round()
    if not horizon.switched:
        shares *= (solved.served / np.maximum(solved.active, LEAST_SHARE)).clip(LEAST_SHARE, 1)
    holds = of_stations(horizon, "reserve_entry") != NO_RESERVE
    charge_wh = solved.charge[:, holds]
    reserves = (charge_wh[1:] / of_stations(horizon, "capacity_wh")[holds]).clip(0, 1)
    if horizon.switched:
        is_kept = (reserves > 0) & (np.diff(charge_wh, axis=0) >= 0)
        reserves = np.where(is_kept, 1.0, 0.0)
    return np.hstack([shares, reserves])
