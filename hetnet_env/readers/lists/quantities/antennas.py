"""A row's antenna: its direction, height, tilt and gain."""

import pandas as pd

from ..columns import Columns
from ..options import ask
from .power import DIPOLE_DBI, YES, read_power

_LOWEST_M, _HIGHEST_M = 2.0, 500.0
_HIGHEST_USUAL_M = 120.0  # no network has most of its antennas higher
_FOOT_M = 0.3048
_STEEPEST_USUAL_DEG = 20.0  # for a macro cell, and for any antenna's electrical tilt
_DEGREES = ("deg", "degree", "degrees")
_TWO_TILTS = r"\d\s*[+/]\s*-?\d"


def read_antennas(columns: Columns, power_unit: str | None) -> pd.DataFrame:
    """Return the keys of each row's cell, NaN where the list has none, and `is_omni`."""
    is_omni = columns.has("azimuth", r"^(omni|nd$)")
    if columns.has("omni", r"^D$").any():  # directional or not
        is_omni |= columns.has("omni", r"^N$")
    is_omni |= columns.has("omni", rf"{YES}|^o")
    beamwidth_deg = columns.numbers("beamwidth", 0, 360)
    is_omni |= beamwidth_deg == 360
    if "azimuth" in columns.roles:
        columns.cells.loc[is_omni, columns.roles["azimuth"]] = ""
    gain_dbi = columns.numbers("gain", -20, 40)
    if columns.stated_unit("gain", ["dbd"]):
        gain_dbi += DIPOLE_DBI
    height_m = _height_m(columns)
    rows = read_power(columns, power_unit, height_m, is_omni, gain_dbi)
    if low := int((height_m < _LOWEST_M).sum()):
        columns.notes.append(f"{low} rows have a height under {_LOWEST_M:g} m, taken as not known")
    return rows.assign(
        azimuth_deg=columns.numbers("azimuth", -360, 360) % 360,
        is_omni=is_omni,
        tilt_deg=_tilt_deg(columns, rows["size"] == "macro"),
        beamwidth_deg=beamwidth_deg.where(beamwidth_deg.between(5, 359)),
        height_m=height_m.where(height_m >= _LOWEST_M),
    )


def _height_m(columns: Columns) -> pd.Series:
    height_m, units = columns.amounts("height")
    if columns.is_in_tenths("height"):
        height_m /= 10
    in_feet = units.isin(["ft", "feet"]) | bool(columns.stated_unit("height", ["ft", "feet"]))
    height_m = height_m.mask(in_feet, height_m * _FOOT_M)
    is_sure = "height" in columns.options.use or columns.stated_unit("height", ["agl", "ground"])
    if height_m.count() and height_m.median() > _HIGHEST_USUAL_M and not is_sure:
        name = columns.roles["height"]
        raise ask(
            "use",
            f"{name!r} is typically {height_m.median():g} m, which is too high for antennas above "
            "the ground. It may be above the sea, or in feet: then read none, or add (ft) to its "
            "name.",
            ["height=", f"height={name}"] if height_m.max() <= _HIGHEST_M else ["height="],
        )
    columns.refuse("height", height_m > _HIGHEST_M, f"is over {_HIGHEST_M:g} m above the ground")
    return height_m


def _only_fits_as_tenths(columns: Columns, role: str, is_macro: pd.Series) -> bool:
    """Say whether a column of tilts is too steep for degrees."""
    values, is_electrical = columns.amounts(role)[0], role == "electrical_tilt"
    sizes = values[(values != 0) & (is_macro | is_electrical)].abs().dropna()
    is_round = (sizes % 5 == 0).all()
    is_steep = sizes.max() > _STEEPEST_USUAL_DEG and (
        sizes.median() >= _STEEPEST_USUAL_DEG or (is_electrical and is_round)
    )
    if role == "mechanical_tilt" and is_round and sizes.max() >= 10:  # one system wrote both
        is_steep = is_steep or _only_fits_as_tenths(columns, "electrical_tilt", is_macro)
    is_sure = columns.stated_unit(role, _DEGREES) or "°" in columns.roles.get(role, "")
    return bool(is_steep and (sizes % 1 == 0).all() and (is_electrical or not is_sure))


def _one_tilt_deg(columns: Columns, role: str, is_macro: pd.Series) -> pd.Series:
    """Return a column of tilts, as tenths of a degree if only that makes them usual."""
    values = columns.amounts(role)[0]
    if columns.is_in_tenths(role):
        values /= 10
    elif _only_fits_as_tenths(columns, role, is_macro):
        columns.notes.append(
            f"{columns.roles[role]!r} reaches {values.abs().max():g}, which is too steep for "
            "degrees, so it was read as tenths of a degree"
        )
        values /= 10
    most_deg = 30 if role == "electrical_tilt" else 60
    columns.refuse(role, values.abs() > most_deg, f"is outside -{most_deg} to {most_deg} degrees")
    return values


def _tilt_deg(columns: Columns, is_macro: pd.Series) -> pd.Series:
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
    parts = pd.DataFrame({role: _one_tilt_deg(columns, role, is_macro) for role in roles})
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
