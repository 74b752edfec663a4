"""Model-predictive control: schedule a day ahead on the forecast, and act on the first hour."""

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.model import Network
from hetnet_env.networks.paper.outlook import Outlook
from hetnet_env.scenario import Conditions
from hetnet_env.support.arrays import Floats

from ..solvers.battery_schedules import Effort, find_schedules

_EFFORT = Effort(levels=33, rounds=4, repeating=True)
_QUINTILE_MEANS = np.array([-1.4, -0.53, 0.0, 0.53, 1.4])  # of a standard normal variable


def mpc(
    network: Network,
    forecast: Outlook,
    traffic_noise: float,
    switched: bool = False,
    traffic_correlation: float = Conditions().traffic_correlation,
) -> Floats:
    """Schedule a day ahead on the forecast, and return the first hour's decision.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        forecast: This hour and those that follow, as they are forecast, and the present charge.
        traffic_noise: The standard deviation of traffic about its forecast, as a fraction of it.
        switched: Whether actions are on/off only.
        traffic_correlation: That of traffic's noise, from one hour to the next.

    Returns:
        This hour's share for each cell, from 0 (asleep) to 1.

    Raises:
        InputError: If the network has [field]. Use `field_mpc` there.
    """
    if network.macro["in_field"]:
        raise InputError(
            "mpc knows nothing of outages and reserves. For a network with [field], use field_mpc "
            "or make_agent('mpc', env)."
        )
    spread = np.sqrt(1 - traffic_correlation ** (2 * np.arange(len(forecast.harvest_w))))
    sigma_hz = (
        traffic_noise
        * spread
        * np.linalg.norm(forecast.users_per_km2 * network.hz_per_density, axis=1)
    )
    need_errors_hz = np.outer(sigma_hz, _QUINTILE_MEANS)
    return find_schedules(network, forecast, need_errors_hz, switched, _EFFORT)[-1, 0]
