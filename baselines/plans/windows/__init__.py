"""Sleep windows from plain arithmetic on the traffic. docs/timetable.md has the method.

    windows = find_windows(network)
    windows.awake    # (168, cells), from Monday 00:00

`traffic.py` gathers the days seen, and `cover.py` says who takes a sleeping cell's users.
`choosing.py` gives each radio in turn its best window, which `week.py` finds among the safe hours.
"""

from .choosing import USUAL_MAX_LOAD, Chooser, Window, Windows, find_windows
from .traffic import Days
from .week import WEEK_H, hours_between

__all__ = [
    "USUAL_MAX_LOAD",
    "WEEK_H",
    "Chooser",
    "Days",
    "Window",
    "Windows",
    "find_windows",
    "hours_between",
]
