"""Sleep windows from plain arithmetic on the traffic. docs/timetable.md has the method.

    windows = find_windows(network)
    windows.awake    # (168, cells), from Monday 00:00

`traffic.py` gathers the days seen, `loads.py` lays them out by hour, and `cover.py` says who takes
a sleeping cell's users. `choosing.py` gives each radio in turn its best window, which `week.py`
finds among the safe hours. `settings.py` adds the covering cells and the thresholds.
"""

from .choosing import NO_COVER, SLIGHT_LOAD, Windows, choose_windows, find_windows
from .cover import Routes, handovers, routes_of
from .loads import ENOUGH_DAYS, WeekLoads
from .traffic import (
    CAUTIOUS_BPS_PER_HZ,
    Days,
    counted_days,
    drawn_days,
    hours_of_week,
    measured_capacity_users,
)
from .week import Span, hours_between

__all__ = [
    "CAUTIOUS_BPS_PER_HZ",
    "ENOUGH_DAYS",
    "NO_COVER",
    "SLIGHT_LOAD",
    "Days",
    "Routes",
    "Span",
    "WeekLoads",
    "Windows",
    "choose_windows",
    "counted_days",
    "drawn_days",
    "find_windows",
    "handovers",
    "hours_between",
    "hours_of_week",
    "measured_capacity_users",
    "routes_of",
]
