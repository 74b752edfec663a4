"""How much faster `hetnet benchmark --jobs 2` is than one process, with a slow agent.

Run it on two idle cores. Each time is a whole command, its start included.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from hetnet_env.agents import make_agent
from hetnet_env.train.benchmarking.workers import ONE_THREAD

THINKING_S = 0.015  # of processor time for each decision, as a large network or a search takes


class SlowAgent:
    """Keeps a core busy, then plays as `teato-battery`."""

    memoryless = True

    def __init__(self, env: Any) -> None:
        self._agent = make_agent("teato-battery", env)

    def predict(self, observation: Any) -> tuple[Any, Any]:
        done = time.process_time() + THINKING_S
        while time.process_time() < done:
            pass
        return self._agent.predict(observation)


def run(options: list[str], jobs: int) -> tuple[float, dict[str, Any]]:
    """Return the seconds that the command took, and its figures less the decision times."""
    command = [Path(sys.executable).with_name("hetnet"), "benchmark", "--json", f"--jobs={jobs}"]
    started = time.perf_counter()
    result = subprocess.run(
        [*command, *options], env=os.environ | ONE_THREAD, capture_output=True, text=True
    )
    elapsed_s = time.perf_counter() - started
    if result.returncode:
        sys.exit(result.stderr)
    rows = json.loads(result.stdout)["agents"]
    return elapsed_s, {name: row | {"decision_s": None} for name, row in rows.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--agents", default=f"{__file__}:SlowAgent")
    parser.add_argument("--scenario", default="default")
    parser.add_argument("--episodes", type=int, default=20)
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    options = ["--agents", arguments.agents, "--scenario", arguments.scenario, "--episodes"]

    run([*options, "1"], jobs=1)  # so that neither side compiles
    ratios = []
    for _ in range(arguments.repeats):
        (one_s, alone), (two_s, shared) = (
            run([*options, str(arguments.episodes)], jobs) for jobs in (1, 2)
        )
        if shared != alone:
            sys.exit("The figures differ between one job and two.")
        print(f"1 job: {one_s:.1f} s, 2 jobs: {two_s:.1f} s, with the same figures")
        ratios.append(one_s / two_s)
    print(f"2 jobs over 1: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
