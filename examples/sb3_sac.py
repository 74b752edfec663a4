"""Train Stable-Baselines3's SAC to choose each cell's share of its users."""

import argparse

from stable_baselines3 import SAC

from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.train import benchmark

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=400_000)
parser.add_argument("--episodes", type=int, default=20)
arguments = parser.parse_args()

# A step costs far less than an update, so take 32 steps for each update.
model = SAC(
    "MlpPolicy",
    GreenHetNetVecEnv(32, training_run=0, full_info=False),
    learning_rate=lambda remaining: 3e-3 * remaining,
    gamma=0.8,
    tau=0.02,
    ent_coef="auto_0.05",
    policy_kwargs={"net_arch": [64, 64]},
    seed=0,
    device="cpu",
).learn(arguments.steps)

# Repair alone beats TEATO, so on-demand is the row that a repaired policy has to beat.
print(benchmark(agents={"on-demand": "on-demand", "sac": model}, episodes=arguments.episodes))
