"""Measure how a decision of `ppo-shared` grows with the network, and print a Markdown table.

python benchmarks/shared_policy.py
"""

import math

import gymnasium as gym
import numpy as np
from speed import ID, deciding, lattice, seconds

CELLS = (100, 300, 1000, 3000)
HOURS = 24

if __name__ == "__main__":
    sites = [lattice(n) for n in CELLS]
    sites += [site.replace(field={"outage_share": 0.25}) for site in sites]
    works = [deciding("ppo-shared", gym.make(ID, scenario=site), HOURS) for site in sites]
    times_s, field_s = np.split(np.array(seconds(*works)), 2)
    fewest = CELLS[0]
    print(f"| Cells | A decision | Over {fewest} cells | If n log n | If n² | In the field |")
    print("|--:|--:|--:|--:|--:|--:|")
    for cells, time_s, in_field_s in zip(CELLS, times_s, field_s, strict=True):
        growth = cells / fewest
        print(
            f"| {cells:,} | {time_s / HOURS * 1e3:.2f} ms | {time_s / times_s[0]:.1f} "
            f"| {growth * math.log(cells, fewest):.1f} | {growth**2:.0f} "
            f"| {in_field_s / HOURS * 1e3:.2f} ms |"
        )
