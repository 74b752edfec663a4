"""The colours and chart style that rendered frames and the report share."""

from typing import Any

INK, MUTED, RULE, PALE = "#1d2733", "#5b6878", "#d9dfe6", "#f1f4f7"
TRAFFIC, HARVEST, OVERLOAD = "#17808a", "#eba400", "#d1242f"
OUTAGE, GENERATOR = "#f9e3d3", "#b4560f"
CONGESTED = "#e668b5"
ASLEEP = "#27345c"  # in a timetable
LOAD_COLORS = ("#93d3cb", "#3fa9a8", "#1470a8", "#3a2fa0")  # from an idle cell to a full one
SUPPLY_COLORS = {"grid": "#7d3c78", "hybrid": "#1d6fa5", "renewable": "#2e7d32"}

# Laid over matplotlib's defaults, so that a user's own settings can't make a frame unreadable.
STYLE: Any = [
    "default",
    {
        "font.size": 9,
        "text.color": INK,
        "text.parse_math": False,  # a scenario's name may hold dollar signs
        "axes.edgecolor": RULE,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.labelcolor": MUTED,
        "axes.spines.left": False,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 9.5,
        "axes.titleweight": "bold",
        "grid.color": RULE,
        "grid.linewidth": 0.6,
        "legend.frameon": False,
        "xtick.color": MUTED,
        "xtick.major.size": 0,
        "ytick.color": MUTED,
        "ytick.major.size": 0,
    },
]
