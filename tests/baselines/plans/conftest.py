import numpy as np
import pytest

from hetnet_env.agents.built_in.plans import PLAN_FACTORIES
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import Scenario

BATTERY = {"battery_efficiency": 0.85, "wear": 0.4}
MAST = {"supply": "hybrid", "panel_w": 500, "battery_wh": 600, "charge_w": 300} | BATTERY


def _village(mast=MAST, poles=("renewable", "grid"), capacity=True, field=None, **keys):
    """A mast with a coverage cell and a capacity cell, and poles whose cells overlap."""
    sites = [{"name": "mast", "x_m": 0, "y_m": 0, **mast}]
    macro = {"site": "mast", "size": "macro", "sleep_w": 24, "wake_wh": 2, "reach_m": 900}
    cells = [macro | {"name": "low", "carrier": "low", "always_on": True, "peak_users": 8}]
    cells += [macro | {"name": "mid", "carrier": "mid", "peak_users": 45}] * capacity
    for n, supply in enumerate(poles):
        own = {"battery_wh": 120} | BATTERY if supply != "grid" else {}
        sites.append({"name": f"pole{n}", "x_m": 300, "y_m": 80 * n, "supply": supply, **own})
        micro = {"carrier": "high", "size": "micro", "sleep_w": 10, "wake_wh": 2, "peak_users": 35}
        cells.append(micro | {"name": f"small{n}", "site": f"pole{n}"})
    carriers = [
        {"name": "high", "frequency_mhz": 3500, "bandwidth_hz": 20e6, "min_rsrp_dbm": -110},
        {"name": "mid", "frequency_mhz": 1800, "bandwidth_hz": 20e6, "min_rsrp_dbm": -115},
        {"name": "low", "frequency_mhz": 800, "bandwidth_hz": 10e6, "min_rsrp_dbm": -125},
    ]
    plan = {
        "carriers": [c for c in carriers if any(cell["carrier"] == c["name"] for cell in cells)],
        "services": [{"name": "data", "rate_bps": 1e6}],
        "sites": sites,
        "cells": cells,
        "spots_per_cell": 16,
    }
    return Scenario(
        plan=plan,
        field={"outage_share": 0.3} if field is None else field,
        conditions={"sun": "karachi", "traffic_noise": 0.12},
        **{"episode_hours": 24} | keys,
    )


@pytest.fixture(scope="session")
def village():
    return _village


@pytest.fixture(scope="session")
def made():
    """Return a batch of test episodes, and the named agent for it."""

    def make(name, scenario, copies=1, action_mode="share"):
        simulator = make_simulator(scenario, copies, action_mode, split="test")
        return simulator, PLAN_FACTORIES[name](simulator)

    return make


@pytest.fixture(scope="session")
def run():
    """Play a batch, and return the actions and each key of `info` as (hours, copies, ...)."""

    def play(simulator, agent, first_seed=0, **options):
        seen = simulator.reset(range(first_seed, first_seed + simulator.copies), options or None)
        infos = []
        while simulator.hour < simulator.hours:
            action = agent.predict(seen)[0]
            assert all(own in simulator.action_space for own in action)
            seen, _, info = simulator.step(simulator.actions.read(action, simulator.copies))
            infos.append(info | {"action": action})
        return {key: np.array([info[key] for info in infos]) for key in infos[0]}

    return play
