"""A cell's energy queue, unit by unit. It uses none of the closed forms."""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Floats
from hetnet_env.support.compiling import compiled

_HOUR_S = 3600.0


class EnergyHours(NamedTuple):
    """What was counted in each simulated hour."""

    empty_share: Floats  # of the hour
    grid_wh: Floats  # what a hybrid cell draws while empty
    handovers: Floats  # a renewable cell's stops and restarts
    battery_wh: Floats  # after the hour


def simulate_energy(
    harvest_w: float,
    draw_w: float,
    *,
    battery_wh: float = 0.0,
    capacity_wh: float = math.inf,
    unit_j: float = 1.0,
    slotted: bool = True,
    hours: int = 100,
    seed: int = 0,
) -> EnergyHours:
    """Play the same hour `hours` times, each from a charge of `battery_wh`.

    Units of `unit_j` arrive as a Poisson process, and are lost if the battery is full. The cell
    takes one out and runs on it for unit_j/draw_w seconds. If it finds none, it waits that same
    time when `slotted`, and otherwise only until the next one arrives.

    Args:
        harvest_w: The mean harvest, in watts.
        draw_w: The cell's draw while it runs, in watts.
        battery_wh: The charge at the start of each hour, in watt-hours.
        capacity_wh: The battery's capacity, in watt-hours.
        unit_j: The size of one unit of energy, in joules.
        slotted: Whether time runs in slots of one unit's service, as the paper's formulas assume.
        hours: How many times the hour is played.
        seed: The seed of the random numbers.

    Returns:
        A named tuple of arrays with a value for each hour: `empty_share`, `grid_wh`, `handovers`,
        and `battery_wh` after the hour.

    Examples:
        >>> simulate_energy(harvest_w=0, draw_w=60, hours=2).grid_wh.round().tolist()
        [60.0, 60.0]
    """
    for name, value in (("draw_w", draw_w), ("unit_j", unit_j), ("hours", hours)):
        if not 0 < value < math.inf:
            raise InputError(f"{name} = {value}: give a finite number above 0.")
    if not 0 <= harvest_w < math.inf:
        raise InputError(f"harvest_w = {harvest_w}: give a finite number, 0 or more.")
    if not 0 <= battery_wh <= capacity_wh:
        raise InputError(f"battery_wh = {battery_wh}: give 0 to capacity_wh, {capacity_wh}.")
    unit_wh = unit_j / _HOUR_S
    gap_s = unit_j / harvest_w if harvest_w else math.inf
    stored, capacity = np.round([battery_wh / unit_wh, capacity_wh / unit_wh])
    rng = np.random.default_rng(seed)
    service_s = unit_j / draw_w
    counts = [_play_hour(rng, gap_s, service_s, stored, capacity, slotted) for _ in range(hours)]
    empty_s, handovers, left = np.array(counts).T
    return EnergyHours(empty_s / _HOUR_S, draw_w * empty_s / _HOUR_S, handovers, left * unit_wh)


@compiled
def _play_hour(
    rng: np.random.Generator,
    mean_gap_s: float,
    service_s: float,
    stored: float,
    capacity: float,
    slotted: bool,
) -> tuple[float, float, float]:
    now_s = empty_s = handovers = 0.0
    arrival_s = mean_gap_s * rng.standard_exponential()
    running = stored > 0
    while now_s < _HOUR_S:
        if running != (stored > 0):
            running = not running
            handovers += 1
        until_s = min(now_s + service_s if running or slotted else arrival_s, _HOUR_S)
        if running:
            stored -= 1
        else:
            empty_s += until_s - now_s
        while arrival_s <= until_s:
            stored = min(stored + 1, capacity)
            arrival_s += mean_gap_s * rng.standard_exponential()
        now_s = until_s
    return empty_s, handovers, stored
