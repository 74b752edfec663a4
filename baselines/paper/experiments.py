"""The paper's experiments on power, as tables. Each takes the paper's scenario."""

import copy
from collections.abc import Callable
from itertools import product
from typing import Any, cast

import numpy as np
import pandas as pd

from hetnet_env.env import GreenHetNetEnv
from hetnet_env.inputs.profiles import SOLAR_PROFILE, TRAFFIC_PROFILE
from hetnet_env.model import STATIONS, Network, best_share, cell_hour, gain_w
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.scenario import Cell, Macro, Scenario
from hetnet_env.support.arrays import Floats

from ..schemes.exhaustive import exhaustive
from ..schemes.greedy import greedy, greedy_sleep
from ..schemes.teato import teato

SCHEMES = {"greedy": greedy, "greedy-sleep": greedy_sleep, "teato": teato, "exhaustive": exhaustive}
# The paper normalises by four small cells at full load, although its network has five.
REFERENCE_W = STATIONS["macro"].power_w(1) + 4 * STATIONS["micro"].power_w(1)
# The EARTH project's micro cell, read from a public transcription of its power model.
EARTH_SLEEP_W = 39.0

_BARELY_AWAKE = 1e-9
_WEATHERS = (("sunny", 500), ("cloudy", 50))  # with their peak harvest in W
_HANDOVER_COSTS_J = (0, 2, 5)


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
    for (weather, peak_w), handover_j in product(_WEATHERS, _HANDOVER_COSTS_J):
        scenario = _on_a_day(paper, peak_w, handover_j)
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


def sleep_power(paper: Scenario) -> pd.DataFrame:
    """Return the saving against greedy, which never sleeps, if sleep is free and if it is not.

    TEATO decides as in the paper. `exhaustive` knows what sleep costs, so no scheme saves more.
    """
    cases: list[tuple[str, Callable[..., Floats], float]] = [
        ("teato", teato, 0.0),
        ("teato", teato, EARTH_SLEEP_W),
        ("exhaustive", _exhaustive_knowing_sleep, EARTH_SLEEP_W),
    ]
    sunny, cloudy = _WEATHERS
    weathers = sunny, ("the paper's", round(paper.cells[0].panel_w)), cloudy
    rows = []
    for (weather, peak_w), handover_j in product(weathers, _HANDOVER_COSTS_J):
        scenario = _on_a_day(paper, peak_w, handover_j)
        greedy_w = _play_day(scenario, greedy)["grid_power_w"].mean()
        for name, scheme, sleep_w in cases:
            mean_w = _play_day(scenario, scheme, sleep_w)["grid_power_w"].mean()
            rows.append((weather, peak_w, handover_j, name, sleep_w, mean_w, 1 - mean_w / greedy_w))
    settings = ["weather", "peak_harvest_w", "handover_j", "scheme", "sleep_w"]
    return pd.DataFrame(rows, columns=[*settings, "grid_power_w", "saving_vs_greedy"])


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


def _on_a_day(paper: Scenario, peak_harvest_w: float, handover_j: float) -> Scenario:
    return paper.replace(
        energy=paper.energy.replace(handover_j=handover_j),
        cells=[c if c.supply == "grid" else c.replace(panel_w=peak_harvest_w) for c in paper.cells],
    )


def _exhaustive_knowing_sleep(network: Network, state: HourState) -> Floats:
    """What a cell takes from the grid even asleep is no cost of waking, so it counts as harvest."""
    harvesting = copy.copy(network)
    harvesting.cells = network.cells.copy()
    harvesting.cells["harvests"] = True
    free_w = np.maximum(state.harvest_w, EARTH_SLEEP_W * network.cells["on_grid"])
    return exhaustive(harvesting, state._replace(harvest_w=free_w))


def _play_day(
    scenario: Scenario, scheme: Callable[..., Floats], sleep_w: float = 0.0
) -> pd.DataFrame:
    """Sleep is billed here, as a [field] table would also change how the macro is relieved."""
    env = GreenHetNetEnv(scenario)
    env.reset(seed=0)
    simulator, rows = cast(PaperSimulator, env.simulator), []
    for _ in range(scenario.episode_hours):
        network, state = simulator.network, simulator.hour_state()
        *_, info = env.step(scheme(network, state)[0])
        billed = network.cells["on_grid"] & (info["share"] == 0)
        asleep_w = np.maximum(0.0, sleep_w - state.harvest_w[0])[billed].sum()
        rows.append(
            (info["grid_power_w"] + asleep_w, info["overloaded"], info["cell_saving_w"].sum())
        )
    return pd.DataFrame(rows, columns=["grid_power_w", "overloaded", "gain_w"])
