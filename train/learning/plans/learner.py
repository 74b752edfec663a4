"""Training the graph policy: imitation of local search, then PPO.

Both stages learn from counterfactual rollouts: an hour is played again with one turn decided the
other way, and the sites' network values the charge that is left. In the first stage the other
cells keep their choices, which is the test that local search makes. In the second they respond as
the policy would, which gives PPO the turn's own advantage. The sites' network is the critic. It is
learnt by temporal differences throughout, and the reserves are greedy with respect to it. Caps
are learnt throughout, by the test of the first stage.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import Module, functional

from hetnet_env.agents import families, graph
from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from ..architectures import RANDOM
from ..hyperparameters import price_factors
from ..training_envs import copies_that_fit
from .nets import GraphNets
from .rollouts import Collector, Samples

_UPDATES_PER_ROUND = 14
_CLIP_RANGE = 0.2
_MOST_GRADIENT = 1.0
# Imitation learns the odds of a gain. The policy is this much surer, or it would explore too much.
_SHARPNESS = 3.0
_PPO_SCALE = 10.0  # brings its gradients up to imitation's, whose moments Adam carries over
_MOST_GAIN = 60.0  # in cells' draws: beyond it, a turn is no less clear


class GraphLearner:
    """Trains on a plan, or on random plans if there is none."""

    def __init__(self, scenario: Scenario | None, record: dict[str, Any]) -> None:
        self._settings, self._all_steps = record["hyperparameters"], record["steps"]
        torch.manual_seed(record["seed"])
        self.module = GraphNets(self._settings["width"], families.knows_operator_keys(record))
        self.optimizer = torch.optim.Adam(self.module.parameters(), eps=1e-5, fused=True)
        self.steps, self._collectors = 0, []
        self._random = None if scenario else RANDOM[record["scenario"]["name"]]
        if scenario:
            copies = copies_that_fit(scenario, self._settings["copies"])
            self._collectors = [self._new_collector(scenario, copies)]

    def layers(self) -> list[tuple[Array, Array]]:
        """Return the policy as it is now."""
        return self.module.layers()

    def learn_round(self, first_seed: int) -> None:
        """Train on episodes from `first_seed` onward, which also seeds everything else."""
        self._rng, self._next_seed = np.random.default_rng(first_seed), first_seed
        imitated = self._settings["imitation_share"] * self._all_steps
        imitating = self.steps < imitated
        end = min(imitated, self._all_steps) if imitating else self._all_steps
        for update in range(_UPDATES_PER_ROUND):
            if self.steps >= end:
                break
            if (
                not update
                or self._collectors[0].simulator.hour == self._collectors[0].simulator.hours
            ):
                self._restart()
            progress_remaining = 1 - self.steps / self._all_steps
            turns, charges, caps = self._collect(imitating)
            self.optimizer.param_groups[0]["lr"] = (
                self._settings["learning_rate"] * progress_remaining
            )
            self._fit(self._site_loss, charges)
            if caps:
                self._fit(partial(self._imitation_loss, self.module.cap), caps)
            if not imitating:
                self.optimizer.param_groups[0]["lr"] *= self._settings["ppo_rate"]
            imitation_loss = partial(self._imitation_loss, self.module.cell)
            self._fit(imitation_loss if imitating else self._ppo_loss, turns)

    def _new_collector(self, scenario: Scenario, copies: int) -> Collector:
        simulator = PlanSimulator(scenario, copies)
        return Collector(simulator, self.layers(), *price_factors(self._settings))

    def _restart(self) -> None:
        if self._random:
            plans = self._random.draw(self._next_seed, self._settings["copies"])
            self._collectors = [self._new_collector(plan, 1) for plan in plans]
        for collector in self._collectors:
            copies = collector.simulator.copies
            collector.simulator.reset(range(self._next_seed, self._next_seed + copies))
            self._next_seed += copies

    def _collect(self, imitating: bool) -> Samples:
        samples, layers = Samples([], [], []), self.layers()
        for collector in self._collectors:
            collector.actor.use(layers)
            own = collector.roll_out(self._settings["n_steps"], imitating, self._rng)
            samples.turns.extend(own.turns)
            samples.charges.extend(own.charges)
            samples.caps.extend(own.caps)
            self.steps += len(own.turns) * collector.simulator.copies
        return samples

    def _fit(self, loss_of: Callable[..., Tensor], parts: list[Any]) -> None:
        """Descend on the rows of `parts`, whose last field weights them."""
        columns = [
            torch.from_numpy(np.concatenate(column)).float() for column in zip(*parts, strict=True)
        ]
        if not (columns and len(columns[0])):  # no cell can sleep, or no site has a battery
            return
        *columns, weights = columns
        weights = weights / weights.mean()
        for _ in range(self._settings["n_epochs"]):
            order = torch.from_numpy(self._rng.permutation(len(weights)))
            for rows in order.chunk(self._settings["minibatches"]):
                self.optimizer.zero_grad()
                (loss_of(*(column[rows] for column in columns)) * weights[rows]).mean().backward()
                torch.nn.utils.clip_grad_norm_(self.module.parameters(), _MOST_GRADIENT)
                self.optimizer.step()

    def _site_loss(self, features: Tensor, curves: Tensor) -> Tensor:
        """Return Poisson's loss, which is least at the mean, with errors relative to the value."""
        logs = self.module.site(features).clamp(max=graph.MAX_LOG_VALUE)
        value = logs.exp()
        return ((value - curves * logs) / (1 + value.detach())).mean(dim=1)

    def _imitation_loss(
        self, network: Module, features: Tensor, _: Tensor, gains: Tensor
    ) -> Tensor:
        """Return the logistic loss weighted by the stakes, so that the sign is the mean gain's."""
        logits = network(features)[:, 0]
        return gains.abs().clamp(max=_MOST_GAIN) * functional.softplus(
            -gains.sign() * logits / _SHARPNESS
        )

    def _ppo_loss(self, features: Tensor, old_logits: Tensor, gains: Tensor) -> Tensor:
        """Return PPO's clipped loss, as its mean over both choices, since both were played."""
        both = torch.tensor([1.0, -1.0])
        log_probs = functional.logsigmoid(self.module.cell(features) * both)
        old_log_probs = functional.logsigmoid(old_logits[:, None] * both)
        old_probs = old_log_probs.exp()
        advantages = gains.clamp(-_MOST_GAIN, _MOST_GAIN)[:, None] * both * old_probs.flip(1)
        probs = log_probs.exp()
        clipped = probs.clamp((1 - _CLIP_RANGE) * old_probs, (1 + _CLIP_RANGE) * old_probs)
        gain = torch.minimum(probs * advantages, clipped * advantages)
        return (self._settings["ent_coef"] * probs * log_probs - gain).sum(dim=1) * _PPO_SCALE
