"""A row's transmit power and size, which must fit each other, the height and the type."""

import re

import numpy as np
import pandas as pd

from ....support.arrays import Array
from ..columns import Columns
from ..options import POWER_UNITS, ask
from ..roles import words

SIZES = ("femto", "pico", "micro", "macro")
_FEMTO, _PICO, _MICRO, _MACRO = range(len(SIZES))
# The most that 3GPP TS 36.104 lets a home, a local-area and a medium-range station send.
_MOST_DBM = np.array([20.0, 24.0, 38.0, np.inf])
_ROUNDING_DB = 0.5
_HIGHEST_DBM = 57  # 500 W, which no cell sends
_HIGHEST_EIRP_DBM = 85
_USUAL_MACRO_DBM = (37, 53.1)  # 5 to 200 W
_LOWEST_MACRO_M, _LOWEST_OMNI_MACRO_M = 5.0, 10.5
_MAST_M = 15.0  # small cells outdoors hang lower
_SECTOR_DBI, _MACRO_OMNI_DBI, _SMALL_OMNI_DBI = 18.0, 11.0, 5.0  # as the model assumes
DIPOLE_DBI = 2.15
_SPELLED = {"watt": "w", "watts": "w", "milliwatt": "mw", "milliwatts": "mw"}
_MACRO_TYPE = r"\bmacro"
_IN_A_TYPE = {
    _FEMTO: r"\bfemto(cell)?s?\b",
    _PICO: r"\b(pico(cell)?s?|indoors?|in ?building|tunnel|underground)\b|^(i|ib[cs]|i?das)$",
    _MICRO: r"\b(micro|small|mini|lamp)(cell|site|post|macro)?s?\b(?! wave)",
}
_IN_A_NAME = {
    _FEMTO: r"femto(.?cells?)?(?![a-z])",
    # Between other words in capitals, DAS is Portuguese or German.
    _PICO: r"(pico.?cells?|indoors?|(?<![a-z])in.?building)(?![a-z])"
    r"|(?<![a-z])(?-i:IB[CS]|(?<![A-Z] )DAS(?! [A-Z]{2,}\b)|DAS$)(?![a-z])",
    _MICRO: r"(?<![a-z])(micro|mini|small|u).?cells?(?![a-z])",
}
YES = r"^(y|yes|true|1|oui|ja|x)$"


def read_power(
    columns: Columns, unit: str | None, height_m: pd.Series, is_omni: pd.Series, gain_dbi: pd.Series
) -> pd.DataFrame:
    """Return each row's size, transmit_w and gain_dbi, with NaN where the list is silent."""
    role, power_dbm = _power_role(columns), _listed_dbm(columns, unit)
    is_low = (height_m > 0) & (height_m < np.where(is_omni, _LOWEST_OMNI_MACRO_M, _LOWEST_MACRO_M))
    is_guessed = pd.Series(False, power_dbm.index)
    if role == "eirp" and role in columns.roles:
        is_small = is_low | (np.minimum(*_sizes_in_words(columns)) < _MACRO)
        is_guessed = power_dbm.notna() & (gain_dbi.isna() | ((gain_dbi == 0) & ~is_small))
        omni_dbi = np.where(is_small, _SMALL_OMNI_DBI, _MACRO_OMNI_DBI)
        gain_dbi = gain_dbi.mask(is_guessed, np.where(is_omni, omni_dbi, _SECTOR_DBI))
        power_dbm = _without_gain(columns, power_dbm, gain_dbi)
    columns.refuse(
        role, power_dbm > _HIGHEST_DBM, "is over 500 W (see --power-unit, or --use eirp=COLUMN)"
    )

    worded = _size_that_words_allow(columns, power_dbm, height_m)
    is_typed_macro = columns.has_words("type", _MACRO_TYPE)
    is_on_a_mast = (worded == _MACRO) & (is_typed_macro | ((height_m >= _MAST_M) & ~is_omni))
    power_dbm = _unless_too_weak(columns, power_dbm, is_on_a_mast)
    size = np.searchsorted(_MOST_DBM + _ROUNDING_DB, power_dbm.fillna(_HIGHEST_DBM))
    size[is_typed_macro.to_numpy() & (size == _MICRO)] = _MACRO
    size = np.minimum.reduce([size, worded, np.where(is_low, _MICRO, _MACRO)])

    excess_db = (power_dbm - _MOST_DBM[size]).where(lambda db: db > _ROUNDING_DB, 0.0)
    if held := int((excess_db > 0).sum()):
        columns.notes.append(
            f"{held} rows are indoor, low or small units with more power than their class may "
            "send, and were held to that (38 dBm for micro, 24 for pico, 20 for femto)"
        )
    gain_dbi = gain_dbi.mask(is_guessed, gain_dbi + excess_db)  # so the listed EIRP still holds
    return pd.DataFrame(
        {
            "size": np.take(SIZES, size),
            "transmit_w": 10 ** (power_dbm.mask(excess_db > 0, _MOST_DBM[size]) / 10 - 3),
            "gain_dbi": gain_dbi.where((gain_dbi != 0) | (size < _MACRO)),
        }
    )


def _without_gain(columns: Columns, radiated_dbm: pd.Series, gain_dbi: pd.Series) -> pd.Series:
    name = columns.roles["eirp"]
    columns.notes.append(
        f"{name!r} is radiated power, so the antenna's gain was taken off. Where none is listed, "
        f"a sector has {_SECTOR_DBI:g} dBi, and an omnidirectional antenna {_MACRO_OMNI_DBI:g}, or "
        f"{_SMALL_OMNI_DBI:g} on a small cell"
    )
    return radiated_dbm - gain_dbi + (DIPOLE_DBI if "erp" in name.lower() else 0.0)


def _unless_too_weak(columns: Columns, power_dbm: pd.Series, is_on_a_mast: pd.Series) -> pd.Series:
    is_unfit = is_on_a_mast & (power_dbm <= _MOST_DBM[_PICO] + _ROUNDING_DB)
    if is_unfit.any():
        columns.notes.append(
            f"{is_unfit.sum()} rows on masts, such as line {is_unfit.idxmax()}, have 0.25 W or "
            f"less in {columns.roles[_power_role(columns)]!r}. That may be a reference signal's "
            "power, but not a macro cell's, and was taken as not known"
        )
    return power_dbm.mask(is_unfit)


def _size_that_words_allow(columns: Columns, power_dbm: pd.Series, height_m: pd.Series) -> Array:
    """Return each row's largest size. A word never decides against the numbers."""
    typed, named = _sizes_in_words(columns)
    is_strong, is_high = power_dbm > _MOST_DBM[_MICRO] + _ROUNDING_DB, height_m >= _MAST_M
    # A name may be that of a place, so it takes less to overrule it than a type.
    overrules_a_name = (
        columns.has_words("type", _MACRO_TYPE)
        | (is_high & power_dbm.isna())
        | (is_strong & (is_high | height_m.isna()))
    )
    sizes = np.minimum(
        np.where(is_strong & is_high, _MACRO, typed), np.where(overrules_a_name, _MACRO, named)
    )
    if overruled := int((sizes > np.minimum(typed, named)).sum()):
        columns.notes.append(
            f"{overruled} rows are called indoor or small, but their power, height or type is a "
            "macro cell's. The word was ignored"
        )
    return sizes


def _sizes_in_words(columns: Columns) -> tuple[Array, Array]:
    """Return the smallest size that each row's type suggests, and that its names suggest."""
    typed, named = np.full((2, len(columns.cells)), _MACRO)
    for size in (_MICRO, _PICO, _FEMTO):
        typed[columns.has_words("type", _IN_A_TYPE[size])] = size
        for role in ("site", "cell", "label"):
            named[columns.has(role, _IN_A_NAME[size])] = size
    if "indoor" in words(columns.roles.get("type", "")):
        typed[columns.has("type", YES)] = _PICO
    return typed, named


def _power_role(columns: Columns) -> str:
    return "power" if "power" in columns.roles else "eirp"


def evident_power_unit(columns: Columns) -> str | None:
    """Return the unit that the power's column states, or the only one that its values allow."""
    role = _power_role(columns)
    if stated := columns.stated_unit(role, (*POWER_UNITS, *_SPELLED)):
        unit = _SPELLED.get(stated, stated)
        return "0.1dbm" if unit == "dbm" and columns.is_in_tenths(role) else unit
    if role == "power" and "tx_ant_elevation_angle" in columns.cells:  # ISED's lists
        return "dbm"
    codes, texts = pd.factorize(columns.text(role))
    values = pd.Series(
        pd.to_numeric(texts.astype(str).str.replace(",", "."), errors="coerce")[codes]
    )
    values = values[values > -99]  # lower ones mark a missing value
    is_dbm = role == "power" and (values < 0).any() and (values > 30).any()
    is_w = ((values > (_HIGHEST_DBM if role == "power" else _HIGHEST_EIRP_DBM)).mean()) > 0.05
    if role == "power" and values.median() > 200:
        fitting = (
            _units_of_macros(values)
            if min(map(np.median, _sizes_in_words(columns))) == _MACRO
            else []
        )
    else:
        fitting = [unit for unit, fits in (("dBm", is_dbm), ("W", is_w)) if fits]
    if len(fitting) != 1:
        return None
    columns.notes.append(
        f"{columns.roles[role]!r} runs from {values.min():g} to {values.max():g}, so it was read "
        f"as {fitting[0]} (see --power-unit)"
    )
    return fitting[0].lower()


def _in_dbm(values: pd.Series, unit: str) -> pd.Series:
    if unit.endswith(("dbm", "dbw")):
        return {"dbm": values, "0.1dbm": values / 10, "dbw": values + 30}[unit]
    return 10 * np.log10(values.where(values > 0)) + {"mw": 0, "w": 30, "kw": 60}[unit]


def _possible_units(values: pd.Series, highest_dbm: float = _HIGHEST_DBM) -> list[str]:
    """Return the usual units in which the values are neither too high nor below 10 mW."""
    values = values[values != 0]
    readings = {unit: _in_dbm(values, unit.lower()) for unit in ("dBm", "W", "0.1dBm", "mW", "dBW")}
    return [
        unit for unit, dbm in readings.items() if dbm.max() <= highest_dbm and dbm.median() >= 10
    ]


def _units_of_macros(values: pd.Series) -> list[str]:
    least, most = _USUAL_MACRO_DBM
    return [
        u for u in _possible_units(values) if least <= _in_dbm(values, u.lower()).median() <= most
    ]


def _listed_dbm(columns: Columns, unit: str | None) -> pd.Series:
    role = _power_role(columns)
    values, units = columns.amounts(role)
    units = units.mask(units == "", re.sub(r"\s", "", unit or "").lower()).replace(_SPELLED)
    why = f"{columns.roles.get(role)!r} runs from {values.min():g} to {values.max():g}"
    highest_dbm = _HIGHEST_DBM if role == "power" else _HIGHEST_EIRP_DBM
    if ((units == "") & values.fillna(0).ne(0)).any():
        if fitting := _possible_units(values[units == ""], highest_dbm):
            raise ask("power_unit", f"{why}, and states no unit.", fitting)
        raise ask("use", f"{why}, which is a cell's power in no usual unit.", [f"{role}="])
    if zeros := int((values == 0).sum()):
        columns.notes.append(f"{zeros} rows have a power of 0, taken as not known")
    values = values.mask(values == 0)
    columns.refuse(role, values.notna() & ~units.isin(POWER_UNITS), "is in no unit of power")
    columns.refuse(
        role, ~units.str.contains("db") & (values < 0), "is below 0 W (see --power-unit)"
    )
    power_dbm = values.copy()
    for own in units[values.notna()].unique():
        power_dbm = power_dbm.mask(units == own, _in_dbm(values, own))
    is_all_too_high = values.count() and power_dbm.min() > highest_dbm
    if is_all_too_high and (fitting := _possible_units(values, highest_dbm)):
        first, usual = values.dropna(), _units_of_macros(values)
        fitting.sort(key=lambda unit: unit not in usual)
        why = f"line {first.index[0]}: '{first.iloc[0]:g}' in {columns.roles[role]!r}"
        raise ask("power_unit", f"{why} is too much for a cell in its unit.", fitting)
    return power_dbm
