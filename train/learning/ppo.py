"""Training with Stable-Baselines3's PPO, in rounds that each end with validation and a checkpoint.

Every round is seeded afresh, so a resumed run ends exactly where an unbroken one would.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.utils import set_random_seed

from hetnet_env.agents import Policy, PolicyAgent
from hetnet_env.engine import seeds
from hetnet_env.engine.shares import repaired
from hetnet_env.engine.simulator import Simulator
from hetnet_env.engine.step import REWARD_UNIT_W
from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from .random_networks import random_network
from .run_folder import Checkpoint, RunFolder
from .training_envs import EachCellEnv, WholeNetworkEnv

_ROLLOUTS_PER_ROUND = 7  # of 48 hours: two whole weeks
_RANDOM_NETWORK_SIZES = (3, 4, 4, 5, 5, 5, 6, 6, 7, 8, 10, 12, 15, 18, 24, 30)
_VALIDATION_EPISODES = 64
# An overloaded hour counts as this many watts when the best policy is chosen.
_OVERLOAD_W = 100.0


def build_model(scenario: Scenario | None, record: dict[str, Any]) -> PPO:
    """Return an untrained model, with its environment, for the run that `record` describes."""
    settings = dict(record["hyperparameters"])
    copies, width = settings.pop("copies"), settings.pop("width")
    minibatches, penalty = settings.pop("minibatches"), settings.pop("overload_penalty", 0.0)
    env: WholeNetworkEnv | EachCellEnv
    if scenario is None:
        env = EachCellEnv(max(1, copies // sum(_RANDOM_NETWORK_SIZES)), _random_networks)
    elif record["architecture"] == "shared":
        env = EachCellEnv(max(1, copies // len(scenario.cells)), lambda seed: [scenario])
    else:
        env = WholeNetworkEnv(_copies_that_fit(scenario, copies), scenario, penalty)
    network = {"net_arch": [width, width], "optimizer_kwargs": {"fused": True, "eps": 1e-5}}
    batch_size = env.num_envs * settings["n_steps"] // minibatches
    model = PPO(
        "MlpPolicy",
        env,
        batch_size=batch_size,
        policy_kwargs=network,
        seed=record["seed"],
        device="cpu",
        **settings,
    )
    model.set_logger(Logger(None, []))
    if isinstance(env, EachCellEnv):
        env.policy = live_policy(model, record)
    return model


def live_policy(model: PPO, record: dict[str, Any]) -> Policy:
    """Return the model's actor as a Policy that shares its memory, and so follows its training."""
    modules = [*model.policy.mlp_extractor.policy_net[::2], model.policy.action_net]
    return Policy([(m.weight.detach().numpy(), m.bias.detach().numpy()) for m in modules], record)


def learn(
    scenario: Scenario | None,
    folder: RunFolder,
    checkpoint: Checkpoint,
    on_round: Callable[[dict[str, float]], None],
) -> Policy:
    """Train on from `checkpoint`, and return the policy that did best in validation."""
    record = checkpoint.record
    with _lean_torch():
        model = build_model(scenario, record)
        validation = _validation_simulators(scenario)
        if checkpoint.curve:
            _restore(model, checkpoint.model, folder.checkpoint_path)
        steps, first_rate = record["steps"], record["hyperparameters"]["learning_rate"]
        rollout = model.n_envs * model.n_steps
        model.num_timesteps = int(checkpoint.curve[-1]["steps"]) if checkpoint.curve else 0
        model.lr_schedule = lambda _: first_rate * (1 - (model.num_timesteps - rollout) / steps)
        while model.num_timesteps < steps:
            first_seed = seeds.first_training_seed(record["seed"], len(checkpoint.curve))
            set_random_seed(int(np.random.SeedSequence(first_seed).generate_state(1)[0]))
            env = model.get_env()
            assert env is not None
            env.seed(first_seed)
            model.set_env(env, force_reset=True)
            round_steps = min(_ROLLOUTS_PER_ROUND * rollout, steps - model.num_timesteps)
            model.learn(round_steps, reset_num_timesteps=False)
            policy = live_policy(model, record)
            row = {"steps": model.num_timesteps, **_validate(policy, validation)}
            if row["score_w"] < min((r["score_w"] for r in checkpoint.curve), default=math.inf):
                checkpoint.best = [(weight.copy(), bias.copy()) for weight, bias in policy.layers]
            checkpoint.curve.append(row)
            checkpoint.model = _snapshot(model)
            folder.save(checkpoint)
            on_round(row)
    return Policy(checkpoint.best, record)


@contextlib.contextmanager
def _lean_torch() -> Iterator[None]:
    """Use one thread, as the matrices are too small for more, and skip checks of each batch."""
    threads, distribution = torch.get_num_threads(), torch.distributions.Distribution
    checking = distribution._validate_args
    torch.set_num_threads(1)
    distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        distribution.set_default_validate_args(checking)


def _random_networks(seed: int) -> list[Scenario]:
    return [random_network(seed + i, cells) for i, cells in enumerate(_RANDOM_NETWORK_SIZES)]


def _copies_that_fit(scenario: Scenario, wanted: int) -> int:
    """Return `wanted`, or fewer where long episodes would take more than about 250 MB."""
    return max(1, min(wanted, 10_000_000 // (scenario.episode_hours * len(scenario.cells))))


def _validation_simulators(scenario: Scenario | None) -> list[Simulator]:
    if scenario is None:
        return [Simulator(s, 4) for s in _random_networks(seeds.validation_seeds(1)[0])]
    cell_weeks = len(scenario.cells) * scenario.episode_hours / 168
    copies = max(1, min(_VALIDATION_EPISODES, int(6 * _VALIDATION_EPISODES / cell_weeks)))
    return [Simulator(scenario, copies, split="validation")]


def _validate(policy: Policy, simulators: list[Simulator]) -> dict[str, float]:
    """Return the policy's means, with repair, over the validation episodes."""
    rows = []
    for simulator in simulators:
        agent = PolicyAgent(policy, simulator, repair=False)
        observations = simulator.reset(seeds.validation_seeds(simulator.copies))
        for _ in range(simulator.hours):
            asked = agent.shares(observations)
            shares = repaired(simulator.network, simulator.hour_state(), asked, switched=False)
            observations, rewards, info = simulator.step(shares)
            changed = (shares != asked).any(axis=1)
            rows.append((info["grid_power_w"].mean(), rewards.mean(), changed.mean()))
    power_w, reward, repaired_share = np.mean(rows, axis=0).tolist()
    return {
        "grid_power_w": power_w,
        "reward": reward,
        "repaired_share": repaired_share,
        "score_w": _OVERLOAD_W * repaired_share - REWARD_UNIT_W * reward,
    }


def _snapshot(model: PPO) -> dict[str, Array]:
    tensors = {f"weights.{name}": value for name, value in model.policy.state_dict().items()}
    for index, state in model.policy.optimizer.state_dict()["state"].items():
        tensors |= {f"optimiser.{index}.{name}": value for name, value in state.items()}
    return {name: value.numpy().copy() for name, value in tensors.items()}


def _restore(model: PPO, tensors: dict[str, Array], path: Path) -> None:
    weights, optimiser = {}, model.policy.optimizer.state_dict()
    for key, value in tensors.items():
        group, _, name = key.partition(".")
        if group == "weights":
            weights[name] = torch.tensor(value)
        else:
            index, _, name = name.partition(".")
            optimiser["state"].setdefault(int(index), {})[name] = torch.tensor(value)
    try:
        model.policy.load_state_dict(weights)
    except RuntimeError as error:
        raise InputError(f"{path} doesn't fit this run. Train into a new folder.") from error
    model.policy.optimizer.load_state_dict(optimiser)
