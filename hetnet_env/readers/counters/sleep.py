"""When each cell slept, told apart from faults and from gaps in the export.

A cell is off where its availability falls or it carries nothing. That is sleep if it is the
cell's habit at that time of day, or if it happens in the quiet hours while its site is on air.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...support.arrays import Array, Floats

MOSTLY, WHOLE_HOUR = 0.5, 0.98  # of an hour
_LEAST_OFF = 0.02  # of an hour; less is a restart or a rounding
_HABIT_SHARE, _NIGHT_HABIT_SHARE = 0.6, 0.25  # of the days
_HABIT_DAYS = 2  # at least
_LONGEST_SLEEP_H = 20  # a cell that is off for longer has a fault, or is not yet built
_QUIET_H = 8


class Sleep(NamedTuple):
    """Shares of each hour, with a column for each cell. NaN where the export has a gap."""

    asleep: pd.DataFrame
    down: pd.DataFrame  # off for another reason
    blank_asleep: pd.DataFrame  # the part of `asleep` for which the export has no values


def find_sleep(tables: dict[str, pd.DataFrame], sites: Array, is_shared: Array) -> Sleep:
    """Find the share of each hour in which each cell slept.

    Args:
        tables: The tables of an `Export`.
        sites: The site of each of their columns.
        is_shared: For each column, whether its site has several carriers, all of them counted.
            Such a site never sleeps as a whole.

    Returns:
        The shares asleep and down.
    """
    activity = tables["traffic" if "traffic" in tables else "load"]
    nothing = pd.DataFrame(np.nan, activity.index, activity.columns)
    unavailable, timed = (tables.get(role, nothing) for role in ("unavailable", "sleep"))
    # Where a timer counts the sleep, a zero is only an hour without traffic.
    blank = tables["blank"].where(timed.isna(), 0.0).fillna(0.0)
    if timed.ge(1 - _LEAST_OFF).any(axis=None):  # sleep has its rows, so the others are lost
        blank = 0 * blank
    zero = (tables["zero"] * (1 - blank)).where(timed.isna()).fillna(0.0)
    stated = np.maximum((unavailable - timed.fillna(0.0)).clip(lower=0).fillna(0.0), zero)
    stated = stated.where(stated >= _LEAST_OFF, 0.0)
    # An availability that explains a blank also says for how much of the hour.
    off = stated.where(unavailable >= MOSTLY, np.maximum(stated, zero + blank))

    site_off = off.T.groupby(sites).transform("min").T
    outage = site_off.mul(is_shared, axis=1).where(site_off >= off - _LEAST_OFF, 0.0)
    run_h = _run_h(off.to_numpy() > MOSTLY)
    could_sleep = (outage == 0) & (off > 0) & (run_h <= _LONGEST_SLEEP_H)
    hour = activity.index.hour
    quiet = activity.sum(axis=1, min_count=1).groupby(hour).mean().nsmallest(_QUIET_H).index
    at_night = could_sleep & hour.isin(quiet)[:, None]
    days = activity.notna().any(axis=1).groupby(hour).sum().reindex(range(24), fill_value=0)
    # A single blank hour is too often a lost row to count towards the weaker habit.
    is_habit = _is_habit(could_sleep, days, _HABIT_SHARE) | _is_habit(
        at_night & ((stated > 0) | (run_h > 1)), days, _NIGHT_HABIT_SHARE
    )
    is_covered = (stated >= MOSTLY) & (site_off < MOSTLY)
    is_sleep = (could_sleep & is_habit) | (at_night & is_covered)

    asleep = timed.fillna(0.0) + off.where(is_sleep, 0.0)
    down = stated.where(~is_sleep, 0.0)
    is_known = activity.notna() | timed.notna() | unavailable.notna() | is_sleep
    blank_asleep = tables["blank"].where(asleep > 0, 0.0).clip(upper=asleep).fillna(0.0)
    return Sleep(asleep.clip(upper=1).where(is_known), down.where(is_known), blank_asleep)


def _is_habit(is_off: pd.DataFrame, days: pd.Series, share: float) -> Array:
    """Mark the hours within one of a time of day at which a cell is off on that share of days."""
    hour = is_off.index.hour
    days_off = is_off.groupby(hour).sum().reindex(range(24), fill_value=0)
    habit = days_off.ge(np.maximum(share * days, _HABIT_DAYS), axis=0).to_numpy()
    return np.asarray((habit | np.roll(habit, 1, axis=0) | np.roll(habit, -1, axis=0))[hour])


def _run_h(is_off: Array) -> Floats:
    """Return, for each hour that is off, the hours for which its cell is off without a break."""
    hours = np.arange(len(is_off))[:, None]
    last_on = np.maximum.accumulate(np.where(is_off, -1, hours))
    next_on = np.minimum.accumulate(np.where(is_off, len(is_off), hours)[::-1])[::-1]
    return np.where(is_off, next_on - last_on - 1, 0.0)
