"""A row's power, size, height, tilt and direction."""

import numpy as np
import pandas as pd

from ...errors import InputError
from .columns import Columns
from .options import POWER_UNITS

SIZES = ("femto", "pico", "micro", "macro")
# The most that 3GPP TS 36.104 lets a home, a local-area and a medium-range station send.
_MOST_DBM = np.array([20.0, 24.0, 38.0, np.inf])
_ROUNDING_DB = 0.5
_HIGHEST_DBM = 57  # 500 W, which no cell sends
_HIGHEST_EIRP_DBM = 85
_LOWEST_M, _LOWEST_MACRO_M, _LOWEST_OMNI_MACRO_M = 2.0, 5.0, 10.5
_USUAL_GAIN_DBI, _DIPOLE_DBI = 18.0, 2.15
_FOOT_M = 0.3048
_IN_A_TYPE = {
    "femto": r"femto",
    "pico": r"pico|indoor|in.?building|tunnel|underground|^(i|ib[cs]|i?das)$",
    "micro": r"micro(?!wave)|small|mini|lamp",
}
_IN_A_NAME = {
    "femto": r"femto",
    "pico": r"pico.?cell|indoor|in.?building|(?<![a-z])(?-i:IB[CS]|DAS)(?![a-z])",
    "micro": r"(?<![a-z])(micro|mini|small|u).?cell",
}
_TWO_TILTS = r"\d\s*[+/]\s*-?\d"
_YES = r"^(y|yes|true|1|oui|ja|x)$"


def read_antennas(columns: Columns, power_unit: str | None) -> pd.DataFrame:
    """Return the keys of each row's cell, NaN where the list has none, and `is_omni`."""
    is_omni = columns.has("azimuth", r"^(omni|nd$)")
    if columns.has("omni", r"^D$").any():  # directional or not
        is_omni |= columns.has("omni", r"^N$")
    is_omni |= columns.has("omni", rf"{_YES}|^o")
    beamwidth_deg = columns.numbers("beamwidth", 0, 360)
    is_omni |= beamwidth_deg == 360
    if "azimuth" in columns.roles:
        columns.cells.loc[is_omni, columns.roles["azimuth"]] = ""
    gain_dbi = columns.numbers("gain", -20, 40)
    gain_dbi += _DIPOLE_DBI * bool(columns.stated_unit("gain", ["dbd"]))
    height_m, units = columns.amounts("height")
    in_feet = units.isin(["ft", "feet"]) | bool(columns.stated_unit("height", ["ft", "feet"]))
    height_m = height_m.mask(in_feet, height_m * _FOOT_M)
    columns.refuse("height", height_m > 500, "is over 500 m above the ground")
    power_dbm = _power_dbm(columns, power_unit, gain_dbi)
    is_low = (height_m > 0) & (height_m < np.where(is_omni, _LOWEST_OMNI_MACRO_M, _LOWEST_MACRO_M))
    size = _sizes(columns, power_dbm, is_low)
    if capped := int((power_dbm > _MOST_DBM[size] + _ROUNDING_DB).sum()):
        columns.notes.append(
            f"{capped} rows are indoor, low or small units with more power than their class may "
            "send, and were held to that (38 dBm for micro, 24 for pico, 20 for femto)"
        )
        power_dbm = power_dbm.mask(power_dbm > _MOST_DBM[size] + _ROUNDING_DB, _MOST_DBM[size])
    if low := int((height_m < _LOWEST_M).sum()):
        columns.notes.append(f"{low} rows have a height under {_LOWEST_M:g} m, taken as not known")
    return pd.DataFrame(
        {
            "size": np.take(SIZES, size),
            "transmit_w": 10 ** (power_dbm / 10 - 3),
            "azimuth_deg": columns.numbers("azimuth", -360, 360) % 360,
            "is_omni": is_omni,
            "tilt_deg": _tilt_deg(columns),
            "beamwidth_deg": beamwidth_deg.where(beamwidth_deg.between(5, 359)),
            "gain_dbi": gain_dbi.where((gain_dbi != 0) | (size < SIZES.index("macro"))),
            "height_m": height_m.where(height_m >= _LOWEST_M),
        }
    )


def power_role(columns: Columns) -> str:
    """Return the role that power is read from."""
    return "power" if "power" in columns.roles else "eirp"


def evident_power_unit(columns: Columns) -> str | None:
    """Return the unit that the power's column states, or the only one that its values allow."""
    role = power_role(columns)
    if stated := columns.stated_unit(role, (*POWER_UNITS, "watt", "watts")):
        return stated[0] if stated.startswith("watt") else stated
    if role == "power" and "tx_ant_elevation_angle" in columns.cells:  # ISED's lists
        return "dbm"
    values = pd.to_numeric(columns.text(role).str.replace(",", "."), errors="coerce")
    values = values[values > -99]  # lower ones mark a missing value
    is_dbm = role == "power" and (values < 0).any() and (values > 30).any()
    is_w = ((values > (_HIGHEST_DBM if role == "power" else _HIGHEST_EIRP_DBM)).mean()) > 0.05
    if is_dbm == is_w or (is_w and values.median() > 200 and role == "power"):
        return None
    columns.notes.append(
        f"{columns.roles[role]!r} runs from {values.min():g} to {values.max():g}, so it was read "
        f"as {'dBm' if is_dbm else 'W'} (see --power-unit)"
    )
    return "dbm" if is_dbm else "w"


def _power_dbm(columns: Columns, unit: str | None, gain_dbi: pd.Series) -> pd.Series:
    role = power_role(columns)
    values, units = columns.amounts(role)
    units = units.mask(units == "", (unit or "").lower())
    if ((units == "") & values.notna()).any():
        raise InputError(
            f"{columns.roles[role]!r} runs from {values.min():g} to {values.max():g}, and states "
            "no unit. Pass --power-unit dBm or --power-unit W."
        )
    columns.refuse(role, values.notna() & ~units.isin(POWER_UNITS), "is in no unit of power")
    in_db = units.str.startswith("db")
    columns.refuse(role, ~in_db & (values < 0), "is below 0 W (see --power-unit)")
    if zeros := int((values == 0).sum()):
        columns.notes.append(f"{zeros} rows have a power of 0, taken as not known")
    values = values.mask(values == 0)
    power_dbm = values.where(in_db, 10 * np.log10(values.where(values > 0)))
    power_dbm += units.map({"dbw": 30, "w": 30, "kw": 60}).astype(float).fillna(0)
    if role == "eirp" and role in columns.roles:
        is_erp = "erp" in columns.roles[role].lower()
        power_dbm += _DIPOLE_DBI * is_erp - gain_dbi.fillna(_USUAL_GAIN_DBI)
        columns.notes.append(
            f"{columns.roles[role]!r} is radiated power, so the antenna's gain was taken off: "
            f"{_USUAL_GAIN_DBI:g} dBi where none is listed"
        )
    columns.refuse(
        role, power_dbm > _HIGHEST_DBM, "is over 500 W (see --power-unit, or --use eirp=COLUMN)"
    )
    return power_dbm


def _sizes(columns: Columns, power_dbm: pd.Series, is_low: pd.Series) -> np.ndarray:
    """Return each row's place in SIZES: the smallest that its power, height or words suggest."""
    size = np.searchsorted(_MOST_DBM + _ROUNDING_DB, power_dbm.fillna(_HIGHEST_DBM))
    size[columns.has("type", "macro").to_numpy() & (size == SIZES.index("micro"))] += 1
    marks = {name: columns.has("type", pattern) for name, pattern in _IN_A_TYPE.items()}
    marks["micro"] |= is_low
    if "indoor" in columns.roles.get("type", "").lower():
        marks["pico"] |= columns.has("type", _YES)
    for name, pattern in _IN_A_NAME.items():
        for role in ("site", "cell", "label"):
            marks[name] |= columns.has(role, pattern)
        size = np.where(marks[name], np.minimum(size, SIZES.index(name)), size)
    return size


def _tilt_deg(columns: Columns) -> pd.Series:
    roles: list[str] = [
        role for role in ("mechanical_tilt", "electrical_tilt") if role in columns.roles
    ]
    is_total = "tilt" in columns.roles and (
        len(roles) != 1 or "total" in columns.roles["tilt"].lower()
    )
    roles = ["tilt"] if is_total or not roles else [*roles, "tilt"]
    if columns.has("tilt", _TWO_TILTS).any():  # both parts in one field
        halves = columns.text("tilt").str.split(r"(?<=\d)\s*[+/]", n=1, expand=True, regex=True)
        roles = ["tilt", "second tilt"]
        columns.roles["second tilt"] = f"{columns.roles['tilt']}, second part"
        columns.cells = columns.cells.assign(
            **{
                columns.roles[role]: halves[n].fillna("").str.strip()
                for n, role in enumerate(roles)
            }
        )
    parts = pd.DataFrame({role: columns.numbers(role, -60, 60) for role in roles})
    tilt_deg = parts.sum(axis=1, min_count=1)
    names = " + ".join(repr(columns.roles[role]) for role in roles if role in columns.roles)
    if (tilt_deg < 0).sum() > (tilt_deg > 0).sum():
        columns.notes.append(f"{names} is mostly negative, so negative was read as down")
        tilt_deg = 0.0 - tilt_deg
    elif "+" in names:
        columns.notes.append(f"the tilt is {names}")
    if (tilt_deg == 0).mean() > 0.5:
        columns.notes.append(
            "most tilts are 0, and were kept. If the list omits electrical tilt, interference is "
            "overstated: correct tilt_deg"
        )
    return tilt_deg.clip(-30, 60)
