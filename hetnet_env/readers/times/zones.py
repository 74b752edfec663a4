"""Time zones from their names."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from ...errors import InputError

_FIXED = re.compile(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.I)


def parse_zone(name: str) -> tzinfo:
    """Return the time zone that a name stands for.

    Args:
        name: An IANA name such as `"Europe/Brussels"`, `"UTC"`, or a fixed offset such as
            `"UTC+01:00"`.

    Returns:
        The zone.

    Examples:
        >>> str(parse_zone("UTC+05:30"))
        'UTC+05:30'
    """
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if fixed := _FIXED.fullmatch(name):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"unknown time zone {name!r}. Give time_zone a name such as "
            '"Europe/Brussels", "UTC" or "UTC+01:00".'
        ) from None
