"""The report's maps. Sites go by their row in the table, as figures hold no text of the user's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge

from hetnet_env.networks.plan.drawing.ground import Ground
from hetnet_env.networks.plan.drawing.history import Snapshot
from hetnet_env.networks.plan.drawing.sector_map import SectorMap
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.rendering.theme import GENERATOR, HARVEST, INK, MUTED, OVERLOAD, PALE
from hetnet_env.scenario import Plan
from hetnet_env.support.arrays import Array, Floats

from ..figures import as_data_url

SOURCE_COLORS = {"grid": MUTED, "generator": GENERATOR, "harvest": HARVEST}
MOST_NUMBERED = 30
_WIDTH_IN, _SCALE_IN, _DPI = 4.2, 0.4, 260
_LOSSES = LinearSegmentedColormap.from_list("lost", [PALE, "#f3b3b0", OVERLOAD])
_LEAST_LOST_H = 1.0  # a day, at the top of the scale: less than this shouldn't look alarming
_LEAST_PIE = 0.3  # of a site's symbol
_WORDS_ZORDER = 10  # above every shape
_NUMBER_LOOK = {"boxstyle": "round,pad=0.15", "fc": "white", "lw": 0, "alpha": 0.85}


@as_data_url
def sectors(network: PlanNetwork, now: Snapshot) -> Figure:
    """Draw every cell in one hour."""
    figure, axes = sheet()
    SectorMap(axes, network, with_legend=False).show(now)
    return with_shapes_as_pixels(figure)


@as_data_url
def energy(plan: Plan, sources_kwh: dict[str, Floats], order: Array) -> Figure:
    """Draw a pie of each site's sources, whose area is their sum."""
    (figure, axes), ground = sheet(), Ground(plan)
    ground.lay_on(axes)
    ground.add_leaders(axes)
    kwh = np.column_stack(list(sources_kwh.values())).clip(0)
    total_kwh = kwh.sum(axis=1).clip(1e-9)
    radii_m = ground.radii_m.max() * np.sqrt(total_kwh / total_kwh.max())
    radii_m = np.maximum(radii_m, _LEAST_PIE * ground.radii_m)
    ends_deg = 90 - 360 * np.c_[np.zeros(len(kwh)), kwh.cumsum(axis=1)] / total_kwh[:, None]
    for k, source in enumerate(sources_kwh):
        pieces = [
            Wedge(tuple(ground.centres_m[n]), radii_m[n], ends_deg[n, k + 1], ends_deg[n, k])
            for n in np.flatnonzero(kwh[:, k] > 1e-3 * total_kwh)
        ]
        axes.add_collection(PatchCollection(pieces, fc=SOURCE_COLORS[source], lw=0))
    number(axes, ground.centres_m, radii_m, order)
    return with_shapes_as_pixels(figure)


@as_data_url
def service(plan: Plan, lost_user_hours: Floats, dark_hours: Floats, order: Array) -> Figure:
    """Shade each site's ground by its users lost, under a clock of its hours dark in a day."""
    (figure, axes), ground = sheet(), Ground(plan)
    patches = ground.lay_on(axes)
    ground.add_leaders(axes)
    scale = Normalize(0, max(lost_user_hours.max(), _LEAST_LOST_H))
    patches.set(array=lost_user_hours, cmap=_LOSSES, norm=scale, facecolor=None)
    radii_m = np.minimum(ground.radii_m, 0.55 * ground.radii_m.max())
    faces = [Circle(tuple(at), r) for at, r in zip(ground.centres_m, radii_m, strict=True)]
    axes.add_collection(PatchCollection(faces, fc="white", ec=MUTED, lw=0.5 * ground.line_pt))
    dark = [
        Wedge(tuple(ground.centres_m[n]), radii_m[n], 90 - 360 * dark_hours[n] / 24, 90)
        for n in np.flatnonzero(dark_hours)
    ]
    axes.add_collection(PatchCollection(dark, fc=INK, lw=0))
    number(axes, ground.centres_m, radii_m, order)
    bar = figure.colorbar(patches, figure.add_axes((0.56, 0.047, 0.4, 0.018)), location="bottom")
    bar.outline.set_visible(False)
    bar.ax.locator_params(nbins=4)
    figure.text(0.54, 0.047, "user-hours lost a day", color=MUTED, size=8, ha="right")
    return with_shapes_as_pixels(figure)


def sheet() -> tuple[Figure, Axes]:
    height_in = _WIDTH_IN + _SCALE_IN
    figure = Figure((_WIDTH_IN, height_in), _DPI)
    return figure, figure.add_axes((0.01, _SCALE_IN / height_in, 0.98, _WIDTH_IN / height_in))


def with_shapes_as_pixels(figure: Figure) -> Figure:
    """Keep the page small: as lines, a city's map would take megabytes."""
    axes = figure.axes[0]
    axes.set_rasterization_zorder(_WORDS_ZORDER)
    for words in axes.texts:
        words.set_zorder(_WORDS_ZORDER)
    return figure


def number(axes: Axes, centres_m: Floats, radii_m: Floats, order: Array) -> None:
    for number, n in enumerate(order[:MOST_NUMBERED], start=1):
        x_m, y_m = centres_m[n] + 0.85 * radii_m[n]
        axes.text(x_m, y_m, str(number), size=6.5, bbox=_NUMBER_LOOK)
