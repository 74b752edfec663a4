"""What docs/results.csv holds: each table's scenarios, episodes and agents.

A new preset gets a table by itself. Give a site plan a line in `_PLANS` to choose its agents.
"""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import train_algorithms
from real_plans import real_plans
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize
from train_policies import ROOT, SEEDS, UNASKED, run_folder

from hetnet_env import PRESETS, GreenHetNetEnv, Scenario
from hetnet_env.agents import PolicyAgent, make_agent
from hetnet_env.agents.policies.policy_agent import SHIFTED_PRESETS
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.train import train
from hetnet_env.train.benchmarking.entries import default_agents, rule_for
from hetnet_env.train.benchmarking.episodes import select_episodes
from hetnet_env.train.learning.hyperparameters import HYPERPARAMETERS
from hetnet_env.train.learning.plans.random_plans import random_plan
from hetnet_env.train.learning.random_networks import random_field_network, random_network
from hetnet_env.train.learning.training import DEFAULT_STEPS

WEEKS, PLAN_WEEKS, REAL_WEEKS = 100, 50, 2 * 52
_RULES = ("random", "greedy", "teato", "thresholds", "timetable")
_PLAN_AGENTS = (*_RULES, "ppo", "search", "mpc")
# The weeks and the built-in agents of each plan, where they are not PLAN_WEEKS and _PLAN_AGENTS.
_PLANS = {
    "overlap": (PLAN_WEEKS, (*_PLAN_AGENTS, "ppo-shared", "exhaustive", "oracle")),
    "town-bad-grid": (PLAN_WEEKS, (*_PLAN_AGENTS, "ppo-shared")),
    "city": (3, (*_RULES, "ppo")),
    "operator": (PLAN_WEEKS, (*_PLAN_AGENTS, "ppo-shared", "windows", "timetable-bare")),
    "operator-bad-grid": (PLAN_WEEKS, (*_PLAN_AGENTS, "ppo-shared", "windows", "timetable-bare")),
}
_ABLATED = ("field", "bad-grid", "load-shedding", "overlap", "town-bad-grid", "operator-bad-grid")
_WITH_PLAIN_PPO = ("overlap", "town-bad-grid")  # and with imitation alone
_ON_FRESH_SPOTS, _SPOT_SEEDS, _SPOT_WEEKS = ("overlap", "town", "town-bad-grid"), range(5), 10
_ON_UNSEEN = ("teato", "on-demand", "teato-battery", "teato-tuned", "ppo-shared", "mpc", "oracle")
_UNSEEN_CELLS = np.linspace(3, 30, 20).round().astype(int).tolist()
_UNSEEN_PLAN_CELLS = np.geomspace(20, 200, 20).round().astype(int).tolist()
_UNSEEN_PLAN_WEEKS = 3
_PLAIN_STEPS, _PLAIN_COPIES = 150_000, 32
# As in examples/sb3_ppo.py, with fewer copies for the smaller budget.
_PLAIN_PPO: dict[str, Any] = {
    "n_steps": 48,
    "batch_size": 512,
    "n_epochs": 5,
    "learning_rate": lambda remaining: 3e-3 * remaining,
    "gamma": 0.95,
    "gae_lambda": 0.7,
}


class Contest(NamedTuple):
    """Some agents on the first test episodes of one scenario. A table has one or more."""

    table: str
    scenario: Scenario
    episodes: int
    agents: dict[str, Any]  # as `benchmark` takes them


class Mixed:
    """Takes its switches from one agent and its reserves from another."""

    memoryless = True

    def __init__(self, switches: str, reserves: str, env: Any) -> None:
        self._agents = make_agent(switches, env), make_agent(reserves, env)
        self._cells = env.unwrapped.simulator.actions.cells

    def predict(self, observation: Any) -> tuple[Any, None]:
        switches, reserves = (agent.predict(observation)[0] for agent in self._agents)
        return np.r_[switches[: self._cells], reserves[self._cells :]], None


class CarriedOver:
    """An agent as it is made and tuned for a preset. It knows nothing of the spots of `env`."""

    memoryless = True

    def __init__(self, preset: str, name: str, env: Any) -> None:
        self._agent = make_agent(name, GreenHetNetEnv(preset))

    def predict(self, observation: Any) -> tuple[Any, None]:
        return self._agent.predict(observation)


def weights_of(preset: str, env: Any) -> Any:
    """Return the preset's `ppo` weights, with the graph and features of the spots of `env`."""
    return PolicyAgent(make_agent("ppo", GreenHetNetEnv(preset)).policy, env)


def imitation_alone(preset: str, env: Any) -> Any:
    """Return the agent that the first stage of `hetnet train` gives, with that stage's steps."""
    steps = round(DEFAULT_STEPS["graph"] * HYPERPARAMETERS["graph"]["imitation_share"])
    out = ROOT / "runs/policies" / f"{preset}-imitation"
    train(preset, out, steps=steps, resume=True, hyperparameters={"imitation_share": 1})
    return make_agent(out, env)


def plain_ppo(preset: str, seed: int, env: Any) -> Any:
    """Return Stable-Baselines3's PPO on the flat observation, with on/off actions and no tuning."""
    if not (path := train_algorithms.model_path(preset, "PPO", seed)).exists():
        options = {"action_mode": "switch", "full_info": False, "training_run": seed}
        envs = VecNormalize(GreenHetNetVecEnv(_PLAIN_COPIES, preset, **options), norm_obs=False)
        model = PPO("MlpPolicy", envs, seed=seed, device="cpu", **_PLAIN_PPO).learn(_PLAIN_STEPS)
        path.parent.mkdir(parents=True, exist_ok=True)
        model.save(unfinished := path.with_suffix(".partial"))
        unfinished.replace(path)
    return make_agent(path, env)


def contests(
    belgian_sun: Path | None = None, karachi_sun: Path | None = None, real_data: Path | None = None
) -> Iterator[Contest]:
    """Yield every contest. Those on real sun and on real networks need their files."""
    for name, preset in PRESETS.items():
        yield _on_plan(name) if preset.plan else _on_papers_network(name, preset, WEEKS)
    for table, scenario in _real_sun(belgian_sun, karachi_sun):
        yield _on_papers_network(table, scenario, REAL_WEEKS)
    # In episodes this long, mpc gains little by knowing when they end.
    long = PRESETS["bad-grid"].replace(episode_hours=25 * 168)
    agents = _built_in("teato", "teato-tuned", rule_for(long), "ppo", "mpc")
    yield Contest("bad-grid-long", long, 4, agents)
    for name in ("town", "town-bad-grid"):  # the oracle is too slow for all of their weeks
        yield Contest(f"{name}-oracle", PRESETS[name], 10, _built_in("mpc", "oracle"))
    for name in _ON_FRESH_SPOTS:
        yield from (_on_fresh_spots(name, seed) for seed in _SPOT_SEEDS)
    yield from _on_unseen("unseen-networks", random_network)
    yield from _on_unseen("unseen-field-networks", random_field_network)
    for seed, cells in enumerate(_UNSEEN_PLAN_CELLS):
        agents = _built_in("greedy", "thresholds", "timetable", "ppo-shared")
        yield Contest("unseen-plans", random_plan(seed, cells), _UNSEEN_PLAN_WEEKS, agents)
    if real_data:
        yield from map(_on_real_plan, real_plans(real_data))


def _on_real_plan(scenario: Scenario) -> Contest:
    """Return a contest on every test day of a plan's counters, or else on generated weeks."""
    episodes = _UNSEEN_PLAN_WEEKS
    if scenario.plan.counters:
        episodes = len(select_episodes(scenario, 0, None).seeds)
    agents = _built_in("greedy", "thresholds", "timetable", "ppo-shared")
    return Contest("real-plans", scenario, episodes, agents)


def _built_in(*names: str) -> dict[str, Any]:
    return {name: name for name in names}


def _ablations(table: str) -> dict[str, Any]:
    if table not in _ABLATED:
        return {}
    rule = rule_for(PRESETS[table])
    return {
        "ppo's switches": partial(Mixed, "ppo", rule),
        "ppo's reserves": partial(Mixed, rule, "ppo"),
    }


def _on_papers_network(table: str, scenario: Scenario, weeks: int) -> Contest:
    agents = _built_in(*(name for name in default_agents(scenario) if not name.endswith("-raw")))
    if run := UNASKED.get(SHIFTED_PRESETS.get(scenario.name, scenario.name)):
        agents["hetnet train"] = [run_folder(run, seed) for seed in SEEDS]
    if table in train_algorithms.PRESETS:
        for name in train_algorithms.ALGORITHMS:
            seeds = train_algorithms.SEEDS
            agents[name] = [train_algorithms.model_path(table, name, seed) for seed in seeds]
    return Contest(table, scenario, weeks, agents | _ablations(table))


def _on_plan(preset: str) -> Contest:
    weeks, names = _PLANS.get(preset, (PLAN_WEEKS, _PLAN_AGENTS))
    agents = _built_in(*names) | _ablations(preset)
    if preset in _WITH_PLAIN_PPO:
        agents["imitation alone"] = partial(imitation_alone, preset)
        agents |= {f"plain PPO, seed {seed}": partial(plain_ppo, preset, seed) for seed in SEEDS}
    return Contest(preset, PRESETS[preset], weeks, agents)


def _on_fresh_spots(preset: str, seed: int) -> Contest:
    scenario, agents = PRESETS[preset], _built_in("greedy")
    for name in ("thresholds", "timetable", "ppo"):
        agents[f"{name}, carried over"] = partial(CarriedOver, preset, name)
    agents["ppo's weights"] = partial(weights_of, preset)
    if preset != "town-bad-grid":  # where each tuning takes longest
        agents["timetable"] = "timetable"
    fresh = scenario.replace(plan=scenario.plan.replace(seed=seed))
    return Contest(f"{preset}-spots-{seed}", fresh, _SPOT_WEEKS, agents)


def _on_unseen(table: str, network: Callable[[int, int], Scenario]) -> Iterator[Contest]:
    for seed, cells in enumerate(_UNSEEN_CELLS):
        scenario = network(seed, cells)
        names = (n for n in (*_ON_UNSEEN, rule_for(scenario)) if n in default_agents(scenario))
        yield Contest(table, scenario, WEEKS // len(_UNSEEN_CELLS), _built_in(*names))


def _real_sun(belgian: Path | None, karachi: Path | None) -> Iterator[tuple[str, Scenario]]:
    if belgian:
        site = {"time_zone": "Europe/Brussels", "test_from": "2023-01-01"}
        columns = {"column": "capacity_factor", "forecast_column": "day_ahead_forecast"}
        solar = {"file": belgian, **columns}
        yield "default-real-sun", PRESETS["default"].replace(site=site, solar=solar)
    if karachi:
        site = {"time_zone": "Asia/Karachi", "test_from": "2018-01-01"}
        yield "bad-grid-real-sun", PRESETS["bad-grid"].replace(site=site, solar=karachi)
