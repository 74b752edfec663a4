"""What the name of a column says about the time it holds."""

import re
from collections.abc import Iterable

from ..publishers import search

TIME_NAME = re.compile(
    r"time|date|datum|zeit|epoch|unix|period|interval|^ts$|^t$|^dt$|_at$|^(start|end)$", re.I
)
_SPANS = "intervall?|period|hour|time|date|stamp|slot|block|zeit|datum|utc|gmt|local"
_END = (
    r"(?<![a-z])(end|ends|ende|ended|ending|to|bis|until|fin|he)(?![a-z])"
    rf"|({_SPANS})end(e|ing)?({_SPANS})?(?![a-z])|(?<![a-z])end(ing)?({_SPANS}|of|ts)"
)
_START = r"start|begin|anfang|inicio|d[eé]but|(?<![a-z])(from|von)(?![a-z])"
_PARTS = {
    "year": "year|yr|yyyy|jahr|año|ano|anno|année",
    "month": "month|mo|mm|monat|mes|mese|mois",
    "day": "day|day.?(no|number|of.year)|doy|dy|dd|tag|d[ií]a|giorno|jour",
    "hour": r"(hour|hr|hh|he|stunde|heure|hora|ora|uur)([ _]?(end|begin|start|of.day|\().*)?",
    "minute": "minut(?:e[sn]?|os?|i)|minuut|min|mi",
}
# A database adds words that change nothing, as in HOUR_ID and start_minute.
_PART = re.compile(
    "(?:(?:start|begin)[ _]?)?(?:"
    + "|".join(f"(?P<{part}>{form})" for part, form in _PARTS.items())
    + ")(?:[ _]?(?:id|key|of.hour))?",
    re.I,
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def weekday(text: str) -> int | None:
    """Return the day of the week, from 0 for Monday, that a cell names in full or in short."""
    text = text.strip(" .").lower()
    return next((n for n, day in enumerate(WEEKDAYS) if text[2:] and day.startswith(text)), None)


def words(name: str) -> str:
    """Return a name with spaces between the words that capitals or underscores join."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", " ", name)


def names_an_end(name: str) -> bool:
    """Say whether a name is that of an interval's end, as `PeriodEnd` is and `weekend` isn't."""
    return bool(search(_END, words(name)))


def names_a_start(name: str) -> bool:
    """Say whether a name is that of an interval's start."""
    return bool(search(_START, words(name)))


def find_parts(names: Iterable[str]) -> dict[str, str]:
    """Return the columns that hold a year, month, day, hour or minute."""
    names = list(names)[::-1]
    if "max" in map(str.lower, names):  # then "min" is a minimum
        names = [name for name in names if name.lower() != "min"]
    parts = {found.lastgroup or "": found[0] for found in map(_PART.fullmatch, names) if found}
    if parts.keys() == {"hour", "month"} and parts["month"].lower() == "mm":  # as in HH, MM
        parts["minute"] = parts.pop("month")
    return parts
