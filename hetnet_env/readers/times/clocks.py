"""Place a file's wall-clock times in their zone."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

import pandas as pd

from ...errors import InputError
from ..publishers import search
from ..tables.table import Table
from .names import names_a_start, words
from .row_times import Times
from .zones import parse_zone

_NAMED = {
    r"CES?T|MES?Z": "Europe/Brussels",
    r"EES?T": "Europe/Athens",
    r"WES?T|BST": "Europe/Lisbon",
}
# One zone for each usual set of clock changes.
_CHANGING = (
    *_NAMED.values(),
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles", "Halifax")),
    *("America/Santiago", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)
_AMERICAN = {"E": "New_York", "C": "Chicago", "M": "Denver", "P": "Los_Angeles"}
_FIXED_H = {
    **{"EST": -5, "MST": -7, "PST": -8, "AKST": -9, "HST": -10, "AEST": 10, "ACST": 9.5},
    **{"AWST": 8, "NZST": 12, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8, "PKT": 5, "SAST": 2},
}
_UNIVERSAL = r"(?:UTC|GMT|(?<![a-z])UT(?![a-z])|(?:coordinated )?universal time(?: \(UTC?\))?)"
_OFFSET = r"(?: ?[-+] ?\d[\d:]*(?:\.\d+)?)?"
_PLACE = r"(?-i:(?:Europe|America|Asia|Africa|Australia|Pacific)/[\w/]+)"
# CST and IST each stand for several zones, but always for one without summer time.
_STANDARD = r"local standard time|(?:local|true) solar time|(?-i:\b(?:LST|CST|IST)\b)"
_STATEMENT = (
    r"time[ _]?(?:zone|standard|reference|base|system)\W+"
    r"|(?:times?|time ?stamps?|dates?|hours)\b.* in |(?:times|time ?stamps) (?:are )?\(?"
    r"|(?:times?|hours)\b.* (?:standard|mean|prevailing) time \("
)
_SIDE = (
    r"\b(({0})(ing|ning)? of (the |each |an? )?(\w+ )?(period|interval|hour)"
    r"|(period|interval|hour)[ _-]?({0})(ing|ning)?)\b(?![\s:,=]*(\w+ )?\d)"
)
_ABOUT_THE_FILE = re.compile(
    r"^\W*(last )?(creat|generat|updat|export|sav)\w* (time|date).*", re.I | re.M
)


class Clock(NamedTuple):
    """The zone that a file's times are in."""

    zone: tzinfo | None
    source: str  # how it is known
    standard: bool = False  # the zone's winter time holds all year


def read_clock(
    table: Table, cells: pd.DataFrame, times: Times, given: tzinfo | None, notes: list[str]
) -> tuple[pd.DatetimeIndex, Clock]:
    """Return the rows' times, and the clock to put them on."""
    if times.offset_s.notna().all():
        source = "from time_zone" if given else "from the times themselves"
        return apply_offsets(times.wall, times.offset_s), Clock(given, source)
    clock, wall = _stated_clock(table, cells, times), pd.DatetimeIndex(times.wall)
    if given:
        if clock.zone and str(clock.zone) != str(given):
            notes.append(f"time_zone replaced {clock.zone} ({clock.source})")
        if clock.standard and not _repeats_an_hour(times):
            notes.append(f"the times are standard time all year ({clock.source})")
            wall = on_standard_time(wall, given)
        return wall, Clock(given, "from time_zone")
    if clock.zone is None and times.offset_s.notna().any():
        raise InputError(
            f"line {times.offset_s.isna().idxmax()} has no offset from UTC, but others have. "
            "Set time_zone."
        )
    return wall, clock._replace(standard=clock.standard and not _repeats_an_hour(times))


def marks_the_end(table: Table, times: Times, column: str, stamps: str | None) -> bool:
    """Say whether a row's time is the end of its interval."""
    if stamps:
        return stamps == "end"
    # A line about one column, or about where the whole record ends, says nothing of the rows.
    others = tuple(name for name in table.cells if name not in (*times.columns, column))
    lines = [line for line in table.title.splitlines() if not line.lstrip("# ").startswith(others)]
    ends, starts = (search(_SIDE.format(side), "\n".join(lines)) for side in ("end", "start|begin"))
    is_titled = ends and not starts and not names_a_start(times.label)
    return bool(times.ending or is_titled or search(table.publisher.ending, column))


def on_standard_time(wall: pd.DatetimeIndex, zone: tzinfo) -> pd.DatetimeIndex:
    """Return the instants of times that keep the zone's winter time all year."""
    offsets = (datetime(wall[0].year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
    return wall.tz_localize(timezone(min(offset or timedelta(0) for offset in offsets)))


def _stated_clock(table: Table, cells: pd.DataFrame, times: Times) -> Clock:
    about, publisher = table.about, table.publisher
    place = search(_PLACE, times.label)
    if clock := _named_clock(place[0] if place else words(times.label), "from the header", times):
        return clock
    if offset := search(publisher.offset_h, about):
        return Clock(timezone(timedelta(hours=float(offset[1]))), "from the preamble")
    if (offset_s := _listed_offset_s(about, cells)) is not None:
        return Clock(timezone(timedelta(seconds=offset_s)), "from the preamble")
    if publisher.zone or publisher.standard_time:
        zone = parse_zone(publisher.zone) if publisher.zone else None
        return Clock(zone, f"as {publisher.name} uses", publisher.standard_time)
    about = re.sub(_ABOUT_THE_FILE, "", about)
    # In a legend, a digit before the zone would make it the time when the file was written.
    legends = (rf"^\W*{re.escape(name)} *[=:][^\d\n]*?" for name in times.label.split(", "))
    zones = rf"{_UNIVERSAL}{_OFFSET}|{_PLACE}|{_STANDARD}|(?-i:\b[A-Z]{{1,3}}[TZ]\b[/A-Z]*)"
    for stated in re.finditer(
        rf"(?:{'|'.join([_STATEMENT, *legends])})({zones})", about, re.I | re.M
    ):
        if clock := _named_clock(stated[1], "from the preamble", times):
            return clock
    return Clock(None, "")


def _named_clock(text: str, source: str, times: Times) -> Clock | None:
    def has(pattern: str) -> re.Match[str] | None:
        return search(rf"(?<![a-z])(?:{pattern})(?![a-z])", text)

    if fixed := search(rf"{_UNIVERSAL}(?!/BST)({_OFFSET})", text):
        offset = fixed[1].replace(" ", "")
        if "." in offset:
            return Clock(timezone(timedelta(hours=float(offset))), source)
        return Clock(parse_zone(f"UTC{offset}"), source)
    if place := has(_PLACE):
        return Clock(parse_zone(place[0]), source)
    for pattern, name in _NAMED.items():
        if has(pattern):
            return Clock(parse_zone(name), source)
    # People also write EST for the clock that changes to EDT.
    if american := has("([ECMP])[DP]T") or (_repeats_an_hour(times) and has("([ECMP])ST")):
        return Clock(parse_zone(f"America/{_AMERICAN[american[1].upper()]}"), source)
    if fixed := has("|".join(_FIXED_H)):
        return Clock(timezone(timedelta(hours=_FIXED_H[fixed[0].upper()])), source)
    return Clock(None, source, standard=True) if has(_STANDARD) else None


def _repeats_an_hour(times: Times) -> bool:
    """Say whether a few times come twice, as they do on a clock that goes back in autumn."""
    return bool(0 < times.wall.duplicated().mean() < 0.05)


def _listed_offset_s(about: str, cells: pd.DataFrame) -> int | None:
    """Return the offset that Open-Meteo lists for the rows' location, and keeps all year."""
    if alone := search(r"^utc_offset_seconds: (-?\d+)", about):
        return int(alone[1])
    if not (listed := search(r"^(.*utc_offset_seconds.*)\n((?:[-\d].*\n)+)", about)):
        return None
    for line in listed[2].splitlines():
        place = dict(zip(listed[1].split(","), line.split(","), strict=False))
        if "location_id" not in cells or place.get("location_id") == cells["location_id"].iloc[0]:
            return int(float(place["utc_offset_seconds"]))
    return None


def apply_offsets(wall: pd.Series, offset_s: pd.Series) -> pd.DatetimeIndex:
    """Return the instants, in a zone that gives the same offsets if there is one, else in UTC."""
    if offset_s.max() - offset_s.min() > 3600:
        raise InputError('the offsets from UTC keep changing. Write intervals as "00:00 - 01:00".')
    instants = pd.DatetimeIndex(wall - pd.to_timedelta(offset_s, unit="s")).tz_localize(UTC)
    if offset_s.nunique() == 1:
        return instants.tz_convert(timezone(timedelta(seconds=float(offset_s.iloc[0]))))
    candidates = (instants.tz_convert(parse_zone(name)) for name in _CHANGING)
    return next((c for c in candidates if (c.tz_localize(None) == wall.to_numpy()).all()), instants)


def localise(wall: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """Place times given oldest first: a repeated time is the later one, a skipped time is NaT."""
    if zone is None:
        return wall
    return wall.tz_localize(zone, ambiguous=~wall.duplicated(), nonexistent="NaT")
