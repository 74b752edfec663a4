"""The foot of a field scenario's frame: where the objective has gone so far."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ..scenario import Scenario
from .objective import part_colors
from .recent import Recent

# Along the bar, by the length of each part's name, for five parts and for six.
_LABEL_PLACES = {5: (0.0, 0.15, 0.39, 0.565, 0.83), 6: (0.0, 0.13, 0.34, 0.49, 0.62, 0.84)}


class ObjectiveBar:
    """A bar split among the parts that count against the agent, over the figure of each."""

    def __init__(self, axes: Axes, scenario: Scenario) -> None:
        colors = list(part_colors(scenario).values())
        self._is_crowded = len(colors) > min(_LABEL_PLACES)
        axes.set(xlim=(0, 1), ylim=(-0.5, 0.5))
        axes.set_axis_off()
        axes.set_title("Mean objective", pad=5)
        self._bars = axes.barh(0, [0] * len(colors), 1, color=colors)
        self._total = axes.text(1, 1.0, "", ha="right")
        self._labels = [
            axes.text(x, -0.9, "", color=color, va="top", size=7.5 if self._is_crowded else 8.5)
            for x, color in zip(_LABEL_PLACES[len(colors)], colors, strict=True)
        ]
        self.moving: list[Artist] = [*self._bars, self._total, *self._labels]

    def update(self, history: Recent) -> None:
        """Show the means since the episode began."""
        parts_w = history.objective_w
        whole_w = sum(max(0.0, part_w) for part_w in parts_w.values()) or 1.0
        left = 0.0
        for bar, label, (part, part_w) in zip(
            self._bars, self._labels, parts_w.items(), strict=True
        ):
            bar.set(x=left, width=max(0.0, part_w) / whole_w)
            name = part.removesuffix(" users") if self._is_crowded else part
            label.set_text(f"{name} {_short(part_w)}")
            left += bar.get_width()
        self._total.set_text(f"{sum(parts_w.values()):z,.0f} W" if history.played else "")


def _short(power_w: float) -> str:
    """Return watts in few enough characters for all to stand in a row."""
    if abs(power_w) < 1000:
        return f"{power_w:z.0f}"
    return f"{power_w / 1000:.{int(abs(power_w) < 9950)}f}k"
