"""The environments as PPO trains on them.

Both subtract from the reward something that the learner's action can't change. That leaves the
best policy as it was, and takes most of the noise out of the advantage.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from gymnasium import spaces
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from hetnet_env.agents import Policy
from hetnet_env.model import cell_hour, excess_hz
from hetnet_env.model.hour import hour_cost
from hetnet_env.networks.paper.shares import repaired, to_shares
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.networks.paper.step import REWARD_UNIT_W, overload_cost
from hetnet_env.sb3 import GreenHetNetVecEnv
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array, Floats, Record
from hetnet_env.support.compiling import compiled

_MOST_CELL_HOURS = 10_000_000  # about 250 MB


class WholeNetworkEnv(GreenHetNetVecEnv):
    """For the flat policy: on/off actions, no repair, and rewards less a simple rule's."""

    def __init__(self, copies: int, scenario: Scenario, overload_penalty: float) -> None:
        super().__init__(
            copies,
            scenario,
            action_mode="switch",
            overload_penalty=overload_penalty,
            full_info=False,
        )

    def _play(self, actions: Array) -> tuple[Array, Array, dict[str, Array]]:
        simulator = cast(PaperSimulator, self.simulator)
        network, (users, harvest_w, _) = simulator.network, simulator.hour_state()
        weights = np.array(simulator.weights(simulator.hour))
        inputs = (users, harvest_w, weights, simulator.overload_penalty)
        usual = _rewards_without_batteries(network.macro, network.cells, *inputs)
        observations, rewards, info = super()._play(actions)
        return observations, rewards - usual, info


class EachCellEnv(GreenHetNetVecEnv):
    """For the shared policy: every cell of every copy is an environment of its own.

    A cell's features include what the cells before it decided, so `policy` must be kept up to
    date. `scenarios(seed)` gives each episode's networks, whose sizes must stay the same.
    """

    policy: Policy

    def __init__(self, copies: int, scenarios: Callable[[int], list[Scenario]]) -> None:
        self._copies, self._scenarios, self._next_seed = copies, scenarios, 0
        self._simulators = [PaperSimulator(scenario, copies) for scenario in scenarios(0)]
        self._ends = np.cumsum([simulator.battery_wh.size for simulator in self._simulators])
        features = spaces.Box(-4, 4, (len(Policy.CELL_FEATURES),))
        self._own_attributes = {}
        VecEnv.__init__(self, int(self._ends[-1]), features, spaces.MultiBinary(1))

    def reset(self) -> Array:
        self._next_seed = self._seeds[0] or self._next_seed
        self._reset_seeds()
        observations = []
        for i, scenario in enumerate(self._scenarios(self._next_seed)):
            if scenario is not self._simulators[i].scenario:
                self._simulators[i] = PaperSimulator(scenario, self._copies)
            seeds = range(self._next_seed, self._next_seed + self._copies)
            observations.append(self._simulators[i].reset(seeds))
            self._next_seed += self._copies
        return self._take_turns(observations)

    def step_wait(self) -> VecEnvStepReturn:
        rewards = self._rewards[np.arange(self.num_envs), self._actions.ravel().astype(int)]
        observations = []
        for simulator, wakes in zip(
            self._simulators, np.split(self._actions, self._ends), strict=False
        ):
            network, state = simulator.network, simulator.hour_state()
            chosen = to_shares(network, state, wakes.reshape(self._copies, -1), switched=True)
            observations.append(simulator.step(repaired(network, state, chosen, switched=False))[0])
        features, ended = self._take_turns(observations), simulator.hour == simulator.hours
        infos: list[dict[str, Any]] = [{}] * self.num_envs
        if ended:
            infos = [{"terminal_observation": f, "TimeLimit.truncated": True} for f in features]
            features = self.reset()
        return features, rewards, np.full(self.num_envs, ended), infos

    def _take_turns(self, observations: list[Array]) -> Array:
        pairs = zip(self._simulators, observations, strict=True)
        turns = [self.policy.turns(sim.network, sim.layout, seen) for sim, seen in pairs]
        self._rewards = np.concatenate([t.rewards for t in turns], axis=None).reshape(-1, 2)
        return np.concatenate([t.features for t in turns], axis=None).reshape(self.num_envs, -1)


@compiled
def _rewards_without_batteries(
    macro: Record, cells: Array, users: Floats, harvest_w: Floats, weights: Floats, penalty: float
) -> Floats:
    """Return the reward of waking the cells that pay, then the largest until the macro fits."""
    rewards = np.zeros(len(users))
    saving_w, relief_hz = np.empty((2, len(cells)))
    for i in range(len(users)):
        missing_hz = excess_hz(macro, cells, users[i])
        for n in range(len(cells)):
            hour = cell_hour(cells[n], users[i, 1 + n], harvest_w[i, n], 0.0, 1.0)
            saving_w[n] = -hour_cost(hour, weights[i, 0], weights[i, 1 + n])
            relief_hz[n] = hour.relief_hz
            if saving_w[n] > 0.0:
                rewards[i] += saving_w[n] / REWARD_UNIT_W
                missing_hz, relief_hz[n] = missing_hz - relief_hz[n], 0.0
        while missing_hz > 0.0 and relief_hz.max() > 0.0:
            n = int(np.argmax(relief_hz))
            rewards[i] += saving_w[n] / REWARD_UNIT_W
            missing_hz, relief_hz[n] = missing_hz - relief_hz[n], 0.0
        rewards[i] -= penalty * overload_cost(1.0 + missing_hz / macro.bandwidth_hz)
    return rewards


def copies_that_fit(scenario: Scenario, wanted: int) -> int:
    """Return `wanted`, or fewer where long episodes would take too much memory."""
    return max(1, min(wanted, _MOST_CELL_HOURS // (scenario.episode_hours * scenario.cell_count)))
