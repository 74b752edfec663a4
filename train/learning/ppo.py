"""Stable-Baselines3's PPO, which trains the flat and the shared policy."""

from typing import Any

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.utils import set_random_seed

from hetnet_env.agents import Policy
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from .random_networks import SIZES, random_networks
from .training_envs import EachCellEnv, WholeNetworkEnv, copies_that_fit

_ROLLOUTS_PER_ROUND = 7  # of 48 hours: two whole weeks


class Sb3Learner:
    """Trains on a scenario, or on random networks if there is none."""

    def __init__(self, scenario: Scenario | None, record: dict[str, Any]) -> None:
        self._model = model = build_model(scenario, record)
        self._record, self._rollout = record, model.n_envs * model.n_steps
        self.module, self.optimizer, self.steps = model.policy, model.policy.optimizer, 0
        first_rate, steps = record["hyperparameters"]["learning_rate"], record["steps"]
        model.lr_schedule = lambda _: (
            first_rate * (1 - (model.num_timesteps - self._rollout) / steps)
        )

    def layers(self) -> list[tuple[Array, Array]]:
        """Return the policy as it is now."""
        layers = live_policy(self._model, self._record).layers
        return [(weight.copy(), bias.copy()) for weight, bias in layers]

    def learn_round(self, first_seed: int) -> None:
        """Train on episodes from `first_seed` onward, which also seeds everything else."""
        model, env = self._model, self._model.get_env()
        assert env is not None
        set_random_seed(int(np.random.SeedSequence(first_seed).generate_state(1)[0]))
        env.seed(first_seed)
        model.set_env(env, force_reset=True)
        model.num_timesteps = self.steps
        round_steps = min(_ROLLOUTS_PER_ROUND * self._rollout, self._record["steps"] - self.steps)
        model.learn(round_steps, reset_num_timesteps=False)
        self.steps = model.num_timesteps


def build_model(scenario: Scenario | None, record: dict[str, Any]) -> PPO:
    """Return an untrained model, with its environment, for the run that `record` describes."""
    settings = dict(record["hyperparameters"])
    copies, width = settings.pop("copies"), settings.pop("width")
    minibatches, penalty = settings.pop("minibatches"), settings.pop("overload_penalty", 0.0)
    env: WholeNetworkEnv | EachCellEnv
    if scenario is None:
        env = EachCellEnv(max(1, copies // sum(SIZES)), random_networks)
    elif record["architecture"] == "shared":
        env = EachCellEnv(max(1, copies // len(scenario.cells)), lambda seed: [scenario])
    else:
        env = WholeNetworkEnv(copies_that_fit(scenario, copies), scenario, penalty)
    network = {"net_arch": [width, width], "optimizer_kwargs": {"fused": True, "eps": 1e-5}}
    batch_size = max(2, env.num_envs * settings["n_steps"] // minibatches)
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
