"""The loop over a simulator's episodes, for whatever tunes, validates or measures a rule."""

from collections.abc import Callable

import numpy as np

from ..support.arrays import Array
from .simulator import Simulator


def play_hours(
    simulator: Simulator,
    decide: Callable[[int], Array],
    hours: int | None = None,
    *,
    by_station: bool = False,
) -> dict[str, Array]:
    """Play a batch of episodes on from the hour that it has reached. Reset it first.

    Args:
        simulator: The batch.
        decide: Returns each copy's settings for the hour that it is given. It reads what it needs
            from the simulator, such as `observations()`.
        hours: The most hours to play. By default, all that are left.
        by_station: Whether to keep the figures of each station too.

    Returns:
        The reward and each total of `info`, as (hours, copies) arrays. The figures of the
        stations have a third axis.
    """
    left = simulator.hours - simulator.hour
    hours = left if hours is None else min(hours, left)
    totals = np.empty((len(simulator.total_keys), hours, simulator.copies))
    views = simulator.arrays() if by_station else {}
    stations = {key: np.empty((hours, *view.shape)) for key, view in views.items()}
    for row in range(hours):
        simulator.play(decide(simulator.hour))
        totals[:, row] = simulator.outputs.totals
        for key, view in views.items():
            stations[key][row] = view
    return dict(zip(simulator.total_keys, totals, strict=True)) | stations
