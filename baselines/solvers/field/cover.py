"""Which cells to wake in a field hour, when users that the macro can't carry are lost."""

import math
from typing import NamedTuple

import numpy as np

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


class Offers(NamedTuple):
    """An hour's cells, and what it costs to do without them."""

    asks_w: Floats
    relief_hz: Floats
    on: Array
    loss_w_per_hz: float
    error_hz: float  # the standard error of the macro's need


@inlined
def loss_w(offers: Offers, missing_hz: float) -> float:
    """Return what the users lost are expected to count for, if the need is that far over."""
    lost_hz = max(0.0, missing_hz)
    if abs(missing_hz) < _WIDEST_Z * offers.error_hz:
        position = abs(missing_hz) / offers.error_hz * _STEPS_PER_Z
        below = int(position)
        tail = _TAIL[below] + (position - below) * (_TAIL[below + 1] - _TAIL[below])
        lost_hz += offers.error_hz * tail
    return offers.loss_w_per_hz * lost_hz


@inlined
def _sign(offers: Offers, n: int) -> float:
    return -1.0 if offers.on[n] else 1.0


@inlined
def best_answer(offers: Offers, missing_hz: float, fixed: int) -> tuple[float, int]:
    """Return the least loss and change in asks with one cell switched over, or none; and which."""
    best_w, best = loss_w(offers, missing_hz), NOBODY
    for n in range(len(offers.on)):
        sign = _sign(offers, n)
        cost_w = sign * offers.asks_w[n] + loss_w(offers, missing_hz - sign * offers.relief_hz[n])
        if n != fixed and cost_w < best_w - _ROUNDING_W:
            best_w, best = cost_w, n
    return best_w, best


@inlined
def _switch_over(offers: Offers, n: int) -> float:
    """Switch a cell over, and return the relief that this adds."""
    if n == NOBODY:
        return 0.0
    offers.on[n] = not offers.on[n]
    return -_sign(offers, n) * offers.relief_hz[n]


@borrowing
def choose_cells(offers: Offers, missing_hz: float) -> float:
    """Set `on` so that switching no one or two cells over gains. Return what is still missing."""
    for n in range(len(offers.on)):
        offers.on[n] = offers.asks_w[n] < 0.0
        missing_hz -= offers.relief_hz[n] if offers.on[n] else 0.0
    if loss_w(offers, missing_hz) == 0.0 and offers.loss_w_per_hz >= 0.0:
        return missing_hz
    while True:
        best_w, first = best_answer(offers, missing_hz, NOBODY)
        second = NOBODY
        for n in range(len(offers.on) if first == NOBODY else 0):
            sign = _sign(offers, n)
            cost_w, answer = best_answer(offers, missing_hz - sign * offers.relief_hz[n], n)
            if cost_w + sign * offers.asks_w[n] < best_w - _ROUNDING_W:
                best_w, first, second = cost_w + sign * offers.asks_w[n], n, answer
        if first == NOBODY:
            return missing_hz
        missing_hz -= _switch_over(offers, first) + _switch_over(offers, second)
