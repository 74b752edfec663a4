"""Measure the plan policies in their parts and on unseen plans, into docs/plan-learning.csv.

    python scripts/plan_learning.py [TABLE ...]

It needs the shipped policies, and trains the rest of what it plays. Runs, and each agent's test
episodes, are kept in runs/ and not made again: delete runs/plan-learning to measure anew.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize
from train_policies import ROOT, SEEDS

from hetnet_env import PRESETS, Scenario
from hetnet_env.agents import make_agent
from hetnet_env.networks import make_simulator
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.support.files import write_atomically
from hetnet_env.train import train
from hetnet_env.train.learning.hyperparameters import HYPERPARAMETERS
from hetnet_env.train.learning.plans.random_plans import random_plan
from hetnet_env.train.learning.training import DEFAULT_STEPS

RESULTS = ROOT / "docs/plan-learning.csv"
MEASURED = ROOT / "runs/plan-learning"
WEEKS = {"town-bad-grid": 50, "overlap": 50, "unseen-plans": 3}
UNSEEN_SIZES = np.geomspace(20, 200, 20).round().astype(int).tolist()
RULE = "timetable"  # that differences are taken from
PLAIN_STEPS, _PLAIN_COPIES = 150_000, 32
# As in examples/sb3_ppo.py, with fewer copies for the smaller budget.
_PLAIN: dict[str, Any] = {
    "n_steps": 48,
    "batch_size": 512,
    "n_epochs": 5,
    "learning_rate": lambda remaining: 3e-3 * remaining,
    "gamma": 0.95,
    "gae_lambda": 0.7,
}
_FIGURES = ["objective_w", "grid_power_w", "generator_power_w", "lost_users", "overloaded"]

Factory = Callable[[Any], Any]


class Mixed:
    """Takes its switches from one agent and its reserves from another."""

    def __init__(self, switches: str, reserves: str, simulator: Any) -> None:
        self._agents = make_agent(switches, simulator), make_agent(reserves, simulator)
        self._cells = simulator.actions.cells

    def predict(self, observations: Any) -> tuple[Any, None]:
        switches, reserves = (agent.predict(observations)[0] for agent in self._agents)
        return np.hstack([switches[:, : self._cells], reserves[:, self._cells :]]), None


def imitation_alone(preset: str, simulator: Any) -> Any:
    """Return the agent that the first stage of `hetnet train` gives, with that stage's steps."""
    steps = round(DEFAULT_STEPS["graph"] * HYPERPARAMETERS["graph"]["imitation_share"])
    out = ROOT / "runs/policies" / f"{preset}-imitation"
    train(preset, out, steps=steps, resume=True, hyperparameters={"imitation_share": 1})
    return make_agent(out, simulator)


def plain_ppo(preset: str, seed: int, simulator: Any) -> Any:
    """Return Stable-Baselines3's PPO on the flat observation, with on/off actions and no tuning."""
    if not (path := ROOT / "runs/algorithms" / f"{preset}-PPO-{seed}" / "model.zip").exists():
        options = {"action_mode": "switch", "full_info": False, "training_run": seed}
        envs = VecNormalize(GreenHetNetVecEnv(_PLAIN_COPIES, preset, **options), norm_obs=False)
        model = PPO("MlpPolicy", envs, seed=seed, device="cpu", **_PLAIN).learn(PLAIN_STEPS)
        path.parent.mkdir(parents=True, exist_ok=True)
        model.save(unfinished := path.with_suffix(".partial"))
        unfinished.replace(path)
    return make_agent(path, simulator)


def agents_for(table: str) -> dict[str, Factory]:
    is_trained_on = table in ("overlap", "town-bad-grid")
    names = ["greedy", "thresholds", RULE, "ppo-shared", *["ppo"] * is_trained_on]
    agents: dict[str, Factory] = {name: partial(make_agent, name) for name in names}
    if is_trained_on:
        agents["ppo's switches"] = partial(Mixed, "ppo", RULE)
        agents["ppo's reserves"] = partial(Mixed, RULE, "ppo")
        agents["imitation alone"] = partial(imitation_alone, table)
        for seed in SEEDS:
            agents[f"plain PPO, seed {seed}"] = partial(plain_ppo, table, seed)
    return agents


def scenarios_of(table: str) -> Iterator[Scenario]:
    if table in PRESETS:
        yield PRESETS[table]
    else:
        yield from (random_plan(seed, cells) for seed, cells in enumerate(UNSEEN_SIZES))


def episodes_of(scenario: Scenario, name: str, factory: Factory, weeks: int) -> pd.DataFrame:
    """Return an agent's means in each of the test episodes that `hetnet benchmark` plays."""
    stem = "".join(letter if letter.isalnum() else "-" for letter in name)
    if not (path := MEASURED / scenario.name / f"{stem}.csv").exists():
        simulator = make_simulator(scenario, weeks, split="test")
        agent, observations, hours = factory(simulator), simulator.reset(range(weeks)), []
        for _ in range(simulator.hours):
            settings = simulator.actions.read(agent.predict(observations)[0], weeks)
            observations, _, info = simulator.step(settings)
            hours.append([info[key] for key in _FIGURES])
        means = pd.DataFrame(np.mean(hours, axis=0).T, columns=_FIGURES)
        write_atomically(path, means.to_csv(index=False))
        print(f"{scenario.name}, {name}: {means['objective_w'].mean():.0f} W", flush=True)
    return pd.read_csv(path)


def rows_of(table: str) -> Iterator[dict[str, Any]]:
    weeks = WEEKS[table]
    for scenario in scenarios_of(table):
        agents = agents_for(table).items()
        played = {name: episodes_of(scenario, name, factory, weeks) for name, factory in agents}
        for name, episodes in played.items():
            over_w = episodes["objective_w"] - played[RULE]["objective_w"]
            yield {
                "table": table,
                "scenario": scenario.name,
                "cells": scenario.cell_count,
                "episodes": weeks,
                "agent": name,
                **episodes.mean().rename({"overloaded": "overloaded_share"}),
                f"over_{RULE}_w": over_w.mean(),
                "half_interval_w": stats.t.ppf(0.975, weeks - 1) * over_w.sem(),
            }


def gather(table: str) -> None:
    """Put a table's rows in the place of its earlier ones."""
    fresh = pd.DataFrame(rows_of(table))
    earlier = pd.read_csv(RESULTS) if RESULTS.exists() else fresh
    rows = pd.concat([earlier[earlier["table"] != table], fresh]).sort_values(
        "table", kind="stable"
    )
    write_atomically(RESULTS, rows.to_csv(index=False, float_format="%.6g"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(WEEKS)}; by default all")
    for table in parser.parse_args().tables or WEEKS:
        gather(table)
