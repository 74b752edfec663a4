"""Time a site-year beside the `microgrids` package, and the sizing of `city`.

    python benchmarks/sizing.py [--no-city]

A site-year is one size played for 8,760 hours off the grid, with a generator. The search plays
sizes in batches, so both a batch and a size alone are timed.
"""

import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import microgrids as mgs
import numpy as np

from hetnet_env import load_scenario
from hetnet_env.inputs.data.years import HOURS_A_YEAR, Years
from hetnet_env.train import size
from hetnet_env.train.sizing.costs_file import EXAMPLE
from hetnet_env.train.sizing.supply import BATCH, Hours, Sizes, play_years

YEARS = 10
DRAW_W, PANEL_W, BATTERY_WH = 1000.0, 5000.0, 12_000.0


def least_s(work: Callable[[], object]) -> float:
    """Return the least processor time of several runs, of which the first may compile."""
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=9))


def site_years() -> None:
    sun = Years(load_scenario("overlap")).draw(0, YEARS)[0].solar
    none = np.zeros(len(sun))
    hours = Hours(none + DRAW_W, sun, none, none > 0, none, none)
    grid = mgs.Microgrid(
        mgs.Project(),
        np.full(HOURS_A_YEAR, DRAW_W / 1000),
        mgs.DispatchableGenerator(10, 0, 0.38, 1, 0, 0, 1e9),
        mgs.Battery(BATTERY_WH / 1000, 0, 0, 12, 4000),
        {"panel": mgs.Photovoltaic(PANEL_W / 1000, sun[:HOURS_A_YEAR], 0, 0, 20, 1)},
    )
    theirs_s = least_s(lambda: mgs.sim_operation(grid))
    print(f"A site-year in microgrids: {1e6 * theirs_s:,.0f} µs")
    for count in (1, BATCH):
        sizes = Sizes(*np.outer([PANEL_W, BATTERY_WH, 0, 0], np.linspace(1, 2, count)))
        # The year that settles the first charge is timed, but not counted.
        ours_s = least_s(lambda sizes=sizes: play_years(hours, sizes, 0.9, True)) / YEARS / count
        print(f"{count} at a time: {1e6 * ours_s:,.0f} µs, {theirs_s / ours_s:,.0f} times as fast")


def city() -> None:
    with tempfile.TemporaryDirectory() as folder:
        size("overlap", EXAMPLE, Path(folder, "compiling"), years=1)
        wall_s, processor_s = time.perf_counter(), time.process_time()
        sites = len(size("city", EXAMPLE, Path(folder, "city")).sites)
        wall_s, processor_s = time.perf_counter() - wall_s, time.process_time() - processor_s
    print(
        f"city's {sites} sites, to the report: {wall_s:.0f} s, and {processor_s:.0f} s of processor"
    )


if __name__ == "__main__":
    site_years()
    if "--no-city" not in sys.argv:
        city()
