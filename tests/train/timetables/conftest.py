import numpy as np
import pandas as pd
import pytest

from hetnet_env import Scenario

CELLS = {"high": 2600, "mid": 1800, "low": 800}
GB_WHEN_FULL = 9.0  # in an hour: 20 users of 1 Mbit/s
MONDAY = "2024-03-04"


@pytest.fixture
def sector(tmp_path):
    """Return a function that makes one sector of three equal cells, and its counters.

    `loads(times)` gives a load for each counted cell, which sleeps where that is NaN. Every fifth
    day is for the test, from the first on. Only "low" is always on.
    """

    def make(loads, days=8, start=MONDAY, cells=None, unheard=(), zone=None, **keys):
        times = pd.date_range(start, periods=24 * days, freq="h", tz=zone)
        table = pd.DataFrame(loads(times), times).rename_axis(index="Time", columns="Cell")
        load = table.stack(future_stack=True)
        counters = {
            "DL Volume (GB)": GB_WHEN_FULL * load.fillna(0),
            "DL PRB Utilisation (%)": 100 * load.fillna(0),
            "Sleep Time (s)": 3600 * load.isna(),
        }
        pd.DataFrame(counters).to_csv(tmp_path / "counters.csv")
        loss_db = np.full((3, 3), 100.0)
        for home, cell in unheard:
            loss_db[[*CELLS].index(home), [*CELLS].index(cell)] = 200.0
        np.savez(tmp_path / "l.npz", loss_db=loss_db, home=np.arange(3), cell_names=[*CELLS])
        power = {"constant_w": 100, "sleep_w": 40, "transmit_w": 20, "amplifier_slope": 5}
        plan = {
            "attachment": "home",
            "load_factor": 4.4,  # so that the model too has 20 users fill 20 MHz
            "losses_file": tmp_path / "l.npz",
            "counters": {"file": tmp_path / "counters.csv", "sleep_traffic": "none"},
            "carriers": [{"name": f"{mhz} MHz", "frequency_mhz": mhz} for mhz in CELLS.values()],
            "sites": [{"name": "hill", "x_m": 0, "y_m": 0, "constant_w": 200}],
            "cells": [
                {"name": name, "site": "hill", "carrier": f"{mhz} MHz", "always_on": name == "low"}
                | power
                | (cells or {}).get(name, {})
                for name, mhz in CELLS.items()
            ],
        }
        return Scenario(plan=plan, episode_hours=24, **keys)

    return make
