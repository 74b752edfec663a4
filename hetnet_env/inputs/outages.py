"""Outages of the grid as a Markov chain of two states."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ..support.arrays import Array, Floats
from ..support.compiling import compiled


class OutageRates(NamedTuple):
    """The hourly probabilities that a working grid fails and that a failed one returns."""

    start_probability: float
    end_probability: float

    @classmethod
    def of(cls, share: float, mean_hours: float) -> Self:
        """Return the chain that is down for `share` of the hours, in outages of that length."""
        if share == 1:
            return cls(1.0, 0.0)
        return cls(min(1.0, share / (1 - share) / mean_hours), 1 / mean_hours)

    @classmethod
    def fitted(cls, down: Array, down_next: Array) -> Self:
        """Return the chain that best explains those hours, given each one's successor."""
        starts, ends = (~down & down_next).sum(), (down & ~down_next).sum()
        return cls(float(starts / max(1, (~down).sum())), float(max(1, ends) / max(1, down.sum())))

    @property
    def share(self) -> float:
        """The share of hours in which the grid is down."""
        return self.start_probability / (self.start_probability + self.end_probability)


def grid_up(rngs: Sequence[np.random.Generator], rates: OutageRates, hours: int) -> Array:
    """Return whether the grid is up, for (hours, copies). Hour 0 is like any other."""
    up = np.ones((hours, len(rngs)), bool)
    if rates.start_probability > 0:
        draws = np.empty((len(rngs), hours))
        for rng, row in zip(rngs, draws, strict=True):
            rng.random(out=row)
        _walk(draws, rates.share, rates, up)
    return up


@compiled
def _walk(draws: Floats, share: float, rates: OutageRates, up: Array) -> None:
    for copy in range(len(draws)):
        down_probability = share
        for hour in range(len(up)):
            up[hour, copy] = draws[copy, hour] >= down_probability
            down_probability = (
                rates.start_probability if up[hour, copy] else 1.0 - rates.end_probability
            )
