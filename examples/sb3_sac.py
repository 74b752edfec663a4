"""Train Stable-Baselines3's SAC to choose each cell's share of its users."""

import argparse

import gymnasium as gym
from comparison import TRAINING_SEED, compare
from stable_baselines3 import SAC

from hetnet_env.sb3 import GreenHetNetVecEnv

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=400_000)
steps = parser.parse_args().steps

# A step costs far less than an update, so take 32 for each.
model = SAC(
    "MlpPolicy",
    GreenHetNetVecEnv(32, full_info=False),
    learning_rate=lambda remaining: 3e-3 * remaining,
    gamma=0.8,
    tau=0.02,
    ent_coef="auto_0.05",
    policy_kwargs={"net_arch": [64, 64]},
    seed=TRAINING_SEED,
    device="cpu",
).learn(steps)

env = gym.make("GreenHetNet-v0", split="test")
compare("sac", lambda observation: model.predict(observation, deterministic=True)[0], env)
