"""A plan's map in one hour: who sleeps, the loads, dark sites, and where users are lost."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ....rendering.objective import can_congest
from ....rendering.theme import (
    CONGESTED,
    GENERATOR,
    HARVEST,
    INK,
    LOAD_COLORS,
    MUTED,
    OUTAGE,
    OVERLOAD,
    PALE,
)
from ....scenario import Plan
from ....support.arrays import Array, Floats
from ..network import PlanNetwork
from .ground import Ground, compass
from .snapshot import DARK_FROM, Snapshot

_LOADS = LinearSegmentedColormap.from_list("load", LOAD_COLORS)
_ASLEEP_EDGE, _LOST_FILL = "#aab4c0", to_rgba(OVERLOAD, 0.4)
# Lengths are in radii of a site's symbol.
_HUB, _CHARGE_RING, _GENERATOR_DOT, _DARK_DISC = 0.2, 1.13, 0.24, 1.25
_LOST_RADIUS = 0.6  # of a mast, for as many lost users as a busy cell has
_WIDEST_LOST = 0.04  # of the map, for as many: a lone mast's symbol is far larger
_NEVER_DARK, _BRIEFLY_DARK = 0.07, 0.35  # opacity of the disc behind a site
_LEAST_USERS = 0.05  # users, below which nothing is drawn
_WIDEST_DEG, _GAP_DEG, _ARC_POINTS = 106.0, 8.0, 33


class SectorMap:
    """A ring for each of a site's carriers, the lowest innermost, with a piece for each cell."""

    def __init__(self, axes: Axes, network: PlanNetwork, with_legend: bool = True) -> None:
        self._ground = ground = Ground(network.plan)
        self._site_of = site_of = network.cells["site"]
        self._busy_users = max(1.0, np.percentile(network.cells["peak_users"], 75))
        self._patches, leaders = ground.lay_on(axes), ground.add_leaders(axes)
        outlines, rings = _outlines(network.plan, site_of)
        outlines_m = (
            ground.centres_m[site_of, None] + ground.radii_m[site_of, None, None] * outlines
        )
        self._cells = PolyCollection(
            list(outlines_m), lw=ground.line_pt / (1 + rings / 2), zorder=2
        )
        ring_pt = 2.6 * ground.line_pt * np.sqrt(ground.radii_m / ground.radii_m.max())
        self._charges = LineCollection([], colors=HARVEST, lw=ring_pt, capstyle="butt", zorder=3)
        self._generators = PolyCollection([], fc=GENERATOR, lw=0, zorder=4)
        moved_m = (ground.centres_m - ground.true_m)[site_of]
        arcs_m = outlines_m[:, :_ARC_POINTS].mean(axis=1)
        self._middles_m = _users_middles_m(network, arcs_m - moved_m) + moved_m
        look: dict[str, Any] = {
            "fc": _LOST_FILL,
            "ec": OVERLOAD,
            "lw": 0.6 * ground.line_pt,
            "zorder": 5,
        }
        self._lost = PolyCollection([], **look)
        self._darkness = PolyCollection([], lw=0, zorder=1)
        symbols = [self._darkness, self._cells, self._charges, self._generators, self._lost]
        for collection in symbols:
            axes.add_collection(collection)
        if with_legend:
            _add_legend(axes, network)
        self.moving: list[Artist] = [
            self._patches,
            leaders,
            *symbols,
            *axes.lines,  # the scale, which a site's ground could cover
            *axes.texts,
        ]

    def update(self, history: Any) -> None:
        """Show the last hour played."""
        self.show(history.snapshot)

    def show(self, now: Snapshot) -> None:
        """Show an hour."""
        ground, dark = self._ground, (now.dark_share >= DARK_FROM)[self._site_of, None]
        self._patches.set_facecolor(np.where(now.grid_down, OUTAGE, PALE).tolist())
        # The disc behind a site is as dark as its hour was.
        self._darkness.set_verts(_discs(ground.centres_m, _DARK_DISC * ground.radii_m))
        depth = np.interp(now.dark_share, (0, DARK_FROM), (_BRIEFLY_DARK, 1))
        depth[now.dark_share == 0] = _NEVER_DARK
        self._darkness.set_facecolor([to_rgba(INK, alpha) for alpha in depth])
        awake = now.awake[:, None]
        congested = (now.congested_users >= _LEAST_USERS)[:, None]
        faces: list[Any] = [to_rgba(MUTED), to_rgba(CONGESTED), _LOADS(now.load)]
        self._cells.set(
            facecolor=np.select([dark, congested, awake], faces, 1.0),
            edgecolor=np.select([dark, awake], [to_rgba(INK), 1.0], to_rgba(_ASLEEP_EDGE)),
        )
        arcs = compass(np.outer(np.nan_to_num(now.charge), np.linspace(0, 360, 49)))
        rings_m = _CHARGE_RING * ground.radii_m[:, None, None] * arcs
        self._charges.set_segments(list(ground.centres_m[:, None] + rings_m))
        dots_m = now.on_generator * _GENERATOR_DOT * ground.radii_m
        self._generators.set_verts(_discs(ground.centres_m, dots_m))
        lost = np.where(now.lost_users < _LEAST_USERS, 0.0, now.lost_users / self._busy_users)
        radii_m = min(_LOST_RADIUS * ground.radii_m.max(), _WIDEST_LOST * ground.width_m)
        radii_m *= np.sqrt(lost)
        self._lost.set_verts(_discs(self._middles_m, radii_m))


def _outlines(plan: Plan, site_of: Array) -> tuple[Floats, Array]:
    """Return each cell's piece of a symbol of radius 1, as (cells, corners, 2), and the
    number of rings in that symbol."""
    mhz = {carrier.name: carrier.frequency_mhz for carrier in plan.carriers}
    rings: dict[int, dict[tuple[float, str, bool, int], list[int]]] = defaultdict(dict)
    alike: Counter[object] = Counter()
    for n, (cell, site) in enumerate(zip(plan.cells, site_of.tolist(), strict=True)):
        # Cells of one carrier that face the same way get a ring each.
        facing = (site, cell.carrier, cell.azimuth_deg and cell.azimuth_deg % 360)
        alike[facing] += 1
        ring = (mhz[cell.carrier], cell.carrier, cell.azimuth_deg is None, alike[facing])
        rings[site].setdefault(ring, []).append(n)
    outlines, along = (
        np.zeros((len(plan.cells), 2 * _ARC_POINTS, 2)),
        np.linspace(-1, 1, _ARC_POINTS),
    )
    for own in rings.values():
        radii = np.linspace(_HUB, 1, 1 + len(own))
        for place, ring in enumerate(sorted(own)):
            facing_deg = np.array([plan.cells[n].azimuth_deg or 0.0 for n in own[ring]])
            is_omni = ring[2]
            widths_deg = np.array([360.0]) if is_omni else _widths_deg(facing_deg)
            arcs = compass(facing_deg[:, None] + widths_deg[:, None] / 2 * along)
            inner, outer = radii[place : place + 2]
            is_disc = is_omni and place == 0
            back = outer * arcs[:, [-1] * _ARC_POINTS] if is_disc else inner * arcs[:, ::-1]
            outlines[own[ring]] = np.hstack([outer * arcs, back])
    return outlines, np.array([len(rings[site]) for site in site_of.tolist()])


def _widths_deg(facing_deg: Floats) -> Floats:
    """Return how wide each sector of a ring can be without touching the next."""
    apart_deg = np.abs((facing_deg[:, None] - facing_deg + 180) % 360 - 180)
    np.fill_diagonal(apart_deg, np.inf)
    return np.clip(apart_deg.min(axis=1) - _GAP_DEG, _GAP_DEG, _WIDEST_DEG)


def _users_middles_m(network: PlanNetwork, symbols_m: Floats) -> Floats:
    """Return the middle of each cell's spots. A file of losses has no places: then its symbol's."""
    places_m, home = network.coverage.positions_m, network.coverage.home
    if places_m is None:
        return symbols_m
    sums_m = np.column_stack([np.bincount(home, axis, len(symbols_m)) for axis in places_m.T])
    return sums_m / np.bincount(home, minlength=len(symbols_m))[:, None]


def _discs(centres_m: Floats, radii_m: Floats) -> list[Floats]:
    """Return the outline of each disc that has a size."""
    circle = compass(np.linspace(0, 360, _ARC_POINTS))
    return list((centres_m[:, None] + radii_m[:, None, None] * circle)[radii_m > 0])


def _add_legend(axes: Axes, network: PlanNetwork) -> None:
    def dot(label: str, face: object, edge: str, width_pt: float) -> Line2D:
        return Line2D(
            [], [], ls="", marker="o", ms=8, mfc=face, mec=edge, mew=width_pt, label=label
        )

    busiest = Patch(fc=LOAD_COLORS[-1], label="full")
    if can_congest(network.scenario):
        busiest = Patch(fc=CONGESTED, label="congested")
    handles = [
        Patch(fc="white", ec=_ASLEEP_EDGE, label="asleep"),
        Patch(fc=LOAD_COLORS[0], label="idle"),
        busiest,
        dot("users lost", _LOST_FILL, OVERLOAD, 0.7),
        Patch(fc=OUTAGE, label="grid down"),
        dot("dark", MUTED, INK, 2),
    ]
    if any(network.sites["capacity_wh"]):
        handles.append(dot("charge", "white", HARVEST, 2))
    if any(network.sites["generator"]):
        handles.append(dot("generator", GENERATOR, "white", 2))
    axes.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0, -0.012),
        borderaxespad=0,
        borderpad=0.3,
        ncols=len(handles),
        columnspacing=0.75,
        handletextpad=0.35,
        handlelength=0.9,
        handleheight=0.9,
        fontsize=8,
        labelcolor=MUTED,
    )
