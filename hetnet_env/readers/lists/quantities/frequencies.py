"""A row's frequency, from MHz, a band or a channel number."""

import re

import numpy as np
import pandas as pd

from ..columns import Columns
from ..options import ask
from ..roles import NEWER, words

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
_NR_RASTER = ((2_016_667, 24250.08, 0.06), (600_000, 3000.0, 0.015), (80_000, 400.0, 0.005))
IN_MHZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
# The gaps catch many an EARFCN that is listed as a frequency.
_MOBILE_MHZ = ((400, 1000), (1400, 2700), (3300, 6000), (24_000, 53_000))
USUAL_MHZ = (800.0, 1800.0, 2600.0, 2100.0)  # for a list that names none, in this order
_LAST_GSM_ARFCN = 1023
_AWS_UPLINK_MHZ, _AWS_DOWNLINK_MHZ = (1690, 1780), (2110, 2200)  # this band is named "1700"
_NAMED_WITHIN = 1.16  # a band's name, such as 700, and its downlink differ by less
_WIDEST_BAND = 1.15  # its upper edge over its lower
_MOST_CHANNELS, _BANDS_APART_MHZ = 16, 100
_LAYER = r"(?i)[FLC]?(\d)"  # as in 1, F1 or L1
NUMBER = r"\d+(?:[.,]\d+)?"


def channel_mhz(text: str) -> float | None:
    """Return the downlink frequency of an EARFCN or an NR-ARFCN."""
    if not re.fullmatch(r"\d+([.,]0+)?|\d{1,3}([ ,.]\d{3})+", text):
        return None
    number = int(re.sub(r"[.,]0{1,2}$|\D", "", text))
    for low_mhz, first, last in _LTE_BANDS.values():
        if first <= number <= last:
            return low_mhz + (number - first) / 10
    found = (mhz + step * (number - n) for n, mhz, step in _NR_RASTER if number >= n)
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
    for number, own_unit in re.findall(rf"({NUMBER})\s*([kmg]?hz)?", text, re.I):
        value, stated = float(number.replace(",", ".")), own_unit.lower() or unit
        if not stated and value in _BAND_MHZ and re.fullmatch(rf"(LTE|NR)? ?{number}( .*)?", text):
            return _BAND_MHZ[int(value)]
        # Mobile bands are so far apart in each unit that at most one fits.
        scales = [IN_MHZ[stated]] if stated else [*IN_MHZ.values()][: 4 if value % 1 else 3]
        if stated and re.search(r"[.,]\d{3}$", number):  # the mark may group thousands
            scales.append(1e3 * scales[0])
        if found := next(filter(None, (_if_mobile(value * scale) for scale in scales)), None):
            return found
    return None


def _if_mobile(mhz: float) -> float | None:
    return mhz if any(low <= mhz <= high for low, high in _MOBILE_MHZ) else None


def channel_numbers(columns: Columns) -> pd.Series:
    """Return each row's channel number, or NaN."""
    texts = columns.text("channel").str.replace(r"[.,]0{1,2}$|[ ,.]", "", regex=True)
    return pd.to_numeric(texts, errors="coerce")


def _lenient_mhz(columns: Columns, role: str) -> pd.Series:
    """Return a role's frequencies, with NaN for texts that are none."""
    texts, unit = columns.text(role), columns.stated_unit(role, IN_MHZ)
    found = {t: channel_mhz(t) if role == "channel" else named_mhz(t, unit) for t in texts.unique()}
    return texts.map(found).astype(float)


def _named_by_others(columns: Columns) -> pd.Series:
    return _lenient_mhz(columns, "frequency").fillna(_lenient_mhz(columns, "band"))


def rough_mhz(columns: Columns) -> pd.Series:
    """Return each row's frequency as far as it can be told at once, and refuse nothing."""
    return _lenient_mhz(columns, "channel").fillna(_named_by_others(columns))


def _disagree(one_mhz: pd.Series, other_mhz: pd.Series) -> pd.Series:
    is_aws = one_mhz.between(*_AWS_DOWNLINK_MHZ) & other_mhz.between(*_AWS_UPLINK_MHZ)
    return (np.abs(np.log(one_mhz / other_mhz)) > np.log(_NAMED_WITHIN)) & ~is_aws


def is_older_channel(columns: Columns) -> pd.Series:
    """Say for each row whether it has a channel of GSM or UMTS, and none of LTE or NR."""
    is_newer = columns.has("technology", NEWER) | columns.has("band", NEWER)
    is_older = columns.has("older channel", r"\d") & columns.text("channel").eq("") & ~is_newer
    name = columns.roles.get("channel", "")
    if "channel" in columns.options.use or re.search(
        r"(e|nr|ssb) ?arfcn|lte", " ".join(words(name))
    ):
        return is_older
    # GSM's channels are also EARFCNs, so a bare "ARFCN" needs another column to confirm it.
    named_mhz = _named_by_others(columns)
    could_be_gsm = (channel_numbers(columns) <= _LAST_GSM_ARFCN) & ~is_newer
    if (could_be_gsm & named_mhz.isna()).all():
        raise ask(
            "use",
            f"{name!r} could hold GSM's channels, which are not read, or LTE's EARFCNs.",
            ["channel=", f"channel={name}"],
        )
    return is_older | (could_be_gsm & _disagree(_lenient_mhz(columns, "channel"), named_mhz))


def _counts_layers(columns: Columns, role: str) -> bool:
    """Say whether a column numbers the carriers 1, 2, 3, and so doesn't name 3GPP's bands."""
    name, texts = columns.roles.get(role, ""), set(columns.text(role).unique()) - {""}
    if not texts or re.search("band", name, re.I) or columns.options.use.get("band") == name:
        return False
    numbers = [re.fullmatch(_LAYER, text) for text in texts]
    return all(number and int(number[1]) <= len(texts) + 1 for number in numbers)


def _channels_that_are_mhz(columns: Columns) -> pd.Series | None:
    """Return a column of channels as MHz, as ZTE fills it, if only that agrees with the bands."""
    named, as_mhz = _named_by_others(columns), pd.to_numeric(columns.text("channel"), "coerce")
    as_channels = _lenient_mhz(columns, "channel")
    fits_as_channels = not (as_channels.isna() | _disagree(as_channels, named)).any()
    if fits_as_channels or (named + as_mhz).hasnans or _disagree(as_mhz, named).any():
        return None
    columns.notes.append(f"{columns.roles['channel']!r} only agrees with the bands as MHz")
    return as_mhz.astype(float)


def read_frequencies_mhz(columns: Columns) -> pd.Series:
    """Return each row's frequency, from the most exact column. The others must agree with it."""
    mhz = _channels_that_are_mhz(columns)
    if mhz is None:
        mhz = columns.parsed("channel", channel_mhz, "is no downlink EARFCN or NR-ARFCN")
    source, layers = pd.Series("channel", mhz.index), None
    for role in ("frequency", "band"):
        if _counts_layers(columns, role):
            layers = role
            continue
        own_mhz, is_open = _lenient_mhz(columns, role), mhz.isna()
        why = "is no mobile band or frequency (for an EARFCN, pass --use channel=COLUMN)"
        columns.refuse(role, is_open & own_mhz.isna() & columns.text(role).ne(""), why)
        if (wrong := _disagree(mhz, own_mhz)).any():
            at = int(np.argmax(wrong))
            first, second = (
                f"{columns.roles[r]!r} = {columns.text(r).iloc[at]!r}"
                for r in (source.iloc[at], role)
            )
            raise ask(
                "use",
                f"line {mhz.index[at]}: {first} is {mhz.iloc[at]:g} MHz, but {second} is "
                f"{own_mhz.iloc[at]:g} MHz. Correct one, or read none for the one that is wrong.",
                [f"{role}=", f"{source.iloc[at]}="],
            )
        mhz, source = mhz.fillna(own_mhz), source.mask(is_open, role)
    if not mhz.isna().all():
        return mhz
    if layers:
        return _assumed_for_layers(columns, layers)
    if "channel" not in columns.options.use:
        _ask_about_unnamed_channels(columns)
    return mhz


def _assumed_for_layers(columns: Columns, role: str) -> pd.Series:
    name, numbers = columns.roles[role], columns.text(role).str.extract(_LAYER)[0].astype(float)
    layers = sorted(numbers.dropna().unique())
    why = f"{name!r} counts from {layers[0]:g} to {layers[-1]:g}, and names no frequency"
    if len(layers) > len(USUAL_MHZ):
        raise ask(
            "use", f"{why}. Read none, or read it as 3GPP's bands.", [f"{role}=", f"band={name}"]
        )
    assumed = ", ".join(f"{mhz:g}" for mhz in USUAL_MHZ[: len(layers)])
    columns.notes.append(
        f"{why}, so the carriers are assumed: {assumed} MHz. If it holds 3GPP's band numbers, "
        f"pass --use 'band={name}'"
    )
    return numbers.map(dict(zip(layers, USUAL_MHZ, strict=False))).astype(float)


def _ask_about_unnamed_channels(columns: Columns) -> None:
    """Ask about an unread column of a few valid channels, of which a site has several."""
    place = [columns.text(role) for role in ("latitude", "longitude", "x", "y", "position")]
    for name in columns.unread():
        texts = columns.cells[name]
        values = [text for text in texts.unique() if text]
        if (
            1 < len(values) <= _MOST_CHANNELS
            and all(text.isdecimal() and channel_mhz(text) for text in values)
            and max(map(int, values)) > _LAST_GSM_ARFCN
            and np.ptp([channel_mhz(text) or 0.0 for text in values]) > _BANDS_APART_MHZ
            and texts.groupby(place).nunique().max() > 1
        ):
            why = f"no column names the carriers, but {name!r} holds what could be EARFCNs."
            raise ask("use", why, [f"channel={name}", "channel="])
