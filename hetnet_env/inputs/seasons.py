"""Whether episodes stand for a whole year, and days on which to start them so that they do."""

import math

import numpy as np

from ..support.arrays import Array
from .generators import MONTH_OF_DAY

DAYS_A_YEAR = len(MONTH_OF_DAY)
# Every fifth week of a year is 0.05 from the whole of it, and eighteen months on end are 0.2.
_MOST_IMBALANCE = 0.1
# Steps of this part of a circle spread any number of consecutive points almost evenly round it.
_GOLDEN_STEP = (math.sqrt(5) - 1) / 2


def days_in(months: tuple[int, ...]) -> Array:
    """Return the days of the year, counted from 0, in those months, counted from 1."""
    return np.flatnonzero(np.isin(MONTH_OF_DAY + 1, months))


def days_played(first_days: Array, hours: int) -> Array:
    """Return how often each day of the year is met by episodes that start on those days."""
    starts = np.bincount(first_days, minlength=DAYS_A_YEAR)
    return np.sum([np.roll(starts, day) for day in range(math.ceil(hours / 24))], axis=0)


def weigh_seasons_alike(played: Array, wanted: Array) -> bool:
    """Return whether two results of `days_played` give a seasonal quantity about the same mean.

    They do if they agree on waves of one year and of half a year, whatever the waves' phase.
    """
    own, other = (np.fft.rfft(counts / counts.sum())[1:3] for counts in (played, wanted))
    return bool(np.abs(own - other).max() <= _MOST_IMBALANCE)


def place_in_year(seed: int) -> float:
    """Return a number from 0 to 1, such that consecutive seeds cover that range evenly."""
    return (seed % 2**32 * _GOLDEN_STEP) % 1.0
