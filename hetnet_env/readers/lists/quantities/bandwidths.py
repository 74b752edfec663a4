"""A row's bandwidth, in the unit that fits its frequency and technology."""

import re

import numpy as np
import pandas as pd

from ..columns import Columns
from ..options import ask
from ..roles import LTE, NR
from .frequencies import IN_MHZ, NUMBER, channel_numbers

LTE_BLOCKS_MHZ = {6: 1.4, 15: 3, 25: 5, 50: 10, 75: 15, 100: 20}
# TS 38.101-1 and -2, table 5.3.2-1: NR's resource blocks, with subcarriers of 15, 30 and 120 kHz.
_NR_15_KHZ = {25: 5, 52: 10, 79: 15, 106: 20, 133: 25, 160: 30, 188: 35, 216: 40, 242: 45, 270: 50}
_NR_30_KHZ = {
    11: 5, 24: 10, 38: 15, 51: 20, 65: 25, 78: 30, 92: 35, 106: 40, 119: 45, 133: 50, 162: 60,
    189: 70, 217: 80, 245: 90, 273: 100,
}  # fmt: skip
_NR_120_KHZ = {32: 50, 66: 100, 132: 200, 264: 400}
_FROM_30_KHZ_MHZ = 2300  # the TDD bands, where a count of both tables means 30 kHz
_WIDEST_MHZ, _WIDEST_LTE_MHZ = 400, 20
# TS 38.104, table 5.3.5-1: the widest NR carrier below each frequency, both in MHz.
_WIDEST_NR_MHZ = ((1000, 35), (2300, 50), (7125, 100))
_LAST_EARFCN, _ONLY_NR_FROM_MHZ = 70_645, 3300
_BLOCKS, _TENTHS = "resource blocks", "tenths of a MHz"


def read_widths_mhz(columns: Columns, mhz: pd.Series) -> pd.Series:
    """Return each row's bandwidth, from its own column or a band's name such as "B3 - 20MHz"."""
    name, texts = columns.roles.get("bandwidth", ""), columns.text("bandwidth")
    stated = columns.stated_unit("bandwidth", (*IN_MHZ, "rb", "prb", "rbs", "prbs"))
    stated = _TENTHS if columns.is_in_tenths("bandwidth") else stated
    widest_mhz, is_nr = _widest_mhz(columns, mhz)

    def read_as(unit: str | None) -> pd.Series:
        rows = [*zip(texts, mhz >= _FROM_30_KHZ_MHZ, strict=True)]
        found = {(text, is_high): _width_mhz(text, unit, is_high) for text, is_high in set(rows)}
        return pd.Series([found[row] for row in rows], texts.index, float)

    widths_mhz = read_as(stated)
    columns.refuse("bandwidth", widths_mhz.isna() & texts.ne(""), "is no bandwidth")
    # Nokia's dlChBw is in tenths, whose 50 and 100 would also pass for blocks.
    units = (_TENTHS, _BLOCKS) if "chbw" in name.lower() else (_BLOCKS, _TENTHS)
    is_lte = ~is_nr & texts.ne("")
    if not stated and (widths_mhz > widest_mhz)[is_lte].any():
        for unit in units:
            if (other_mhz := read_as(unit).round(1))[is_lte].isin(LTE_BLOCKS_MHZ.values()).all():
                columns.notes.append(f"{name!r} only fits LTE as {unit}")
                widths_mhz = widths_mhz.mask(is_lte, other_mhz)
                break
    is_in_blocks = widths_mhz[is_nr].dropna().isin([*_NR_15_KHZ, *_NR_30_KHZ, *_NR_120_KHZ]).all()
    if not stated and (widths_mhz > widest_mhz)[is_nr].any() and is_in_blocks:
        columns.notes.append(f"{name!r} only fits NR as {_BLOCKS}")
        widths_mhz = widths_mhz.mask(is_nr, read_as(_BLOCKS))
    if (is_wide := widths_mhz > widest_mhz).any():
        at = int(np.argmax(is_wide))
        most_mhz = widest_mhz.iloc[at]
        kind = "LTE" if most_mhz == _WIDEST_LTE_MHZ else f"a carrier at {mhz.iloc[at]:g} MHz"
        raise ask(
            "use",
            f"line {mhz.index[at]}: {name!r} = {texts.iloc[at]!r} is too wide for {kind}, which "
            f"has {most_mhz:g} MHz at most. Correct it, or read none.",
            ["bandwidth="],
        )
    in_name = columns.text("band").str.extract(r"\d\D+(?<![\d.])(\d\d?) ?MHz", flags=re.I)[0]
    return widths_mhz.fillna(in_name.astype(float))


def _widest_mhz(columns: Columns, mhz: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the widest carrier that each row can have, and whether the row is NR."""
    says_lte, says_nr = (
        columns.has("technology", kind) | columns.has("band", rf"{kind}|^{letter}\d")
        for kind, letter in ((LTE, "[LB]"), (NR, "N"))
    )
    numbers = channel_numbers(columns)
    is_lte = ~says_nr & ((numbers <= _LAST_EARFCN) | (says_lte & numbers.isna()))
    is_nr = ~is_lte & (
        (says_nr & ~says_lte) | (numbers > _LAST_EARFCN) | (mhz >= _ONLY_NR_FROM_MHZ)
    )
    below_mhz, widths_mhz = zip(*_WIDEST_NR_MHZ, strict=True)
    widest_mhz = pd.Series(
        np.select([mhz < n for n in below_mhz], widths_mhz, _WIDEST_MHZ), mhz.index
    )
    # Below 2.3 GHz, a bare 50 is far more often LTE's blocks than NR's MHz.
    widest_mhz = widest_mhz.mask(~is_nr & (widest_mhz == 50), 45)
    return widest_mhz.mask(is_lte, _WIDEST_LTE_MHZ), is_nr


def _width_mhz(text: str, unit: str | None, has_30_khz: bool) -> float | None:
    if not (found := re.search(rf"(N?)({NUMBER})\s*([kmg]?hz|p?rb)?", text, re.I)):
        return None
    value, stated = float(found[2].replace(",", ".")), found[3] or unit or ""
    if found[1] or "rb" in stated.lower() or stated == _BLOCKS:
        nr_mhz = _NR_15_KHZ | _NR_30_KHZ if has_30_khz else _NR_30_KHZ | _NR_15_KHZ
        return (LTE_BLOCKS_MHZ | nr_mhz | _NR_120_KHZ).get(int(value))
    if not stated:
        stated = "hz" if value >= 1e6 else "khz" if value >= 1e3 else "mhz"
    value *= 0.1 if stated == _TENTHS else IN_MHZ[stated.lower()]
    return value if 0.1 <= value <= _WIDEST_MHZ else None
