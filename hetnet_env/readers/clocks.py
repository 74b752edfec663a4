"""Place a file's wall-clock times in their zone."""

from datetime import UTC, timedelta, timezone, tzinfo

import pandas as pd

from ..errors import InputError
from .publishers import Publisher, search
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


def stated_zone(label: str, about: str, publisher: Publisher) -> tuple[tzinfo | None, str]:
    """Return the zone that a file states or its publisher uses, and how it is known."""
    if fixed := search(r"(?<![a-z])(UTC|GMT)( ?[-+][\d:]+)?(?![a-z]|/BST)", label):
        return parse_zone(fixed[0]), "from the header"
    for pattern, name in _NAMED.items():
        if search(rf"(?<![a-z])({pattern})(?![a-z])", label):
            return parse_zone(name), "from the header"
    if offset := search(publisher.offset_h, about):
        return timezone(timedelta(hours=float(offset[1]))), "from the preamble"
    # Open-Meteo keeps one offset all year, whichever zone it names.
    if offset := search(r"utc_offset_seconds.*\n(?:[^,\n]*,){3}(-?\d+)", about):
        return timezone(timedelta(seconds=int(offset[1]))), "from the preamble"
    if publisher.zone:
        return parse_zone(publisher.zone), f"as {publisher.name} uses"
    if named := search(
        r"(?:time ?(?:zone|standard)\W+|(?:times?|dates?)\b.* in )"
        r"((?:UTC|GMT)(?: ?[-+][\d:]+)?|(?-i:(?:Europe|America|Asia|Africa|Australia)/[\w/]+))",
        about,
    ):
        return parse_zone(named[1]), "from the preamble"
    return None, ""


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
