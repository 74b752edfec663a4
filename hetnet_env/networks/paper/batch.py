"""What the compiled step reads and writes, for a batch of episodes."""

from typing import NamedTuple

from ...support.arrays import Array, Floats


class Kind(NamedTuple):
    """What is compiled in: which features there are, and where each field of each block goes."""

    in_field: bool
    weighted: bool
    total_rows: tuple[int, ...]
    cell_rows: tuple[int, ...]
    network_places: tuple[int, ...]
    cell_places: tuple[int, ...]


class Rules(NamedTuple):
    """What stays the same from episode to episode."""

    macros: Array  # of one record, which Numba takes several times faster than the record itself
    cells: Array
    inverse_scale: Floats  # of the observation
    first_cell: int  # where the observation's first cell block starts
    switched: bool
    hour_known: bool
    notice_h: int  # how far ahead outages are announced
    overload_penalty: float
    typical_tariff: float  # what makes a weight of the objective's tariff; 0 if it has none
    generator_price_per_kwh: float
    generator_g_per_kwh: float


class Inputs(NamedTuple):
    """The arrays of `Episodes`. A tariff that the scenario lacks has no hours."""

    users_per_km2: Floats
    harvest_w: Floats
    expected_users_per_km2: Floats  # as seen when the hour is decided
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
    macro_battery_wh: Floats
    awake: Array
    settings: Floats  # the shares and reserves to play


class Outputs(NamedTuple):
    """The hour just played, with a row for each figure that the scenario has, and the next one."""

    totals: Floats  # (figures, copies)
    per_cell: Floats  # (figures, copies, cells)
    observations: Array
