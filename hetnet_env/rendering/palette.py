"""How each agent is drawn, in every figure. Dashes and markers tell them apart without colour."""

import zlib
from typing import Any, NamedTuple


class Style(NamedTuple):
    """Named as matplotlib's keywords, so `axes.plot(x, y, **style._asdict())` works."""

    color: str
    linestyle: Any
    marker: str


_DASH_DOT_DOT = (0, (5, 1.5, 1, 1.5, 1, 1.5))
_LONG_DASH = (0, (8, 2))

# The paper's four schemes also differ in lightness, because bars have no dashes or markers.
_STYLES = {
    "greedy": Style("#f0b030", ":", "^"),
    "greedy-sleep": Style("#e0651a", "-.", "v"),
    "teato": Style("#0b62a4", "-", "o"),
    "exhaustive": Style("#111111", "--", "x"),
    "teato-battery": Style("#56b4e9", "--", "s"),
    "teato-tuned": Style("#083c66", _LONG_DASH, "d"),
    "teato-timer": Style("#00a0c6", "-", "d"),
    "milp": Style("#6b4226", _DASH_DOT_DOT, "+"),
    "on-demand": Style("#8a8a1e", _LONG_DASH, "<"),
    "mpc": Style("#009e73", "-.", "D"),
    "oracle": Style("#332288", ":", "*"),
    "ppo": Style("#b0174f", "-", "P"),
    "ppo-raw": Style("#e08fc0", _DASH_DOT_DOT, "X"),
    "ppo-shared": Style("#7b3fa0", "-", "p"),
    "ppo-shared-raw": Style("#c3a3dc", _DASH_DOT_DOT, "h"),
    "thresholds": Style("#e0651a", "-.", "v"),
    "timetable": Style("#00a0c6", "-", "d"),
    "timetable-bare": Style("#56b4e9", "--", "s"),
    "windows": Style("#27345c", "-", "o"),
    "search": Style("#6b4226", _DASH_DOT_DOT, "+"),
    "random": Style("#999999", _LONG_DASH, "."),
}
_SPARE_COLORS = ("#1b7f86", "#44aa44", "#cc6677", "#4d5d73")
_SPARE_MARKERS = ("H", ">", "1", "2", "8")


def style_of(agent: str) -> Style:
    """Return an agent's style. Any other name gets a spare one, the same in every run."""
    if agent in _STYLES:
        return _STYLES[agent]
    pick = zlib.crc32(agent.encode())
    color, marker = (options[pick % len(options)] for options in (_SPARE_COLORS, _SPARE_MARKERS))
    return Style(color, (0, (3, 1)), marker)
