"""Train every policy that the leaderboard needs, and ship those of seed 0.

    python scripts/train_policies.py [NAME ...]

Runs are kept in runs/policies and resumed. Delete that folder to train anew.
"""

import multiprocessing
import sys
from pathlib import Path
from typing import Any

from hetnet_env.train import train

ROOT = Path(__file__).resolve().parents[1]
RUNS = ROOT / "runs/policies"
SEEDS = range(5)
RECIPES: dict[str, dict[str, Any]] = {
    "flat": {"scenario": "default"},  # what `hetnet train` does unasked; measured, not shipped
    "default": {"scenario": "default", "architecture": "shared", "steps": 1_000_000},
    "shared": {"scenario": "random-networks", "steps": 5_000_000},
    "dense": {"scenario": "dense"},
    "solar": {"scenario": "solar", "architecture": "shared", "steps": 1_000_000},
    "village": {"scenario": "village", "steps": 1_500_000},
    "paper": {"scenario": "paper", "architecture": "shared", "steps": 500_000},
}


def train_one(name: str, seed: int) -> None:
    policy = train(out=RUNS / f"{name}-{seed}", seed=seed, resume=True, **RECIPES[name])
    if seed == 0 and name != "flat":
        policy.save(ROOT / "agents/shipped" / name)
    print(f"Trained {name}, seed {seed}", flush=True)


if __name__ == "__main__":
    names = sys.argv[1:] or list(RECIPES)
    jobs = [(name, seed) for seed in SEEDS for name in names if name != "shared" or seed == 0]
    with multiprocessing.get_context("spawn").Pool() as pool:
        pool.starmap(train_one, jobs, chunksize=1)
