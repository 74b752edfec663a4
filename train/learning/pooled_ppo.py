"""PPO for the pooled policy.

Stable-Baselines3's takes neither networks of several sizes in one run, nor stations that decide in
turn, nor a critic that sees more than the policy.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from hetnet_env.agents import pooled
from hetnet_env.engine.simulator import Simulator
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from .hindsight import hindsight
from .pooled_nets import PooledNets
from .random_networks import random_networks
from .training_envs import copies_that_fit

_STATION_HOURS_PER_ROUND = 1_000_000  # about ten seconds
_CLIP_RANGE = 0.2
_MOST_GRADIENT = 0.5


class Samples(NamedTuple):
    """Hours of networks of one size, a row each."""

    features: Tensor
    progress: Tensor
    sizes: Tensor
    hindsight: Tensor
    wakes: Tensor
    charging: Tensor
    has_reserve: Tensor  # and mains, without which a reserve does nothing
    log_chances: Tensor  # of each station's choices
    advantages: Tensor
    returns: Tensor


class PooledLearner:
    """Trains on a field scenario, or on random field networks if there is none."""

    def __init__(self, scenario: Scenario | None, record: dict[str, Any]) -> None:
        self._settings, self._all_steps = record["hyperparameters"], record["steps"]
        self._simulator = None
        if scenario:
            copies = self._settings["stations"] // (1 + len(scenario.cells))
            self._simulator = Simulator(scenario, copies_that_fit(scenario, copies))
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
        simulators: list[Simulator] = []
        station_hours = 0
        while station_hours < _STATION_HOURS_PER_ROUND and self.steps < self._all_steps:
            if not simulators or simulators[0].hour == simulators[0].hours:
                simulators = self._restart()
            to_come = 1 - self.steps / self._all_steps
            groups = self._roll_out(simulators)
            self._update(groups, to_come)
            station_hours += sum(samples.sizes.numel() for samples in groups)

    def _restart(self) -> list[Simulator]:
        if self._simulator:
            simulators = [self._simulator]
        else:
            networks = random_networks(self._next_seed, in_field=True)
            copies = self._settings["stations"] // sum(1 + len(n.cells) for n in networks)
            simulators = [Simulator(network, max(1, copies)) for network in networks]
        for simulator in simulators:
            simulator.reset(range(self._next_seed, self._next_seed + simulator.copies))
            self._next_seed += simulator.copies
        return simulators

    def _roll_out(self, simulators: list[Simulator]) -> list[Samples]:
        weights = pooled.weights_of(self.layers())
        played = [self._play(simulator, weights) for simulator in simulators]
        if not self.steps:
            self.module.calibrate(torch.cat([hours["features"].flatten(0, 2) for hours in played]))
        by_size = defaultdict(list)
        for hours in played:
            by_size[hours["sizes"].shape[-1]].append(hours)
            self.steps += hours["rewards"][1:].numel()
        return [
            self._samples({key: torch.cat([hours[key] for hours in alike], 1) for key in alike[0]})
            for alike in by_size.values()
        ]

    def _play(self, simulator: Simulator, weights: pooled.Weights) -> dict[str, Tensor]:
        """Return (1 + hours, copies, ...) tensors. The last hour is seen, but not played."""
        site, copies = pooled.site_of(simulator), simulator.copies
        hours = min(self._settings["n_steps"], simulator.hours - simulator.hour)
        shape = (1 + hours, copies, len(site.cells) + 1)
        blank = pooled.blank_decisions(site, (1 + hours) * copies, simulator.actions.entries)
        decided = pooled.Decisions(*(a.reshape(1 + hours, copies, *a.shape[1:]) for a in blank))
        # Gumbel noise makes the largest logit a draw from the softmax, and logistic a coin's throw.
        uniform = self._rng.random((*shape, pooled.CHOICES), np.float32).clip(min=1e-12)
        nudges = -np.log(-np.log(uniform))
        nudges[..., 0] = np.log(uniform[..., 0] / (1 - uniform[..., 0]))
        known, rewards = hindsight(simulator, hours), np.zeros(shape[:2], np.float32)
        for hour in range(1 + hours):
            now = pooled.Decisions(*(array[hour] for array in decided))
            pooled.decide(weights, site, simulator.outputs.observations, nudges[hour], now)
            if hour < hours:
                simulator.play(now.settings)
                rewards[hour] = simulator.outputs.totals[simulator.total_keys.index("reward")]
        entries = np.r_[site.cells["reserve_entry"], site.macros["reserve_entry"]]
        mains = decided.features[..., pooled.FEATURES.index("mains")] > 0
        arrays = decided._asdict() | {
            "sizes": np.broadcast_to(np.r_[site.sizes, 0.0].astype(np.float32), shape).copy(),
            "has_reserve": mains & (entries != NO_RESERVE),
            "hindsight": known,
            "rewards": rewards,
        }
        wanted = ("rewards", *Samples._fields)
        return {key: torch.from_numpy(array) for key, array in arrays.items() if key in wanted}

    @torch.no_grad()
    def _samples(self, hours: dict[str, Tensor]) -> Samples:
        """Add what PPO needs: each choice's chance, and its generalised advantage."""
        hours["features"], rewards = (
            self.module.standardised(hours["features"]),
            hours.pop("rewards"),
        )
        inputs = zip(hours["features"], hours["hindsight"], hours["sizes"], strict=True)
        values = torch.stack([self.module.value(*hour) for hour in inputs])
        gamma, decay = self._settings["gamma"], self._settings["gae_lambda"]
        advantages = rewards[:-1] + gamma * values[1:] - values[:-1]
        for hour in range(len(advantages) - 2, -1, -1):
            advantages[hour] += gamma * decay * advantages[hour + 1]
        returns = (advantages + values[:-1]).flatten()
        advantages = (advantages - advantages.mean()) / (advantages.std(correction=0) + 1e-8)
        rows = {key: tensor[:-1].flatten(0, 1) for key, tensor in hours.items()}
        samples = Samples(
            **rows, log_chances=returns, advantages=advantages.flatten(), returns=returns
        )
        parts = zip(*(tensor.split(512) for tensor in samples), strict=True)
        chances = [self._log_chances(Samples(*part))[0] for part in parts]
        return samples._replace(log_chances=torch.cat(chances))

    def _log_chances(self, batch: Samples) -> tuple[Tensor, Tensor]:
        """Return the logarithm of the chance of each station's choices, and their entropy."""
        logits = self.module.logits(batch.features, batch.progress, batch.sizes)
        logits = logits.permute(2, 0, 1).contiguous()
        is_cell = batch.sizes > 0
        taken = functional.logsigmoid(torch.where(batch.wakes, logits[0], -logits[0]))
        other = taken - torch.where(batch.wakes, logits[0], -logits[0])
        charging = logits[1:].log_softmax(dim=0)
        chosen = charging.gather(0, batch.charging[None])[0]
        wake_entropy = -(taken.exp() * taken + other.exp() * other)
        reserve_entropy = -(charging.exp() * charging).sum(dim=0)
        return (
            taken * is_cell + chosen * batch.has_reserve,
            wake_entropy * is_cell + reserve_entropy * batch.has_reserve,
        )

    def _update(self, groups: list[Samples], to_come: float) -> None:
        self.optimizer.param_groups[0]["lr"] = self._settings["learning_rate"] * to_come
        for _ in range(self._settings["n_epochs"]):
            batches = []
            for samples in groups:
                count = max(1, samples.sizes.numel() // self._settings["batch_stations"])
                rows = torch.from_numpy(self._rng.permutation(len(samples.sizes)))
                batches += [(samples, part) for part in rows.chunk(count)]
            for i in self._rng.permutation(len(batches)):
                samples, rows = batches[i]
                batch = Samples(*(tensor.index_select(0, rows) for tensor in samples))
                self.optimizer.zero_grad()
                self._loss(batch, self._settings["ent_coef"] * to_come).backward()
                for net in (self.module.actor, self.module.critic):
                    torch.nn.utils.clip_grad_norm_(net.parameters(), _MOST_GRADIENT)
                self.optimizer.step()

    def _loss(self, batch: Samples, entropy_weight: float) -> Tensor:
        log_chances, entropy = self._log_chances(batch)
        ratio, advantages = (log_chances - batch.log_chances).exp(), batch.advantages[:, None]
        clipped = ratio.clamp(1 - _CLIP_RANGE, 1 + _CLIP_RANGE)
        gain = torch.minimum(ratio * advantages, clipped * advantages) + entropy_weight * entropy
        values = self.module.value(batch.features, batch.hindsight, batch.sizes)
        return functional.mse_loss(values, batch.returns) - gain.sum(dim=1).mean()
