"""Whether an export's traffic agrees with its PRB use, its sleep and the cells' bandwidths."""

import pandas as pd

from ...errors import InputError
from ...support.arrays import Floats
from ..questions import OpenQuestions, Question
from ..tables.columns import listing
from .sleep import WHOLE_HOUR

# Real LTE cells carry 0.3 to 3 bit/s/Hz when full, and massive MIMO ten times that. The limits
# are wide, as they are to catch a unit that is wrong by a factor of 100 or 1,000.
_LEAST_BPS_PER_HZ, _MOST_BPS_PER_HZ = 0.04, 50.0
_NIGHT_H = (2, 3, 4)
_MOST_AT_NIGHT = 0.7  # of the mean. Traffic falls at night, while speeds rise
_SPEED_AT_NIGHT, _LEAST_SPEED = 1.15, 0.5  # of the mean. Traffic falls further, in any time zone
_LEAST_CORRELATION = 0.5
_MOST_GAIN_WHEN_QUIET = 2.5  # less interference lets a block carry more, but not so much more
_MOST_PARTLY = 0.75  # of the cell-hours
_MOST_WHILE_ASLEEP = 0.05  # of a cell's mean traffic, or of its band. Real ones count 1% of that


def check_not_a_speed(
    tables: dict[str, pd.DataFrame], column: str, *, is_named_as_speed: bool
) -> None:
    """Ask about a rate that doesn't fall with the PRB use, or at night, as traffic does.

    Args:
        tables: The hourly "traffic", and maybe the "load".
        column: The name of the traffic's column.
        is_named_as_speed: Whether that name is a speed's. The numbers must then show that it is
            traffic. Under any other name, they must show that it is not.
    """
    traffic, load = tables["traffic"], tables.get("load")
    why = f"{column!r} looks like the speed while sending, and not like the traffic carried."
    if load is not None:
        is_loose = is_named_as_speed and _correlation(traffic, load) < _LEAST_CORRELATION
        if is_loose or _stays_high_when_idle(traffic, load):
            raise OpenQuestions(Question("column", f'{why} "" reads PRB use alone.', ["", column]))
        return
    mean = traffic.mean(axis=1)
    at_night = mean[mean.index.hour.isin(_NIGHT_H)] / mean.mean()
    trough = mean.groupby(mean.index.hour).mean().min() / (mean.mean() or 1)
    is_like_a_speed = at_night.quantile(0.25) > _SPEED_AT_NIGHT and trough > _LEAST_SPEED
    if is_like_a_speed or (is_named_as_speed and not at_night.mean() < _MOST_AT_NIGHT):
        why += " Export a volume or PRB use, unless it is a mean over the whole interval."
        raise OpenQuestions(Question("column", why, [column]))


def _stays_high_when_idle(traffic: pd.DataFrame, load: pd.DataFrame) -> bool:
    """Say whether a block seems to carry far more in the quiet hours than in the busy ones."""
    load = load.where((load > 0) & traffic.notna())
    quiet, busy = (
        traffic.where(hours).sum() / load.where(hours).sum()
        for hours in (load.le(load.quantile(0.25)), load.ge(load.quantile(0.75)))
    )
    return bool((quiet / busy > _MOST_GAIN_WHEN_QUIET).mean() > 0.5)


def why_not_cell_sleep(tables: dict[str, pd.DataFrame]) -> str | None:
    """Return why a time asleep can't be that of whole cells, or None if it can.

    Args:
        tables: The hourly "sleep", and the "traffic" or the "load".
    """
    sleep, traffic = tables["sleep"], tables.get("traffic")
    is_whole = sleep >= WHOLE_HOUR
    if (sleep.gt(1 - WHOLE_HOUR) & ~is_whole).sum().sum() > _MOST_PARTLY * sleep.count().sum():
        return "it covers a part of nearly every hour, as the sleep of single symbols does"
    activity = tables["load"] if traffic is None else traffic / traffic.mean()
    if 2 * (is_whole & (activity > _MOST_WHILE_ASLEEP)).sum().sum() > is_whole.sum().sum():
        return "cells carry traffic all through it, as when only some antennas sleep"
    return None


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
