"""Stating a mixed-integer linear programme in arrays, and solving it quietly with HiGHS."""

from typing import Any, NamedTuple

import numpy as np

from hetnet_env.support.arrays import Array, Floats

from .silence import silenced_stdout


class Limits(NamedTuple):
    """When the search stops."""

    gap: float  # between the best point and the bound, as a fraction
    time_s: float
    nodes: int | None = None


class Programme:
    """Minimises a linear cost over variables that range from 0 to a bound."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._entries: list[tuple[Array, Array, Array]] = []
        self._limits: list[Floats] = []
        self._floors: list[Floats] = []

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
        self._floors.append(np.full(limit.size, -np.inf))
        for coefficients, variables in terms:
            own_rows = rows[..., None] if variables.ndim > rows.ndim else rows
            entry = np.broadcast_arrays(coefficients, own_rows, variables)
            self._entries.append((entry[0].ravel(), entry[1].ravel(), entry[2].ravel()))

    def equal(self, value: Floats, *terms: tuple[Any, Array]) -> None:
        """Require Σ coefficient·variable = value, with terms as in `at_most`."""
        self.at_most(value, *terms)
        self._floors[-1] = self._limits[-1]

    def relax(self, offset: float = 0.0) -> float:
        """Return the least cost + offset if no variable had to be whole: a lower bound."""
        return self._run(offset, None).fun

    def solve(self, limits: Limits, offset: float = 0.0) -> tuple[Floats | None, float]:
        """Return the best point found, if any, and a proven lower bound on cost + offset."""
        result = self._run(offset, limits)
        bound = result.mip_dual_bound
        if bound is None or not np.isfinite(bound):
            bound = self.relax(offset)  # it stopped before it proved anything
        return result.x, bound

    def _run(self, offset: float, limits: Limits | None) -> Any:
        from scipy import optimize, sparse  # slow to import, and most agents need neither

        cost, upper, integer = np.hstack([*self._columns, np.array([[offset], [1], [0]])])
        lower = np.r_[np.zeros(len(cost) - 1), 1]
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        least, most = np.concatenate(self._floors), np.concatenate(self._limits)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(most), len(cost)))
        problem = {"bounds": (lower, upper), "constraints": (matrix, least, most)}
        with silenced_stdout():
            if limits is None:
                return optimize.milp(cost, **problem)
            gap, time_s, nodes = limits
            options = {"mip_rel_gap": gap, "time_limit": time_s, "node_limit": nodes}
            return optimize.milp(cost, integrality=integer, options=options, **problem)
