"""Measure a site plan's speed and memory, each beside its peer in the same run.

    pip install CRRM && python benchmarks/plans.py

Run it on an idle machine. Its largest plan takes a minute to make.
"""

import os
import resource
import subprocess
import sys
import time

import CRRM
import gymnasium as gym
import numpy as np
from speed import ID, Rows, Work, seconds, stepping

from hetnet_env import PRESETS
from hetnet_env.scenario.plans.presets import plan_in_karachi, town_plan

WEEK = 168
COPIES = 64
LARGE = (580, 507)  # masts and clusters, for 5,001 cells


def crrm_updating(updates: int, whole: bool) -> Work:
    """Return work that switches 60 cells at random, for 2,400 users who stand still.

    CRRM then works out their SINR, or with `whole` their throughput too. It keeps its losses.
    """
    parameters = CRRM.Parameters(n_cell_locations=60, n_ues=2400, pathloss_model_name="UMa")
    simulator = CRRM.Simulator(parameters)
    powers_w = np.where(np.random.default_rng(0).random((updates, 60, 1)) < 0.5, 20.0, 1e-9)
    update = simulator.update if whole else simulator.sinr.update

    def work() -> None:
        for power_w in powers_w:
            simulator.set_power_matrix(power_w)
            update()

    return work


def switching(scenario: object, steps: int = WEEK) -> Work:
    """Return work that plays random switches, resets included."""
    return stepping(gym.make(ID, scenario=scenario, action_mode="switch"), steps)


def against_crrm() -> Rows:
    works = switching("town"), crrm_updating(WEEK, whole=True), crrm_updating(WEEK, whole=False)
    ours, *peers = (s / WEEK for s in seconds(*works))
    for what, peer in zip(("update", "SINR alone"), peers, strict=True):
        figure = f"{1e6 * ours:.0f} µs against {1e6 * peer:.0f} µs"
        yield f"a step of `town`, against CRRM's {what}", figure, f"{peer / ours:.1f} × as fast"


def with_the_operators_keys() -> Rows:
    for name in ("town", "city"):
        plan = PRESETS[name].plan
        *upper, last = (carrier.replace(idle_interference=0.5) for carrier in plan.carriers)
        keyed = plan.replace(
            attachment="home",
            max_load=0.7,
            carriers=[*(carrier.replace(max_gap_db=6) for carrier in upper), last],
            cells=[cell.replace(radio=str(cell.azimuth_deg)) for cell in plan.cells],
        )
        works = switching(name), switching(PRESETS[name].replace(plan=keyed))
        without, with_keys = (s / WEEK for s in seconds(*works, rounds=3))
        figure = f"{1e6 * with_keys:.0f} µs against {1e6 * without:.0f} µs"
        yield f"`{name}` with the operator's keys", figure, f"{with_keys / without:.2f} × without"


def making() -> Rows:
    switching("overlap")()  # so that compiling doesn't count
    for name in ("town", "city"):
        first, again = (_timed(lambda name=name: gym.make(ID, scenario=name)) for _ in range(2))
        yield f"making `{name}`", f"{first:.2f} s", f"{again:.3f} s for each further one"


def by_size() -> Rows:
    large = plan_in_karachi("large", town_plan(*LARGE, bad_grid=True), bad_grid=True)
    made_s = _timed(lambda: gym.make(ID, scenario=large))
    works = switching("town-bad-grid"), switching("city"), switching(large, 24)
    times = np.array(seconds(*works, rounds=3)) / (WEEK * 60, WEEK * 498, 24 * large.cell_count)
    for what, own in zip(("in `city`", "at 5,001 cells"), times[1:], strict=True):
        figure = f"{1e6 * own:.1f} µs against {1e6 * times[0]:.1f} µs"
        yield f"a cell's step {what}", figure, f"{own / times[0]:.1f} × `town-bad-grid`"
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    yield "making and playing 5,001 cells", f"{made_s:.0f} s", f"{peak_gb:.2f} GB at most"


def on_threads() -> Rows:
    times = [
        float(
            subprocess.check_output(
                [sys.executable, __file__, "copies"], env=os.environ | {"NUMBA_NUM_THREADS": count}
            )
        )
        for count in "12"
    ]
    figure = f"{1e6 * times[1] / COPIES / WEEK:.0f} µs a copy"
    yield f"{COPIES} copies of `town` on 2 threads", figure, f"{times[0] / times[1]:.2f} × one"


def _timed(work: Work) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


if __name__ == "__main__":
    if sys.argv[1:] == ["copies"]:
        envs = gym.make_vec(ID, COPIES, scenario="town", action_mode="switch")
        print(*seconds(stepping(envs, WEEK)))
    else:
        print("| What | Figure | Ratio |\n|---|--:|--:|")
        for measure in (making, against_crrm, with_the_operators_keys, on_threads, by_size):
            for row in measure():
                print(f"| {' | '.join(row)} |", flush=True)
