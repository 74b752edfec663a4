"""Units: find them in a column's name or legend, and convert them to the model's."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from ...errors import InputError
from ..publishers import Publisher, search

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_SPEEDS_M_PER_S = {"m/s": 1.0, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704, "mp/h": 0.44704}
_SPEEDS_M_PER_S |= dict.fromkeys(("kn", "kt", "knots"), 1852 / 3600)
_MASSES_G = {"g": 1.0, "kg": 1e3, "t": 1e6, "lb": 453.59237, "lbs": 453.59237}
_CURRENCIES = {
    "€": "EUR",
    "euro": "EUR",
    "£": "GBP",
    "$": "$",
    "円": "JPY",
    "元": "CNY",
    "₹": "INR",
}
_CODES = "eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|aud|cad|nzd|jpy|cny|inr|brl|zar|uah|try"
_CENTS = r"c|ct|cents?|p|pence|øre|öre"
UNIT = re.compile(
    rf"(?<![a-z])(?:(?:[€£$円元₹]|euro|{_CODES}|{_CENTS})[/ ][kM]?Wh[re]?"
    r"|(?:k?g|t|lbs?) ?(?:CO[2₂] ?-?(?:eq?)?)?[/ ][kM]?Wh"
    r"|[kM]?(?:Wh?|J)[/ ]c?m(?:\^?2|²|\^?-2)|k?W/kWp?|[kMG]?W[hp]?"
    r"|m/s|km/?h|mp/?h|knots|kn|kt|%|p\.u\.)(?![a-z/])",
    re.I,
)
_FACTOR = re.compile(r"\s*(1/10+|0,\d+|\d*\.?\d+(?:e[-+]?\d\d?)?) ?[*x×]? ?([^\d\s/.,].*)", re.I)
# In a file, "10 kW" is more likely the plant's size than a unit, so only tenths and less count.
_TENTHS = r"(?<![\d.,])(?:0[.,]0*1|1/10+) ?"
_ABOUT_THE_PLANT = r"capacity|size|nominal|rated|installed|peak|total|max|sum\b"
_QUANTITIES = {
    "solar": ("power", "capacity_factor", "irradiance"),
    "wind": ("power", "capacity_factor", "speed"),
    "traffic": ("traffic",),
    "price": ("price",),
    "carbon": ("carbon",),
    "outage": ("outage",),
}
_EXAMPLES = {
    "solar": "kW, MWh, W/m2, % or fraction",
    "wind": "kW, MWh, m/s, % or fraction",
    "price": "EUR/MWh or ct/kWh",
    "carbon": "g/kWh or kg/MWh",
}


@dataclass(frozen=True)
class Unit:
    """What a unit measures, and its factor to the model's unit."""

    quantity: str
    factor: float
    per_row: bool = False  # an energy, which becomes a power once divided by the rows' step
    currency: str | None = None
    scale: float = 1.0  # the 0.1 of "0.1 m/s", which `factor` leaves out


def check_kind(kind: str) -> None:
    """Refuse a kind of series that the model has no use for."""
    if kind not in _QUANTITIES:
        raise InputError(f"unknown kind {kind!r}. Choose from: {', '.join(_QUANTITIES)}.")


def stated_unit(column: str, about: str, publisher: Publisher) -> str | None:
    """Return the unit in a column's name, in a legend for it, or usual for its publisher."""
    if units := _units_in(column.replace("_", " ")):
        return max(reversed(units), key=len)
    word = re.escape(column)
    legend = search(rf"^{word}[: ].*\((.+)\)|\b{word} in ([^\s,]+)", about)
    if legend and _parse(stated := legend[1] or legend[2]):
        return stated
    if search(r"capacity.factor|^cf$", column):
        return "fraction"
    usual = next((unit for form, unit in publisher.units.items() if search(form, column)), None)
    legend = search(rf"^[#\s]*(?:\d+\. )?{word} *[=:.](.*)", about)
    return usual or next(iter(_declared_units(legend[1]) if legend else ()), None)


def title_unit(about: str, columns: Iterable[str], kind: str) -> str | None:
    """Return the one unit of this kind that the text around the table declares for all of it."""
    if kind == "traffic":
        return None
    names = "|".join(re.escape(name) for name in columns)
    of_one_column = rf"^[#\s]*(\d+\. )?({names}) *[=:.,]|,({names})(,|$)"
    lines = [
        line
        for line in about.splitlines()
        if not search(rf"{of_one_column}|{_ABOUT_THE_PLANT}|[\])][:,\s]+[-\d]", line)
    ]
    units = {_parse(u): u for line in lines for u in _declared_units(line) if suits(u, kind)}
    return units.popitem()[1] if len(units) == 1 else None


def _units_in(text: str, after: str = "") -> list[str]:
    text = re.sub(r" per | ?/ ?", "/", text)
    units = re.findall(rf"{after}((?:{_TENTHS})?{UNIT.pattern})", text, re.I)
    return [re.sub(r"[/ ]m\^?-2", "/m2", unit) for unit in units]


def _declared_units(line: str) -> list[str]:
    """Return the units that follow "in", "unit:" or a bracket."""
    return _units_in(line, r"(?:\b(?:in|en|units?|uom|einheit|unité)\W+|[(\[])")


def without_factor(text: str) -> str:
    """Return the "m/s" of "0.1 m/s"."""
    return factored[2] if (factored := _FACTOR.fullmatch(text)) else text


def _parse(text: str) -> Unit | None:
    if factored := _FACTOR.fullmatch(text):
        unit, scale = _parse(factored[2]), float(Fraction(factored[1].replace(",", ".")))
        return replace(unit, scale=scale) if unit and scale else None
    text = re.sub(r"co[2₂] ?-?(eq?)?|[\^\[\]()]", "", text.lower().replace("²", "2"))
    text = re.sub(r"\s*/\s*|\s+per\s+|\s+", "/", text.strip()).replace("m-2", "m2")
    if text in ("fraction", "1", "pu", "p.u.", "kw/kwp", "kw/kw", "%", "percent"):
        return Unit("capacity_factor", 0.01 if text in ("%", "percent") else 1.0)
    if text in ("w/kwp", "w/kw"):
        return Unit("capacity_factor", 1e-3)
    if text in _SPEEDS_M_PER_S:
        return Unit("speed", _SPEEDS_M_PER_S[text])
    if power := re.fullmatch(r"([kmg]?)(w|wp|wh|j)(/c?m2)?", text):
        factor = _PREFIXES[power[1]] / (3600 if power[2] == "j" else 1)
        factor *= 1e4 if power[3] == "/cm2" else 1
        return Unit("irradiance" if power[3] else "power", factor, power[2] in ("wh", "j"))
    if rate := re.fullmatch(r"(.+)/([kmg]?)wh[re]?", text):
        amount, per_kwh = rate[1], 1e3 / _PREFIXES[rate[2]]
        if amount in _MASSES_G:
            return Unit("carbon", _MASSES_G[amount] * per_kwh)
        if re.fullmatch(_CENTS, amount):
            return Unit("price", per_kwh / 100, currency="GBP" if amount[0] == "p" else None)
        if amount in _CURRENCIES or re.fullmatch("[a-z]{3}", amount):
            return Unit("price", per_kwh, currency=_CURRENCIES.get(amount, amount.upper()))
    return None


def ratio(text: str, other: str) -> float | None:
    """Return how many of the `other` unit make one of the first, if they measure one thing."""
    units = _parse(text), _parse(other)
    if not (units[0] and units[1]) or len({replace(u, factor=1, scale=1) for u in units if u}) > 1:
        return 1.0 if text.lower() == other.lower() else None
    return units[0].factor * units[0].scale / (units[1].factor * units[1].scale)


def suits(text: str | None, kind: str) -> bool:
    """Say whether a series of this kind could have this unit."""
    unit = _parse(text) if text else None
    if kind == "traffic":
        return unit is None or unit.quantity not in ("price", "carbon")
    return text is None or (unit is not None and unit.quantity in _QUANTITIES[kind])


def parse_unit(text: str | None, kind: str) -> Unit:
    """Return what a unit means for this kind of series. An unknown unit's factor is NaN."""
    if kind == "traffic":  # only its shape is used
        return Unit("traffic", 1.0)
    if not suits(text, kind):
        raise InputError(
            f"{text!r} is not a unit of {kind}. Set column to another, or unit to one such as "
            f"{_EXAMPLES[kind]}."
        )
    return _parse(text or "") or Unit(_QUANTITIES[kind][0], math.nan)
