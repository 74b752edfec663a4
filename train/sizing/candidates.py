"""What may be bought for a site, and what it costs.

A candidate is a point of whole numbers: the modules of panel and of battery that are added, and
the reserve in percent. A batch of points is a (3, candidates) array.
"""

import math

import numpy as np

from hetnet_env.scenario import PlanSite
from hetnet_env.support.arrays import Array, Floats

from .costs_file import Limits
from .supply import Flows, Hours, Sizes, play_years
from .terms import Terms

FULL_RESERVE = 100
# The first sizes tried, in W of panel and Wh of battery for each W of mean draw. None is larger.
PANEL_LADDER, BATTERY_LADDER = (0, 3, 12, 200), (0, 4, 16, 64, 720)
_STEPS_PER_DRAW = 20  # at least, where no module is given


class Site:
    """A site, what may be bought for it, and what that costs."""

    def __init__(self, given: PlanSite, limits: Limits, terms: Terms, mean_draw_w: float) -> None:
        self.given, self.limits, self.terms = given, limits, terms
        self.mean_draw_w = mean_draw_w
        usual = 10.0 ** math.floor(math.log10(max(1.0, mean_draw_w / _STEPS_PER_DRAW)))
        self.modules = np.array([limits.panel_module_w or usual, limits.battery_module_wh or usual])
        self.present = np.array([given.panel_w, given.battery_wh])
        largest = np.array([limits.max_panel_w, limits.max_battery_wh], float)
        that_fit = np.floor((largest - self.present) / self.modules + 1e-9).clip(0)
        ladders = np.array([PANEL_LADDER[-1], BATTERY_LADDER[-1]])
        self.most_modules = np.fmin(that_fit, np.ceil(ladders * mean_draw_w / self.modules))
        self.efficiency = given.battery_efficiency
        if not given.battery_wh and limits.battery_efficiency:
            self.efficiency = limits.battery_efficiency
        self.needs_a_charger = given.supply != "renewable" and not given.charge_w

    def sizes(self, points: Array) -> Sizes:
        """Return the hardware of those points, with what is there already."""
        added = points[:2] * self.modules[:, None]
        panel_w, battery_wh = self.present[:, None] + added
        charge_w = np.full(len(panel_w), float(self.given.charge_w))
        if self.needs_a_charger:
            charge_w = self.limits.charge_rate * added[1]
        return Sizes(panel_w, battery_wh, points[2] / FULL_RESERVE, charge_w)

    def play(self, hours: Hours, points: Array) -> Flows:
        """Return the (years, candidates) flows of those points."""
        return play_years(hours, self.sizes(points), self.efficiency, self.given.generator)

    def energy_cost(self, flows: Flows) -> Floats:
        """Return what the grid and the generator cost in each year."""
        fuel = flows.generator_wh / 1000 * self.terms.generator_per_kwh
        return flows.grid_cost + fuel

    def cycles_per_year(self, points: Array, flows: Flows) -> Floats:
        """Return the battery's equivalent full cycles."""
        battery_wh = self.sizes(points).battery_wh.clip(1e-9)
        return np.asarray(flows.discharged_wh.mean(axis=0) / battery_wh)

    def hardware_cost(self, points: Array, flows: Flows) -> Floats:
        """Return the yearly cost of what those points add."""
        (panel_w, battery_wh), costs = points[:2] * self.modules[:, None], self.terms.costs
        per_wh = costs.per_year("battery", self.cycles_per_year(points, flows))
        return np.asarray(panel_w * costs.per_year("panel") + battery_wh * per_wh)
