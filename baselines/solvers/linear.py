"""Stating a mixed-integer linear programme in arrays, and solving it quietly with HiGHS."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from hetnet_env.support.arrays import Array, Floats


class Programme:
    """Minimises a linear cost over variables that range from 0 to a bound."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._entries: list[tuple[Array, Array, Array]] = []
        self._limits: list[Floats] = []

    def variables(self, cost: Floats, upper: Any, integer: bool = False) -> Array:
        """Add a variable for each entry of `cost`, and return their indices in its shape."""
        first = sum(block.shape[1] for block in self._columns)
        self._columns.append(np.array(np.broadcast_arrays(cost, upper, integer)).reshape(3, -1))
        return first + np.arange(cost.size).reshape(cost.shape)

    def at_most(self, limit: Floats, *terms: tuple[Any, Array]) -> None:
        """Require Σ coefficient·variable ≤ limit for each entry of `limit`.

        A term with one more axis than `limit` is summed over that last axis.
        """
        rows = sum(map(len, self._limits)) + np.arange(limit.size).reshape(limit.shape)
        self._limits.append(limit.ravel())
        for coefficients, variables in terms:
            own_rows = rows[..., None] if variables.ndim > rows.ndim else rows
            entry = np.broadcast_arrays(coefficients, own_rows, variables)
            self._entries.append((entry[0].ravel(), entry[1].ravel(), entry[2].ravel()))

    def solve(self, gap: float, time_limit_s: float, offset: float) -> tuple[Floats | None, float]:
        """Return the best point found, if any, and a proven lower bound on cost + offset.

        The search stops within `gap` of cost + offset, as a fraction.
        """
        from scipy import optimize, sparse  # slow to import, and most agents need neither

        cost, upper, integer = np.hstack([*self._columns, np.array([[offset], [1], [0]])])
        lower = np.r_[np.zeros(len(cost) - 1), 1]
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        limits = np.concatenate(self._limits)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(limits), len(cost)))
        problem = {"bounds": (lower, upper), "constraints": (matrix, -np.inf, limits)}
        with _silenced_stdout():
            options = {"mip_rel_gap": gap, "time_limit": time_limit_s}
            result = optimize.milp(cost, integrality=integer, options=options, **problem)
            bound = result.mip_dual_bound
            if bound is None or not np.isfinite(bound):
                # Stopped before it proved anything: the linear relaxation is a bound too.
                bound = optimize.milp(cost, **problem).fun
        return result.x, bound


@contextlib.contextmanager
def _silenced_stdout() -> Iterator[None]:
    """Keep the lines that HiGHS prints from C out of tables and JSON."""
    sys.stdout.flush()
    kept, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    try:
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
        os.close(sink)
