"""Model-predictive control: plan a day ahead on the forecast, and act on the first hour."""

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.inputs.generators import TRAFFIC_CORRELATION
from hetnet_env.model import Network
from hetnet_env.networks.paper.outlook import Outlook
from hetnet_env.support.arrays import Floats

from ..solvers.battery_plans import Effort, plan

_EFFORT = Effort(levels=33, rounds=4, repeating=True)
_QUINTILE_MEANS = np.array([-1.4, -0.53, 0.0, 0.53, 1.4])  # of a standard normal variable


def mpc(
    network: Network, forecast: Outlook, traffic_noise: float, switched: bool = False
) -> Floats:
    """Return this hour's shares. `traffic_noise` is how far traffic strays from its forecast."""
    if network.macro["in_field"]:
        raise InputError(
            "mpc knows nothing of outages and reserves. For a network with [field], use field_mpc "
            "or make_agent('mpc', env)."
        )
    doubt = np.sqrt(1 - TRAFFIC_CORRELATION ** (2 * np.arange(len(forecast.harvest_w))))
    sigma_hz = (
        traffic_noise
        * doubt
        * np.linalg.norm(forecast.users_per_km2 * network.hz_per_density, axis=1)
    )
    surprises_hz = np.outer(sigma_hz, _QUINTILE_MEANS)
    return plan(network, forecast, surprises_hz, switched, _EFFORT)[-1, 0]
