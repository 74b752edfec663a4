"""Stating a mixed-integer linear programme in arrays, and solving it quietly with HiGHS."""

from typing import Any, NamedTuple

import numpy as np

from hetnet_env.support.arrays import Array, Floats

from .silence import silenced_stdout


class Limits(NamedTuple):
    """When the search stops."""

    gap: float  # between the best point and the bound, as a fraction
    time_s: float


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

    def solve(self, limits: Limits, offset: float) -> tuple[Floats | None, float]:
        """Return the best point found, if any, and a proven lower bound on cost + offset."""
        from scipy import optimize, sparse  # slow to import, and most agents need neither

        cost, upper, integer = np.hstack([*self._columns, np.array([[offset], [1], [0]])])
        lower = np.r_[np.zeros(len(cost) - 1), 1]
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        most = np.concatenate(self._limits)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(most), len(cost)))
        problem = {"bounds": (lower, upper), "constraints": (matrix, -np.inf, most)}
        with silenced_stdout():
            options = {"mip_rel_gap": limits.gap, "time_limit": limits.time_s}
            result = optimize.milp(cost, integrality=integer, options=options, **problem)
            bound = result.mip_dual_bound
            if bound is None or not np.isfinite(bound):
                # Stopped before it proved anything: the linear relaxation is a bound too.
                bound = optimize.milp(cost, **problem).fun
        return result.x, bound
