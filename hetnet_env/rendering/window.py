"""Frames on the screen, in whichever toolkit matplotlib finds."""

import time

import matplotlib.pyplot as plt

from ..support.arrays import Array


def can_open_window() -> bool:
    """Return whether there is a display, and a toolkit to draw on it."""
    try:
        probe = plt.figure()
    except ImportError:  # the user's settings name a toolkit that can't start here
        return False
    toolkit = probe.canvas.required_interactive_framework
    plt.close(probe)
    return toolkit is not None


class Window:
    """Shows frames, at most `fps` a second, until the user closes it."""

    def __init__(self, frame: Array, fps: float) -> None:
        height, width, _ = frame.shape
        with plt.rc_context({"toolbar": "none"}):
            self._figure = plt.figure(figsize=(width / 100, height / 100), dpi=100)
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        self._image = axes.imshow(frame)
        self._period_s, self._due_s = 1 / fps, 0.0
        self._figure.show()

    @property
    def is_open(self) -> bool:
        """False once the user has closed the window."""
        return plt.fignum_exists(self._figure.number)

    def show(self, frame: Array) -> None:
        """Replace the picture, and keep the window responsive until the next is due."""
        self._image.set_data(frame)
        self._figure.canvas.draw()
        self._figure.canvas.flush_events()  # or the screen would stay an hour behind
        # A timeout of 0 would wait for ever.
        self._figure.canvas.start_event_loop(max(self._due_s - time.monotonic(), 1e-3))
        self._due_s = time.monotonic() + self._period_s

    def close(self) -> None:
        """Close the window, if the user hasn't."""
        plt.close(self._figure)
