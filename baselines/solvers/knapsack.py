"""Which cells to raise so as to free `missing_hz` at least cost: the paper's problem P4.

Costs are not negative. Where nothing frees enough, the answer is every cell that helps.
"""

import numpy as np

from hetnet_env.model.relief import cheapest_first
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import compiled

_ROUNDING_W = 1e-9  # a branch must promise more than this to be searched


@compiled
def relaxed_cover(cost_w: Floats, relief_hz: Floats, missing_hz: float) -> tuple[Floats, float]:
    """Return the cheapest way to free the macro's band if cells could be partly on.

    This is the paper's Proposition 2, and its cost is a lower bound for problem P4. TEATO rounds
    the one fractional cell up, so it is above the optimum by less than that cell's cost.

    Args:
        cost_w: What waking each cell costs, in watts. None may be negative.
        relief_hz: The macro's bandwidth that each cell frees, in hertz.
        missing_hz: The bandwidth to be freed, in hertz.

    Returns:
        The part of each cell that is on, from 0 to 1, and their total cost in watts.

    Examples:
        >>> relaxed_cover(np.array([10.0, 40.0]), np.array([1e6, 2e6]), 2e6)
        (array([1. , 0.5]), 30.0)
    """
    parts = np.zeros(len(cost_w))
    for n in cheapest_first(cost_w, relief_hz):
        parts[n] = min(1.0, max(0.0, missing_hz / relief_hz[n]))
        missing_hz -= relief_hz[n]
    return parts, float((parts * cost_w).sum())


@compiled
def cover_by_enumeration(cost_w: Floats, relief_hz: Floats, missing_hz: float) -> int:
    """Return the optimum by trying every set. Bit n of the answer stands for cell n."""
    if missing_hz <= 0.0:
        return 0
    useful = 0
    for n in range(len(cost_w)):
        useful |= (relief_hz[n] > 0.0) << n
    total_w, total_hz = np.empty(useful + 1), np.empty(useful + 1)
    total_w[0] = total_hz[0] = 0.0
    best, best_w = useful, np.inf
    for n in range(len(cost_w)):
        if relief_hz[n] <= 0.0:
            continue
        for without in range(1 << n):
            if without & ~useful:
                continue
            subset = without | 1 << n
            total_w[subset] = total_w[without] + cost_w[n]
            total_hz[subset] = total_hz[without] + relief_hz[n]
            if total_hz[subset] >= missing_hz and total_w[subset] < best_w:
                best, best_w = subset, total_w[subset]
    return best


@compiled
def cover_by_branching(
    cost_w: Floats, relief_hz: Floats, missing_hz: float, max_nodes: int
) -> tuple[Array, bool]:
    """Return the best set that branch and bound finds, and whether it is proven optimal."""
    chosen, taken = np.empty(len(cost_w), np.bool_), np.empty(len(cost_w), np.bool_)
    for n in range(len(cost_w)):
        chosen[n], taken[n] = relief_hz[n] > 0.0 and missing_hz > 0.0, False
    if missing_hz <= 0.0:
        return chosen, True
    order = cheapest_first(cost_w, relief_hz)
    best_w, spent_w, depth = np.inf, 0.0, 0
    for _ in range(max_nodes + len(order) + 1):
        if missing_hz > 0.0:
            bound_w, left_hz = spent_w, missing_hz
            for i in range(depth, len(order)):
                bound_w += cost_w[order[i]] * min(1.0, left_hz / relief_hz[order[i]])
                left_hz -= relief_hz[order[i]]
                if left_hz <= 0.0:
                    break
            if left_hz <= 0.0 and bound_w < best_w - _ROUNDING_W:
                n, depth = order[depth], depth + 1
                taken[n], spent_w, missing_hz = True, spent_w + cost_w[n], missing_hz - relief_hz[n]
                continue
        elif spent_w < best_w:
            best_w = spent_w
            for n in order:
                chosen[n] = taken[n]
        while depth > 0 and not taken[order[depth - 1]]:
            depth -= 1
        if depth == 0:
            return chosen, True
        n = order[depth - 1]
        taken[n], spent_w, missing_hz = False, spent_w - cost_w[n], missing_hz + relief_hz[n]
    return chosen, False
