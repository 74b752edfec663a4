"""The paper's schemes and the planners, as functions. `make_agent` turns them into agents."""

from .foresight import Schedule, oracle
from .hour_optimum import milp
from .knapsack import relaxed_cover
from .paper import reproduce
from .receding_horizon import mpc
from .schemes import (
    MAX_EXHAUSTIVE_CELLS,
    exhaustive,
    greedy,
    greedy_sleep,
    on_demand,
    teato,
    teato_battery,
)

__all__ = [
    "MAX_EXHAUSTIVE_CELLS",
    "Schedule",
    "exhaustive",
    "greedy",
    "greedy_sleep",
    "milp",
    "mpc",
    "on_demand",
    "oracle",
    "relaxed_cover",
    "reproduce",
    "teato",
    "teato_battery",
]
