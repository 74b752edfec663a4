"""Choosing one site's panel, battery and reserve, among the points of candidates.py."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import differential_evolution

from hetnet_env.support.arrays import Array, Floats

from .candidates import BATTERY_LADDER, FULL_RESERVE, PANEL_LADDER, Site
from .supply import BATCH, Hours

_CONFIDENCE = 1.645  # standard errors: a one-sided 95%
_ROUNDING_H = 1e-6
_MOST_GENERATIONS = 40
_PAST_THE_ENDS = 0.05  # of each range, so that the search can land on a bound exactly
_NEARBY_MODULES, _RESERVES = range(-2, 3), range(0, FULL_RESERVE + 1, 5)
_USUAL_SPAN = (4, 8)  # the least that a chart shows, in the ladders' units
_SOME_RESERVES = (0, 50, 100)


class Prices(NamedTuple):
    """Factors on the prices that were given."""

    energy: float = 1.0
    hardware: float = 1.0


AS_GIVEN = Prices()


class Tried(NamedTuple):
    """Candidates, and their mean year."""

    points: Array
    hardware_cost: Floats
    energy_cost: Floats
    excess_hours_down: Floats  # 0 if the availability is met

    def cost(self, prices: Prices = AS_GIVEN) -> Floats:
        """Return the yearly cost at those prices."""
        return prices.hardware * self.hardware_cost + prices.energy * self.energy_cost

    def ranked(self, prices: Prices = AS_GIVEN) -> Array:
        """Return the points from best to worst: by availability until it is met, then by cost."""
        reserve, cost = self.points[2], self.cost(prices).round(6)
        return self.points[:, np.lexsort((reserve, cost, self.excess_hours_down))]


class Search:
    """Looks for a site's least yearly cost on some years. No candidate is played twice."""

    def __init__(self, site: Site, hours: Hours) -> None:
        self.site, self._hours = site, hours
        self._known: dict[tuple[int, ...], Floats] = {}
        # A reserve is of use only where the grid both charges the battery and fails.
        self._most_reserve = FULL_RESERVE if hours.mains.any() and not hours.mains.all() else 0
        self._most = np.r_[site.most_modules, self._most_reserve]
        self.today = self.trying(_grid([0], [0], _RESERVES)).ranked()[:, 0]
        rungs = [
            np.ceil(site.mean_draw_w * np.array(ladder) / module)
            for ladder, module in zip((PANEL_LADDER, BATTERY_LADDER), site.modules, strict=True)
        ]
        first = self.trying(_grid(*rungs, [0, FULL_RESERVE]))
        self.largest = first.points[:, -1]
        self.can_meet_availability = not first.excess_hours_down.all()

    def trying(self, points: Floats) -> Tried:
        """Return what those points come to, once moved to the nearest that are allowed."""
        points = np.rint(points).clip(0, self._most[:, None]).astype(int)
        points[2, self.site.sizes(points).battery_wh == 0] = 0
        keys = list(map(tuple, points.T.tolist()))
        if new := [key for key in dict.fromkeys(keys) if key not in self._known]:
            self._known.update(zip(new, self._mean_year(np.array(new).T), strict=True))
        return Tried(points, *np.array([self._known[key] for key in keys]).T)

    def best(self, prices: Prices = AS_GIVEN) -> Array:
        """Return the best point so far, or today's if no size meets the availability."""
        return self._all().ranked(prices)[:, 0] if self.can_meet_availability else self.today

    def improve(self, prices: Prices, population: int, tolerance: float) -> None:
        """Search at those prices, until the population's costs agree to that share.

        The best size often lies on the curved edge of what meets the availability, where a search
        along the axes gets stuck. Differential evolution follows such an edge.
        """
        most = self._largest_affordable(prices)
        if not (self.can_meet_availability and most[:2].any()):
            return
        rng, ends = np.random.default_rng(0), np.array([-_PAST_THE_ENDS, 1 + _PAST_THE_ENDS])
        ceiling = 2 * abs(self.trying(self.best(prices)[:, None]).cost(prices)[0]) + 1

        def penalised(points: Floats) -> Any:
            tried = self.trying(points)
            excess = np.log1p(tried.excess_hours_down)
            return tried.cost(prices) + np.where(excess > 0, ceiling * (1 + excess), 0.0)

        if prices == AS_GIVEN:
            self.trying(most[:, None] * rng.random((3, BATCH)))
        ranked = self._all().ranked(prices)
        better = rng.integers(ranked.shape[1] // 2 + 1, size=population - 1)
        differential_evolution(
            penalised,
            bounds=np.outer(most.clip(1), ends),
            init=ranked[:, [0, *better]].T,
            maxiter=_MOST_GENERATIONS,
            tol=tolerance,
            recombination=0.9,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )

    def polish(self) -> None:
        """Try the neighbours of the best point until none is better. Modules make many steps."""
        limits, last = self.site.limits, np.empty(0)
        while not np.array_equal(best := self.best(), last):
            last = best
            if limits.panel_module_w or limits.battery_module_wh:
                nearby = (count + np.array(_NEARBY_MODULES) for count in best[:2])
                self.trying(_grid(*nearby, _RESERVES))
            self.trying(best[:, None] + _grid(*3 * [(-1, 0, 1)]))

    def around(self, point: Array, count: int) -> Tried:
        """Return a square of sizes from today's to twice a point's, each with its best reserve."""
        site = self.site
        usual = np.ceil(site.mean_draw_w * np.array(_USUAL_SPAN) / site.modules)
        ends = np.minimum(site.most_modules, np.maximum(2 * point[:2], usual))
        axes = [
            np.union1d(np.rint(np.linspace(0, end, count)), [own])
            for end, own in zip(ends, point, strict=False)
        ]
        reserves = [point[2], *_SOME_RESERVES]
        tried = self.trying(_grid(*axes, reserves))
        excess_h, cost = (
            part.reshape(-1, len(reserves)) for part in (tried.excess_hours_down, tried.cost())
        )
        chosen = len(reserves) * np.arange(len(cost)) + np.lexsort((cost, excess_h))[:, 0]
        return Tried(*(part[..., chosen] for part in tried))

    def _largest_affordable(self, prices: Prices) -> Floats:
        """Return the largest point whose hardware alone costs less than the best so far."""
        site, tried = self.site, self._all()
        best = self.trying(self.best(prices)[:, None])
        budget = best.cost(prices)[0] - prices.energy * min(0.0, tried.energy_cost.min())
        per_year = np.array([site.terms.costs.per_year(kind) for kind in ("panel", "battery")])
        affordable = budget / (prices.hardware * per_year * site.modules).clip(1e-12)
        return np.r_[np.minimum(site.most_modules, np.floor(affordable)), self._most_reserve]

    def _all(self) -> Tried:
        return Tried(np.array(list(self._known)).T, *np.array(list(self._known.values())).T)

    def _mean_year(self, points: Array) -> Floats:
        site, terms = self.site, self.site.terms
        flows = site.play(self._hours, points)
        down_h, years = flows.hours_down.mean(axis=0), len(flows.hours_down)
        if terms.are_years_random and years > 1:
            # Downtime comes from a few bad spells, so a size that just fits these years fails on
            # half of all others.
            down_h += _CONFIDENCE * flows.hours_down.std(axis=0, ddof=1) / math.sqrt(years)
        excess_h = (down_h - terms.most_hours_down - _ROUNDING_H).clip(0)
        costs = (site.hardware_cost(points, flows), site.energy_cost(flows).mean(axis=0))
        return np.column_stack([*costs, excess_h])


def _grid(*axes: Any) -> Floats:
    return np.array(list(itertools.product(*axes)), float).T
