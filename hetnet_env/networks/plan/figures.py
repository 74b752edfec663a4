"""The keys of a plan's `info`. `step.py` gives each its value."""

from typing import Annotated, NamedTuple


class Totals(NamedTuple):
    """The network's figures for an hour. All but the last, the reward, are keys of `info`."""

    objective_w: float
    grid_power_w: float
    generator_power_w: float
    wear_w: float
    lost_w: float  # what the lost users count for
    congested_w: float  # and the congested ones
    stored_w: float
    users: float
    lost_users: float
    congested_users: float
    throughput_bps: float  # of a user who is sending
    overloaded: float
    cost: float
    harvest_used_w: float
    harvest_spilled_w: float
    energy_cost: Annotated[float, "price"]
    generator_cost: Annotated[float, "price"]  # its part of energy_cost
    emissions_g: Annotated[float, "carbon"]
    generator_emissions_g: Annotated[float, "carbon"]
    reward: float


class PerSite(NamedTuple):
    """A site's figures for an hour. All but its part of the reward are keys of `info`."""

    site_power_w: float
    dark_share: float
    battery_wh: float
    reserve: float
    site_grid_w: float
    site_generator_w: float
    site_harvest_used_w: float
    site_outage: float  # 1 while its feeder is down
    reward: float


class PerCell(NamedTuple):
    """A cell's figures for an hour."""

    share: float  # its cap
    cell_load: float
    lost_by_cell: float  # the users lost on its own spots
    congested_by_cell: float  # of those whom it serves
    cell_throughput_bps: float


SITE_ROWS, CELL_ROWS = (tuple(range(len(block._fields))) for block in (PerSite, PerCell))
DARK_SHARE = PerSite._fields.index("dark_share")
CELL_LOAD, LOST_BY_CELL = map(PerCell._fields.index, ("cell_load", "lost_by_cell"))
