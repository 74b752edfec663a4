"""Notes on the columns that were not read, and on those that the plan may be missing."""

import itertools
import re

import pandas as pd

from ..tables.columns import listing
from .columns import Columns
from .network import OFF_AIR
from .quantities.bandwidths import LTE_BLOCKS_MHZ
from .roles import OTHER_QUANTITY, words

# For roles that change a plan much: the words for which an unread column gets a note of its own.
_MISSED = {
    "tilt": r"^(?!min|max).*(tilt|\bret\b)",
    "channel": r"arfcn|\bchannel( n\w+)?$",
    "bandwidth": r"bandw|\bbw\b",
    "status": r"\b(status|\w+ state)\b",
    "height": r"height|\bagl\b",
    "power": r"power|pwr|eirp|epre",
}
_MEANT = {
    "channel": "a downlink channel",
    "bandwidth": "the downlink's width",
    "height": "a height above the ground, so cells get the usual one",
    "power": "a cell's whole power, so cells get the usual one",
}
_TILTS_DEG, _HEIGHTS_M, _FOOT_M = (1, 15), (10, 60), 0.3048  # where a network's median lies
_MOST_STATUSES = 10


def notes_on_unread(columns: Columns) -> list[str]:
    """Name the columns that were not read, and first those that the plan may be missing."""
    notes, unread = list[str](), columns.unread()
    settled = {*columns.roles, *columns.options.use}
    if "eirp" in columns.roles:
        settled.add("power")
    fitting = {name: _role_that_fits(name, columns.cells[name]) for name in unread}
    for name, (role, word) in itertools.product(unread, _MISSED.items()):
        spaced = " ".join(words(name))
        if role in settled or not (re.search(word, spaced) or fitting[name] == role):
            continue
        if re.search(OTHER_QUANTITY.get(role, "$^"), spaced):
            notes.append(f"{name!r} was not read, as it is not {_MEANT[role]}")
        else:
            notes.append(
                f"{name!r} may be the {role}, and was not read. If it is, pass "
                f"--use '{role}={name}'"
            )
    if unread:
        notes.append(f"columns that were not read (see --use): {listing(unread)}")
    return notes


def _role_that_fits(name: str, texts: pd.Series) -> str | None:
    """Return the role that a column's unit and values suggest, in whatever language."""
    texts, unit = texts[texts != ""], "".join(words(name)[-1:])
    if any(re.search(word, " ".join(words(name))) for word in (*_MISSED.values(), "tilt")):
        return None
    distinct = texts.unique()
    if len(distinct) <= _MOST_STATUSES and re.search(OFF_AIR, " ".join(words(" ".join(distinct)))):
        return "status"
    values = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    if values.hasnans:
        return None
    if ("°" in name or unit == "deg") and _TILTS_DEG[0] <= abs(values.median()) <= _TILTS_DEG[1]:
        return "tilt"
    median_m = values.median() * {"m": 1, "ft": _FOOT_M}.get(unit, 0)
    if _HEIGHTS_M[0] <= median_m <= _HEIGHTS_M[1]:
        return "height"
    return (
        "bandwidth" if values.isin(LTE_BLOCKS_MHZ.values()).all() and values.max() >= 10 else None
    )
