"""From a plan's observations to the hours that they forecast, and from those to an action."""

import numpy as np

from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import ALWAYS_ON, PlanNetwork
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import inlined

from ..schemes import timer

Fields = dict[str, Floats]  # a batch of observations, as `layout.decode` gives them


def expected_hours(network: PlanNetwork, fields: Fields, margin: float = 0.0) -> Given:
    """Return a row for each observation, with last hour's set, no reserves and `margin` more users.

    The arrays are new, so a decision is written into `caps` and `reserves`.
    """
    awake, capacity_wh = fields["awake"] > 0.5, network.sites["capacity_wh"]
    hours = Given(
        users=fields["cell_users"].clip(0) * (1 + margin),
        caps=1.0 * (awake | (network.cells["entry"] == ALWAYS_ON)),
        was_awake=awake,
        harvest_w=fields["harvest_w"].clip(0),
        grid_up=fields["grid_up"] > 0.5,
        battery_wh=fields["battery_wh"].clip(0, capacity_wh),
        reserves=np.zeros_like(fields["battery_wh"]),
        weights=fields.get("site_weight", np.ones_like(fields["battery_wh"])),
    )
    return copy_of(hours)


def copy_of(hours: Given) -> Given:
    """Return new arrays, laid out as the compiled hour has them."""
    return Given(*(np.array(part, order="C") for part in hours))


def clock_of(fields: Fields) -> Array:
    """Return each observation's hour of the day."""
    return timer.clock_h(fields["clock_sin"], fields["clock_cos"])


def settings_of(network: PlanNetwork, hours: Given) -> Floats:
    """Return the caps and then the reserves, in the order of an action."""
    return np.hstack([hours.caps[:, network.switchable], hours.reserves[:, network.holders]])


@inlined
def hour_at(hours: Given, n: int) -> Given:
    """Return one row of a batch, as views."""
    return Given(
        hours.users[n],
        hours.caps[n],
        hours.was_awake[n],
        hours.harvest_w[n],
        hours.grid_up[n],
        hours.battery_wh[n],
        hours.reserves[n],
        hours.weights[n],
    )
