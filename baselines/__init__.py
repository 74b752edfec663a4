"""The paper's schemes and the planners, as functions. `make_agent` turns them into agents."""

from hetnet_env.observation import HourState
from hetnet_env.outlook import Outlook

from .foresight import MAX_ORACLE_CELL_HOURS, Schedule, oracle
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
    "MAX_ORACLE_CELL_HOURS",
    "HourState",
    "Outlook",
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
