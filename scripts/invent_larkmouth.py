"""Write examples/larkmouth: the cell list and the counters of a town that doesn't exist.

The counters don't come from the package's model. Each cell has a volume of its own, and a PRB use
that follows from it at a spectral efficiency drawn for that cell.
"""

import gzip
import math
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[1] / "examples" / "larkmouth"
MIDDLE_DEG = (50.62, -2.95)  # at sea
WEEKS = 6  # two of them are for the test
# Metres east and north, the mast's height, where its first sector faces, and its busiest hour.
MASTS = {
    "Church Hill": (0, 0, 32, 20, 20),
    "Harbour": (150, -780, 22, 60, 13),
    "Station": (760, 190, 25, 0, 17),
    "Mill Lane": (-690, 330, 28, 40, 21),
    "Business Park": (260, 860, 24, 90, 11),
}
# EARFCN, MHz of width, dBm, electrical tilt, Mbit/s in the busy hour, and bit/s/Hz.
LAYERS = {
    "L08": (6300, 10, 43, 6, 2.5, 1.2),
    "L18": (1300, 20, 46, 5, 8.0, 1.6),
    "L26": (3050, 20, 46, 4, 12.0, 1.8),
}
WITH_2600 = ("Church Hill", "Station")
SMALL = {"Market Square": (-120, -330, "Micro", 37, 6), "Arcade": (380, -260, "Indoor", 24, 3)}
IDLE_PRB = 0.02  # signalling


def cell_list() -> pd.DataFrame:
    """Return the list, with each cell's traffic in columns that start with an underscore."""
    rows = []

    def add(site: str, east_m: float, north_m: float, cell: str, **more: object) -> None:
        east_deg = east_m / 111_195 / math.cos(math.radians(MIDDLE_DEG[0]))
        place = np.round(np.add(MIDDLE_DEG, (north_m / 111_195, east_deg)), 5)
        rows.append(
            {"Site Name": site, "Cell Name": cell, "Lat": place[0], "Long": place[1]} | more
        )

    for n, (site, (east_m, north_m, height_m, facing_deg, peak_h)) in enumerate(MASTS.items(), 1):
        layers = ["G09", "L08", "L18", "L26"] if site in WITH_2600 else ["G09", "L08", "L18"]
        for layer in layers:
            channel, width, dbm, tilt, mbps, efficiency = LAYERS.get(layer, ("", "", 43, 6, 0, 0))
            for sector, letter in enumerate("ABC"):
                radio = {"Technology": "GSM" if layer == "G09" else "LTE", "Site Type": "Macro"}
                more = {"EARFCN": channel, "BW (MHz)": width, "Max Power (dBm)": dbm}
                more |= {"Azimuth": (facing_deg + 120 * sector) % 360, "Height (m)": height_m}
                more |= {"M-Tilt": 2, "E-Tilt": tilt, "_traffic": (mbps, efficiency, peak_h)}
                add(site, east_m, north_m, f"LM{n:02}{layer}{letter}", **radio, **more)
    for n, (site, (east_m, north_m, kind, dbm, height_m)) in enumerate(SMALL.items(), 1):
        more = {"Technology": "LTE", "Site Type": kind, "EARFCN": 3050, "BW (MHz)": 20}
        more |= {"Max Power (dBm)": dbm, "Azimuth": "omni", "Height (m)": height_m}
        add(site, east_m, north_m, f"LM9{n}L26", **more, _traffic=(5.0, 2.4, 14))
    return pd.DataFrame(rows, dtype=object)


def counters(cells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Return hourly counters. One listed cell has none, and one that was removed still has."""
    times = pd.date_range("2025-05-05", periods=WEEKS * 168, freq="h")
    hours, parts = times.hour.to_numpy(), []
    awake = 0.12 + 0.88 / (1 + np.exp(-1.2 * ((hours - 3) % 24 - 4.5))) / (
        1 + np.exp((hours - 3) % 24 - 21)
    )
    for cell in cells[cells["Technology"] == "LTE"].to_dict("records"):
        mbps, efficiency, peak_h = cell["_traffic"]
        shape = awake * (0.7 + 0.3 * np.cos(2 * np.pi * (hours - peak_h) / 24))
        shape = shape * np.where(times.day_of_week >= 5, 0.6 if peak_h < 12 else 1.05, 1.0)
        rate = mbps * rng.lognormal(0, 0.25) * shape * rng.lognormal(0, 0.12, len(times))
        prb = IDLE_PRB + rate / (cell["BW (MHz)"] * efficiency * rng.lognormal(0, 0.1))
        name = cell["Cell Name"].replace("LM04L18C", "LM04L18D")
        own = {
            "DL Volume (GB)": (rate * 0.45).round(2),
            "DL PRB Utilisation (%)": (100 * prb.clip(0, 1)).round().astype(int),
        }
        parts.append(
            pd.DataFrame({"Start Time": times.strftime("%Y-%m-%d %H:%M"), "Cell Name": name} | own)
        )
    return pd.concat(parts).sort_values("Start Time", kind="stable")


def main(folder: Path = FOLDER) -> None:
    """Write both files."""
    cells = cell_list()
    listed = cells.drop(columns="_traffic").to_csv(index=False, lineterminator="\n")
    (folder / "cells.csv").write_text(f"Larkmouth cell database (invented)\n\n{listed}")
    counted = counters(cells, np.random.default_rng(0)).to_csv(index=False, lineterminator="\n")
    (folder / "counters.csv.gz").write_bytes(gzip.compress(counted.encode(), mtime=0))


if __name__ == "__main__":
    main()
