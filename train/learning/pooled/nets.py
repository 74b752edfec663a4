"""The pooled policy and its critic, in torch. agents/policies/pooled/ runs the policy alone."""

from typing import Any

import torch
from torch import Tensor, nn

from hetnet_env.agents import pooled
from hetnet_env.support.arrays import Array

_FEATURES = len(pooled.FEATURES)
_NEVER_VARIES = 1e-5
_LEAST_SPREAD = 0.05  # so that a feature which is rarely other than 0 isn't blown up


class PooledNets(nn.Module):
    """Takes (samples, stations, ...) tensors, with the macro as the last station."""

    centre: Tensor
    gain: Tensor

    def __init__(self, width: int, pool_width: int) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(_FEATURES))
        self.register_buffer("gain", torch.ones(_FEATURES))
        self.actor = nn.ModuleDict(
            {
                "embedding": nn.Linear(_FEATURES, pool_width),
                "own": nn.Linear(_FEATURES + pooled.PROGRESS + pool_width, width, bias=False),
                "pools": nn.Linear(2 * pool_width, width),
                "second": nn.Linear(width, width),
                "logits": nn.Linear(width, pooled.CHOICES),
            }
        )
        self.critic = nn.ModuleDict(
            {
                "embedding": nn.Linear(_FEATURES, width),
                "first": nn.Linear(2 * width, 2 * width),
                "second": nn.Linear(2 * width, width),
                "value": nn.Linear(width, 1, bias=False),
            }
        )
        with torch.no_grad():
            self.actor["logits"].weight.mul_(0.1)
            self.actor["logits"].bias.zero_()

    def calibrate(self, features: Tensor) -> None:
        """Standardise inputs like these. One that never varies can't be learnt, and is cut off."""
        spread = features.double().std(dim=0).float()
        self.centre.copy_(features.mean(dim=0))
        self.gain.copy_((spread > _NEVER_VARIES) / spread.clamp(min=_LEAST_SPREAD))

    def standardised(self, features: Tensor) -> Tensor:
        """Return features as `logits` and `value` take them."""
        return (features - self.centre) * self.gain

    def logits(self, features: Tensor, progress: Tensor, sizes: Tensor) -> Tensor:
        """Return each station's logits. `sizes` weights the pools, and is 0 for the macro."""
        embedded = self.actor["embedding"](features).relu_()
        so_far = (embedded * sizes[..., None]).cumsum(dim=1)
        pools = self.actor["pools"](torch.cat([so_far[:, -1], embedded[:, -1]], dim=1))
        own = self.actor["own"](torch.cat([features, progress, so_far[:, -1:] - so_far], dim=2))
        return self.actor["logits"](self.actor["second"]((own + pools[:, None]).relu_()).relu_())

    def value(self, features: Tensor, sizes: Tensor) -> Tensor:
        """Return the whole network's value, less anything that a group's copies have in common."""
        embedded = self.critic["embedding"](features).relu_()
        cells = (embedded * sizes[..., None]).sum(dim=1)
        signal = self.critic["first"](torch.cat([cells, embedded[:, -1]], dim=1)).relu_()
        return self.critic["value"](self.critic["second"](signal).relu_())[:, 0]

    @torch.no_grad()
    def layers(self) -> list[tuple[Array, Array]]:
        """Return the actor as a `Policy`'s layers, with the standardising folded in."""

        def folded(weight: Tensor, bias: Tensor) -> tuple[Tensor, Tensor]:
            weight = weight.clone()
            weight[:, :_FEATURES] *= self.gain
            return weight, bias - weight[:, :_FEATURES] @ self.centre

        actor: Any = self.actor
        layers = [
            folded(actor["embedding"].weight, actor["embedding"].bias),
            folded(torch.cat([actor["own"].weight, actor["pools"].weight], 1), actor["pools"].bias),
            *((actor[name].weight, actor[name].bias) for name in ("second", "logits")),
        ]
        return [(weight.numpy().copy(), bias.numpy().copy()) for weight, bias in layers]
