"""Following an episode, and showing it in one of Gymnasium's render modes."""

import sys
from typing import TYPE_CHECKING, Any

from gymnasium.error import ResetNeeded

from ..engine.simulator import Scene, Simulator
from ..support.arrays import Array

if TYPE_CHECKING:
    from .window import Window


class Renderer:
    """`rgb_array` returns pixels and `ansi` text. `human` shows a window, or prints if it can't."""

    def __init__(self, simulator: Simulator, mode: str, fps: float) -> None:
        self._simulator, self._mode, self._fps = simulator, mode, fps
        self._scene: Scene | None = None
        self._picture: Any = None
        self._window: Window | None = None

    def begin_episode(self) -> None:
        """Forget the last episode. Call it after the simulator's reset."""
        self._scene = self._simulator.scene()
        if self._mode == "human":
            self._show(self._scene)

    def record_hour(self, info: dict[str, Any]) -> None:
        """Add the hour just played."""
        assert self._scene
        self._scene.record(info)
        if self._mode == "human":
            self._show(self._scene)

    def render(self) -> Array | str | None:
        """Return the current frame; or None in human mode, which has already shown it."""
        if self._scene is None:
            raise ResetNeeded("There is nothing to show yet. Call reset() before render().")
        if self._mode == "human":
            return None
        return self._scene.describe() if self._mode == "ansi" else self._draw(self._scene)

    def close(self) -> None:
        """Let go of the figure and the window. A later frame makes new ones."""
        if self._window:
            self._window.close()
        self._picture = self._window = None

    def __getstate__(self) -> dict[str, Any]:
        # Neither a canvas nor a window can be pickled; a copy makes its own.
        return vars(self) | {"_picture": None, "_window": None}

    def _draw(self, scene: Scene) -> Array:
        self._picture = self._picture or scene.new_picture()
        return self._picture.draw(scene)

    def _show(self, scene: Scene) -> None:
        from .window import Window, can_open_window

        if self._window is None and can_open_window():
            self._window = Window(self._draw(scene), self._fps)
        if self._window is None:
            # A redirected stdout on Windows has no block characters.
            encoding = sys.stdout.encoding or "utf-8"
            print(scene.describe().encode(encoding, "replace").decode(encoding))
        elif self._window.is_open:
            self._window.show(self._draw(scene))
