"""Where each row of a list stands, in degrees, however the list writes it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Floats
from ..tables.columns import listing
from .columns import Columns
from .options import ListOptions
from .roles import words

_EARTH_RADIUS_M = 6_371_000
_FURTHEST_NORTH_DEG = 84  # no mast stands beyond
_OFF_THE_MAP_DEG = 3  # how far outside a projection's own area it is still used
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


def read_positions(columns: Columns, options: ListOptions, stated_crs: str | None) -> pd.DataFrame:
    """Return latitude_deg and longitude_deg, and leave out the rows that have none."""
    roles, crs = columns.roles, options.crs or stated_crs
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
    if options.swap:
        places = _swapped(places)
    if places.abs().median().max() > 360 or options.crs:
        places = _unprojected(places, crs, columns)
    elif not (is_sure or options.swap):
        if _seems_swapped(places, options):
            places = _swapped(places)
            columns.notes.append(f"{roles['position']!r} only fits as longitude, then latitude")
        else:
            columns.notes.append(f"{roles['position']!r} was read as latitude first (see --swap)")
    if _seems_swapped(places, options):
        raise InputError(
            f"line {places.index[0]} has the latitude {places.iloc[0, 0]:g} and the longitude "
            f"{places.iloc[0, 1]:g}, which seem swapped. {'Drop' if options.swap else 'Pass'} "
            "--swap."
        )
    columns.refuse(pair[0], places["latitude_deg"].abs() > 90, "is no latitude")
    columns.refuse(pair[-1], places["longitude_deg"].abs() > 360, "is no longitude")
    east = places["longitude_deg"]
    return places.assign(longitude_deg=east.mask(east.abs() > 180, (east + 180) % 360 - 180))


def _swapped(places: pd.DataFrame) -> pd.DataFrame:
    return places.iloc[:, ::-1].set_axis(places.columns, axis=1)


def _seems_swapped(places: pd.DataFrame, options: ListOptions) -> bool:
    north, east = places.abs().median()
    if east > 90 or north > _FURTHEST_NORTH_DEG or not options.near:
        return bool(north > _FURTHEST_NORTH_DEG and east <= 90)
    as_is_m, other_m = (distances_m(p, options.near).min() for p in (places, _swapped(places)))
    return bool(other_m <= options.radius_m < as_is_m)


def _from_two_columns(columns: Columns, pair: tuple[str, ...]) -> list[pd.Series]:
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
    if wkt := _WKT.fullmatch(first):
        return east, north, True, wkt[1] and f"EPSG:{wkt[1]}"
    named = re.findall("lat|lon|lng", "".join(words(columns.roles["position"])))
    sides = re.findall(r"[NSEW]", first)
    order = [name == "lat" for name in named] or [side in "NS" for side in sides]
    if order == [False, True] or (options.crs and not order):
        north, east = east, north
    return north, east, bool(order), None


def parse_pair(text: str) -> list[float | None]:
    """Return the two numbers of a point, in the order written."""
    if wkt := _WKT.fullmatch(text):
        return [degrees(wkt[2]), degrees(wkt[3])]
    for divider in _DIVIDERS:
        if len(halves := re.split(divider, text.strip("()[] "))) == 2:
            return [degrees(half) for half in halves]
    return [None, None]


def _unprojected(places: pd.DataFrame, crs: str | None, columns: Columns) -> pd.DataFrame:
    y, x = places.to_numpy().T
    if not crs:
        raise InputError(
            f"line {places.index[0]} stands at x = {x[0]:.10g}, y = {y[0]:.10g}, which are not "
            "degrees. Name their system with --crs, as in EPSG:2154 (France) or EPSG:27700 "
            "(Britain)."
        )
    import pyproj

    try:
        system = pyproj.CRS(crs)
        east, north = pyproj.Transformer.from_crs(system, 4326, always_xy=True).transform(x, y)
    except pyproj.exceptions.ProjError:
        raise InputError(f"--crs {crs} is unknown. Give a code such as EPSG:2154.") from None
    area, middle = system.area_of_use, (np.median(east), np.median(north))
    is_inside = area is None or (
        area.south - _OFF_THE_MAP_DEG <= middle[1] <= area.north + _OFF_THE_MAP_DEG
        and (middle[0] - area.west + _OFF_THE_MAP_DEG) % 360
        <= ((area.east - area.west) % 360 or 360) + 2 * _OFF_THE_MAP_DEG
    )
    if not is_inside or (system.is_projected and np.median(np.abs([x, y])) <= 180):
        raise InputError(
            f"x = {x[0]:.10g}, y = {y[0]:.10g} on line {places.index[0]} is outside the area of "
            f"{system.name}. Correct or drop --crs, or pass --swap if x and y are swapped."
        )
    columns.notes.append(f"positions were converted from {system.name}")
    return places.assign(latitude_deg=north, longitude_deg=east)
