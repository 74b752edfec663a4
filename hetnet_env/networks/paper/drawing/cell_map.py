"""The left half of a frame: the cells where they stand."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from scipy.spatial import KDTree

from ....rendering.theme import GENERATOR, HARVEST, INK, MUTED, OVERLOAD, PALE, RULE, SUPPLY_COLORS
from ....scenario import Scenario
from ....support.arrays import Floats
from .snapshot import Snapshot

# Lengths are in macro radii.
_LEGIBLE_RADIUS = 0.095  # smaller cells are enlarged to this, if their neighbours leave room
_RADIUS_FOR_A_NUMBER, _RADIUS_FOR_WORDS = 0.07, 0.24
_MACRO_RING_RADIUS, _MACRO_RING_PT = 0.085, 4
_RESERVE_TICK = (-0.02, 0.02)  # across the ring
_RING_PT_PER_RADIUS, _WIDEST_RING_PT = 32, 5


class CellMap:
    """A disc for each cell, coloured by supply and filled when awake, in a ring of its charge."""

    def __init__(self, axes: Axes, scenario: Scenario) -> None:
        self._supplies = [cell.supply for cell in scenario.cells]
        self._colors = to_rgba_array([SUPPLY_COLORS[supply] for supply in self._supplies])
        centres = scenario.positions_m / scenario.macro.radius_m
        radii = np.array([cell.radius_m for cell in scenario.cells]) / scenario.macro.radius_m
        to_neighbour = KDTree(centres).query(centres, k=2)[0][:, 1]
        self._radii = radii = np.maximum(radii, np.minimum(_LEGIBLE_RADIUS, to_neighbour / 2))
        ring_pt = np.minimum(_RING_PT_PER_RADIUS * radii, _WIDEST_RING_PT)
        diameters, edge_pt = 2 * (radii - ring_pt / 120), np.minimum(ring_pt / 2, 1.3)
        # Rings are the cells', then the macro's.
        self._ring_centres = np.vstack([centres, (0, 0)])
        self._ring_radii = np.append(radii - ring_pt / 320, _MACRO_RING_RADIUS)
        ring_pt = np.append(ring_pt, _MACRO_RING_PT)

        axes.set(xlim=(-1.03, 1.03), ylim=(-1.03, 1.03), aspect="equal")
        axes.set_axis_off()
        axes.add_patch(Circle((0, 0), 1, facecolor=PALE, edgecolor=RULE))
        below = -0.11 if scenario.macro.battery_wh else -0.06
        axes.text(0, below, "macro", color=MUTED, ha="center", va="top")
        capacity_wh = [*(cell.battery_wh for cell in scenario.cells), scenario.macro.battery_wh]
        has_battery = np.sign(capacity_wh)
        axes.add_collection(LineCollection(self._arcs(has_battery), colors=RULE, lw=ring_pt))
        _add_legend(axes, with_reserve=scenario.field is not None)
        if (radii < _RADIUS_FOR_WORDS).any():
            axes.text(-1, -1, "numbers are\nusers moved", color=MUTED, size=8)

        self._discs = EllipseCollection(
            diameters, diameters, 0, units="xy", offsets=centres, offset_transform=axes.transData
        )
        self._discs.set(edgecolor=self._colors, linewidth=edge_pt)
        self._rings = LineCollection([], colors=HARVEST, lw=ring_pt, capstyle="butt")
        self._reserves = LineCollection([], colors=INK, lw=2)
        for collection in (self._discs, self._rings, self._reserves):
            axes.add_collection(collection)
        self._outage = axes.text(-1, 1, "", color=GENERATOR, size=12, weight="bold", va="top")
        (self._macro,) = axes.plot(0, 0.01, "^", markersize=13)
        sizes_pt = np.interp(radii, (_LEGIBLE_RADIUS, 0.25, 0.3), (7.5, 8.5, 10.5))
        self._labels = {
            n: axes.text(x, y, "", ha="center", va="center", size=sizes_pt[n])
            for n, (x, y) in enumerate(centres)
            if radii[n] >= _RADIUS_FOR_A_NUMBER
        }
        self.moving: list[Artist] = [
            self._discs,
            self._rings,
            self._reserves,
            self._macro,
            self._outage,
            *self._labels.values(),
        ]

    def update(self, history: Any) -> None:
        """Show the last hour played."""
        now: Snapshot = history.snapshot
        lit = now.awake & ~now.dark
        self._discs.set(facecolor=np.where(lit[:, None], self._colors, 1.0))
        self._rings.set_segments(self._arcs(np.append(now.charge, now.macro_charge)))
        self._reserves.set_segments(self._ticks(np.append(now.reserve, now.macro_reserve)))
        self._outage.set_text("grid down" if now.outage else "")
        self._macro.set_color(OVERLOAD if history.overloaded else INK)
        for n, label in self._labels.items():
            color = "white" if lit[n] else self._colors[n]
            label.set(text=self._caption(now, n), color=color)

    def _caption(self, now: Snapshot, n: int) -> str:
        supply, awake, moved = self._supplies[n], now.awake[n], now.moved_users[n]
        number = f"{moved:.{0 if moved >= 9.95 else 1}f}"
        if self._radii[n] < _RADIUS_FOR_WORDS:
            return supply[0].upper() + (f"\n{number}" if awake else "")
        state = "dark" if now.dark[n] else f"{number} moved" if awake else "asleep"
        charge = "" if np.isnan(now.charge[n]) else f"charge {now.charge[n]:.0%}\n"
        return f"{supply}\n{charge}{state}"

    def _arcs(self, fractions: Floats) -> list[Floats]:
        """Return that much of a ring round each station, clockwise from the top."""
        angles = np.outer(np.nan_to_num(fractions), np.linspace(0, 2 * np.pi, 49))
        directions = np.stack([np.sin(angles), np.cos(angles)], axis=-1)
        return list(self._ring_centres[:, None] + self._ring_radii[:, None, None] * directions)

    def _ticks(self, fractions: Floats) -> list[Floats]:
        """Return a stroke across each ring at that much of it, unless that is none."""
        directions = np.column_stack([np.sin(2 * np.pi * fractions), np.cos(2 * np.pi * fractions)])
        reach = self._ring_radii[:, None] + _RESERVE_TICK
        ticks = self._ring_centres[:, None] + reach[:, :, None] * directions[:, None]
        return list(ticks[fractions > 0])


def _add_legend(axes: Axes, with_reserve: bool) -> None:
    keys = {f"{s[0].upper()}: {s}": (color, color, 1.0) for s, color in SUPPLY_COLORS.items()}
    keys |= {"asleep": ("white", MUTED, 1), "charge": ("white", HARVEST, 2.5)}
    handles = [
        Line2D([], [], ls="", marker="o", ms=9, mfc=face, mec=edge, mew=width, label=label)
        for label, (face, edge, width) in keys.items()
    ]
    if with_reserve:
        handles.append(Line2D([], [], ls="", marker="|", ms=9, mec=INK, mew=2, label="reserve"))
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.005),
        ncols=len(handles),
        columnspacing=0.2 if with_reserve else 0.7,
        handletextpad=0.1,
        handlelength=1.6 if with_reserve else 2,
        fontsize=8.5,
    )
