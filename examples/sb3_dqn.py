"""Train Stable-Baselines3's DQN, with one discrete action for each set of waking cells."""

import argparse

from stable_baselines3 import DQN

from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.train import benchmark

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=400_000)
parser.add_argument("--episodes", type=int, default=20)
arguments = parser.parse_args()

model = DQN(
    "MlpPolicy",
    GreenHetNetVecEnv(32, action_mode="discrete", training_run=0, full_info=False),
    learning_rate=lambda remaining: 2e-3 * remaining,
    batch_size=256,
    train_freq=1,
    gamma=0.8,
    target_update_interval=4000,
    exploration_fraction=0.3,
    seed=0,
    device="cpu",
).learn(arguments.steps)

# Repair alone beats TEATO, so on-demand is the row that a repaired policy has to beat.
print(benchmark(agents={"on-demand": "on-demand", "dqn": model}, episodes=arguments.episodes))
