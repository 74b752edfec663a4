"""A row's frequency and width, from MHz, a band or a channel number."""

import re

import pandas as pd

from .columns import Columns

# 3GPP TS 36.101, table 5.7.3-1: each band's lowest downlink frequency in MHz, and its EARFCNs.
_LTE_BANDS = {
    1: (2110, 0, 599), 2: (1930, 600, 1199), 3: (1805, 1200, 1949), 4: (2110, 1950, 2399),
    5: (869, 2400, 2649), 7: (2620, 2750, 3449), 8: (925, 3450, 3799), 11: (1475.9, 4750, 4949),
    12: (729, 5010, 5179), 13: (746, 5180, 5279), 14: (758, 5280, 5379), 17: (734, 5730, 5849),
    18: (860, 5850, 5999), 19: (875, 6000, 6149), 20: (791, 6150, 6449), 21: (1495.9, 6450, 6599),
    25: (1930, 8040, 8689), 26: (859, 8690, 9039), 28: (758, 9210, 9659), 29: (717, 9660, 9769),
    30: (2350, 9770, 9869), 31: (462.5, 9870, 9919), 32: (1452, 9920, 10359),
    34: (2010, 36200, 36349), 38: (2570, 37750, 38249), 39: (1880, 38250, 38649),
    40: (2300, 38650, 39649), 41: (2496, 39650, 41589), 42: (3400, 41590, 43589),
    43: (3600, 43590, 45589), 46: (5150, 46790, 54539), 48: (3550, 55240, 56739),
    65: (2110, 65536, 66435), 66: (2110, 66436, 67335), 71: (617, 68586, 68935),
}  # fmt: skip
_BAND_MHZ = {band: low + (last + 1 - first) / 20 for band, (low, first, last) in _LTE_BANDS.items()}
_BAND_MHZ |= {75: 1474.5, 77: 3750, 78: 3550, 79: 4700}  # NR's own, from TS 38.104
_BAND_MHZ |= {257: 28000, 258: 25875, 260: 38500, 261: 27925}
# TS 38.104, table 5.4.2.1-1: from which NR-ARFCN, at which MHz, in which steps.
_NR_RASTER = ((2_016_667, 24250.08, 0.06), (600_000, 3000.0, 0.015), (80_000, 0.0, 0.005))
_IN_MHZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
# The gaps catch many an EARFCN that is listed as a frequency.
_MOBILE_MHZ = ((400, 1000), (1400, 2700), (3300, 6000), (24_000, 53_000))
_RESOURCE_BLOCKS_MHZ = {6: 1.4, 25: 5, 50: 10, 75: 15, 100: 20}
_WIDEST_MHZ = 400
_WIDEST_BAND = 1.15  # its upper edge over its lower
_NUMBER = r"\d+(?:[.,]\d+)?"


def channel_mhz(text: str) -> float | None:
    """Return the downlink frequency of an EARFCN or an NR-ARFCN."""
    if not re.fullmatch(r"\d+([.,]0+)?|\d{1,3}([ ,.]\d{3})+", text):
        return None
    number = int(re.sub(r"[.,]0{1,2}$|\D", "", text))
    for low_mhz, first, last in _LTE_BANDS.values():
        if first <= number <= last:
            return low_mhz + (number - first) / 10
    found = (mhz + step * (number - n * bool(mhz)) for n, mhz, step in _NR_RASTER if number >= n)
    return _if_mobile(next(found, 0.0))


def named_mhz(text: str, unit: str | None = None) -> float | None:
    """Return the frequency in "1842.5", "3.5 GHz", "L1800", "L18", "B3", "n78" or a band's "20"."""
    band = re.search(r"(?:(?<![a-z])[bn]|band[e _]*)(\d{1,3})(?![\d.,])", text, re.I)
    if band and int(band[1]) in _BAND_MHZ:
        return _BAND_MHZ[int(band[1])]
    if short := re.fullmatch(r"L(0[789]|18|19|21|23|26)", text, re.I):
        return 100.0 * int(short[1])
    text = re.sub(r"(?<![\d.,])[2-5]G(?!Hz)|(?<=\d) (?=\d{3}\b)", "", text, flags=re.I)
    text = re.sub(r"(?<=\d)[.,](?=\d{3}[.,]\d)", "", text)  # groups of thousands
    if span := re.fullmatch(r"(\d{3,}(?:\.\d+)?) ?[-–] ?(\d{3,}(?:\.\d+)?)( ?MHz)?", text):
        low, high = float(span[1]), float(span[2])
        return _if_mobile((low + high) / 2) if low < high < _WIDEST_BAND * low else None
    for number, own_unit in re.findall(rf"({_NUMBER})\s*([kmg]?hz)?", text, re.I):
        value, stated = float(number.replace(",", ".")), own_unit.lower() or unit
        if not stated and value in _BAND_MHZ and re.fullmatch(rf"(LTE|NR)? ?{number}( .*)?", text):
            return _BAND_MHZ[int(value)]
        # Mobile bands are so far apart in each unit that at most one fits.
        scales = [_IN_MHZ[stated]] if stated else [*_IN_MHZ.values()][: 4 if value % 1 else 3]
        scales += [1e3 * scales[0]] * bool(stated and re.search(r"[.,]\d{3}$", number))
        if found := next(filter(None, (_if_mobile(value * scale) for scale in scales)), None):
            return found
    return None


def _if_mobile(mhz: float) -> float | None:
    return mhz if any(low <= mhz <= high for low, high in _MOBILE_MHZ) else None


def read_frequencies_mhz(columns: Columns) -> pd.Series:
    """Return each row's frequency, from the most exact column that it has a value in."""
    mhz = columns.parsed("channel", channel_mhz, "is no downlink EARFCN or NR-ARFCN")
    for role in ("frequency", "band"):
        if mhz.hasnans:
            unit = columns.stated_unit(role, _IN_MHZ)
            why = "is no mobile band or frequency (for an EARFCN, pass --use channel=COLUMN)"
            mhz = mhz.fillna(columns.parsed(role, lambda t, u=unit: named_mhz(t, u), why))  # type: ignore[misc]
    return mhz


def read_widths_mhz(columns: Columns) -> pd.Series:
    """Return each row's bandwidth, from its own column or a band's name such as "B3 - 20MHz"."""
    unit = columns.stated_unit("bandwidth", (*_IN_MHZ, "rb", "prb", "rbs", "prbs"))
    sizes = {
        float(n) for text in columns.text("bandwidth").unique() for n in re.findall(r"\d+", text)
    }
    is_low = read_frequencies_mhz(columns).max() < 2300  # where no carrier is 50 MHz wide
    in_blocks = "rb" in (unit or "") or (not unit and is_low and sizes & {50, 75, 100})

    def width_mhz(text: str) -> float | None:
        if not (found := re.search(rf"(N?)({_NUMBER})\s*([kmg]?hz)?", text, re.I)):
            return None
        value, stated = float(found[2].replace(",", ".")), (found[3] or "").lower()
        if found[1] or (in_blocks and not stated):
            return _RESOURCE_BLOCKS_MHZ.get(int(value), 3 if value == 15 else None)
        scale = _IN_MHZ.get(stated or unit or "") or (
            1e-6 if value >= 1e6 else 1e-3 ** (value >= 1e3)
        )
        return value * scale if 0.1 <= value * scale <= _WIDEST_MHZ else None

    if in_blocks:
        columns.notes.append(f"{columns.roles['bandwidth']!r} was read as resource blocks")
    in_name = columns.text("band").str.extract(r"\d\D+(?<![\d.])(\d\d?) ?MHz", flags=re.I)[0]
    return columns.parsed("bandwidth", width_mhz, "is no bandwidth").fillna(in_name.astype(float))
