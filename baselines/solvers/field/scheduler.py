"""A fast planner for the field, which takes turns as `battery_schedules` does.

Each station's cost to go is worked out backward at the present prices. The hours are then decided
forward, which sets new prices.
"""

import numpy as np

from hetnet_env.model import movable_users
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing

from .cover import Knapsack, best_switch, choose_cells
from .horizon import GRID_STATES, Horizon, Start
from .hours import Trajectory, decide_hours, loss_w_per_hz
from .stations import CostToGo, Prices, solve_cells, solve_macro


class Scheduler:
    """Schedules a horizon. A round's settings are (hours, grid states, shares and reserves)."""

    def __init__(self, horizon: Horizon, start: Start, levels: int) -> None:
        self.horizon, self.start = horizon, start
        (hours, cases), cells = horizon.need_errors_hz.shape, len(horizon.cells)
        each = (hours, GRID_STATES)
        self.prices = Prices(
            macro_draw_w=np.zeros(each),
            macro_price=np.zeros(each),
            on_cost_w=np.zeros((*each, cells)),
            relief_hz=np.zeros((*each, cells)),
            value_per_hz=np.zeros((*each, cells, cases)),
        )
        self.cost_to_go = CostToGo(
            later_w=np.zeros((1 + cells, *each, 2, levels)),
            reserve_wh=np.zeros((1 + cells, hours, 2, 2)),
            before_w=np.zeros((GRID_STATES, 2, levels)),
        )
        macro = horizon.macros[0]
        self.trajectory = Trajectory(
            battery_wh=np.zeros((GRID_STATES, 1 + cells)),
            awake=np.zeros((GRID_STATES, 1 + cells), bool),
            settings=np.zeros((*each, horizon.action_entries)),
            on_cost_w=np.zeros(cells),
            relief_hz=np.zeros(cells),
            on=np.zeros(cells, bool),
        )
        carried_hz = np.minimum(horizon.asleep_hz, macro["bandwidth_hz"])
        self.prices.macro_draw_w[:] = macro["constant_w"] + macro["w_per_hz"] * carried_hz[:, None]
        solve_macro(horizon, self.prices, self.cost_to_go)
        self._decide(hours, 1.0)

    def improve(self, hours: int, step: float) -> Floats:
        """Solve anew, decide the first `hours`, and move the prices by `step` towards them."""
        _price_relief(self.horizon, self.prices, self.trajectory.on)
        solve_macro(self.horizon, self.prices, self.cost_to_go)
        solve_cells(self.horizon, self.prices, self.cost_to_go)
        self._decide(hours, step)
        return self.trajectory.settings[:hours].copy()

    def _decide(self, hours: int, step: float) -> None:
        self.trajectory.battery_wh[:], self.trajectory.awake[:] = self.start
        decide_hours(self.horizon, self.prices, self.cost_to_go, self.trajectory, hours, step)


@borrowing
def _price_relief(horizon: Horizon, prices: Prices, on: Array) -> None:
    """Set what each cell's relief saves in each hour: the cost of making do without it."""
    band_hz = horizon.macros[0].bandwidth_hz
    for t in range(len(horizon.probability)):
        for up in range(GRID_STATES):
            if horizon.probability[t, up] <= 0.0:
                continue
            loss = loss_w_per_hz(horizon, prices.macro_price[t, up])
            on_cost_w, relief_hz = prices.on_cost_w[t, up], prices.relief_hz[t, up]
            knapsack = Knapsack(on_cost_w, relief_hz, on, loss, horizon.error_hz[t])
            for case in range(horizon.need_errors_hz.shape[1]):
                need_hz = horizon.asleep_hz[t] + horizon.need_errors_hz[t, case]
                missing_hz = choose_cells(knapsack, need_hz - band_hz)
                for n in range(len(on)):
                    cell, value = horizon.cells[n], 0.0
                    users = movable_users(cell, horizon.users_per_km2[t, 1 + n])
                    full_hz = users * cell.macro_hz_per_user
                    without_hz = missing_hz + (relief_hz[n] if on[n] else 0.0)
                    if full_hz > 0.0:
                        without_w, _ = best_switch(knapsack, without_hz, n)
                        with_w, _ = best_switch(knapsack, without_hz - full_hz, n)
                        value = (without_w - with_w) / full_hz
                    prices.value_per_hz[t, up, n, case] = value
