"""Which of an export's counters is the traffic and which the PRB use, and in what units."""

import re
from typing import NamedTuple

from ...errors import InputError
from ..publishers import search
from ..tables.columns import listing

_DATA = re.compile(
    r"(?<![a-z])(?P<size>[kmgt]?)(?P<binary>i?)(?P<of>bytes?|bits?|b|(?<=[kmgt])o)"
    r"(?P<rate>ps|/s(?:ec)?)?(?![a-z])",
    re.I,
)
_USERS = r"user|(?<![a-z])ues?(?![a-z])|rrc.?conn|subscriber|erl(ang)?s?\b|utilisateur|nutzer"
_UPLINK = r"(?<![a-z])ul(?![a-z])|(?-i:Ul(?![a-z])|UL)|up.?link|upload"
_DOWNLINK = r"(?<![a-z])dl(?![a-z])|(?-i:Dl(?![a-z])|DL)|down"
_NO_TOTAL = r"%|prb|max|peak|att|succ|drop|fail|lasttti|(user|ue).*(thr|thp|tput|rate|speed)"
_LOAD = r"prb|(?<![a-z])(rb|load)(?![a-z])|utili[sz]ation"
_A_SHARE = r"%|util|usage|ratio|rate|percent|pct|load|occup"
UNITS = '"GB", "MB", "kbit", "Mbit/s" or "users"'


class Measure(NamedTuple):
    """What a traffic counter counts."""

    quantity: str  # "volume" in each row's interval, "rate" or "users"
    factor: float  # to bits, bit/s or users
    unit: str


def measure_in(text: str) -> Measure | None:
    """Return the unit that a text such as "DL volume (GB)" states."""
    text = text.replace("_", " ")
    found = [m for m in _DATA.finditer(text) if m["size"] or m["rate"] or len(m["of"]) > 1]
    if not found:
        return Measure("users", 1.0, "users") if search(_USERS, text) else None
    data = found[-1]
    size, of = data["size"], data["of"]
    # People write "gb" for bytes, and "MBPS" for bits.
    is_bits = of.lower().startswith("bit") or (
        (data[0].isupper() or of == "b")
        if data["rate"] and len(of) == 1
        else of == "b" and size.isupper()
    )
    factor = (1024 if data["binary"] else 1000) ** " kmgt".index(size.lower() or " ")
    return Measure("rate" if data["rate"] else "volume", factor * (1 if is_bits else 8), data[0])


def choose_traffic(names: list[str]) -> str:
    """Return the counter of downlink volume, or else the one of rate or users."""
    plausible = [name for name in names if not search(f"{_UPLINK}|{_NO_TOTAL}", name)]
    measures = {name: measure for name in plausible if (measure := measure_in(name))}
    volumes = [name for name, measure in measures.items() if measure.quantity == "volume"]
    unstated = [name for name in plausible if search("vol|traffic|payload", name)]
    found = volumes or [*dict.fromkeys([*measures, *unstated])] or plausible
    found = (volumes and [name for name in found if search(_DOWNLINK, name)]) or found
    if len(found) != 1:
        raise InputError(
            f"{'several columns' if found else 'no column'} could be the traffic. Set column to "
            f"one of: {listing(found or names)}."
        )
    return found[0]


def choose_load(names: list[str]) -> str | None:
    """Return the counter of downlink PRB use, if there is one."""
    found = [n for n in names if search(_LOAD, n) and not search(f"{_UPLINK}|avail|max|cpu", n)]
    for preferred in ("prb", _DOWNLINK, _A_SHARE):
        found = [name for name in found if search(preferred, name)] or found
    if len(found) > 1:
        raise InputError(
            f'several columns could be the PRB use. Set load_column to "" for none, or to one of: '
            f"{listing(found)}."
        )
    return next(iter(found), None)


def load_unit_of(name: str, highest: float) -> str:
    """Return "%" or "fraction", as far as a counter's name and its highest value settle it."""
    if search("%|percent|pct", name) or (search(_A_SHARE, name) and highest > 1):
        return "%"
    if highest <= 1:
        return "fraction"
    raise InputError(
        f'{name!r} could be a percentage or a number of blocks. Set load_unit to "%" or "blocks".'
    )
