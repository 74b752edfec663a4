"""The compiled step: every copy's hour, its reward and its next observation in one call."""

import math

from ..model import (
    OVERLOAD_ABOVE,
    asleep_bandwidth_hz,
    best_share,
    cell_hour,
    gain_w,
    macro_power_w,
)
from ..support.arrays import Array, Floats
from ..support.compiling import compiled
from .observation import observe

REWARD_UNIT_W = 100.0
# The rows of `totals` and `per_cell`. All but the reward are keys of `info`.
TOTALS = (
    "reward",
    "grid_power_w",
    "macro_load",
    "cost",
    "macro_power_w",
    "handover_power_w",
    "harvest_used_w",
    "harvest_spilled_w",
)
PER_CELL = ("battery_wh", "share", "cell_power_w", "cell_saving_w")


@compiled
def overload_cost(macro_load: float) -> float:
    """Return 1 + 10·(load − 1) for an overloaded hour, otherwise 0."""
    return 1.0 + 10.0 * (macro_load - 1.0) if macro_load > OVERLOAD_ABOVE else 0.0


@compiled
def step(
    macros: Array,
    cells: Array,
    inverse_scale: Floats,
    first: int,
    users_per_km2: Floats,
    harvest_w: Floats,
    forecast_sum_wh: Floats,
    battery_wh: Floats,
    switched: bool,
    overload_penalty: float,
    hour: int,
    actions: Floats,
    totals: Floats,
    per_cell: Floats,
    observations: Array,
) -> bool:
    """Play `hour` and update `battery_wh`; or return False, changing nothing, for a bad action."""
    for action in actions.flat:
        if not math.isfinite(action) or (switched and action != 0.0 and action != 1.0):
            return False
    macro = macros[0]
    for copy in range(len(actions)):
        users = users_per_km2[hour, copy]
        reserved_hz = asleep_bandwidth_hz(macro, cells, users[0], users[1:])
        asleep_w = macro_w = macro_power_w(macro, reserved_hz)
        saving_w = handover_w = harvested_w = spilled_w = 0.0
        for n in range(len(cells)):
            harvest, charge = harvest_w[hour, copy, n], battery_wh[copy, n]
            share = min(max(actions[copy, n], 0.0), 1.0)
            if switched and share > 0.0:
                share = best_share(cells[n], users[1 + n], harvest, charge)
            result = cell_hour(cells[n], users[1 + n], harvest, charge, share)
            reserved_hz -= result.relief_hz
            macro_w -= result.macro_saving_w
            saving_w += gain_w(result)
            handover_w += result.handover_w
            harvested_w += harvest
            spilled_w += result.spilled_w
            battery_wh[copy, n] = result.battery_wh
            for row, value in enumerate((result.battery_wh, share, result.grid_w, gain_w(result))):
                per_cell[row, copy, n] = value
        load = reserved_hz / macro.bandwidth_hz
        cost = overload_cost(load)
        reward = saving_w / REWARD_UNIT_W - overload_penalty * cost
        used_w = harvested_w - spilled_w
        grid_w = asleep_w - saving_w
        for row, value in enumerate(
            (reward, grid_w, load, cost, macro_w, handover_w, used_w, spilled_w)
        ):
            totals[row, copy] = value
    inputs = (users_per_km2, harvest_w, forecast_sum_wh, battery_wh)
    observe(macros, cells, inverse_scale, first, *inputs, hour + 1, observations)
    return True
