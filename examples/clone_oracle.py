"""Behaviour cloning: learn which cells the oracle wakes, without seeing the future as it does.

hetnet dataset hetnet/oracle-v0 --agent oracle --action-mode switch --episodes 200
python examples/clone_oracle.py hetnet/oracle-v0
"""

import argparse
from types import SimpleNamespace

import minari
import numpy as np
import torch
from torch import nn

from hetnet_env.agents import Wrapped
from hetnet_env.train import benchmark

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("dataset_id")
parser.add_argument("--updates", type=int, default=10_000)
parser.add_argument("--episodes", type=int, default=20)
arguments = parser.parse_args()

# A dataset's episodes are never test episodes.
dataset = minari.load_dataset(arguments.dataset_id)
episodes = list(dataset)
# An episode's last observation comes after its last action.
observations = torch.tensor(np.concatenate([episode.observations[:-1] for episode in episodes]))
awake = torch.tensor(np.concatenate([episode.actions > 0 for episode in episodes])).float()

torch.manual_seed(0)
network = nn.Sequential(
    nn.Linear(observations.shape[1], 64),
    nn.ReLU(),
    nn.Linear(64, 64),
    nn.ReLU(),
    nn.Linear(64, awake.shape[1]),
)
optimiser = torch.optim.Adam(network.parameters(), lr=1e-2)
schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, arguments.updates)
for _ in range(arguments.updates):
    batch = torch.randint(len(observations), (256,))
    loss = nn.functional.binary_cross_entropy_with_logits(
        network(observations[batch]), awake[batch]
    )
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
    schedule.step()

clone = SimpleNamespace(predict=lambda seen: ((network(torch.tensor(seen)) > 0).numpy(), None))
agents = {"on-demand": "on-demand", "clone": Wrapped(clone, action_mode="switch")}
scenario = dataset.recover_environment().unwrapped.scenario
print(benchmark(scenario, agents, episodes=arguments.episodes))
