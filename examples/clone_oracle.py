"""Learn from a dataset which cells the oracle wakes, without seeing the future as it does.

hetnet dataset hetnet/oracle-v0 --agent oracle --action-mode switch --episodes 200
python examples/clone_oracle.py hetnet/oracle-v0
"""

import argparse

import minari
import numpy as np
import torch
from comparison import TRAINING_SEED, compare
from torch import nn

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("dataset_id")
parser.add_argument("--updates", type=int, default=10_000)
arguments = parser.parse_args()

dataset = minari.load_dataset(arguments.dataset_id)
episodes = list(dataset)
# An episode's last observation comes after its last action.
observations = torch.tensor(np.concatenate([episode.observations[:-1] for episode in episodes]))
awake = torch.tensor(np.concatenate([episode.actions > 0 for episode in episodes])).float()

torch.manual_seed(TRAINING_SEED)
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

env = dataset.recover_environment(eval_env=True, action_mode="switch")
compare("clone", lambda observation: (network(torch.tensor(observation)) > 0).numpy(), env)
