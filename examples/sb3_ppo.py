"""Train Stable-Baselines3's PPO to switch the cells, on many copies of the network at once."""

import argparse

from stable_baselines3 import PPO

from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.train import benchmark

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=2_000_000)
parser.add_argument("--episodes", type=int, default=20)
arguments = parser.parse_args()

model = PPO(
    "MlpPolicy",
    GreenHetNetVecEnv(128, action_mode="switch", training_run=0, full_info=False),
    n_steps=48,
    batch_size=1024,
    n_epochs=5,
    learning_rate=lambda remaining: 3e-3 * remaining,
    gamma=0.95,
    gae_lambda=0.7,
    seed=0,
    device="cpu",
).learn(arguments.steps)

# Repair alone beats TEATO, so on-demand is the row that a repaired policy has to beat.
print(benchmark(agents={"on-demand": "on-demand", "my-ppo": model}, episodes=arguments.episodes))
