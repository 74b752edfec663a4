"""The paper's schemes and the planners, as functions. `make_agent` turns them into agents."""

from hetnet_env.networks.paper.layout import HourState
from hetnet_env.networks.paper.outlook import FieldOutlook, Outlook

from . import plans as plans
from .paper import reproduce
from .planners.field_mpc import Doubts, field_mpc, measure_doubts
from .planners.milp import milp
from .planners.mpc import mpc
from .planners.oracle import MAX_ORACLE_CELL_HOURS, Schedule, oracle
from .plans import windows as windows  # for hetnet timetable, not for users
from .schemes.exhaustive import MAX_EXHAUSTIVE_CELLS, exhaustive
from .schemes.greedy import greedy, greedy_sleep
from .schemes.on_demand import on_demand
from .schemes.outages import through_outages
from .schemes.teato import teato, teato_battery
from .schemes.teato_timer import TimerTuning, teato_timer, tune_teato_timer
from .schemes.teato_tuned import Tuning, teato_with, tune_teato
from .schemes.timer import Timer, Timers
from .solvers.knapsack import relaxed_cover

__all__ = [
    "MAX_EXHAUSTIVE_CELLS",
    "MAX_ORACLE_CELL_HOURS",
    "Doubts",
    "FieldOutlook",
    "HourState",
    "Outlook",
    "Schedule",
    "Timer",
    "TimerTuning",
    "Timers",
    "Tuning",
    "exhaustive",
    "field_mpc",
    "greedy",
    "greedy_sleep",
    "measure_doubts",
    "milp",
    "mpc",
    "on_demand",
    "oracle",
    "relaxed_cover",
    "reproduce",
    "teato",
    "teato_battery",
    "teato_timer",
    "teato_with",
    "through_outages",
    "tune_teato",
    "tune_teato_timer",
]
