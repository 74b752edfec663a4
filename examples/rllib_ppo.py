"""Train RLlib's PPO on the multi-agent village, with a policy for each of its six cells.

RLlib pins an older Gymnasium, so give it a virtual environment of its own:
pip install ".[pettingzoo]" "ray[rllib]"
"""

import os

# Ray reads these as it is imported. Without the first, it swaps 127.0.0.1 for the machine's
# own address, which it finds by opening a socket towards a public one.
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"

import argparse
from types import SimpleNamespace
from unittest import mock

import numpy as np
import ray
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.default_model_config import DefaultModelConfig
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from ray.tune import register_env

from hetnet_env.agents import Wrapped
from hetnet_env.multi_agent import parallel_env
from hetnet_env.train import benchmark

SETTINGS = {"scenario": "village", "action_mode": "switch"}
HOURS_PER_ITERATION = 8 * 168


def start_ray_on_loopback() -> None:
    # Even with the dashboard and usage reports off, Ray starts a server that asks the cloud
    # metadata addresses where it runs. No setting stops that, and training doesn't need it.
    with mock.patch("ray._private.node.Node.start_api_server"):
        ray.init(
            address="local",  # never join a cluster that is already running
            _node_ip_address="127.0.0.1",
            include_dashboard=False,
            num_cpus=1,
            num_gpus=0,
            resources={"TPU": 0},  # detecting one asks a metadata address too
            object_store_memory=100_000_000,
        )


def train(steps: int, agents: list[str]) -> dict[str, torch.nn.Module]:
    register_env("green-hetnet", lambda config: ParallelPettingZooEnv(parallel_env(**config)))
    algorithm = (
        PPOConfig()
        .environment(
            "green-hetnet", env_config=SETTINGS | {"reward_mode": "cell", "training_run": 0}
        )
        .env_runners(num_env_runners=0, num_envs_per_env_runner=8)
        .multi_agent(policies=set(agents), policy_mapping_fn=lambda agent, *_, **__: agent)
        .rl_module(model_config=DefaultModelConfig(fcnet_hiddens=[64, 64], vf_share_layers=False))
        .training(
            train_batch_size_per_learner=HOURS_PER_ITERATION,
            minibatch_size=168,
            num_epochs=6,
            lr=[[0, 3e-3], [steps, 1e-4]],
            gamma=0.8,
            lambda_=0.5,
            use_kl_loss=False,
        )
        .debugging(seed=0)
        .build_algo()
    )
    for _ in range(0, steps, HOURS_PER_ITERATION):
        algorithm.train()
    policies = {agent: algorithm.get_module(agent) for agent in agents}
    algorithm.stop()
    return policies


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--steps", type=int, default=60_000)
steps = parser.parse_args().steps

cells = parallel_env(**SETTINGS)
start_ray_on_loopback()
try:
    policies = train(steps, cells.possible_agents)
finally:
    ray.shutdown()


def predict(state: np.ndarray) -> tuple[np.ndarray, None]:
    actions = {}
    for agent, seen in cells.local_observations(state).items():
        output = policies[agent].forward_inference({"obs": torch.tensor(seen[None])})
        actions[agent] = output["action_dist_inputs"].argmax()
    return cells.joint_action(actions), None


agent = Wrapped(SimpleNamespace(predict=predict), action_mode=SETTINGS["action_mode"])
print(benchmark(SETTINGS["scenario"], {"on-demand": "on-demand", "rllib": agent}))
