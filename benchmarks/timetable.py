"""Time `hetnet timetable` from the command to its report, and print a Markdown table.

python benchmarks/timetable.py [larkmouth] [fresh] [CELLS ...] [--peer HETNET]

`fresh` is Larkmouth with nothing compiled. A number is an invented city with three weeks of hourly
counters. With --peer, that command's `benchmark --report` is timed on the same files.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

HETNET = Path(sys.executable).with_name("hetnet")
LARKMOUTH = Path(__file__).parents[1] / "examples" / "larkmouth"
LAYERS = {800: (10, 3.0), 1800: (20, 9.0), 2600: (20, 9.0)}  # MHz of width, Mbit/s at the peak
COMPILING = ("--agents", "thresholds,timetable,ppo")  # so that the peer is timed once compiled
SPACING_M, DAYS, BPS_PER_HZ = 600, 21, 1.4


def invent_city(cells, folder):
    """Write a list of three-sector masts on a rough grid, and their counters."""
    rng, rows = np.random.default_rng(0), []
    masts = -(-cells // (3 * len(LAYERS)))
    for mast in range(masts):
        place_m = SPACING_M * (np.divmod(mast, int(masts**0.5) + 1) + rng.uniform(-0.25, 0.25, 2))
        north, east = place_m / 111_195
        for mhz, (width_mhz, _) in LAYERS.items():
            for azimuth in (0, 120, 240):
                name = f"M{mast}-{mhz}-{azimuth}"
                rows.append((f"M{mast}", name, 1 + north, 10 + east, mhz, width_mhz, azimuth))
    columns = ["Site", "Cell Name", "Lat", "Long", "Frequency (MHz)", "Bandwidth (MHz)", "Azimuth"]
    listed = pd.DataFrame(rows[:cells], columns=columns)
    listed.to_csv(folder / "cells.csv", index=False)

    times = pd.date_range("2025-05-05", periods=24 * DAYS, freq="h")
    day = 0.55 - 0.45 * np.cos(2 * np.pi * (times.hour.to_numpy() - 4) / 24)
    peaks = np.array([LAYERS[mhz][1] for mhz in listed["Frequency (MHz)"]])
    mbps = np.outer(day, peaks * rng.lognormal(0, 0.3, cells))
    mbps *= rng.lognormal(0, 0.25, mbps.shape)
    load = mbps / (BPS_PER_HZ * listed["Bandwidth (MHz)"].to_numpy())
    counters = {
        "DL Volume (GB)": (0.45 * mbps).round(3).ravel(),
        "DL PRB Utilisation (%)": (100 * load.clip(0, 1)).round(1).ravel(),
    }
    index = pd.MultiIndex.from_product([times, listed["Cell Name"]], names=["Time", "Cell Name"])
    pd.DataFrame(counters, index).to_csv(folder / "counters.csv")
    return ["--sites", folder / "cells.csv", "--counters", folder / "counters.csv"]


def run(*command, **variables):
    """Run a command, and return its time on the clock, its CPU time and its peak memory in GB."""
    started_s = time.perf_counter()
    with tempfile.TemporaryFile() as said:
        process = subprocess.Popen(command, env=os.environ | variables, stdout=said, stderr=said)
        _, status, used = os.wait4(process.pid, 0)
        if status:
            said.seek(0)
            sys.exit(said.read().decode())
    return time.perf_counter() - started_s, used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6


def show(case, command, took):
    print("| {} | {} | {:.1f} s | {:.1f} s | {:.2f} GB |".format(case, command, *took), flush=True)


def measure(case, folder, peer):
    """Print the rows of one case."""
    files = ["--sites", LARKMOUTH / "cells.csv", "--counters", LARKMOUTH / "counters.csv.gz"]
    if case.isdigit():
        files = invent_city(int(case), folder)
    show(case, "init", run(HETNET, "init", folder / "own.toml", *files))
    cache = {"NUMBA_CACHE_DIR": str(folder / "empty")} if case == "fresh" else {}
    options = ["--scenario", folder / "own.toml", "--out", folder]
    show(case, "timetable", run(HETNET, "timetable", *options, **cache))
    if peer and case.isdigit():
        run(peer, "benchmark", "--scenario", "overlap", "--episodes", "1", *COMPILING)
        run(peer, "init", folder / "peer.toml", *files)
        options = ["--scenario", folder / "peer.toml", "--report", folder / "peer.html"]
        show(case, "the peer's benchmark", run(peer, "benchmark", *options))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=["larkmouth", "fresh", "500", "5000"])
    parser.add_argument("--peer", type=Path, help="a hetnet command, such as an earlier release's")
    arguments = parser.parse_args()
    print("| Plan | Command | Wall time | CPU time | Memory |")
    print("|---|---|--:|--:|--:|")
    for case in arguments.cases:
        with tempfile.TemporaryDirectory() as folder:
            measure(case, Path(folder), arguments.peer)
