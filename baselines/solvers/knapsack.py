"""Which cells to raise so as to free `missing_hz` at least cost: the paper's problem P4.

Costs are not negative. Where nothing frees enough, the answer is every cell that helps.
"""

import numpy as np

from hetnet_env.model.relief import cheapest_first
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import compiled


@compiled
def relaxed_cover(cost_w: Floats, relief_hz: Floats, missing_hz: float) -> tuple[Floats, float]:
    """Return the optimum if cells could be partly on (Proposition 2), and its cost.

    That cost is a lower bound for P4. TEATO rounds the one fractional cell up, so it is above
    the optimum by less than that cell's cost.
    """
    parts = np.zeros(len(cost_w))
    for n in cheapest_first(cost_w, relief_hz):
        parts[n] = min(1.0, max(0.0, missing_hz / relief_hz[n]))
        missing_hz -= relief_hz[n]
    return parts, float((parts * cost_w).sum())


@compiled
def cover_by_enumeration(cost_w: Floats, relief_hz: Floats, missing_hz: float) -> Array:
    """Return the optimum by trying every set."""
    chosen = (relief_hz > 0.0) & (missing_hz > 0.0)
    useful = np.flatnonzero(chosen)
    total_w, total_hz = np.zeros((2, 1 << len(useful)))
    best, best_w = len(total_w) - 1, np.inf
    for bit, n in enumerate(useful):
        for without in range(1 << bit):
            subset = without | 1 << bit
            total_w[subset] = total_w[without] + cost_w[n]
            total_hz[subset] = total_hz[without] + relief_hz[n]
            if total_hz[subset] >= missing_hz and total_w[subset] < best_w:
                best, best_w = subset, total_w[subset]
    for bit, n in enumerate(useful):
        chosen[n] = best >> bit & 1
    return chosen


@compiled
def cover_by_branching(
    cost_w: Floats, relief_hz: Floats, missing_hz: float, max_nodes: int
) -> tuple[Array, bool]:
    """Return the best set that branch and bound finds, and whether it is proven optimal."""
    chosen = (relief_hz > 0.0) & (missing_hz > 0.0)
    if not chosen.any():
        return chosen, True
    order = cheapest_first(cost_w, relief_hz)
    cost, relief = cost_w[order], relief_hz[order]
    taken = np.zeros(len(order), np.bool_)
    best_w, spent_w, depth = np.inf, 0.0, 0
    for _ in range(max_nodes + len(order) + 1):
        if missing_hz <= 0.0:
            if spent_w < best_w:
                best_w = spent_w
                chosen[order] = taken
        else:
            bound_w, left_hz = spent_w, missing_hz
            for i in range(depth, len(order)):
                bound_w += cost[i] * min(1.0, left_hz / relief[i])
                left_hz -= relief[i]
                if left_hz <= 0.0:
                    break
            if left_hz <= 0.0 and bound_w < best_w - 1e-9:
                taken[depth] = True
                spent_w, missing_hz = spent_w + cost[depth], missing_hz - relief[depth]
                depth += 1
                continue
        while depth > 0 and not taken[depth - 1]:
            depth -= 1
        if depth == 0:
            return chosen, True
        taken[depth - 1] = False
        spent_w, missing_hz = spent_w - cost[depth - 1], missing_hz + relief[depth - 1]
    return chosen, False
