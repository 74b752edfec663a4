"""Units: find them in a column's name or legend, and convert them to the model's."""

import math
import re
from dataclasses import dataclass

from ..errors import InputError
from .publishers import Publisher, search

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_SPEEDS_M_PER_S = {"m/s": 1.0, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704, "mp/h": 0.44704}
_SPEEDS_M_PER_S |= dict.fromkeys(("kn", "kt", "knots"), 1852 / 3600)
_MASSES_G = {"g": 1.0, "kg": 1e3, "t": 1e6, "lb": 453.59237, "lbs": 453.59237}
_CURRENCIES = {"€": "EUR", "euro": "EUR", "£": "GBP", "$": "$"}
_CODES = "eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|aud|cad|nzd|jpy|cny|inr|brl|zar|uah|try"
_CENTS = r"c|ct|cents?|p|pence|øre|öre"
_UNIT = re.compile(
    rf"(?<![a-z])(?:(?:[€£$]|euro|{_CODES}|{_CENTS})[/ ][kM]?Wh[re]?"
    r"|(?:k?g|t|lbs?) ?(?:CO[2₂] ?-?(?:eq?)?)?[/ ][kM]?Wh"
    r"|[kM]?(?:Wh?|J)[/ ]c?m(?:\^?2|²|\^?-2)|k?W/kWp?|[kMG]?W[hp]?"
    r"|m/s|km/?h|mp/?h|knots|kn|kt|%|p\.u\.)(?![a-z/])",
    re.I,
)
_QUANTITIES = {
    "solar": ("power", "capacity_factor", "irradiance"),
    "wind": ("power", "capacity_factor", "speed"),
    "traffic": ("traffic",),
    "price": ("price",),
    "carbon": ("carbon",),
}
_EXAMPLES = {
    "solar": "kW, MWh, W/m2, % or fraction",
    "wind": "kW, MWh, m/s, % or fraction",
    "price": "EUR/MWh or ct/kWh",
    "carbon": "g/kWh or kg/MWh",
}


@dataclass(frozen=True)
class Unit:
    quantity: str
    factor: float
    per_row: bool = False  # an energy, which becomes a power once divided by the rows' step
    currency: str | None = None


def check_kind(kind: str) -> None:
    """Refuse a kind of series that the model has no use for."""
    if kind not in _QUANTITIES:
        raise InputError(f"unknown kind {kind!r}. Choose from: {', '.join(_QUANTITIES)}.")


def stated_unit(column: str, about: str, publisher: Publisher) -> str | None:
    """Return the unit in a column's name, in a legend for it, or usual for its publisher."""
    name = re.sub(r"[_ ]per[_ ]| ?/ ?", "/", column).replace("_", " ")
    if units := _UNIT.findall(name):
        return max(reversed(units), key=len)
    word = re.escape(column)
    legend = search(rf"^{word}[: ].*\((.+)\)|\b{word} in ([^\s,]+)", about)
    if legend and _parse(stated := legend[1] or legend[2]):
        return stated
    if search(r"capacity.factor|^cf$", column):
        return "fraction"
    return next((unit for form, unit in publisher.units.items() if search(form, column)), None)


def _parse(text: str) -> Unit | None:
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
