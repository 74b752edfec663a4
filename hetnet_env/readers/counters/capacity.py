"""Whether an export's traffic agrees with its PRB use and with the cells' bandwidths."""

import pandas as pd

from ...errors import InputError
from ...support.arrays import Floats
from ..questions import OpenQuestions, Question
from ..tables.columns import listing

# Real LTE cells carry 0.3 to 3 bit/s/Hz when full, and massive MIMO ten times that. The limits
# are wide, as they are to catch a unit that is wrong by a factor of 100 or 1,000.
_LEAST_BPS_PER_HZ, _MOST_BPS_PER_HZ = 0.04, 50.0
_NIGHT_H = (2, 3, 4)
_MOST_AT_NIGHT = 0.7  # of the mean. Traffic falls at night, while speeds rise
_LEAST_CORRELATION = 0.5


def check_not_a_speed(tables: dict[str, pd.DataFrame], column: str) -> None:
    """Ask about a "throughput" that neither follows the PRB use nor falls at night.

    Args:
        tables: The hourly "traffic", and maybe the "load".
        column: The name of the traffic's column.
    """
    traffic, load = tables["traffic"], tables.get("load")
    why = f"{column!r} looks like the speed while sending, and not like the traffic carried."
    if load is not None:
        if _correlation(traffic, load) < _LEAST_CORRELATION:
            raise OpenQuestions(Question("column", f'{why} "" reads PRB use alone.', ["", column]))
        return
    mean = traffic.mean(axis=1)
    if not mean[mean.index.hour.isin(_NIGHT_H)].mean() < _MOST_AT_NIGHT * mean.mean():
        why += " Export a volume or PRB use, unless it is a mean over the whole interval."
        raise OpenQuestions(Question("column", why, [column]))


def _correlation(traffic: pd.DataFrame, load: pd.DataFrame) -> float:
    """Return how closely the cells' hours rise and fall together, or 0 if either is flat."""
    own, theirs = traffic - traffic.mean(), load - load.mean()
    scale = ((own**2).sum().sum() * (theirs**2).sum().sum()) ** 0.5
    return float((own * theirs).sum().sum() / scale) if scale else 0.0


def check_capacity(
    tables: dict[str, pd.DataFrame],
    columns: dict[str, str],
    names: list[str],
    bandwidths_hz: Floats,
    *,
    may_rescale: bool,
) -> list[str]:
    """Refuse traffic that no cell of its bandwidth could carry at that PRB use.

    Args:
        tables: The hourly "traffic" in bit/s, and maybe the "load", which may be corrected.
        columns: The name of the column for each of those.
        names: The cells' names.
        bandwidths_hz: The cells' bandwidths, in Hz.
        may_rescale: Whether a load in % may be taken for fractions if only that agrees.

    Returns:
        Notes on the capacity, and on single cells that disagree.
    """
    traffic, load = tables["traffic"], tables.get("load")
    hz = bandwidths_hz[traffic.columns]
    if load is None or not load.gt(0).any(axis=None):
        if (efficiency := (traffic.mean() / hz).median()) > _MOST_BPS_PER_HZ:
            raise InputError(
                f"{columns['traffic']!r} comes to {efficiency:,.0f} bit/s for each Hz of a cell's "
                "band, which no cell can carry. Correct unit."
            )
        return []
    if len(load) >= 24 and _correlation(traffic, load) < -_LEAST_CORRELATION:
        raise InputError(
            f"{columns['traffic']!r} falls where {columns['load']!r} rises, so they are not the "
            'traffic and the PRB use. Set column or load_column to another column ("" for none).'
        )
    used = load.where(traffic.notna()).sum()
    capacity_bps = traffic.where(load.notna()).sum() / used.where(used > 0)
    notes = []
    is_high = (capacity_bps / hz).median() > _MOST_BPS_PER_HZ
    if is_high and may_rescale and load.max().max() <= 0.01:
        tables["load"], capacity_bps = 100 * load, capacity_bps / 100
        notes.append("PRB use: read as fractions after all, as only that agrees with the traffic")
    efficiency = (capacity_bps / hz).dropna()
    is_possible = efficiency.between(_LEAST_BPS_PER_HZ, _MOST_BPS_PER_HZ)
    if is_possible.mean() < 0.5:
        raise InputError(
            f"{columns['traffic']!r} and {columns['load']!r} disagree: a full cell would carry "
            f"{capacity_bps.median() / 1e6:,.3g} Mbit/s, or {efficiency.median():,.2g} bit/s/Hz, "
            f"where {_LEAST_BPS_PER_HZ:g} to {_MOST_BPS_PER_HZ:g} is possible. Correct unit or "
            'load_unit, or set column or load_column to another column ("" for none).'
        )
    if len(efficiency):
        notes.append(f"capacity: {capacity_bps.median() / 1e6:.3g} Mbit/s in the median cell")
    if odd := [names[cell] for cell in efficiency.index[~is_possible]]:
        notes.append(f"capacity: traffic and PRB use disagree in {listing(odd)}")
    return notes
