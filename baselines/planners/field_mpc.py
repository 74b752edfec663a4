"""Model-predictive control in the field, which hedges against traffic and outages."""

from typing import NamedTuple

import numpy as np

from hetnet_env.engine.seeds import validation_seeds
from hetnet_env.errors import InputError
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.model import Network
from hetnet_env.networks.paper.outlook import FieldOutlook
from hetnet_env.scenario import Conditions, Scenario
from hetnet_env.support.arrays import Floats

from ..solvers.field.horizon import horizon_of, hours_of
from ..solvers.field.scheduler import Scheduler
from ..validation import validation_simulator

_LEVELS = 33
_ROUNDS = 2
_STEP = 0.5
_TERTILE_MEANS = np.array([-1.09, 0.0, 1.09])  # of a standard normal variable
_DEAD_BAND = 0.02  # of two schedules that cost the same, prefer the one that waits to know more


class Doubts(NamedTuple):
    """How wrong a scenario's forecasts tend to be.

    Attributes:
        hour_ahead: The standard error of the bandwidth that a busy macro needs, as a fraction of
            it, in the forecast of the coming hour.
        day_ahead: The same error in the forecast of a day ahead.
        persistence: How much more probable mains power is after an hour with it than after an
            outage, from 0 to 1.
    """

    hour_ahead: float
    day_ahead: float
    persistence: float


def field_mpc(
    network: Network,
    forecast: FieldOutlook,
    doubts: Doubts,
    switched: bool = False,
    hours_left: int | None = None,
    traffic_correlation: float = Conditions().traffic_correlation,
) -> Floats:
    """Schedule a day ahead under field conditions, and return the first hour's decision.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        forecast: This hour and those that follow, as they are forecast, and the present state.
        doubts: How wrong that forecast tends to be, from `measure_doubts`.
        switched: Whether actions are on/off only.
        hours_left: The hours left in the episode. If given, no battery is worn for the sake of
            later ones.
        traffic_correlation: That of traffic's noise, from one hour to the next.

    Returns:
        This hour's shares and then its reserves, each from 0 to 1.

    Raises:
        InputError: If the network has no [field].
    """
    if not network.macro["in_field"]:
        raise InputError("field_mpc is for a network with [field]. For this one, use mpc.")
    horizon, start = horizon_of(network, forecast, switched, doubts.persistence)
    horizon = hours_of(horizon, slice(hours_left))
    carried_hz = np.minimum(horizon.asleep_hz, network.macro["bandwidth_hz"])
    variance_share = 1 - traffic_correlation ** (2 * np.arange(len(carried_hz)))
    spread = np.sqrt(max(0.0, doubts.day_ahead**2 - doubts.hour_ahead**2) * variance_share)
    horizon = horizon._replace(
        dead_band=_DEAD_BAND,
        error_hz=doubts.hour_ahead * carried_hz,
        need_errors_hz=np.outer(spread * carried_hz, _TERTILE_MEANS),
    )
    scheduler = Scheduler(horizon, start, _LEVELS)
    for _ in range(_ROUNDS - 1):
        scheduler.improve(len(carried_hz), _STEP)
    return scheduler.improve(1, _STEP)[0, int(forecast.up_chance[0])]


def measure_doubts(scenario: Scenario) -> Doubts:
    """Measure the errors of a scenario's forecasts, on validation episodes.

    Args:
        scenario: A scenario with [field].

    Returns:
        The errors, as `field_mpc` takes them.
    """
    simulator = validation_simulator(scenario, switched=False)
    source = simulator.source if simulator else EpisodeSource(scenario, "test")
    persistence = 1 - source.outage_rates.start_probability - source.outage_rates.end_probability
    if simulator is None:
        conditions = scenario.conditions
        noise = float(np.hypot(conditions.traffic_noise, conditions.common_traffic_noise))
        fresh = 0.0 if scenario.hour_known else np.sqrt(1 - conditions.traffic_correlation**2)
        return Doubts(fresh * noise, noise, persistence)
    simulator.reset(validation_seeds(simulator.copies))
    actual, day_ahead = simulator.episodes.users_per_km2, source.day_ahead_users(simulator.episodes)
    forecasts = (simulator.inputs.expected_users_per_km2, day_ahead[: len(actual)])
    hour, day = (_relative_error(simulator.network, users, actual) for users in forecasts)
    return Doubts(hour, day, persistence)


def _relative_error(network: Network, forecast: Floats, actual: Floats) -> float:
    """Return the error in the macro's need, with cells taking just what its band can't."""
    macro = network.macro
    outside_hz, inside_hz = [], []
    for users in (forecast, actual):
        outside_hz.append(users[..., 0] * macro["area_km2"] * macro["hz_per_user"])
        inside_hz.append(users[..., 1:] @ network.hz_per_density[1:])
    left = ((macro["bandwidth_hz"] - outside_hz[0]) / np.maximum(inside_hz[0], 1.0)).clip(0, 1)
    expected_hz, needed_hz = (outside_hz[i] + left * inside_hz[i] for i in range(2))
    return float(np.sqrt(np.mean((needed_hz - expected_hz) ** 2) / max(np.mean(needed_hz**2), 1.0)))
