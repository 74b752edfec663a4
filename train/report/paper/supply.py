"""Outages and batteries in the paper's network, under field conditions."""

from typing import Any

import numpy as np

from hetnet_env.model.network import NO_RESERVE, Network
from hetnet_env.support.arrays import Array

from ...benchmarking.comparison import Benchmark


def supply_table(result: Benchmark, agents: list[str]) -> dict[str, Any]:
    """Return the outages of a field scenario, and how each agent meets them."""
    network, down = Network(result.scenario), ~result.played["teato"].hourly["grid_up"]
    return {
        "outage_share": down.mean(),
        "outage_hours": _outage_hours(down),
        "rows": {agent: _supply(network, result.played[agent].hourly, down) for agent in agents},
    }


def holders(network: Network) -> Array:
    """Return the cells that the network gives a reserve."""
    return np.flatnonzero(network.cells["reserve_entry"] != NO_RESERVE)


def _outage_hours(down: Array) -> list[int]:
    """Return the length of each outage, as far as it lies within its episode."""
    changes = np.flatnonzero(np.diff(down, prepend=False, append=False))
    return (changes[1::2] - changes[::2]).tolist()


def _supply(network: Network, hourly: dict[str, Array], down: Array) -> dict[str, str]:
    lost_users = hourly["lost_users"]
    row = {
        "Grid, kWh a day": f"{24 * hourly['grid_power_w'].mean() / 1000:z.2f}",
        "Generator, kWh a day": f"{24 * hourly['generator_power_w'].mean() / 1000:.2f}",
        "User-hours lost a day, grid up": f"{24 * (lost_users * ~down).mean():.2f}",
        "User-hours lost a day, grid down": f"{24 * (lost_users * down).mean():.2f}",
    }
    if capacity_wh := network.macro["capacity_wh"]:
        row["Macro's mean charge"] = f"{hourly['macro_battery_wh'].mean() / capacity_wh:.0%}"
        row["Macro's mean reserve"] = _mean_share(hourly["macro_reserve"][~down])
    if len(cells := holders(network)):
        row["Cells' mean reserve"] = _mean_share(hourly["reserve"][~down][:, cells])
    return row | {
        "Harvest used, W": f"{hourly['harvest_used_w'].mean():z.1f}",
        "Harvest spilled, W": f"{hourly['harvest_spilled_w'].mean():z.1f}",
    }


def _mean_share(shares: Array) -> str:
    return f"{shares.mean():.0%}" if shares.size else "–"
