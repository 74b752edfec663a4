"""Train the policies that are shipped, and those that show what `hetnet train` gives unasked.

    python scripts/train_policies.py [NAME ...]

Runs are kept in runs/policies and resumed. Delete that folder to train anew. The shipped weights
of `overlap` and `town-bad-grid` are never replaced, as a released baseline keeps its figures.
"""

import multiprocessing
import sys
from pathlib import Path
from typing import Any

from hetnet_env.train import train

ROOT = Path(__file__).resolve().parents[1]
RUNS = ROOT / "runs/policies"
# Each is trained with seed 0.
SHIPPED: dict[str, dict[str, Any]] = {
    "shared-operator": {
        "scenario": "random-operator-plans",
        "steps": 64_000,
        "hyperparameters": {
            "copies": 32,
            "minibatches": 12,
            "lost_price_factor": 4,
            "congested_price_factor": 2,
        },
    },
    "operator-bad-grid": {"scenario": "operator-bad-grid"},
    "operator": {"scenario": "operator", "steps": 20_000},
    "shared-plan": {
        "scenario": "random-plans",
        "steps": 90_000,
        "hyperparameters": {"copies": 48, "minibatches": 16},
    },
    # The shipped weights of these two belong to the recipe of commit ac58314. Commit 8767722 then
    # changed the critic's targets, so training them now gives other weights and other figures.
    "town-bad-grid": {"scenario": "town-bad-grid"},
    "overlap": {"scenario": "overlap"},
    "shared-field": {"scenario": "random-field-networks", "steps": 10_000_000},
    "bad-grid": {"scenario": "bad-grid"},
    "load-shedding": {"scenario": "load-shedding"},
    "field": {"scenario": "field"},
    "shared": {"scenario": "random-networks", "steps": 5_000_000},
    "default": {"scenario": "default", "architecture": "shared", "steps": 1_000_000},
    "dense": {"scenario": "dense"},
    "solar": {"scenario": "solar", "architecture": "shared", "steps": 1_000_000},
    "village": {"scenario": "village", "steps": 1_500_000},
    "paper": {"scenario": "paper", "architecture": "shared", "steps": 500_000},
}
FROM_AN_EARLIER_RECIPE = ("town-bad-grid", "overlap")
# With every setting at its default: the run's name for each preset that gets several seeds.
UNASKED = {"default": "flat", "bad-grid": "bad-grid"}
SEEDS = range(3)


def run_folder(name: str, seed: int) -> Path:
    return RUNS / f"{name}-{seed}"


def train_one(name: str, seed: int) -> None:
    recipe = SHIPPED.get(name, {"scenario": "default"})
    policy = train(out=run_folder(name, seed), seed=seed, resume=True, **recipe)
    if seed == 0 and name in SHIPPED and name not in FROM_AN_EARLIER_RECIPE:
        policy.save(ROOT / "agents/policies/shipped" / name)
    print(f"Trained {name}, seed {seed}", flush=True)


if __name__ == "__main__":
    names = sys.argv[1:] or [*SHIPPED, "flat"]
    jobs = [(n, seed) for seed in SEEDS for n in names if seed == 0 or n in UNASKED.values()]
    with multiprocessing.get_context("spawn").Pool() as pool:
        pool.starmap(train_one, jobs, chunksize=1)
