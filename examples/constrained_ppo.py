"""Constrained RL: save power on a site plan, within a budget of lost and congested users."""

import argparse

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnvWrapper, VecNormalize

from hetnet_env import load_scenario
from hetnet_env.agents import Wrapped
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.train import benchmark

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="overlap")
parser.add_argument("--budget", type=float, default=0.05, help='the mean info["cost"], in users')
parser.add_argument("--steps", type=int, default=200_000)
parser.add_argument("--episodes", type=int, default=20)
arguments = parser.parse_args()


class Lagrangian(VecEnvWrapper):
    """Takes a multiplier times the cost off the reward, and raises it while that is over budget."""

    def __init__(self, envs, budget, multiplier=0.1, rate=0.15):
        super().__init__(envs)
        self.budget, self.multiplier, self.rate = budget, multiplier, rate
        self.costs, self.mean_cost = [], np.nan

    def reset(self):
        return self.venv.reset()

    def step_wait(self):
        observations, rewards, dones, infos = self.venv.step_wait()
        self.costs.append(costs := np.array([info["cost"] for info in infos]))
        rewards = rewards - self.multiplier * costs
        if dones.all():  # dual ascent, on the logarithm so that the multiplier stays above 0
            self.mean_cost, self.costs = np.mean(self.costs), []
            excess = self.mean_cost / self.budget - 1
            self.multiplier *= np.exp(self.rate * min(excess, 1.0))
        return observations, rewards, dones, infos


def without_prices(scenario):
    """Return the scenario with a reward that counts power alone."""
    services = [service.replace(lost_user_wh=0) for service in scenario.plan.services]
    plan = scenario.plan.replace(services=services, congested_user_wh=0)
    return scenario.replace(plan=plan, field=scenario.field.replace(lost_user_wh=0))


scenario = load_scenario(arguments.scenario)
envs = GreenHetNetVecEnv(16, without_prices(scenario), action_mode="switch", training_run=0)
lagrangian = Lagrangian(envs, arguments.budget)
scaled = VecNormalize(lagrangian, norm_obs=False, gamma=0.5)
settings = {"n_steps": 168, "batch_size": 448, "n_epochs": 5, "gamma": 0.5, "learning_rate": 2e-3}
model = PPO("MlpPolicy", scaled, seed=0, device="cpu", **settings).learn(arguments.steps)

print(f"Training ended at a cost of {lagrangian.mean_cost:.3g}, against {arguments.budget:g}.")
print(f"The multiplier was then {lagrangian.multiplier:.3g}.")
agents = {"thresholds": "thresholds", "lagrangian": Wrapped(model)}  # only rewards were changed
print(benchmark(scenario, agents, episodes=arguments.episodes, action_mode="switch"))
