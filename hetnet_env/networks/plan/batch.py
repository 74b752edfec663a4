"""What a plan's compiled step reads and writes, for a batch of episodes."""

from typing import NamedTuple

from ...support.arrays import Array, Floats
from .network import Constants


class Rules(NamedTuple):
    """What stays the same from episode to episode. Places are those of `engine.storing.store`."""

    plan: Constants
    inverse_scale: Floats  # of the observation
    total_rows: tuple[int, ...]
    network_places: tuple[int, ...]
    site_places: tuple[int, ...]
    cell_places: tuple[int, ...]
    first_site: int  # where the observation's first site block starts
    first_cell: int
    switched: bool
    hour_known: bool
    notice_h: int  # how far ahead outages are announced
    overload_penalty: float  # which has no part in a plan's reward
    reward_unit_w: float
    typical_tariff: float  # what makes a weight of the objective's tariff; 0 if it has none
    generator_price_per_kwh: float
    generator_g_per_kwh: float


class Inputs(NamedTuple):
    """The arrays of `Episodes`. Tariffs have the network's column first, or no hours if absent."""

    users: Floats
    harvest_w: Floats
    expected_users: Floats  # as seen when the hour is decided
    expected_harvest_w: Floats
    forecast_sum_wh: Floats
    grid_up: Array
    price: Floats
    carbon: Floats
    tariff: Floats  # the one of those two that the objective uses
    tariff_forecast: Floats


class State(NamedTuple):
    """What an hour starts from, with a row for each copy."""

    battery_wh: Floats
    awake: Array
    settings: Floats  # the caps and reserves to play


class Outputs(NamedTuple):
    """The hour just played, and the observation of the next."""

    totals: Floats  # (figures, copies)
    per_site: Floats  # (figures, copies, sites)
    per_cell: Floats  # (figures, copies, cells)
    lost_by_service: Floats  # (copies, services)
    observations: Array
