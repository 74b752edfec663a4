"""Which values of a column mean that the grid is down."""

import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ..publishers import search
from ..tables.columns import listing
from ..times.names import words
from ..values.numbers import NO_VALUE

_SUPPLY = r"grid|mains|utility|power|supply|electricity|ac|line|netz|eb|phcn|nepa|eskom"
_FAILURE = (
    r"outage|outages|cuts?|powercut|fail\w*|down|black ?outs?|loss|lost|(load ?)?shed\w*|off"
    r"|offline|fault|interrupt\w*|alarm|unavail\w*|absent|(strom|netz)?ausfall|coupure|corte"
)
_HEALTH = r"up|ok|okay|avail\w*|on|online|present|normal|good|healthy|live|connected|has|powered"
_ON_BACKUP = r"\b(on|using) (ups )?(batt\w*|backup)\b"
_OTHER_PLANT = r"\b(gen\w*|dg|diesel|batt\w*|ups|solar|pv|inverter|door|rectifier|temp(erature)?)\b"
_SAYS_DOWN = re.compile(
    rf"(({_SUPPLY}) )*((?!off$|alarm$|unavailable$)({_FAILURE})|(?<=\w )(off|unavailable))"
    rf"( start\w*)?|(no|off) ({_SUPPLY})|(on )?(battery|generator|genset|dg)"
    rf"|((ups|is|running|now|switched) )*{_ON_BACKUP}( power)?|onbatt"
)
_SAYS_UP = re.compile(
    rf"(({_SUPPLY}|is) )*(up|ok|available|online|present|normal|restored?|returned|back|(?<=\w )on)"
    rf"|(on )?(grid|mains)|no ({_FAILURE})|({_FAILURE}) (end\w*|over|cleared)"
)
_TRUE = {"1", "true", "t", "yes", "y", "on", "active", "raised", "wahr", "ja", "oui"}
_FALSE = {"0", "false", "f", "no", "n", "off", "inactive", "cleared", "falsch", "nein", "non"}
UNKNOWN = {"unknown", "unavailable"}  # what home automation writes for a silent sensor
_VOLTAGE = r"volt(?!aic)|spannung|tension|(?<![a-z])(v|vac|vrms)(?![a-z])"
_LEAST_MAINS_V = 90.0  # below this is a battery's voltage


def true_means_down(name: str) -> bool | None:
    """Say what a 1 means under this name, or None if the name leaves it open."""
    text = re.sub(
        rf"\b({_SUPPLY}|is)(?=(up|ok|on|off|down|fail\w*|avail\w*)\b)", r"\1 ", _fold(name)
    )
    fails, works = (bool(search(rf"\b({form})\b", text)) for form in (_FAILURE, _HEALTH))
    negated = bool(search(r"\b(no|not|non|without|free|clear\w*|restor\w*)\b", text))
    if search(rf"{_ON_BACKUP}$", text.removesuffix(" state").removesuffix(" status")):
        return not negated
    if search(f"{_OTHER_PLANT}|\\b(planned|scheduled)\\b", text):  # these are only some outages
        return None
    if fails != works:
        return fails != negated
    return True if not fails and search(rf"\bno ({_SUPPLY})\b", text) else None


def is_about_the_grid(name: str) -> bool:
    """Say whether a name speaks of the grid's state or voltage."""
    return true_means_down(name) is not None or bool(
        search(r"grid|mains|utility|volt(?!aic)", name)
    )


def names_other_plant(text: str) -> bool:
    """Say whether a text speaks of equipment at the site, which can fail with the grid up."""
    return bool(search(_OTHER_PLANT, _fold(text)))


def records_the_grid(series: pd.Series) -> bool:
    """Say whether a Series can only be the grid's state, by its words or its name."""
    name, given = _fold(str(series.name or "")), series.dropna()
    numbers = pd.to_numeric(given, errors="coerce")
    if numbers.isna().all():
        return holds_states(given.astype(str))
    if re.fullmatch(rf"(({_SUPPLY}) )*voltage( v)?", name):
        return True
    is_named = true_means_down(name) is not None or search(r"\b(grid|mains)\b", name)
    return bool(is_named and not search(_OTHER_PLANT, name) and numbers.isin([0, 1]).all())


def is_flag(texts: pd.Series) -> bool:
    """Say whether a column's values, such as 1 or "on", mean nothing without a name."""
    return {_state(text) for text in texts.unique()[:50]} - UNKNOWN - {""} <= _TRUE | _FALSE


def tells_both_states(texts: pd.Series) -> bool:
    """Say whether a column has words for both up and down."""
    return {True, False} <= {says_down(text) for text in texts.unique()[:50]}


def holds_states(texts: pd.Series) -> bool:
    """Say whether a column holds nothing but flags, or words for up and down."""
    states = {_state(text) for text in texts.unique()[:50]} - UNKNOWN - {""}
    return bool(states) and all(s in _TRUE | _FALSE or says_down(s) is not None for s in states)


def read_states(
    texts: pd.Series, numbers: pd.Series | None, name: str, unit: str | None, down: object
) -> tuple[pd.Series, str]:
    """Return the share of each row that the grid is down, or NaN, and what was taken for down."""
    if limit := re.fullmatch(r"\s*([<>])\s*(-?\d*\.?\d+)\s*", str(down)):
        if numbers is None:
            raise InputError(f"down is {down!r}, but {name!r} doesn't hold numbers.")
        is_down = numbers < float(limit[2]) if limit[1] == "<" else numbers > float(limit[2])
        side = "below" if limit[1] == "<" else "above"
        return is_down.astype(float).where(numbers.notna()), f"{name!r} {side} {limit[2]}"
    codes, unique = pd.factorize(texts)
    states = [_state(text) for text in unique]
    if numbers is not None:  # so that 1,0 and a mark for no value read as in any column
        firsts = numbers.to_numpy()[np.unique(codes, return_index=True)[1]]
        states = ["" if np.isnan(number) else f"{number:g}" for number in firsts]
    present = {*states} - {""}
    if (
        numbers is not None
        and not present <= {"0", "1"}
        and (measured := _measured(numbers, name, unit, down))
    ):
        return measured
    meanings = _inferred(present, name) if down is None else _given(present, name, down)
    shares = np.array([meanings.get(state, np.nan) for state in states], float)
    downs, ups = (sorted(s for s in meanings if meanings[s] == side) for side in (True, False))
    said = f"{name!r} is {listing(downs)}" if downs else f"no value of {name!r}"
    return pd.Series(shares[codes], texts.index), said + (f" (up: {listing(ups)})" if ups else "")


def _fold(text: str) -> str:
    return " ".join(re.sub(r"(?!\. )[-./()\[\]]", " ", words(text)).lower().split())


def _state(text: str) -> str:
    try:
        return "" if np.isnan(number := float(text)) else f"{number:g}"
    except ValueError:
        return "" if NO_VALUE.fullmatch(text.strip()) else _fold(text)


def says_down(text: str) -> bool | None:
    """Say whether a value, or a message's first sentence, has the grid down, up or neither."""
    state = _fold(re.split(r"\. ", text)[0])
    return True if _SAYS_DOWN.fullmatch(state) else False if _SAYS_UP.fullmatch(state) else None


def _inferred(present: set[str], name: str) -> dict[str, bool]:
    if present == {"available", "unavailable"}:
        return {"available": False, "unavailable": True}
    present, flag = present - UNKNOWN, true_means_down(name)
    is_neutral = re.fullmatch(
        rf"(({_SUPPLY}|state|status|event|value|binary|sensor) ?)+", _fold(name)
    )
    if flag is None and present <= {"on", "off"} and is_neutral:
        flag = False
    if flag is not None and present <= _TRUE | _FALSE:
        return {state: (state in _TRUE) == flag for state in present}
    said = {state: meaning for state in present if (meaning := says_down(state)) is not None}
    if said.keys() == present and not search(_OTHER_PLANT, _fold(name)):
        return said
    shown = sorted(present)
    raise InputError(
        f"{name!r} holds {listing(shown[:8])}, and nothing says which means that the grid is down. "
        f'Set down to that value, as in down = "{shown[0] if shown else 0}", or to a limit, '
        'as in down = "<180".'
    )


def _given(present: set[str], name: str, down: object) -> dict[str, bool]:
    wanted = {_state(text) for text in str(down).split(",")}
    for flags in ({"1", "true"}, {"0", "false"}):
        wanted |= flags if wanted & flags else set()
    known = present - (UNKNOWN - wanted)
    if not wanted & known and len(known) > 1:
        raise InputError(f"down is {down!r}, but {name!r} holds only {listing(sorted(known))}.")
    return {state: state in wanted for state in known}


def _measured(
    numbers: pd.Series, name: str, unit: str | None, down: object
) -> tuple[pd.Series, str] | None:
    """Read a mains voltage, or the share of each row that the grid was up or down."""
    label = f"{_fold(name)} {unit or ''}"
    usual_v = numbers[numbers > _LEAST_MAINS_V].median()
    if down is None and search(_VOLTAGE, label) and usual_v > 0 and not search(_OTHER_PLANT, label):
        is_down = (numbers < usual_v / 2).astype(float).where(numbers.notna())
        return is_down, f"{name!r} below {usual_v / 2:.4g}, half its usual value"
    shares = numbers / 100 if search("%|percent|pct", label) else numbers
    flag = true_means_down(name) if down is None else {"1": True, "0": False}.get(_state(str(down)))
    if flag is None or not shares.dropna().between(0, 1).all():
        return None
    return shares if flag else 1 - shares, f"{name!r} as the share {'down' if flag else 'up'}"
