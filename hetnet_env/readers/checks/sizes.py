"""Sizes that no sun, wind or grid reaches, and that show a wrong unit."""

import pandas as pd

from ...errors import InputError

FULL_SUN_W_PER_M2 = 1000.0
MOST_CAPACITY_FACTOR = 1.5  # cloud edges and cold panels pass 1, but not by this much
_LEAST_CAPACITY_FACTOR = 0.01
_MOST_MEAN_WIND_M_PER_S = 25.0  # the windiest coast of Antarctica has a little less
_HIGH_MEAN_WIND_M_PER_S = 15.0
_MOST_WIND_M_PER_S = 115.0  # the strongest gust on record
_LEAST_WIND_M_PER_S = 1.5
_MOST_CARBON_G_PER_KWH = 2500.0  # twice that of lignite
_LEAST_CARBON_G_PER_KWH = 2.0
_MOST_BELOW_ZERO = 0.05  # of the highest value. Meters read a little below zero at night
_FIX = 'Correct unit, which may have a factor, as in "0.1 {}".'


def check_sign(values: pd.Series, kind: str) -> None:
    """Refuse hourly values well below zero, which only prices can be."""
    if kind != "price" and values.min() < -_MOST_BELOW_ZERO * values.max():
        raise InputError(
            f"it falls to {values.min():g} at {values.idxmin()}, and {kind} can't be negative. "
            "Choose another column, or blank the marks for no value."
        )


def check_size(values: pd.Series, quantity: str, rated_w: float | None) -> list[str]:
    """Refuse hourly values, in the standard unit, that can't be true, and return warnings."""
    most, mean = values.max(), values.mean()
    if pd.isna(most):
        return []
    if quantity == "speed":
        return _check_wind(values)
    if quantity == "carbon":
        if mean > _MOST_CARBON_G_PER_KWH:
            raise InputError(f"its mean is {mean:.4g} g/kWh, more than coal's. Correct unit.")
        is_low = 0 < most < _LEAST_CARBON_G_PER_KWH
        return [f"it never passes {most:.3g} g/kWh: check unit"] if is_low else []
    if not (full := _full(quantity, rated_w)):
        return []
    if most > MOST_CAPACITY_FACTOR * full and quantity == "irradiance":
        raise InputError(
            f"it comes to {most:.4g} W/m² at {values.idxmax()}, more than the sun gives above "
            f"the air. {_FIX.format('W/m2')}"
        )
    if most > MOST_CAPACITY_FACTOR * full:
        raise InputError(
            f"it comes to {most / full:.3g} times the rated power at {values.idxmax()}. "
            "Correct unit or rated_w."
        )
    if is_faint(values, quantity, rated_w):
        options = "unit and rated_w" if quantity == "power" else "unit"
        whole = "full sun" if quantity == "irradiance" else "the rated power"
        return [f"it never passes 1% of {whole}: check {options}"]
    return []


def is_faint(values: pd.Series, quantity: str, rated_w: float | None) -> bool:
    """Say whether a harvest stays so low that its shape may be a sensor's noise."""
    full = _full(quantity, rated_w)
    return bool(full and values.max() <= _LEAST_CAPACITY_FACTOR * full)


def _full(quantity: str, rated_w: float | None) -> float | None:
    return {"capacity_factor": 1.0, "irradiance": FULL_SUN_W_PER_M2, "power": rated_w}.get(quantity)


def _check_wind(m_per_s: pd.Series) -> list[str]:
    most, mean = m_per_s.max(), m_per_s.mean()
    if mean > _MOST_MEAN_WIND_M_PER_S and m_per_s.count() >= 24:
        raise InputError(f"its mean is {mean:.3g} m/s, which no site has. {_FIX.format('m/s')}")
    if most > _MOST_WIND_M_PER_S:
        raise InputError(
            f"it comes to {most:.4g} m/s at {m_per_s.idxmax()}, which no wind does. "
            "Blank the marks for no value, or correct unit."
        )
    if mean > _HIGH_MEAN_WIND_M_PER_S or most < _LEAST_WIND_M_PER_S:
        return [f"a mean wind of {mean:.3g} m/s is unusual: check unit"]
    return []
