"""Measure how a decision of `ppo-shared` grows with the network, and print a Markdown table.

python benchmarks/shared_policy.py
"""

import math

import gymnasium as gym
from speed import ID, deciding, lattice, seconds

CELLS = (100, 300, 1000, 3000)
HOURS = 24

if __name__ == "__main__":
    works = [deciding("ppo-shared", gym.make(ID, scenario=lattice(n)), HOURS) for n in CELLS]
    times_s = seconds(*works)
    fewest = CELLS[0]
    print(f"| Cells | A decision | Over {fewest} cells | If n log n | If n² |")
    print("|--:|--:|--:|--:|--:|")
    for cells, time_s in zip(CELLS, times_s, strict=True):
        growth = cells / fewest
        print(
            f"| {cells:,} | {time_s / HOURS * 1e3:.2f} ms | {time_s / times_s[0]:.1f} "
            f"| {growth * math.log(cells, fewest):.1f} | {growth**2:.0f} |"
        )
