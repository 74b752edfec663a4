"""The units of counters: of traffic, of time and of a share."""

import re
from typing import NamedTuple

from ..times.names import words

_PREFIX = r"(?P<size>[kmgt]?)(?P<binary>i?)"
_SPELT_PREFIX = r"(?P<spelt>kilo|mega|giga|tera|kibi|mebi|gibi|tebi|[kmgt]i?)[ -]?"
_LONG = r"bytes?|octets?|bits?"
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
    "ms": 1e-3,
}
_DATA = re.compile(
    rf"(?<![a-zà-ÿ])(?:(?<!\d){_SPELT_PREFIX}(?={_LONG})|{_PREFIX})"
    rf"(?P<of>{_LONG}|b|(?<=[kmgt])o)"
    r"(?:(?P<ps>ps)|(?: ?/ ?| per )(?P<count>\d*) ?(?P<per>[a-z]+))?(?![a-z])",
    re.I,
)
_FACTOR = re.compile(r"[x×*]? ?(?:10\^(\d\d?)|(1[0, ]*|1024|0\.0*1|1e\d\d?)) ?[x×*]?", re.I)
_GLUED = "vol|traf|data|bit|byte|thr|thp|use|util"  # as in ULVOLUME
_DIRECTION = re.compile(
    r"(?:down|up)[ _-]?(?:link|load|stream)|(?<![a-z])(?<!shut )(?:down|up)(?![a-z]| ?time)"
    rf"|(?<![a-z])[du]l(?={_GLUED})|(?:(?<=vol)|(?<=volume)|(?<=traffic)|(?<=used))[du]l",
    re.I,
)
_DURATION = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_OWN_PERIOD = {"rop", "period", "interval", "cell", "sector"}
_USERS = r"\b(users?|ues?|rrc ?conn\w*|subscribers?|erl(ang)?s?|utilisateurs?|nutzer)\b"
AVAILABLE = r"avail\w*"
DOWNTIME = r"unavail\w*|down ?time|outage"
SLEEP = r"a?sleep\w*|shut ?(down|off)|switch(ed)? ?off|dorman\w*|(energy|power) saving"
UNITS = ("GB", "MB", "kB", "kbit", "Mbit", "bit", "byte", "Mbit/s", "kbit/s", "users")


class Measure(NamedTuple):
    """What a traffic counter counts."""

    quantity: str  # "volume" in each row's interval, "rate" or "users"
    factor: float  # to bits, bit/s or users
    unit: str


def spelt_out(name: str) -> str:
    """Return a name's words in lower case, so that "pmPrbUsedDl" gives "pm prb used dl"."""
    name = re.sub(r"(?i)vo(lte|nr|ip)", " voice ", name)
    name = re.sub("(?i)上行|montant", " ul ", re.sub("(?i)下行|descendant", " dl ", name))
    name = re.sub(_DIRECTION, lambda m: f" {m[0][0]}l ", name)
    name = re.sub(r"(?i)prbs?|(?-i:(?<![A-Z])(UE|RB)s\b)", lambda m: f" {m[0].lower()} ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+|%", words(name).lower()))


def has(pattern: str, name: str) -> bool:
    """Say whether a name has one of these whole words."""
    return bool(re.search(rf"(?<!\S)(?:{pattern})(?!\S)", spelt_out(name)))


def measure_in(text: str) -> Measure | None:
    """Return the unit that a text such as "DL volume (GB)" states, if all of it is understood."""
    text = text.replace("_", " ")
    found = [
        m
        for m in _DATA.finditer(text)
        if m["size"] or m["ps"] or m["per"] == "s" or len(m["of"]) > 1
    ]
    if not found:
        return Measure("users", 1.0, "users") if re.search(_USERS, spelt_out(text)) else None
    data = found[-1]
    size, of, per = data["spelt"] or data["size"], data["of"], (data["per"] or "").lower()
    seconds = 1.0 if data["ps"] else _SECONDS.get(per)
    if per and not seconds and per not in _OWN_PERIOD:
        return None
    # People write "gb" for bytes, and "MBPS" for bits.
    if len(of) > 1:
        is_bits = of.lower().startswith("bit")
    elif seconds == 1:
        is_bits = data[0].isupper() or of == "b"
    else:
        is_bits = of == "b" and size.isupper()
    base = 1024 if data["binary"] or (len(size) > 1 and size.lower().endswith("i")) else 1000
    factor = base ** " kmgt".index(size[:1].lower() or " ") * (1.0 if is_bits else 8.0)
    if (multiple := _multiple(text, data, has_prefix=bool(size))) is None:
        return None
    unit = data[0] if multiple == 1 else f"{multiple:g} {data[0]}"
    if seconds:
        return Measure("rate", multiple * factor / (seconds * int(data["count"] or 1)), unit)
    return Measure("volume", multiple * factor, unit)


def _multiple(text: str, unit: re.Match[str], *, has_prefix: bool) -> float | None:
    """Return the 1000 of "(1000 bytes)", or None if the brackets hold something unknown."""
    before = re.search(r"(?:[(\[]|, |^(?=[\d^.,e ]+$))([^()\[\]]*)$", text[: unit.start()])
    after = re.match(r" ?([x×*][^()\[\]]*\d)", text[unit.end() :])
    beside = after[1] if after else before[1].strip() if before else ""
    if factor := _FACTOR.fullmatch(beside):
        return 10.0 ** int(factor[1]) if factor[1] else float(re.sub("[, ]", "", factor[2]))
    is_plain = not beside or beside.endswith(",") or has("dl|in|sum|total", beside.split()[-1])
    is_unknown = beside[-1:].isdigit() or not (is_plain or has_prefix)
    return None if is_unknown else 1.0


def time_unit_in(name: str) -> str | None:
    """Return "%", or a unit of time such as "s", if a name ends with one."""
    if has("%|percent|percentage|pct", name):
        return "%"
    last = spelt_out(name).rpartition(" ")[2]
    return last if last in _SECONDS else None


def names_a_duration(name: str) -> bool:
    """Say whether a column could be a time asleep or on air, and so is no time of day."""
    return has(f"{SLEEP}|{AVAILABLE}|{DOWNTIME}", name) and not has("start|end|from|until", name)


def duration_s(text: str) -> float | None:
    """Return the seconds in a time written as hh:mm:ss, or None for any other text."""
    found = _DURATION.fullmatch(text.strip())
    return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]) if found else None


def seconds_in(unit: str) -> float:
    """Return the seconds in a unit that `time_unit_in` found."""
    return _SECONDS[unit]
