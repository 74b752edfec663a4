"""Where each row of a list stands, in degrees, however the list writes it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ....errors import InputError
from ....support.arrays import Floats
from ...questions import OpenQuestions, Question
from ...tables.columns import listing
from ..columns import Columns
from ..options import ListOptions, ask
from ..roles import words

_EARTH_RADIUS_M = 6_371_000
_FURTHEST_NORTH_DEG = 84  # no mast stands beyond
_OFF_THE_MAP_DEG = 3  # how far outside a projection's own area it is still used
_MOST_NORTHING_M = 21e6  # in any projection
_WIDEST_AREA_M = 50_000.0  # that is proposed
_ANY_METRES = "EPSG:3857"  # this system puts any x and y somewhere
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])?\s*(?P<sign>[-+−])?\s*(?P<d>{_NUMBER}(?:e[-+]\d\d?)?)"
    rf"(?:[°ºd:\s-]*(?P<within>[NSEW])?\s*(?<![\d.,])(?P<m>{_NUMBER})"
    rf"(?:['′’m:\s-]+(?P<s>{_NUMBER}))?)?[°º'′’\"″”\s]*(?P<after>[NSEWO])?",
    re.I,
)
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)\s*([NSEW])")
_WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*(?:MULTI)?POINT\s*Z?[\s(]+(\S+) ([^\s)]+)(?: \S+?)?\s*\)+", re.I
)
# Where a pair divides, the surest first.
_DIVIDERS = (r"\s*[;/|]\s*", r",\s+", r"(?<=[NS]),?\s*(?=\d)|,?\s+(?=[EW]\s*\d)", ",", r"\s+")
_TOTAL = r"(?i)(grand )?(total|sum|summe|gesamt):?"
_FOOT_ROWS = 10_000  # in which a total is looked for
# The words for each axis's positive side, and for its negative side.
_SIDES = {
    "latitude": (("n", "north"), ("s", "south", "sud", "sul", "sur")),
    "longitude": (("e", "east"), ("w", "west", "ouest", "oeste")),
}
_NO_SIDE = ("m", "min", "negative", "neg")  # as in "(d m s)" and "(W negative)"
_KEYED = r"""["']?\b(?:{})["']?\s*[:=]\s*["']?([-+.\deE]*\d)"""
_IN_GEOJSON = re.compile(r"""coordinates["']\s*:\s*[\[(]\s*([-+.\deE]+)\s*,\s*([-+.\deE]+)""")
_IN_DEGREES = "is no position. Write degrees as 46.24, -63.13 or 46°14'28\"N"


def degrees(text: str) -> float | None:
    """Return an angle written with decimals, or with minutes and seconds, or None."""
    if packed := _PACKED.fullmatch(text):
        text = " ".join(packed.groups())
    if not (angle := _ANGLE.fullmatch(text.strip())):
        return None
    whole, minutes, seconds = (float((angle[part] or "0").replace(",", ".")) for part in "dms")
    side = (angle["before"] or angle["within"] or angle["after"] or "").upper()
    # O is west in French and Spanish, and east in German.
    if minutes > 60 or seconds > 60 or side == "O" or (angle["m"] and whole % 1):
        return None
    is_negative = angle["sign"] in ("-", "−") or side in ("S", "W")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)


def distances_m(places: pd.DataFrame, point: Any) -> Floats:
    """Return how far each latitude and longitude is from a point."""
    return np.linalg.norm(in_space_m(places) - in_space_m([point]), axis=1)


def in_space_m(places: Any) -> Floats:
    """Return points on the globe, between which straight lines are distances."""
    north, east = np.radians(np.asarray(places, float)).T
    return _EARTH_RADIUS_M * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def read_positions(columns: Columns, stated_crs: str | None) -> pd.DataFrame:
    """Return latitude_deg and longitude_deg, and leave out the rows that have none."""
    roles, options = columns.roles, columns.options
    crs = options.crs or stated_crs
    pair: tuple[str, ...]
    pairs = [pair for pair in (("latitude", "longitude"), ("y", "x")) if set(pair) <= set(roles)]
    if pairs and not columns.has("position", "^point").all():  # a geometry is surer than "x"
        pair = pairs[-1 if options.crs else 0]
        north, east, is_sure = *_from_two_columns(columns, pair), True
    elif "position" in roles:
        north, east, is_sure, srid = _from_one_column(columns, options)
        pair, crs = ("position",), crs or srid
    else:
        raise InputError(
            "no columns hold positions. Name them with --use latitude=COLUMN --use "
            f"longitude=COLUMN, or --use position=COLUMN. It has: {listing(columns.cells)}."
        )
    for unused in {"latitude", "longitude", "x", "y", "position"} - set(pair):
        roles.pop(unused, None)
    places = pd.DataFrame({"latitude_deg": north, "longitude_deg": east}, dtype=float)
    columns.keep(places.notna().all(axis=1) & places.any(axis=1), "with no position")
    places = places.loc[columns.cells.index]
    if places.empty:
        raise InputError(f"no row has a position in {listing(roles[role] for role in pair)}.")
    if options.swap or options.x_axis == "north":
        places = _swapped(places)
    if pair[0] == "latitude" and not crs and _is_in_millionths(places):
        places /= 1e6
        columns.notes.append("the positions only fit as millionths of a degree")
    if places.abs().median().max() > 360 or options.crs:
        places = _unprojected(places, crs, columns)
    elif not (is_sure or options.swap):
        if _seems_swapped(places, options):
            places = _swapped(places)
            columns.notes.append(f"{roles['position']!r} only fits as longitude, then latitude")
        else:
            columns.notes.append(f"{roles['position']!r} was read as latitude first (see --swap)")
    if _seems_swapped(places, options):
        why = (
            f"line {places.index[0]} has the latitude {places.iloc[0, 0]:g} and the longitude "
            f"{places.iloc[0, 1]:g}, which seem swapped."
        )
        if options.swap:
            raise InputError(f"{why} Drop --swap.")
        raise OpenQuestions(Question("swap", why, ["yes"]), message=f"{why} Pass --swap.")
    columns.refuse(pair[0], places["latitude_deg"].abs() > 90, "is no latitude")
    columns.refuse(pair[-1], places["longitude_deg"].abs() > 360, "is no longitude")
    east = places["longitude_deg"]
    return places.assign(longitude_deg=east.mask(east.abs() > 180, (east + 180) % 360 - 180))


def _is_in_millionths(places: pd.DataFrame) -> bool:
    north, east = places.abs().median()
    return bool(_MOST_NORTHING_M < north <= 90e6 and east <= 180e6)


def _swapped(places: pd.DataFrame) -> pd.DataFrame:
    return places.iloc[:, ::-1].set_axis(places.columns, axis=1)


def _seems_swapped(places: pd.DataFrame, options: ListOptions) -> bool:
    north, east = places.abs().median()
    if east > 90 or north > _FURTHEST_NORTH_DEG or not options.near:
        return bool(north > _FURTHEST_NORTH_DEG and east <= 90)
    as_is_m, other_m = (distances_m(p, options.near).min() for p in (places, _swapped(places)))
    return bool(other_m <= options.radius_m < as_is_m)


def _from_two_columns(columns: Columns, pair: tuple[str, ...]) -> list[pd.Series]:
    angles = _plain_degrees(columns, pair) or _written_out(columns, pair)
    if pair != ("latitude", "longitude"):
        return angles
    return [_in_its_hemisphere(columns, role, own) for role, own in zip(pair, angles, strict=True)]


def _in_its_hemisphere(columns: Columns, role: str, angles: pd.Series) -> pd.Series:
    """Make unsigned angles negative if their column's name, or a column of letters, says so."""
    name, (positive, negative) = columns.roles[role], _SIDES[role]
    if (angles < 0).any():
        return angles
    for other in columns.unread():
        letters = columns.cells[other]
        is_named = re.search(rf"hem|{role[:3]}|^{positive[0]}\W?{negative[0]}$", other, re.I)
        if is_named and set(letters.str.lower()) <= {positive[0], negative[0], ""}:
            columns.roles[f"{role} hemisphere"] = other
            return angles.mask(letters.str.lower() == negative[0], -angles)
    said = set(words(name))
    if said.isdisjoint(negative) or said.intersection((*positive, *_NO_SIDE)):
        return angles
    if columns.has(role, "[NSEW]$|^[NSEW]").any():
        return angles
    columns.notes.append(f"{name!r} names its hemisphere, so its values were made negative")
    return -angles


def _plain_degrees(columns: Columns, pair: tuple[str, ...]) -> list[pd.Series] | None:
    """Return columns of bare decimal degrees at once, as a country's list has millions."""
    try:
        angles = [
            columns.cells[columns.roles[role]].replace("", "nan").astype(float) for role in pair
        ]
    except ValueError:
        return None
    has_total = columns.cells.iloc[-_FOOT_ROWS:, 0].str.fullmatch(_TOTAL).any()
    return None if has_total or any(own.abs().max() > 360 for own in angles) else angles


def _written_out(columns: Columns, pair: tuple[str, ...]) -> list[pd.Series]:
    columns.keep(~columns.cells.iloc[:, 0].str.fullmatch(_TOTAL), "that add up the others")
    # A footer or a row of units has no digit in either.
    columns.keep(columns.has(pair[0], r"\d") | columns.has(pair[1], r"\d"), "with no position")
    for role, others in zip(pair, ("EW", "NS"), strict=True):
        columns.refuse(role, columns.has(role, rf"^[{others}]|[{others}]$"), "is of the other axis")
    if columns.has(pair[0], r"^-?(\d{4}|\d+[ ,.']\d{3}[ ,.']\d{3})[^NS]*$").mean() > 0.5:
        return [columns.amounts(role)[0] for role in pair]  # metres
    return [columns.parsed(role, degrees, _IN_DEGREES) for role in pair]


def _from_one_column(columns: Columns, options: ListOptions) -> tuple[Any, Any, bool, str | None]:
    """Return north and east, whether their order is certain, and any system that WKT states."""
    columns.keep(columns.has("position", r"\d"), "with no position")
    texts = columns.text("position")
    first = texts.iloc[0] if len(texts) else ""
    north, east = (
        columns.parsed("position", lambda text, n=n: parse_pair(text)[n], _IN_DEGREES)  # type: ignore[misc]
        for n in (0, 1)
    )
    if _named_pair(first):
        return east, north, True, None
    if wkt := _WKT.fullmatch(first):
        return east, north, True, wkt[1] and f"EPSG:{wkt[1]}"
    named = re.findall("lat|lon|lng", "".join(words(columns.roles["position"])))
    sides = re.findall(r"[NSEW]", first)
    order = [name == "lat" for name in named] or [side in "NS" for side in sides]
    if order == [False, True] or (options.crs and not order):
        north, east = east, north
    return north, east, bool(order), None


def _named_pair(text: str) -> list[float | None]:
    """Return the east and north of "{'lat': 47.1, 'lon': 9.2}" or of a GeoJSON point, or none."""
    if point := _IN_GEOJSON.search(text):
        return [degrees(point[1]), degrees(point[2])]
    found = [
        re.search(_KEYED.format(axis), text, re.I) for axis in ("lon[a-z]*|lng|x", "lat[a-z]*|y")
    ]
    return [degrees(own[1]) for own in found if own] if all(found) else []


def parse_pair(text: str) -> list[float | None]:
    """Return the two numbers of a point: east first if they are named, or else as written."""
    if named := _named_pair(text):
        return named
    if wkt := _WKT.fullmatch(text):
        return [degrees(wkt[2]), degrees(wkt[3])]
    for divider in _DIVIDERS:
        if len(halves := re.split(divider, text.strip("()[] "))) == 2:
            return [degrees(half) for half in halves]
    return [None, None]


def _unprojected(places: pd.DataFrame, crs: str | None, columns: Columns) -> pd.DataFrame:
    y, x = places.to_numpy().T
    first = f"line {places.index[0]} stands at x = {x[0]:.10g}, y = {y[0]:.10g}"
    if not crs:
        why = (
            f"{first}, which are not degrees. Name their system, such as EPSG:2154 (France) or "
            "EPSG:27700 (Britain)."
        )
        raise OpenQuestions(
            Question("crs", why, stand_in=_ANY_METRES), message=f"{why} Pass --crs."
        )
    import pyproj

    try:
        system = pyproj.CRS(crs)
        transform = pyproj.Transformer.from_crs(system, 4326, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise InputError(f"--crs {crs} is unknown. Give a code such as EPSG:2154.") from None
    as_is, turned = (transform(*np.median(axes, axis=1)) for axes in ((x, y), (y, x)))
    if _x_may_be_north(system, columns) and _is_inside(system, *turned):
        if _is_inside(system, *as_is):
            raise ask(
                "x_axis",
                f"surveyors write north as X in {system.name}, while mapping programs write east. "
                f"With X north the middle of the list is at {turned[1]:.3f},{turned[0]:.3f}, and "
                f"with X east at {as_is[1]:.3f},{as_is[0]:.3f}.",
                ["north", "east"],
            )
        columns.notes.append(f"X was read as north, as only that fits {system.name}")
        x, y, as_is = y, x, turned
    if not _is_inside(system, *as_is) or (system.is_projected and np.median(np.abs([x, y])) <= 180):
        advice = "Correct or drop --crs."
        if _is_inside(system, *turned) and not _is_inside(system, *as_is):
            advice = "It fits with x and y swapped: pass --swap, or drop it if you gave it."
        raise InputError(f"{first}, which is outside the area of {system.name}. {advice}")
    columns.notes.append(f"positions were converted from {system.name}")
    east, north = transform(x, y)
    return places.assign(latitude_deg=north, longitude_deg=east)


def _x_may_be_north(system: Any, columns: Columns) -> bool:
    """Say whether the system starts with north, while the list only says X and Y."""
    options, name = columns.options, columns.roles.get("x", "")
    is_open = (
        not (options.swap or options.x_axis) and "x" in words(name) and "east" not in name.lower()
    )
    return bool(is_open and system.is_projected and system.axis_info[0].direction == "north")


def _is_inside(system: Any, east_deg: float, north_deg: float) -> bool:
    area = system.area_of_use
    return area is None or bool(
        area.south - _OFF_THE_MAP_DEG <= north_deg <= area.north + _OFF_THE_MAP_DEG
        and (east_deg - area.west + _OFF_THE_MAP_DEG) % 360
        <= ((area.east - area.west) % 360 or 360) + 2 * _OFF_THE_MAP_DEG
    )


def ask_for_an_area(places: pd.DataFrame, most_rows: float, why: str) -> OpenQuestions:
    """Return the error that proposes --near and --radius-km, for a circle with few enough rows."""
    middle = places.quantile(0.5, interpolation="lower")
    north, east = places.iloc[distances_m(places, middle).argmin()].round(3)
    away_m = np.sort(distances_m(places, (north, east)))
    radius_m = min(_WIDEST_AREA_M, away_m[int(most_rows)] if most_rows < len(away_m) else np.inf)
    radius_km = max(radius_m // 100, 1) / 10
    near = f"{north:.3f},{east:.3f}"
    return OpenQuestions(
        Question("near", f"{why} Choose the middle of an area.", [near]),
        Question("radius_km", "Choose how far from that point to read.", [f"{radius_km:g}"]),
        message=f"{why} Choose an area, as in --near {near} --radius-km {radius_km:g}.",
    )
