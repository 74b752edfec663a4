"""Where a plan's sites are drawn, how large, and the ground that lies nearest to each."""

import math
from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from scipy.spatial import KDTree

from ....rendering.theme import MUTED, PALE
from ....scenario import Plan
from ....support.arrays import Floats

# Lengths without a unit are shares of the map's width.
_LEAST_RADIUS, _MOST_RADIUS, _LONE_RADIUS = 0.042, 0.08, 0.2
_MOST_COVER = 0.17  # of the map, under symbols
_RADIUS_PER_SPACING, _REACH_PER_SPACING = 0.27, 0.62
_SMALL_SITE = 0.36  # of a mast's radius
_LONE_SPAN_M = 2000.0
_CLEARANCE = 1.2  # between symbols, over the sum of their radii: room for the rings of charge
_REPULSION_STEPS, _NEIGHBOURS, _CORNERS = 120, 20, 96
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Ground:
    """Each site's symbol, in metres. Those that would overlap are moved apart."""

    def __init__(self, plan: Plan) -> None:
        self.true_m = true_m = plan.positions_m
        masts = {cell.site for cell in plan.cells if cell.size == "macro"}
        is_mast = np.array([site.name in masts or not masts for site in plan.sites])
        span_m = max(np.ptp(true_m, axis=0).max(), _LONE_SPAN_M / len(true_m))
        # A pole with several cells needs room to show them.
        counts = Counter(cell.site for cell in plan.cells)
        crowding = np.array([counts[site.name] for site in plan.sites]).clip(1) ** 0.25
        sizes = np.where(is_mast, 1.0, np.minimum(_SMALL_SITE * crowding, 1.0))
        if is_mast.sum() > 1:
            apart_m = KDTree(true_m[is_mast]).query(true_m[is_mast], 2)[0][:, 1]
            spacing_m = max(np.percentile(apart_m, 75), span_m * _LEAST_RADIUS)
            width_m = span_m + 2 * _REACH_PER_SPACING * spacing_m
            radius = np.clip(_RADIUS_PER_SPACING * spacing_m / width_m, _LEAST_RADIUS, _MOST_RADIUS)
        else:
            spacing_m, width_m = 0.0, span_m
            radius = _LONE_RADIUS if len(true_m) == 1 else _MOST_RADIUS * 1.5
        radius_m = width_m * min(radius, math.sqrt(_MOST_COVER / math.pi / (sizes**2).sum()))
        self.radii_m = radius_m * sizes
        self.centres_m = _moved_apart(true_m, _CLEARANCE * self.radii_m)
        reach_m = max(_REACH_PER_SPACING * spacing_m, 2 * radius_m)
        self.patches_m = _nearest_ground(self.centres_m, reach_m)
        corners_m = self.patches_m.reshape(-1, 2)
        self.middle_m = (corners_m.min(axis=0) + corners_m.max(axis=0)) / 2
        self.width_m = 1.02 * np.ptp(corners_m, axis=0).max()

    def lay_on(self, axes: Axes) -> PolyCollection:
        """Make a map of `axes`, with north up, and return the sites' patches for colouring."""
        low_m, high_m = self.middle_m - self.width_m / 2, self.middle_m + self.width_m / 2
        axes.set(xlim=(low_m[0], high_m[0]), ylim=(low_m[1], high_m[1]), aspect="equal")
        axes.set_axis_off()
        patches = PolyCollection(
            list(self.patches_m), fc=PALE, ec="white", lw=self.line_pt, zorder=0
        )
        axes.add_collection(patches)
        bar_m = _round_down(self.width_m / 5)
        axes.plot([low_m[0], low_m[0] + bar_m], [low_m[1]] * 2, color=MUTED, lw=1.5, clip_on=False)
        label = f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m"
        axes.text(0, 0.012, label, color=MUTED, size=8, transform=axes.transAxes)
        return patches

    def add_leaders(self, axes: Axes) -> LineCollection:
        """Draw a line to its true place from each symbol that no longer covers it."""
        moved = np.hypot(*(self.centres_m - self.true_m).T) > self.radii_m
        lines = list(np.stack([self.centres_m, self.true_m], axis=1)[moved])
        leaders = LineCollection(lines, colors=MUTED, lw=0.4, zorder=0.5)
        axes.add_collection(leaders)
        return leaders

    @property
    def line_pt(self) -> float:
        """A width for outlines that suits the size of the symbols."""
        return float(np.clip(22 * self.radii_m.max() / self.width_m, 0.15, 1.2))


def compass(bearings_deg: Floats) -> Floats:
    """Return a step east and north for each bearing, along a new last axis."""
    angles = np.radians(bearings_deg)
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1)


def _moved_apart(places_m: Floats, radii_m: Floats) -> Floats:
    # Sites in one place need a direction to part in.
    turns_deg = np.degrees(_GOLDEN_ANGLE * np.arange(len(places_m)))
    places_m = places_m + 1e-3 * radii_m[:, None] * compass(turns_deg)
    for _ in range(_REPULSION_STEPS):
        one, other = KDTree(places_m).query_pairs(2 * radii_m.max(), output_type="ndarray").T
        between_m, wanted_m = places_m[one] - places_m[other], radii_m[one] + radii_m[other]
        apart_m = np.hypot(*between_m.T).clip(1e-9)
        overlap = (1 - apart_m / wanted_m).clip(0)
        if not (overlap > 0.02).any():
            break
        push = between_m * (0.7 * overlap / apart_m)[:, None]
        np.add.at(places_m, one, push * radii_m[other, None])  # so the smaller gives way
        np.add.at(places_m, other, -push * radii_m[one, None])
    return places_m


def _nearest_ground(centres_m: Floats, reach_m: float) -> Floats:
    """Return each site's Voronoi cell within `reach_m`, as (sites, corners, 2)."""
    rays = compass(np.linspace(0, 360, _CORNERS, endpoint=False))
    lengths_m = np.full((len(centres_m), _CORNERS), reach_m)
    ranks = np.arange(1, 1 + min(len(centres_m), 1 + _NEIGHBOURS))
    for neighbours in KDTree(centres_m).query(centres_m, ranks)[1].T[1:]:
        towards_m = centres_m[neighbours] - centres_m
        halfway_m = (towards_m**2).sum(axis=1)[:, None] / (2 * (towards_m @ rays.T).clip(1e-9))
        lengths_m = np.minimum(lengths_m, halfway_m)
    return centres_m[:, None] + lengths_m[:, :, None] * rays


def _round_down(length_m: float) -> float:
    decade = 10.0 ** math.floor(math.log10(length_m))
    return max(step * decade for step in (1, 2, 5) if step * decade <= length_m)
