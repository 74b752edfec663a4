"""The report's charts, each narrow enough to read on a phone.

They hold no text of the user's: names go in the page, where they are escaped and can wrap.
"""

import base64
import functools
import io
from collections.abc import Callable
from typing import ParamSpec

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from hetnet_env.rendering.palette import style_of
from hetnet_env.rendering.theme import STYLE
from hetnet_env.support.arrays import Floats

_P = ParamSpec("_P")
# Text as text keeps the page small; the salt makes the same results give the same bytes.
_SVG_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "hetnet", "font.family": "sans-serif"}


def as_data_url(draw: Callable[_P, Figure]) -> Callable[_P, str]:
    """Turn a function that draws a figure into one that returns it as an image's `src`."""

    @functools.wraps(draw)
    def encode(*args: _P.args, **kwargs: _P.kwargs) -> str:
        svg = io.BytesIO()
        with matplotlib.style.context([*STYLE, _SVG_STYLE]):
            draw(*args, **kwargs).savefig(svg, format="svg", metadata={"Date": None})
        return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"

    return encode


@as_data_url
def swatch(agent: str) -> Figure:
    """Draw a piece of an agent's line, for a legend."""
    figure = Figure((0.42, 0.14))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.plot([0, 0, 0], markevery=[1], markersize=5, **style_of(agent)._asdict())
    axes.set_axis_off()
    return figure


@as_data_url
def by_hour_of_day(watts: dict[str, Floats]) -> Figure:
    """Draw a line for each agent through the middles of the hours."""
    figure = Figure((4.2, 2.9), layout="constrained")
    axes = figure.subplots()
    for n, (agent, means_w) in enumerate(watts.items()):
        hours, style = np.arange(len(means_w)) + 0.5, style_of(agent)._asdict()
        # Staggered markers keep apart the agents whose lines coincide.
        axes.plot(hours, means_w, lw=1.3, markersize=4, markevery=(n % 3, 3), **style)
    axes.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
    axes.set(xlim=(0, 24), ylabel="W")
    return figure
