"""Playing a field schedule through the model's hour, for its true figure."""

import numpy as np

from hetnet_env.model.hour import (
    CellInputs,
    MacroInputs,
    cell_objective_w,
    macro_objective_w,
    macro_power_w,
    play_cell,
    play_macro,
)
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.support.arrays import Floats, Record
from hetnet_env.support.compiling import borrowing, inlined

from .horizon import Horizon, Start
from .stations import State, waking_share

_LEAST_GAIN_W = 1e-6


def played_w(horizon: Horizon, start: Start, settings: Floats) -> float:
    """Return the mean objective of (hours, entries) settings, in hours that are certain."""
    return _play(horizon, Start(start.battery_wh.copy(), start.awake.copy()), settings)


def polish(horizon: Horizon, start: Start, settings: Floats) -> None:
    """Turn single settings off or fully on, for as long as that lowers the objective."""
    best_w, before_w = played_w(horizon, start, settings), np.inf
    while best_w < before_w:
        before_w = best_w
        for at in np.ndindex(settings.shape):
            kept = settings[at]
            settings[at] = kept == 0.0
            if (tried_w := played_w(horizon, start, settings)) < best_w - _LEAST_GAIN_W:
                best_w = tried_w
            else:
                settings[at] = kept


@inlined
def _reserve(station: Record, settings: Floats, hour: int) -> float:
    return 0.0 if station.reserve_entry == NO_RESERVE else settings[hour, station.reserve_entry]


@borrowing
def _play(horizon: Horizon, state: Start, settings: Floats) -> float:
    macro, (battery_wh, awake), total_w = horizon.macros[0], state, 0.0
    for t in range(len(settings)):
        up, need_hz, handover_w = horizon.probability[t, 1] > 0.0, horizon.asleep_hz[t], 0.0
        for n in range(1, len(awake)):
            cell, share = horizon.cells[n - 1], settings[t, n - 1]
            if horizon.switched and share > 0.0:
                share = waking_share(horizon, State(n, t, int(up), battery_wh[n], awake[n]))
            users, harvest_w = horizon.users_per_km2[t, n], horizon.harvest_w[t, n]
            given = CellInputs(users, harvest_w, battery_wh[n], up, awake[n])
            outcome = play_cell(cell, given, share, _reserve(cell, settings, t))
            battery_wh[n], awake[n] = outcome.hour.battery_wh, share > 0.0
            need_hz -= outcome.hour.relief_hz
            handover_w += outcome.hour.handover_w
            total_w += cell_objective_w(outcome, horizon.weights[t, n])
        draw_w = macro_power_w(macro, need_hz)
        met = MacroInputs(need_hz, draw_w, handover_w, horizon.harvest_w[t, 0], battery_wh[0], up)
        at_macro = play_macro(macro, met, _reserve(macro, settings, t))
        battery_wh[0] = at_macro.battery_wh
        total_w += macro_objective_w(macro, at_macro, horizon.weights[t, 0])
    return total_w / len(settings)
