"""From the text of dates and times to days, times of day and offsets from UTC."""

import re
from datetime import date

import numpy as np
import pandas as pd

from ...errors import InputError
from ..questions import OpenQuestions, Question
from .zones import parse_zone

FIRST_YEAR, LAST_YEAR = 1900, 2100
_MONTHS = (
    "jan|ene|gen feb|fév mar|mär|mrt|mrz apr|avr|abr may|mai|mei|mag jun|juin|giu jul|juil|lug "
    "aug|aoû|ago sep|set oct|okt|ott nov dec|dez|déc|dic"
)
_MONTH = rf"(?:{_MONTHS.replace(' ', '|')})[^\W\d]*\.?"
STAMP = re.compile(
    r"\s*(?:[a-z]{2,9}\.?,? )??"  # a weekday
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d"
    rf"|\d\d?\.?[-/ ]?{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}})"
    r"(|[T\s:,_\d][^-–/]*(?:-\d\d(?::?\d\d)?)?)"
    r"(?:(?<=\s)-\s.*|–.*|[-/]\d{4}-.*|-\d\d?[./]\d\d?[./].*)?\s*",  # the end of an interval
    re.I,
)
EPOCH = re.compile(r"1[0-8]\d{8}(?:\d{3}){0,3}(?:\.\d+)?")
SERIAL_DAY = re.compile(r"[2-6]\d{4}([.,]\d+)?")
_CLOCK = re.compile(
    r"[T\s:,_]*(?:(\d\d?)(?:[:.h]?([0-5]\d)(?:[:.]?([0-5]\d(?:[.,]\d+)?))?)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:\(?((?:UTC|GMT)?[-+][\d:]+|[A-Z]{1,4})\)?)?\s*",
    re.I,
)
_SEASONS = ("DST", "STD")  # they mark local time as summer or winter time, but name no zone
_OFFSETS_H = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2},
    **{"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5},
    **{"MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}


def refuse_stray_years(text: str) -> None:
    """Refuse a time in a far-off year, before the work of parsing a large file."""
    year, rest = r"(?:[03-9]\d|2[2-9])\d\d", r"\d\d?[-/.]\d\d?"
    if stray := re.search(rf'[\n,;\t]"?({year}[-/.]{rest}|{rest}[-/.]{year})[T ]\d\d?:', text):
        raise year_error(text.count("\n", 0, stray.end()) + 1, stray[1])


def year_error(line: int, text: str) -> InputError:
    """Return the error for a time outside the years that are read."""
    return InputError(
        f"line {line}: {text!r} is outside the years {FIRST_YEAR} to {LAST_YEAR}. "
        "Correct or remove the row."
    )


def parse_stamps(texts: pd.Series, date_order: str | None, notes: list[str]) -> pd.DataFrame:
    """Return `day`, `seconds` into it and `offset_s` (or NaN) for each text that is a time.

    Day and time stay apart so that 24:00 on the last day of a month still belongs to that month.
    """
    codes, unique = pd.factorize(texts)
    matches = map(STAMP.fullmatch, unique.to_numpy())
    halves = np.array([m.groups() if m else (None, None) for m in matches], object).reshape(-1, 2)
    (day_codes, days), (clock_codes, clocks) = (pd.factorize(half) for half in halves.T)
    found = day_codes[codes] >= 0
    kept = codes[found]
    starts = _without_ends(list(clocks))
    clock = np.array([_parse_clock(text) for text in starts]).reshape(-1, 2)[clock_codes[kept]]
    day = _parse_days(list(days), date_order, notes)[day_codes[kept]]
    return pd.DataFrame(
        {"day": day, "seconds": clock[:, 0], "offset_s": clock[:, 1]}, texts.index[found]
    )


def _without_ends(clocks: list[str]) -> list[str]:
    """Cut 00:00-01:00 to its start, unless the rows show that -01:00 is an offset from UTC.

    An interval ends a little after it starts in every row; an offset stays the same.
    """
    spans = [re.fullmatch(r"(\D*(\d\d?):(\d\d))-(\d\d):(\d\d)\s*", text) for text in clocks]
    minutes = [60 * (int(s[4]) - int(s[2])) + int(s[5]) - int(s[3]) if s else 0 for s in spans]
    if all(0 < length % 1440 <= 180 for length in minutes):
        return [span[1] for span in spans if span]
    return clocks


def _parse_clock(text: str) -> tuple[float, float]:
    clock = _CLOCK.fullmatch(text)
    if not clock or (hour := int(clock[1] or 0)) > 24:
        raise InputError(f"{text.strip()!r} is not a time of day. Write it like 13:00.")
    if clock[4]:
        hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
    # Spreadsheets store times as fractions of a day, which can come back as 00:59:59.999.
    seconds = 3600 * hour + 60 * int(clock[2] or 0)
    seconds += round(float((clock[3] or "0").replace(",", ".")))
    if not clock[5] or clock[5].upper() in _SEASONS:
        return seconds, np.nan
    if clock[5].upper() in _OFFSETS_H:
        return seconds, 3600 * _OFFSETS_H[clock[5].upper()]
    if clock[5].isalpha() or (offset := parse_zone(clock[5]).utcoffset(None)) is None:
        raise InputError(f"the zone in {text.strip()!r} is unknown. Remove it and set time_zone.")
    return seconds, offset.total_seconds()


def _parse_day(text: str, order: str) -> date | None:
    fields = re.findall(r"\d+", text)
    if len(fields) == 2 and (name := re.search(_MONTH, text, re.I)):
        month = next(n for n, m in enumerate(_MONTHS.split(), 1) if re.match(m, name[0], re.I))
        fields, order = [*fields, str(month)], "dym"
    elif len(fields) == 1:
        fields, order = [text[:4], text[4:6], text[6:]], "ymd"
    elif len(fields[0]) == 4:
        order = "ymd"
    year, month, day = (int(fields[order.index(part)]) for part in "ymd")
    if len(fields[order.index("y")]) <= 2:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _parse_days(texts: list[str], date_order: str | None, notes: list[str]) -> np.ndarray:
    orders = [date_order] if date_order else ["dmy", "mdy", "ymd"]
    tried = {order: [_parse_day(text, order) for text in texts] for order in orders}
    readings = {o: np.array(days, "datetime64[s]") for o, days in tried.items() if all(days)}
    if not readings:
        nearest = min(tried.values(), key=lambda days: days.count(None))
        raise InputError(
            f"{texts[nearest.index(None)]!r} is not a date, or not in the order of the others. "
            "Correct it, or set date_order."
        )
    if len(readings) > 1 and "ymd" in readings and texts:
        # With two-digit years, the wrong reading turns consecutive days into years.
        ymd_span = np.ptp(readings["ymd"])
        if all(ymd_span < np.ptp(days) for order, days in readings.items() if order != "ymd"):
            return readings["ymd"]
        del readings["ymd"]
    first, *others = readings.values()
    for other in others:
        if (first != other).any():
            example = texts[np.argmax(first != other)]
            if "." not in example:
                why = f"{example} could be day or month first."
                likeliest = sorted(readings, key=lambda order: np.ptp(readings[order]))
                raise OpenQuestions(
                    Question("date_order", why, likeliest),
                    message=f'{why} Set date_order to "dmy" or "mdy".',
                )
            notes.append(f"dates with points, like {example}, were read day first (see date_order)")
    return first
