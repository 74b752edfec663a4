"""Parameter sharing: train one policy for all of a plan's sites. Each site sees only itself."""

import argparse

import numpy as np
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecNormalize

from hetnet_env.multi_agent import parallel_env
from hetnet_env.train import benchmark

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="overlap")
parser.add_argument("--steps", type=int, default=500_000, help="site-hours")
parser.add_argument("--episodes", type=int, default=20)
arguments = parser.parse_args()


class Sites(VecEnv):
    """Shows Stable-Baselines3 each site as an environment, so that all share their parameters."""

    def __init__(self, team):
        self.team, self.names = team, team.possible_agents
        self.entries = [np.prod(team.action_space(n).shape, dtype=int) for n in self.names]
        self.width = max(team.observation_space(name).shape[0] for name in self.names)
        seen = spaces.Box(-np.inf, np.inf, (self.width + len(self.names),))
        super().__init__(len(self.names), seen, spaces.MultiBinary(int(max(self.entries))))

    def rows(self, observations):
        """Sites differ in size, so each is padded to the largest, and told which site it is."""
        own = [np.pad(seen, (0, self.width - len(seen))) for seen in observations.values()]
        return np.hstack([own, np.eye(len(own))], dtype=np.float32)

    def actions(self, rows):
        return {name: row[:n] for name, row, n in zip(self.names, rows, self.entries, strict=True)}

    def reset(self):
        return self.rows(self.team.reset(seed=self._seeds[0])[0])

    def step_async(self, rows):
        self.chosen = self.actions(rows)

    def step_wait(self):
        observations, rewards, *_ = self.team.step(self.chosen)
        rows, ended = self.rows(observations), not self.team.agents
        infos = [{"terminal_observation": row, "TimeLimit.truncated": ended} for row in rows]
        rows = self.rows(self.team.reset()[0]) if ended else rows
        return rows, np.array([*rewards.values()]), np.full(len(rows), ended), infos

    def get_attr(self, attr_name, indices=None):
        return [getattr(self.team, attr_name)] * self.num_envs

    close = set_attr = env_method = env_is_wrapped = None  # which PPO doesn't call


class Team:
    """All the sites as one agent, which the benchmark can play."""

    def predict(self, observation):
        rows = sites.rows(sites.team.local_observations(observation))
        switches, _ = model.predict(rows, deterministic=True)
        return sites.team.joint_action(sites.actions(switches)), None


sites = Sites(parallel_env(arguments.scenario, action_mode="switch", training_run=0))
scaled = VecNormalize(sites, norm_obs=False, gamma=0.5)
settings = {"n_steps": 336, "batch_size": 480, "n_epochs": 4, "gamma": 0.5, "learning_rate": 1e-3}
model = PPO("MlpPolicy", scaled, seed=0, device="cpu", **settings).learn(arguments.steps)
agents = {"greedy": "greedy", "thresholds": "thresholds", "sites": Team()}
print(benchmark(arguments.scenario, agents, episodes=arguments.episodes, action_mode="switch"))
