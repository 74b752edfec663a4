"""A frame as pixels. It needs no display."""

import warnings
from collections.abc import Callable
from typing import Any, Protocol

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..support.arrays import Array
from .charts import Charts
from .objective_bar import ObjectiveBar
from .recent import Recent
from .theme import MUTED, STYLE

_SIZE_IN, _DPI, _FINE_DPI = (9.6, 5.44), 100, 150  # video codecs want multiples of 16 pixels


class Part(Protocol):
    """A piece of a frame."""

    moving: list[Artist]  # what has to be drawn anew for each frame, from the back to the front

    def update(self, history: Any) -> None:
        """Show the last hour played."""


class Picture:
    """One figure for every frame: what stands still is kept as pixels, and the rest drawn on it."""

    @matplotlib.style.context(STYLE)
    def __init__(
        self, history: Recent, new_map: Callable[[Axes], Part], fine: bool = False
    ) -> None:
        self._figure = figure = Figure(_SIZE_IN, _FINE_DPI if fine else _DPI)
        self._canvas: Any = FigureCanvasAgg(figure)
        figure.text(0.02, 0.94, history.name, fontsize=14, fontweight="bold")
        self._clock = figure.text(0.98, 0.94, "", fontsize=12, color=MUTED, ha="right")
        self._parts = [new_map(figure.add_axes((0.01, 0.07, 0.48, 0.85)))]
        place = {"left": 0.56, "right": 0.98, "bottom": 0.06, "top": 0.86, "hspace": 0.48}
        if history.scenario.field:
            place |= {"bottom": 0.18, "top": 0.87, "hspace": 0.62}
            foot = figure.add_axes((0.56, 0.055, 0.42, 0.022))
            self._parts.append(ObjectiveBar(foot, history.scenario))
        panels = figure.subplots(len(history.charts), sharex=True, gridspec_kw=place)
        self._parts.append(Charts(panels, history))
        self._moving = [self._clock, *(artist for part in self._parts for artist in part.moving)]
        self._peaks: dict[str, float] = {}

    @matplotlib.style.context(STYLE)
    def draw(self, history: Recent) -> Array:
        """Return the episode so far as a new (height, width, 3) array of bytes."""
        self._clock.set_text(history.clock)
        for part in self._parts:
            part.update(history)
        if history.peaks != self._peaks:
            self._peaks = dict(history.peaks)
            self._background = self._draw_background()
        self._canvas.restore_region(self._background)
        for artist in self._moving:
            self._figure.draw_artist(artist)
        return np.asarray(self._canvas.buffer_rgba())[:, :, :3].copy()

    def _draw_background(self) -> Any:
        for artist in self._moving:
            artist.set_visible(False)
        with warnings.catch_warnings():
            # A name in a script that the font lacks shows as boxes, which is warning enough.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            self._canvas.draw()
        for artist in self._moving:
            artist.set_visible(True)
        return self._canvas.copy_from_bbox(self._figure.bbox)
