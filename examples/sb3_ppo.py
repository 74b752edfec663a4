"""Train Stable-Baselines3's PPO to switch the cells, on many copies of the network at once."""

import argparse

import gymnasium as gym
from comparison import TRAINING_SEED, compare
from stable_baselines3 import PPO

from hetnet_env.sb3 import GreenHetNetVecEnv

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=2_000_000)
steps = parser.parse_args().steps

model = PPO(
    "MlpPolicy",
    GreenHetNetVecEnv(128, action_mode="switch", full_info=False),
    n_steps=48,
    batch_size=1024,
    n_epochs=5,
    learning_rate=lambda remaining: 3e-3 * remaining,
    gamma=0.95,
    gae_lambda=0.7,
    seed=TRAINING_SEED,
    device="cpu",
).learn(steps)

env = gym.make("GreenHetNet-v0", action_mode="switch", split="test")
compare("ppo", lambda observation: model.predict(observation, deterministic=True)[0], env)
