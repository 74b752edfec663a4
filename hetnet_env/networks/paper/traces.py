"""The keys of a trace of the paper's network."""

import numpy as np

from ...engine.layout import Layout
from ...inputs.replay import Key, Traces, tariff_keys
from ...scenario import Scenario


def traces_of(scenario: Scenario, layout: Layout) -> Traces:
    """Return what writes and reads traces, whose values may reach the observation's bounds."""
    most, cells = layout.decode(layout.space.high), len(scenario.cells)
    harvests = [cell.supply != "grid" for cell in scenario.cells]
    most_w = np.where(harvests, most["harvest_w"], np.inf)  # a grid cell ignores it
    most_users = np.r_[most["macro_users_per_km2"], most["cell_users_per_km2"]]
    keys = {
        "macro_users_per_km2": Key("users", 0, most_users[0], required=True),
        "cell_users_per_km2": Key("users", slice(1, None), most_users[1:], required=True),
        "harvest_w": Key("harvest", slice(cells), most_w, required=True),
        "harvest_forecast_w": Key("harvest forecast", slice(cells), most_w),
    }
    if scenario.traffic or any(cell.traffic for cell in scenario.cells):
        keys["users_forecast_per_km2"] = Key("users forecast", slice(None), most_users)
    keys |= tariff_keys(scenario, 1 + cells)
    if scenario.field:
        macro_harvests = scenario.macro.panel_w + scenario.macro.turbine_w > 0
        fails = scenario.field.outage_share > 0 or scenario.outage is not None
        keys["macro_harvest_w"] = Key("harvest", cells, most["macro_harvest_w"], macro_harvests)
        keys["macro_forecast_w"] = Key("harvest forecast", cells, most["macro_harvest_w"])
        keys["grid_up"] = Key("grid_up", 0, 1.0, required=fails)
        harvests.append(True)
    return Traces(keys, np.array(harvests), scenario.hour_known)
