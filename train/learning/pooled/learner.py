"""PPO for the pooled policy.

It uses common random numbers. A group of GROUP_SIZE copies plays each episode, with the same
weather, traffic and outages but their own random choices. Advantages and the critic's errors are
taken relative to the group's mean. What no action changes then cancels. Otherwise the noise of the
outages would hide the effect of every decision.

Stable-Baselines3's PPO can't do that, nor train on networks of several sizes at once.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hetnet_env.agents import pooled
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from ..random_networks import random_networks
from ..training_envs import copies_that_fit
from .nets import PooledNets
from .rollouts import Rollout, roll_out

GROUP_SIZE = 4
_STATION_HOURS_PER_ROUND = 1_000_000  # about ten seconds
_CLIP_RANGE = 0.2
_MOST_GRADIENT = 0.5
_ROWS_AT_ONCE = 512  # few enough that a layer's output stays in the processor's cache


class Choices(NamedTuple):
    """What stations saw and chose, a row for each hour of each copy. Groups stay together."""

    features: Tensor
    progress: Tensor
    sizes: Tensor
    wakes: Tensor
    charging: Tensor
    has_reserve: Tensor


class Samples(NamedTuple):
    """Choices in networks of one size, and how they turned out."""

    choices: Choices
    log_probs: Tensor  # of each station's choices, when they were made
    advantages: Tensor
    returns: Tensor

    def at(self, rows: Tensor) -> "Samples":
        """Return those rows."""
        choices = Choices(*(tensor.index_select(0, rows) for tensor in self.choices))
        return Samples(choices, self.log_probs[rows], self.advantages[rows], self.returns[rows])


class PooledLearner:
    """Trains on a field scenario, or on random field networks if there is none."""

    def __init__(self, scenario: Scenario | None, record: dict[str, Any]) -> None:
        self._settings, self._all_steps = record["hyperparameters"], record["steps"]
        self._simulator = None
        if scenario:
            copies = self._settings["stations"] // (1 + len(scenario.cells))
            episodes = max(1, copies_that_fit(scenario, copies) // GROUP_SIZE)
            self._simulator = PaperSimulator(scenario, GROUP_SIZE * episodes)
        torch.manual_seed(record["seed"])
        self.module = PooledNets(self._settings["width"], self._settings["pool_width"])
        self.optimizer = torch.optim.Adam(self.module.parameters(), eps=1e-5, fused=True)
        self.steps = 0

    def layers(self) -> list[tuple[Array, Array]]:
        """Return the policy as it is now."""
        return self.module.layers()

    def learn_round(self, first_seed: int) -> None:
        """Train on episodes from `first_seed` onward, which also seeds everything else."""
        self._rng, self._next_seed = np.random.default_rng(first_seed), first_seed
        simulators: list[PaperSimulator] = []
        station_hours = 0
        while station_hours < _STATION_HOURS_PER_ROUND and self.steps < self._all_steps:
            if not simulators or simulators[0].hour == simulators[0].hours:
                simulators = self._restart()
            groups = self._collect(simulators)
            self._update(groups, progress_remaining=1 - self.steps / self._all_steps)
            self.steps += sum(len(samples.returns) for samples in groups)
            station_hours += sum(samples.log_probs.numel() for samples in groups)

    def _restart(self) -> list[PaperSimulator]:
        if self._simulator:
            simulators = [self._simulator]
        else:
            networks = random_networks(self._next_seed, in_field=True)
            simulators = [PaperSimulator(network, GROUP_SIZE) for network in networks]
        for simulator in simulators:
            simulator.reset(
                [self._next_seed + copy // GROUP_SIZE for copy in range(simulator.copies)]
            )
            self._next_seed += simulator.copies // GROUP_SIZE
        return simulators

    def _collect(self, simulators: list[PaperSimulator]) -> list[Samples]:
        weights, by_size = pooled.weights_of(self.layers()), defaultdict(list)
        for simulator in simulators:
            rollout = roll_out(simulator, weights, self._settings["n_steps"], self._rng)
            by_size[simulator.actions.cells].append(rollout)
        joined = [
            Rollout(*(np.concatenate(arrays, axis=1) for arrays in zip(*alike, strict=True)))
            for alike in by_size.values()
        ]
        if not self.steps:
            seen = [rollout.features.reshape(-1, len(pooled.FEATURES)) for rollout in joined]
            self.module.calibrate(torch.from_numpy(np.concatenate(seen)))
        return [self._samples(rollout) for rollout in joined]

    @torch.no_grad()
    def _samples(self, rollout: Rollout) -> Samples:
        """Add what PPO needs: each choice's log-probability, and its generalised advantage."""
        *arrays, rewards = map(torch.from_numpy, rollout)
        hours = Choices(self.module.standardised(arrays[0]), *arrays[1:])
        values = torch.stack(list(map(self.module.value, hours.features, hours.sizes)))
        gamma, decay = self._settings["gamma"], self._settings["gae_lambda"]
        advantages = rewards[:-1] + gamma * values[1:] - values[:-1]
        for hour in range(len(advantages) - 2, -1, -1):
            advantages[hour] += gamma * decay * advantages[hour + 1]
        returns = (advantages + values[:-1]).flatten()
        advantages = _less_group_mean(advantages.flatten())
        choices = Choices(*(tensor[:-1].flatten(0, 1) for tensor in hours))
        parts = zip(*(tensor.split(_ROWS_AT_ONCE) for tensor in choices), strict=True)
        log_probs = torch.cat([self._log_probs(Choices(*part))[0] for part in parts])
        return Samples(choices, log_probs, advantages / (advantages.std() + 1e-8), returns)

    def _log_probs(self, choices: Choices) -> tuple[Tensor, Tensor]:
        """Return the log-probability of each station's choices, and their entropy."""
        logits = self.module.logits(choices.features, choices.progress, choices.sizes)
        logits = logits.permute(2, 0, 1).contiguous()
        for_taken = torch.where(choices.wakes, logits[0], -logits[0])
        taken = functional.logsigmoid(for_taken)
        other = taken - for_taken
        wake_entropy = -(taken.exp() * taken + other.exp() * other)
        charging = logits[1:].log_softmax(dim=0)
        chosen = charging.gather(0, choices.charging[None])[0]
        reserve_entropy = -(charging.exp() * charging).sum(dim=0)
        is_cell = choices.sizes > 0
        return (
            taken * is_cell + chosen * choices.has_reserve,
            wake_entropy * is_cell + reserve_entropy * choices.has_reserve,
        )

    def _update(self, groups: list[Samples], progress_remaining: float) -> None:
        self.optimizer.param_groups[0]["lr"] = self._settings["learning_rate"] * progress_remaining
        for _ in range(self._settings["n_epochs"]):
            batches = []
            for samples in groups:
                count = max(1, samples.log_probs.numel() // self._settings["batch_stations"])
                grouped = self._rng.permutation(
                    np.arange(len(samples.returns)).reshape(-1, GROUP_SIZE)
                )
                batches += [(samples, part) for part in torch.from_numpy(grouped).chunk(count)]
            for i in self._rng.permutation(len(batches)):
                samples, rows = batches[i]
                self.optimizer.zero_grad()
                entropy_weight = self._settings["ent_coef"] * progress_remaining
                self._loss(samples.at(rows.flatten()), entropy_weight).backward()
                for net in (self.module.actor, self.module.critic):
                    torch.nn.utils.clip_grad_norm_(net.parameters(), _MOST_GRADIENT)
                self.optimizer.step()

    def _loss(self, batch: Samples, entropy_weight: float) -> Tensor:
        log_probs, entropy = self._log_probs(batch.choices)
        ratio, advantages = (log_probs - batch.log_probs).exp(), batch.advantages[:, None]
        clipped = ratio.clamp(1 - _CLIP_RANGE, 1 + _CLIP_RANGE)
        gain = torch.minimum(ratio * advantages, clipped * advantages) + entropy_weight * entropy
        values = self.module.value(batch.choices.features, batch.choices.sizes)
        return _less_group_mean(values - batch.returns).square().mean() - gain.sum(dim=1).mean()


def _less_group_mean(values: Tensor) -> Tensor:
    grouped = values.reshape(-1, GROUP_SIZE)
    return (grouped - grouped.mean(dim=1, keepdim=True)).flatten()
