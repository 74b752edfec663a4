"""Write examples/larkmouth: the cell list, counters and meters of a town that doesn't exist.

None of it comes from the package's model. Each cell has a volume of its own, and a PRB use that
follows from it at a spectral efficiency drawn for that cell. Throughput and power are curves in
the PRB use, of other shapes than the model's, and a radio draws more in the warm afternoon.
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
DUAL_BAND = "Station"  # where 1800 and 2600 MHz share a radio
# The operator's own sleep: which layers sleep, which takes their traffic, and in which hours.
SLEEPERS = {"LM01L26": "LM01L18", "LM05L18": "LM05L08"}
SLEEP_HOURS = (1, 2, 3, 4)
RADIO_W = {"Macro": (165, 210), "Micro": (60, 25), "Indoor": (11, 3)}  # idle, and the rise
GB_AN_HOUR = 0.45  # at 1 Mbit/s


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
                is_dual = site == DUAL_BAND and layer in ("L18", "L26")
                more["RRU"] = f"R{n}-{'1826' if is_dual else layer[1:]}{letter}"
                add(site, east_m, north_m, f"LM{n:02}{layer}{letter}", **radio, **more)
    for n, (site, (east_m, north_m, kind, dbm, height_m)) in enumerate(SMALL.items(), 1):
        more = {"Technology": "LTE", "Site Type": kind, "EARFCN": 3050, "BW (MHz)": 20}
        more |= {"Max Power (dBm)": dbm, "Azimuth": "omni", "Height (m)": height_m}
        add(site, east_m, north_m, f"LM9{n}L26", **more, RRU=f"R9{n}", _traffic=(5.0, 2.4, 14))
    return pd.DataFrame(rows, dtype=object)


def traffic(cells: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each LTE cell's Mbit/s and PRB use, by hour. Both are blank while it sleeps."""
    times = pd.date_range("2025-05-05", periods=WEEKS * 168, freq="h")
    hours, mbps, full_mbps = times.hour.to_numpy(), pd.DataFrame(index=times), {}
    awake = 0.12 + 0.88 / (1 + np.exp(-1.2 * ((hours - 3) % 24 - 4.5))) / (
        1 + np.exp((hours - 3) % 24 - 21)
    )
    for name, cell in cells.iterrows():
        peak_mbps, efficiency, peak_h = cell["_traffic"]
        shape = awake * (0.7 + 0.3 * np.cos(2 * np.pi * (hours - peak_h) / 24))
        shape = shape * np.where(times.day_of_week >= 5, 0.6 if peak_h < 12 else 1.05, 1.0)
        mbps[name] = peak_mbps * rng.lognormal(0, 0.25) * shape * rng.lognormal(0, 0.12, len(times))
        full_mbps[name] = cell["BW (MHz)"] * efficiency * rng.lognormal(0, 0.1)
    at_night = np.isin(hours, SLEEP_HOURS)
    for layer, cover in SLEEPERS.items():
        for sector in "ABC":
            mbps.loc[at_night, cover + sector] += mbps.loc[at_night, layer + sector]
            mbps.loc[at_night, layer + sector] = np.nan
    prb = IDLE_PRB + mbps / pd.Series(full_mbps) * rng.lognormal(0, 0.08, mbps.shape)
    return mbps, prb.clip(0, 1)


def counters(
    cells: pd.DataFrame, mbps: pd.DataFrame, prb: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Return hourly counters. One listed cell has none, and one that was removed still has."""
    alone_mbps = 1.6 * cells["BW (MHz)"].astype(float) * rng.lognormal(0, 0.2, len(cells))
    user_mbps = alone_mbps * np.exp(-1.8 * prb) * rng.lognormal(0, 0.08, prb.shape)
    columns = {
        "Availability (%)": 100 * mbps.notna(),
        "DL Volume (GB)": (GB_AN_HOUR * mbps).round(2),
        "DL PRB Utilisation (%)": (100 * prb).round(),
        "DL User Throughput (Mbps)": user_mbps.round(1),
    }
    rows = _long(columns, "Cell Name")
    return rows.replace({"Cell Name": {"LM04L18C": "LM04L18D"}})


def meters(cells: pd.DataFrame, prb: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Return each radio's energy in each hour."""
    warmth = 1 + 0.015 * np.cos(2 * np.pi * (prb.index.hour.to_numpy() - 15) / 24)
    energy_wh = pd.DataFrame(index=prb.index)
    for radio, own in cells.groupby("RRU", sort=False):
        idle_w, rise_w = RADIO_W[own["Site Type"].iloc[0]] * rng.lognormal(0, 0.1, 2)
        awake_w = idle_w + rise_w * (prb[own.index] ** 0.9).sum(axis=1, min_count=1)
        draw_w = awake_w.fillna(idle_w * rng.uniform(0.45, 0.6))
        energy_wh[radio] = draw_w * warmth * rng.lognormal(0, 0.01, len(prb))
    return _long({"Energy (Wh)": energy_wh.round(1)}, "Radio")


def _long(columns: dict[str, pd.DataFrame], names: str) -> pd.DataFrame:
    """Return a row for each hour and name, from tables with a column for each name."""
    first = next(iter(columns.values()))
    index = pd.MultiIndex.from_product(
        [first.index.strftime("%Y-%m-%d %H:%M"), first.columns], names=["Start Time", names]
    )
    rows = {heading: table.to_numpy().ravel() for heading, table in columns.items()}
    return pd.DataFrame(rows, index).reset_index()


def main(folder: Path = FOLDER) -> None:
    """Write the three files."""
    cells, rng = cell_list(), np.random.default_rng(0)
    listed = cells.drop(columns="_traffic").to_csv(index=False, lineterminator="\n")
    (folder / "cells.csv").write_text(f"Larkmouth cell database (invented)\n\n{listed}")
    lte = cells[cells["Technology"] == "LTE"].set_index("Cell Name")
    mbps, prb = traffic(lte, rng)
    tables = {"counters": counters(lte, mbps, prb, rng), "meters": meters(lte, prb, rng)}
    for name, table in tables.items():
        text = table.to_csv(index=False, lineterminator="\n", float_format="%g")
        (folder / f"{name}.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
