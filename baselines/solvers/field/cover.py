"""Which cells to wake in a field hour, when users that the macro can't carry are lost."""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.model.cost_to_go import interpolate
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

NOBODY = -1
_ROUNDING_W = 1e-9
_WIDEST_Z = 4.0  # standard errors, beyond which the error no longer matters
_STEPS_PER_Z = 16
# E[max(0, Z − z)] for a standard normal Z, from z = 0 upward.
_TAIL = np.array([
    math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / math.sqrt(2)) / 2
    for z in np.arange(_WIDEST_Z * _STEPS_PER_Z + 2) / _STEPS_PER_Z
])  # fmt: skip


class Knapsack(NamedTuple):
    """An hour's cells, and what it costs to do without them."""

    on_cost_w: Floats  # of being on, over that of sleeping
    relief_hz: Floats
    on: Array
    loss_w_per_hz: float
    error_hz: float  # the standard error of the macro's need


@inlined
def loss_w(knapsack: Knapsack, missing_hz: float) -> float:
    """Return what the users lost are expected to count for, if the need is that far over."""
    lost_hz = max(0.0, missing_hz)
    if abs(missing_hz) < _WIDEST_Z * knapsack.error_hz:
        position = abs(missing_hz) / knapsack.error_hz * _STEPS_PER_Z
        lost_hz += knapsack.error_hz * interpolate(_TAIL, position)
    return knapsack.loss_w_per_hz * lost_hz


@inlined
def _sign(knapsack: Knapsack, n: int) -> float:
    return -1.0 if knapsack.on[n] else 1.0


@inlined
def best_switch(knapsack: Knapsack, missing_hz: float, fixed: int) -> tuple[float, int]:
    """Return the least loss and change in cost with one cell switched over, or none; and which."""
    best_w, best = loss_w(knapsack, missing_hz), NOBODY
    for n in range(len(knapsack.on)):
        sign = _sign(knapsack, n)
        cost_w = sign * knapsack.on_cost_w[n] + loss_w(
            knapsack, missing_hz - sign * knapsack.relief_hz[n]
        )
        if n != fixed and cost_w < best_w - _ROUNDING_W:
            best_w, best = cost_w, n
    return best_w, best


@inlined
def _switch_over(knapsack: Knapsack, n: int) -> float:
    """Switch a cell over, and return the relief that this adds."""
    if n == NOBODY:
        return 0.0
    knapsack.on[n] = not knapsack.on[n]
    return -_sign(knapsack, n) * knapsack.relief_hz[n]


@borrowing
def choose_cells(knapsack: Knapsack, missing_hz: float) -> float:
    """Set `on` so that switching no one or two cells over gains. Return what is still missing."""
    for n in range(len(knapsack.on)):
        knapsack.on[n] = knapsack.on_cost_w[n] < 0.0
        missing_hz -= knapsack.relief_hz[n] if knapsack.on[n] else 0.0
    if loss_w(knapsack, missing_hz) == 0.0 and knapsack.loss_w_per_hz >= 0.0:
        return missing_hz
    while True:
        first, second = best_switch(knapsack, missing_hz, NOBODY)[1], NOBODY
        if first == NOBODY:
            first, second = _best_pair(knapsack, missing_hz)
        if first == NOBODY:
            return missing_hz
        missing_hz -= _switch_over(knapsack, first) + _switch_over(knapsack, second)


@inlined
def _best_pair(knapsack: Knapsack, missing_hz: float) -> tuple[int, int]:
    """Return the two cells that gain most by switching over together, if any gain."""
    best_w, first, second = loss_w(knapsack, missing_hz), NOBODY, NOBODY
    for n in range(len(knapsack.on)):
        sign = _sign(knapsack, n)
        cost_w, other = best_switch(knapsack, missing_hz - sign * knapsack.relief_hz[n], n)
        cost_w += sign * knapsack.on_cost_w[n]
        if cost_w < best_w - _ROUNDING_W:
            best_w, first, second = cost_w, n, other
    return first, second
