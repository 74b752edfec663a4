"""The graph policy's networks, in torch. agents/policies/graph/ runs them without it."""

import torch
from torch import nn

from hetnet_env.agents import graph
from hetnet_env.support.arrays import Array


class GraphNets(nn.Module):
    """`site` gives the logarithms of the values of charge, and `cell` the logit of being awake.

    For plans with the operator's keys, `cap` gives the logit of a cap of `max_load`.
    """

    def __init__(self, width: int, operator_keys: bool = False) -> None:
        super().__init__()
        self.site = _network(len(graph.SITE_FEATURES), width, graph.BANDS)
        more = len(graph.CONGESTION_FEATURES) if operator_keys else 0
        self.cell = _network(len(graph.CELL_FEATURES) + more, width, 1)
        if operator_keys:
            self.cap = _network(len(graph.CAP_FEATURES), width, 1)

    def layers(self) -> list[tuple[Array, Array]]:
        """Return them all as a `Policy`'s layers."""
        linear = [module for module in self.modules() if isinstance(module, nn.Linear)]
        return [(m.weight.detach().numpy().copy(), m.bias.detach().numpy().copy()) for m in linear]


def _network(inputs: int, width: int, outputs: int) -> nn.Sequential:
    last = nn.Linear(width, outputs)
    with torch.no_grad():
        last.weight.mul_(0.1)
        last.bias.zero_()
    return nn.Sequential(
        nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, width), nn.ReLU(), last
    )
