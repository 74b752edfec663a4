"""A fast planner for the field, which takes turns as `battery_plans` does.

The stations plan their charge backward at the market's prices. The hours are then decided forward,
which sets new prices.
"""

import numpy as np

from hetnet_env.model import movable_users
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing

from .cover import Offers, best_answer, choose_cells
from .horizon import GRID_STATES, Horizon, Start
from .hours import Path, decide_hours, loss_w_per_hz
from .stations import (
    Market,
    Prospects,
    plan_cells,
    plan_macro,
)


class Planner:
    """Plans one horizon. Each round's settings are (hours, grid states, shares and reserves)."""

    def __init__(self, horizon: Horizon, start: Start, levels: int) -> None:
        self.horizon, self.start = horizon, start
        (hours, cases), cells = horizon.surprises_hz.shape, len(horizon.cells)
        each = (hours, GRID_STATES)
        self.market = Market(
            macro_draw_w=np.zeros(each),
            macro_price=np.zeros(each),
            asks_w=np.zeros((*each, cells)),
            relief_hz=np.zeros((*each, cells)),
            worth_per_hz=np.zeros((*each, cells, cases)),
        )
        self.prospects = Prospects(
            later_w=np.zeros((1 + cells, *each, 2, levels)),
            kept_wh=np.zeros((1 + cells, hours, 2, 2)),
            before_w=np.zeros((GRID_STATES, 2, levels)),
        )
        macro = horizon.macros[0]
        self.path = Path(
            battery_wh=np.zeros((GRID_STATES, 1 + cells)),
            awake=np.zeros((GRID_STATES, 1 + cells), bool),
            settings=np.zeros((*each, horizon.action_entries)),
            asks_w=np.zeros(cells),
            relief_hz=np.zeros(cells),
            on=np.zeros(cells, bool),
        )
        carried_hz = np.minimum(horizon.asleep_hz, macro["bandwidth_hz"])
        self.market.macro_draw_w[:] = macro["constant_w"] + macro["w_per_hz"] * carried_hz[:, None]
        plan_macro(horizon, self.market, self.prospects)
        self._decide(hours, 1.0)

    def improve(self, hours: int, step: float) -> Floats:
        """Plan anew, decide the first `hours`, and move the market by `step` towards them."""
        _price_relief(self.horizon, self.market, self.path.on)
        plan_macro(self.horizon, self.market, self.prospects)
        plan_cells(self.horizon, self.market, self.prospects)
        self._decide(hours, step)
        return self.path.settings[:hours].copy()

    def _decide(self, hours: int, step: float) -> None:
        self.path.battery_wh[:], self.path.awake[:] = self.start
        decide_hours(self.horizon, self.market, self.prospects, self.path, hours, step)


@borrowing
def _price_relief(horizon: Horizon, market: Market, on: Array) -> None:
    """Set what each cell's relief saves in each hour: the cost of making do without it."""
    band_hz = horizon.macros[0].bandwidth_hz
    for t in range(len(horizon.chance)):
        for up in range(GRID_STATES):
            loss = loss_w_per_hz(horizon, market.macro_price[t, up])
            asks_w, relief_hz = market.asks_w[t, up], market.relief_hz[t, up]
            offers = Offers(asks_w, relief_hz, on, loss, horizon.error_hz[t])
            for case in range(horizon.surprises_hz.shape[1] if horizon.chance[t, up] > 0 else 0):
                need_hz = horizon.asleep_hz[t] + horizon.surprises_hz[t, case]
                missing_hz = choose_cells(offers, need_hz - band_hz)
                for n in range(len(on)):
                    cell, worth = horizon.cells[n], 0.0
                    users = movable_users(cell, horizon.users_per_km2[t, 1 + n])
                    full_hz = users * cell.macro_hz_per_user
                    without_hz = missing_hz + (relief_hz[n] if on[n] else 0.0)
                    if full_hz > 0.0:
                        without_w, _ = best_answer(offers, without_hz, n)
                        with_w, _ = best_answer(offers, without_hz - full_hz, n)
                        worth = (without_w - with_w) / full_hz
                    market.worth_per_hz[t, up, n, case] = worth
