"""The paper's experiments on power, as tables. Each takes the paper's scenario."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from hetnet_env.env import GreenHetNetEnv
from hetnet_env.inputs.profiles import SOLAR_PROFILE, TRAFFIC_PROFILE
from hetnet_env.model import STATIONS, Network, best_share, cell_hour, gain_w
from hetnet_env.scenario import Cell, Macro, Scenario
from hetnet_env.support.arrays import Floats

from ..schemes.exhaustive import exhaustive
from ..schemes.greedy import greedy, greedy_sleep
from ..schemes.teato import teato

SCHEMES = {"greedy": greedy, "greedy-sleep": greedy_sleep, "teato": teato, "exhaustive": exhaustive}
# The paper normalises by four small cells at full load, although its network has five.
REFERENCE_W = STATIONS["macro"].power_w(1) + 4 * STATIONS["micro"].power_w(1)

_BARELY_AWAKE = 1e-9


def profiles(paper: Scenario) -> pd.DataFrame:
    """Return the day's traffic and sun, each over its peak."""
    hours = range(paper.episode_hours)
    return pd.DataFrame({"hour": hours, "traffic": TRAFFIC_PROFILE, "solar": SOLAR_PROFILE})


def cell_gain(paper: Scenario) -> pd.DataFrame:
    """Return the most that waking one cell gains in an hour, against its harvest."""
    cases = [("renewable", handover_j, 100) for handover_j in (0, 1, 2, 3, 5)]
    cases += [("hybrid", 0, users_per_km2) for users_per_km2 in (20, 60, 120, 180, 240)]
    rows = []
    for supply, handover_j, users_per_km2 in cases:
        cell = Network(one_cell(paper, handover_j, supply=supply)).cells[0]
        for harvest_w in np.arange(801) / 10:
            hour = (cell, float(users_per_km2), harvest_w, 0.0)
            # Where no share pays best_share is 1, but the cell loses least by moving nobody.
            best_w = max(gain_w(cell_hour(*hour, s)) for s in (best_share(*hour), _BARELY_AWAKE))
            full_w = gain_w(cell_hour(*hour, 1.0))
            rows.append((supply, handover_j, users_per_km2, harvest_w, best_w, full_w))
    settings = ["supply", "handover_j", "users_per_km2", "harvest_w"]
    return pd.DataFrame(rows, columns=[*settings, "gain_w", "full_share_gain_w"])


def cell_daily_gain(paper: Scenario) -> pd.DataFrame:
    """Return one cell's mean gain over the day. With one cell, TEATO is the paper's optimum."""
    cases = [("renewable", handover_j, 100) for handover_j in (0, 2, 5)]
    cases += [("hybrid", 0, users_per_km2) for users_per_km2 in (40, 100, 160)]
    rows = []
    for (supply, handover_j, users), peak_w in product(cases, range(0, 501, 20)):
        cell = {"supply": supply, "peak_users_per_km2": users, "panel_w": peak_w}
        scenario = one_cell(paper, handover_j, **cell)
        for name in ("greedy", "teato"):
            mean_w = _play_day(scenario, SCHEMES[name])["gain_w"].mean()
            rows.append((supply, handover_j, users, peak_w, name, mean_w))
    columns = ["supply", "handover_j", "peak_users_per_km2", "peak_harvest_w", "scheme", "gain_w"]
    return pd.DataFrame(rows, columns=columns)


def network_day(paper: Scenario) -> pd.DataFrame:
    """Return the network's grid power in each hour, under each scheme."""
    days = {name: _play_day(paper, scheme) for name, scheme in SCHEMES.items()}
    table = pd.concat(days, names=["scheme", "hour"]).reset_index().drop(columns="gain_w")
    return table.assign(normalised_power=table["grid_power_w"] / REFERENCE_W)


def network_saving(paper: Scenario) -> pd.DataFrame:
    """Return each scheme's mean power and saving on a sunny and a cloudy day."""
    rows = []
    for (weather, peak_w), handover_j in product((("sunny", 500), ("cloudy", 50)), (0, 2, 5)):
        scenario = paper.replace(
            energy=paper.energy.replace(handover_j=handover_j),
            cells=[c if c.supply == "grid" else c.replace(panel_w=peak_w) for c in paper.cells],
        )
        mean_w = network_day(scenario).groupby("scheme")["grid_power_w"].mean()
        rows += [
            {
                "weather": weather,
                "peak_harvest_w": peak_w,
                "handover_j": handover_j,
                "scheme": name,
                "grid_power_w": mean_w[name],
                "saving_vs_reference": 1 - mean_w[name] / REFERENCE_W,
                "saving_vs_greedy": 1 - mean_w[name] / mean_w["greedy"],
                "saving_vs_greedy_sleep": 1 - mean_w[name] / mean_w["greedy-sleep"],
            }
            for name in SCHEMES
        ]
    return pd.DataFrame(rows)


def one_cell(paper: Scenario, handover_j: float = 0, **cell: Any) -> Scenario:
    """Return the setting of the single-cell experiments, where θ_s is 500.

    The macro has no users of its own: they change no gain, but could force the cell awake.
    """
    return paper.replace(
        radio=paper.radio.replace(small_interference=500),
        macro=Macro(peak_users_per_km2=0),
        energy=paper.energy.replace(handover_j=handover_j),
        cells=[Cell(distance_m=600, battery_wh=0, **cell)],
    )


def _play_day(scenario: Scenario, scheme: Callable[..., Floats]) -> pd.DataFrame:
    env = GreenHetNetEnv(scenario)
    env.reset(seed=0)
    rows = []
    for _ in range(scenario.episode_hours):
        *_, info = env.step(scheme(env.simulator.network, env.simulator.hour_state())[0])
        rows.append((info["grid_power_w"], info["overloaded"], info["cell_saving_w"].sum()))
    return pd.DataFrame(rows, columns=["grid_power_w", "overloaded", "gain_w"])
